"""The QP's linear solve against DAQP, on the programs of a real run."""

import daqp
import numpy as np

from controllers.qp import WholeBodyQP, controller
from controllers.qp.shortcut import solve_if_no_limit_binds
from harness import run_trial
from harness.core import load_robot, make_task
from harness.terrains import Obstacles
from planners.decoupled import Decoupled

PARTS = ("hessian", "gradient", "rows", "upper", "lower")


def test_the_shortcut_gives_daqps_answer_or_none(monkeypatch):
    build, ticks = controller.build_program, []

    def recording(programs, *others):
        solved = build(programs, *others)
        ticks.append((solved, programs.copy()[0]))
        return solved

    monkeypatch.setattr(controller, "build_program", recording)
    run_trial(make_task(load_robot(), Obstacles(3).generate(1)), Decoupled(), WholeBodyQP())
    taken = [program for solved, program in ticks if solved]
    assert 0.8 * len(ticks) < len(taken) < len(ticks)
    for program in taken:
        np.testing.assert_allclose(program["solution"], daqp.solve(*(program[part] for part in PARTS))[0], atol=1e-7)


def test_equalities_that_contradict_each_other_are_left_to_the_solver():
    upper, lower = np.array([9.0, 9, 1, 2]), np.array([-9.0, -9, 1, 2])
    assert not solve_if_no_limit_binds(np.eye(2), np.zeros(2), np.ones((2, 2)), upper, lower, np.zeros(2))
