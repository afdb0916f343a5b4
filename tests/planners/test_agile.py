"""The planner that bounds."""

import numpy as np
import pytest
from support import Constant

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import NoPlan, Terrain, make_task
from harness.mechanics.arrays import runs
from planners.agile import Agile


def test_it_bounds_over_the_course_within_the_motors_limits_and_is_followed(main_task):
    trial = run_trial(main_task, Agile(controller=WholeBodyQP(), perturbed_runs=0), WholeBodyQP())
    assert (trial.result.outcome, trial.result.followed) == ("success", True)
    assert trial.result.crossing_time_s < 2.2
    assert trial.result.audit["torque"]["ok"]
    contact = trial.rollout.foot_contact
    assert sum(end - first > 10 for first, end in runs(~contact.any(axis=1))) >= 3  # flights, in MuJoCo
    landings = sorted((end, k) for k in range(2) for first, end in runs(~contact[:, k]) if end - first > 30)
    assert [k for _, k in landings] == [0, 1] * (len(landings) // 2)


def test_it_tries_again_when_rehearsal_fails_and_owns_up(cheetah):
    task = make_task(cheetah, Terrain([0, 0.9], [0, 0]))
    limp = Agile(controller=Constant(np.zeros(4)), perturbed_runs=0, attempts=2)
    info = limp.plan(task, np.random.default_rng(0)).info
    assert (info["attempts"], info["rehearsal_pass_rate"]) == (2, 0)


def test_it_says_where_it_cannot_go(cheetah):
    planner, rng = Agile(controller=WholeBodyQP()), np.random.default_rng(0)
    chasm = Terrain([0, 0.8, 0.8, 3.5, 3.5, 4.5], [0, 0, -9, -9, 0, 0])
    with pytest.raises(NoPlan, match="no ground within a leap"):
        planner.plan(make_task(cheetah, chasm), rng)
    with pytest.raises(NoPlan, match="the goal is behind"):
        planner.plan(make_task(cheetah, Terrain([0, 1], [0, 0]), goal_x=-0.5), rng)
