"""`LEGGED_HARNESS_PLAIN=1` changes no answer.

Set here, after the kernels are defined, it forces the plain calls to MuJoCo and Fatrop. Numba's would compile every
kernel again, so tests/mechanics/test_compiled.py runs that one by itself.
"""

import mujoco
import numpy as np

from controllers.pd import JointPD
from harness import run_trial
from harness.core import load_robot, make_task
from harness.terrains import Flat
from harness.verify import verify_trial
from planners.decoupled import Decoupled


def answers():
    """The controller is too limp to follow the plan, so verifying it takes a search."""
    trial = run_trial(make_task(load_robot(), Flat(0.7).generate(0)), Decoupled(), JointPD(stiffness=0.1, damping=0))
    found = verify_trial(trial)
    assert (found.verdict, found.route) == ("feasible", "search")
    return trial.result.outcome, trial.plan.com, vars(trial.rollout), vars(found.motion)


def test_a_trial_and_its_verdict_are_the_same_with_plain_calls(monkeypatch):
    usual, step, steps = answers(), mujoco.mj_step, []
    monkeypatch.setenv("LEGGED_HARNESS_PLAIN", "1")
    monkeypatch.setattr(mujoco, "mj_step", lambda *arguments: steps.append(step(*arguments)))
    np.testing.assert_equal(answers(), usual)
    assert len(steps) > 1000
