"""The coupled planner's smooth terrain, and that it chooses its own footholds."""

import casadi as ca
import numpy as np
import pytest

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import Terrain, make_task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.mechanics.arrays import runs
from harness.terrains import Rough, Slope, Step
from planners.coupled import Coupled
from planners.coupled.smooth import SmoothGround, ground_parameters


def smooth_at(terrain, x):
    numbers = ground_parameters(terrain, np.array([x + 0.2]), 0.6)
    return SmoothGround(**{name: ca.DM(values[0]) for name, values in numbers.items()})


@pytest.mark.parametrize("x", [0.1, 0.59, 0.6, 0.62, 1.1])
def test_the_step_is_equation_4_1(x):
    height = float(smooth_at(Step().generate(0), x).height(x, 100))
    assert height == pytest.approx(0.1 * np.tanh(100 * (x - 0.6)) + 0.1)


def test_smooth_ground_follows_slopes_and_faces_far_along_a_course():
    rough = Rough(5).generate(0)
    terrain = Terrain([*rough.x, rough.x[-1], 6], [*rough.z, -0.3, 0.2])
    for x in (terrain.x[1:] + terrain.x[:-1])[np.diff(terrain.x) > 0] / 2:
        assert float(smooth_at(terrain, x).height(x, 100)) == pytest.approx(terrain.height(x), abs=1e-3)
        assert smooth_at(terrain, x).normal(x).full().ravel() == pytest.approx(terrain.normal(x), abs=0.01)


def test_a_foothold_guessed_on_the_edge_is_moved_off_it(cheetah):
    edge = 0.38 + 0.82 * 0.65 / 2.65  # where the even guess puts the first step
    task = make_task(cheetah, Step(at=edge, height=0.1).generate(0))
    trial = run_trial(task, Coupled(attempts=1), WholeBodyQP())
    front = trial.plan.feet["front"]
    assert trial.result.outcome == "success"
    assert min(abs(front.position[first, 0] - edge) for first, _ in runs(front.contact)) > 0.039
    assert trial.result.audit["moment_balance"]["ok"]


@pytest.mark.parametrize("overrides", ["planner=coupled_paper", "planner=coupled planner.edge_margin=0"])
def test_with_no_edge_margin_fatrop_climbs_the_thesis_step_at_its_first_attempt(overrides):
    setup = Setup(configure([*overrides.split(), "terrain=step", "planner.attempts=1", "planner.solver=fatrop"]))
    plan = setup.planner.plan(task := setup.task(0), np.random.default_rng(0))
    for foot in plan.feet.values():
        assert foot.position[foot.contact, 1] == pytest.approx(task.terrain.height(foot.position[foot.contact, 0]))
        assert foot.position[-1, 1] == pytest.approx(0.2)
    if not setup.planner.free_end_pose:  # (3.24)
        goal = [task.goal_x, 0.2 + task.robot.hip_height, 0]
        assert [*plan.com[-1], plan.pitch[-1]] == pytest.approx(goal, abs=0.0301)


def test_it_converges_on_a_slope_at_the_first_attempt(cheetah):
    result = run_trial(make_task(cheetah, Slope(2).generate(0)), Coupled(attempts=1), WholeBodyQP()).result
    assert result.outcome == "success" and result.followed
