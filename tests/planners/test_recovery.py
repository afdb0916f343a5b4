"""`planner.replan=true`."""

import copy

import numpy as np
import pytest

from controllers.qp import WholeBodyQP
from harness import Perturb, run_trial
from harness.core import State
from harness.judge.admission import admit
from harness.mechanics.arrays import runs
from planners.decoupled import Decoupled


def from_state(task, qpos, qvel, contact):
    later = copy.copy(task)
    object.__setattr__(later, "start", State(0.0, qpos, qvel, contact))
    return later


def test_an_undisturbed_run_is_the_same_with_no_replan(flat_task, flat_trial):
    trial = run_trial(flat_task, Decoupled(replan=True), WholeBodyQP())
    assert trial.result.replans["count"] == 0
    assert np.array_equal(trial.rollout.qpos, flat_trial.rollout.qpos)


@pytest.mark.parametrize(("foot", "kick"), [(0, 1.2), (0, -1.6), (1, 0.6), (1, -1.6)])
def test_from_mid_swing_it_steps_the_way_it_was_kicked_and_stops(flat_task, flat_trial, foot, kick):
    rollout = flat_trial.rollout
    first, end = [swing for swing in runs(~rollout.foot_contact[:, foot]) if swing[1] - swing[0] > 50][2]
    row = (first + end) // 2
    task = from_state(flat_task, rollout.qpos[row], rollout.qvel[row] + kick * np.eye(7)[0], rollout.foot_contact[row])
    plan = admit(task, Decoupled(replan=True).plan(task, np.random.default_rng(0)))
    tracks = list(plan.feet.values())
    assert not tracks[foot].contact[0]
    assert all(track.contact[-1] for track in tracks)
    assert plan.com_vel[-1] == pytest.approx(0, abs=1e-6)
    assert np.sign(sum(track.position[-1, 0] - track.position[0, 0] for track in tracks)) == np.sign(kick)


@pytest.mark.parametrize("impulse", [14, -14])
def test_it_crosses_after_a_shove_that_fells_it_otherwise(flat_task, impulse):
    shove = Perturb(push_impulse=impulse, push_time_s=1.0)
    plain, replanned = (
        run_trial(flat_task, Decoupled(replan=on), WholeBodyQP(), perturb=shove) for on in (False, True)
    )
    assert (plain.result.outcome, replanned.result.outcome) == ("fall", "success")
    assert 1.0 < replanned.result.replans["log"][0]["when"] < 1.1


def test_it_steps_back_to_a_goal_that_it_was_pushed_past(flat_task, flat_trial):
    qpos = flat_trial.rollout.qpos[-1] + 0.3 * np.eye(7)[0]
    trial = run_trial(from_state(flat_task, qpos, np.zeros(7), np.ones(2, bool)), Decoupled(replan=True), WholeBodyQP())
    assert trial.result.outcome == "success"
