"""The compiled PD loop against the same law stepped a tick at a time, with the referee looking at each."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest

from harness import Perturb
from harness.core import load_robot, make_task
from harness.judge.verdict import Referee
from harness.rl.episode import Episode
from harness.rl.reward import Reward
from harness.sim.simulation import Simulation
from harness.terrains import Flat

ROBOT = load_robot()
HARSH = Perturb.realistic(latency_s=0.003, push_impulse=2.0, push_time_s=0.05, payload_kg=1.0)


@pytest.mark.parametrize("perturb", [None, HARSH])
@pytest.mark.parametrize(
    ("task_settings", "offset", "kp", "what"),
    [
        ({}, [0, 0, 0, 0], 0.0, "the trunk touched"),
        ({"start_speed": -1.0}, [0, -1.5, 0, 1.5], 300.0, "pitch passed"),
        ({"goal_x": 0.25, "start_speed": 0.6}, [0, 0, 0, 0], 60.0, "stood at the goal"),
        ({"goal_x": 0.6}, [0, 0, 0, 0], 60.0, "upright, but"),
    ],
)
def test_runs_of_ticks_end_exactly_as_single_ticks_do(task_settings, offset, kp, what, perturb):
    task = make_task(ROBOT, Flat().generate(0), **task_settings)
    drive, kd = kp * (task.start.qpos[3:] + offset), 1.0 * (kp > 0)
    slow, fast = Simulation(task, perturb, 3), Simulation(task, perturb, 3)

    referee, expected = Referee(task, slow), None
    while expected is None:
        state = slow.measure()
        slow.advance(drive - kp * state.qpos[3:] - kd * state.qvel[3:])
        expected = referee.look()
    episode, verdict = Episode(task, fast, SimpleNamespace(kp=kp, kd=kd), Reward(), "v1"), None
    while verdict is None:
        verdict = episode.step(drive, np.empty(44, np.float32), np.empty(10))

    assert expected.what.startswith(what)
    assert verdict == expected
    ours, theirs = fast.rollout(), slow.rollout()
    for item in fields(ours):
        np.testing.assert_array_equal(getattr(ours, item.name), getattr(theirs, item.name), item.name)
