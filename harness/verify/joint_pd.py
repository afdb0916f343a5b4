"""Would a motion hold on a real robot's motor drivers: its torques plus joint PD, late and weak, and nothing else?"""

from collections import deque
from typing import Any

import numpy as np

from harness.core.robot import State
from harness.judge.following import Rule
from harness.judge.question import Question
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.servo_gains import servo_gains
from harness.robots.spatial import SpatialRobot
from harness.verify.attempts import Attempt, simulate

DELAY, STRENGTH = 0.004, 0.95  # s by which each command is late, and the share of it that the motors give
# Tried in turn until one holds: kp over the robot's weight times its leg's length, and kd over kp.
GAINS = ((4.0, 1 / 45), (2.0, 1 / 45), (8.0, 1 / 60), (3.0, 1 / 30), (1.0, 1 / 30))
BALANCING_GAINS = 0.7, 1 / 30  # for such a controller to start from. They are not tried


def hold_under_joint_pd(motion: Attempt) -> dict[str, Any]:
    """`joint_pd` in feasibility.json. The motion is its own plan here, as motion.csv would be if it were verified."""
    question, rollout = motion.question, motion.rollout
    robot = question.robot
    if isinstance(robot, SpatialRobot) and robot.must_balance:
        why_not = "joint PD alone cannot balance a robot on two feet, so this motion needs a controller that does"
        gains = _rounded(servo_gains(robot, *BALANCING_GAINS, rollout.qpos[0]))
        return _fields(question, gains) | {"followed": False, "upright": False, "why_not": why_not}
    tracks = question.tracer.moved(rollout.qpos)
    soles = tracks.feet - question.tracer.foot_radius[:, None] * question.normals(tracks.feet)
    rule = Rule(question.tracer, question.conditions.tolerance, recorded=(motion.contact, tracks._replace(feet=soles)))
    best: tuple[Array, Attempt] | None = None
    tried = (_rounded(servo_gains(robot, stiffness, lag, rollout.qpos[0])) for stiffness, lag in GAINS)
    for gains in {each.tobytes(): each for each in tried}.values():  # light legs cap several to the same
        run = simulate(question, _Drivers(question, motion, gains).act, len(rollout.time) - 1, rule)
        if best is None or run.rank > best[1].rank:
            best = gains, run
        if run.is_witness:
            break
    assert best is not None
    gains, run = best
    return _fields(question, gains) | {
        "followed": run.is_witness,
        "upright": run.following.whole and not run.fell,
        "com_peak_error_m": run.following.com_error,
        "departure": run.following.departure and vars(run.following.departure),
    }


def _fields(question: Question, gains: Array) -> dict[str, Any]:
    kp, kd = (dict(zip(question.robot.joints, row, strict=True)) for row in gains)
    return {"kp": kp, "kd": kd, "delay_s": DELAY, "strength": STRENGTH, "com_peak_error_m": None, "departure": None}


class _Drivers:
    """Until the first command arrives, the motors give the motion's first torques."""

    def __init__(self, question: Question, motion: Attempt, gains: Array) -> None:
        rollout, self._gains, self._count = motion.rollout, gains, gains.shape[1]
        self._drive = (
            rollout.ctrl + gains[0] * rollout.qpos[:, -self._count :] + gains[1] * rollout.qvel[:, -self._count :]
        )
        self._limits = question.motors["torque_min"], question.motors["torque_max"]
        self._on_the_way = deque([rollout.ctrl[0]] * round(DELAY / CONTROL_TICK))

    def act(self, state: State) -> Array:
        (kp, kd), drive = self._gains, self._drive[round(state.time / CONTROL_TICK)]
        self._on_the_way.append(drive - kp * state.qpos[-self._count :] - kd * state.qvel[-self._count :])
        return np.asarray(STRENGTH * self._on_the_way.popleft().clip(*self._limits))


def _rounded(gains: Array) -> Array:
    return np.array([[float(f"{gain:.3g}") for gain in row] for row in gains])
