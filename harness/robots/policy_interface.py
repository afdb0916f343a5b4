"""What a learned policy sees, and what its actions do. The environment and the policy controller share it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from harness.core.robot import Robot
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.formats.policy_weights import ACTION_SIZE, OBSERVATION_SIZE, Actuation
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, centroid, place_links, point_motion
from harness.mechanics.geometry import height_at
from harness.robots.quadruped import require_quadruped

# Stored policies depend on every number here, so a change needs a new weights format and new env ids.
TICKS_PER_ACTION = 10  # 50 Hz
SCAN = frozen(np.linspace(-0.35, 0.85, OBSERVATION_SIZE - 19))  # m ahead of the centre of mass
SCAN_RANGE, GOAL_RANGE = 0.6, 1.0  # m; anything further reads as this
HEIGHT_UNIT, GOAL_UNIT, PITCH_UNIT, ANGLE_UNIT = 0.2, 0.5, 0.3, 0.5  # m, m, rad, rad
PITCH_RATE_UNIT, JOINT_RATE_UNIT = 3.0, 8.0  # rad/s
OBSERVATION_LIMIT = 10.0
TARGET_RANGE = 1.2  # rad from the standing pose, at an action of 1


class Senses:
    """Turns measured states into observations, with the nominal robot and terrain of `task`."""

    def __init__(self, task: Task) -> None:
        robot, frames = task.robot, np.empty(len(task.robot.links), FRAME)
        self._known = robot.links, robot.foot_shapes, frames, task.terrain.profile, task.goal_x, *_standing(robot)

    def observe(self, qpos: Array, qvel: Array, contact: Array) -> Array:
        seen = np.empty(OBSERVATION_SIZE, np.float32)
        _observe(seen, qpos, qvel, contact, *self._known)
        return seen


class Servo:
    """Turns actions into a `drive`, the torque that `servo_torques` gives at zero joint angles and rates."""

    def __init__(self, robot: Robot, actuation: Actuation) -> None:
        self._joints = robot.joints
        if actuation.action == "torque":
            self.kp = self.kd = 0.0
            self._offset, self._gain = np.zeros(ACTION_SIZE), peak_torques(robot)
        else:
            scale = robot.weight * require_quadruped(robot, "a policy").hip_height
            self.kp, self.kd = scale * actuation.stiffness, scale * actuation.damping
            self._offset, self._gain = self.kp * _standing(robot)[0], np.full(ACTION_SIZE, self.kp * TARGET_RANGE)

    def drive(self, action: ArrayLike) -> Array:
        """Each number of `action` is clipped to [-1, 1]."""
        try:
            values = np.array(action, dtype=float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (ACTION_SIZE,):
            raise ValueError(f"an action is one number for each of {', '.join(self._joints)}, not {action!r}")
        if not _scale_action(values, self._offset, self._gain):
            raise ValueError(f"an action must be finite, not {np.asarray(action).tolist()}")
        return values


@lru_cache(maxsize=8)
def peak_torques(robot: Robot) -> Array:
    joints = robot.links[ROOT:]
    return frozen(np.maximum(joints["torque_max"], -joints["torque_min"]))


@kernel
def servo_torques(drive: Array, kp: float, kd: float, qpos: Array, qvel: Array) -> Array:
    """The PD law, run at every control tick."""
    return drive - kp * qpos[ROOT:] - kd * qvel[ROOT:]


@lru_cache(maxsize=8)
def _standing(robot: Robot) -> tuple[Array, float]:
    """Joint angles, and the height of the centre of mass, when standing on level ground."""
    qpos = require_quadruped(robot, "a policy").start_state(Terrain([0, 1], [0, 0]), 0.0, None, None).qpos
    return frozen(qpos[ROOT:]), float(robot.kinematics(qpos).com[1])


@inner_kernel
def _scale_action(action: Array, offset: Array, gain: Array) -> bool:
    """In place. False if a number is not finite."""
    for i in range(len(action)):
        if not np.isfinite(action[i]):
            return False
        action[i] = offset[i] + gain[i] * min(max(action[i], -1.0), 1.0)
    return True


@kernel
def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@inner_kernel
def _observe(
    seen: Array,
    qpos: Array,
    qvel: Array,
    contact: Array,
    links: Array,
    feet: Array,
    frames: Array,
    profile: Array,
    goal_x: float,
    pose: Array,
    height: float,
) -> None:
    """Fill `seen`. docs/rl.md has the layout as a table."""
    place_links(links, qpos, qvel, frames)
    com, velocity, _ = centroid(links, frames)
    trunk = links[TRUNK]
    seen[0] = trunk.spin * (qpos[TRUNK] - trunk.rest) / PITCH_UNIT
    seen[5], seen[6] = velocity.real, velocity.imag
    seen[7] = trunk.spin * qvel[TRUNK] / PITCH_RATE_UNIT
    for j in range(ACTION_SIZE):
        seen[1 + j] = (qpos[ROOT + j] - pose[j]) / ANGLE_UNIT
        seen[8 + j] = qvel[ROOT + j] / JOINT_RATE_UNIT
    for k in range(2):
        ball = point_motion(frames, feet[k].link, feet[k].a)[0]
        seen[12 + k] = contact[k]
        seen[14 + k] = (ball.real - com.real) / HEIGHT_UNIT
        seen[16 + k] = _within(ball.imag - feet[k].radius - height_at(profile, ball.real), SCAN_RANGE) / HEIGHT_UNIT
    seen[18] = _within(goal_x - com.real, GOAL_RANGE) / GOAL_UNIT
    for i in range(len(SCAN)):
        seen[19 + i] = _within(height_at(profile, com.real + SCAN[i]) - (com.imag - height), SCAN_RANGE) / HEIGHT_UNIT
    for i in range(len(seen)):
        seen[i] = _within(seen[i], OBSERVATION_LIMIT)
