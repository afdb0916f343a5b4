"""Predicting over a stated latency."""

import numpy as np
import pytest

from controllers.qp import WholeBodyQP
from controllers.qp.prediction import Predictor
from harness import Perturb, run_trial
from harness.core import State
from planners.decoupled import Decoupled


def test_the_prediction_is_near_what_mujoco_did(main_task, main_trial):
    rollout, predictor, late = main_trial.rollout, Predictor(main_task.robot, main_task.terrain, 0.02), 10
    predicted, stale = [], []
    for row, torque in enumerate(rollout.ctrl[:1500]):
        then = max(row - late, 0)
        now = predictor.present(State(0.0, rollout.qpos[then], rollout.qvel[then], rollout.foot_contact[then]))
        predictor.sent(torque)
        predicted.append([now.qpos - rollout.qpos[row], now.qvel - rollout.qvel[row]])
        stale.append([rollout.qpos[then] - rollout.qpos[row], rollout.qvel[then] - rollout.qvel[row]])
    assert (np.abs(predicted).mean(axis=(0, 2)) < 0.1 * np.abs(stale).mean(axis=(0, 2))).all()


@pytest.mark.parametrize("latency", [0.02, 0.025])
def test_it_crosses_at_a_latency_that_is_fatal_unless_stated(main_task, latency):
    late = Perturb(latency_s=latency)
    blind, told = (run_trial(main_task, Decoupled(), WholeBodyQP(latency_s=s), perturb=late) for s in (None, latency))
    assert blind.result.outcome != "success"
    assert (told.result.outcome, told.result.followed) == ("success", True)
