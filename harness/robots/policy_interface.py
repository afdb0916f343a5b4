"""What a learned policy's actions do. The environment and the policy controller share it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.formats.policy_weights import ACTION_SIZE, Actuation
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT
from harness.robots.quadruped import require_quadruped

# Stored policies depend on these numbers, so a change needs a new weights format and new env ids.
TICKS_PER_ACTION = 10  # 50 Hz
TARGET_RANGE = 1.2  # rad from the standing pose, at an action of 1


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
            self._offset, self._gain = self.kp * standing(robot)[0], np.full(ACTION_SIZE, self.kp * TARGET_RANGE)

    def drive(self, action: ArrayLike, copies: int | None = None) -> Array:
        """Each number of `action` is clipped to [-1, 1]. With `copies`, it has a row for each of so many."""
        try:
            values = np.array(action, dtype=float, order="C")
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != ((ACTION_SIZE,) if copies is None else (copies, ACTION_SIZE)):
            wanted = f"an action is one number for each of {', '.join(self._joints)}"
            if copies is not None:
                wanted += f", and each of {copies} copies needs one"
            raise ValueError(f"{wanted}, not {action!r}")
        if not _scale_actions(values.ravel(), self._offset, self._gain):
            raise ValueError(f"an action must be finite, not {np.asarray(action).tolist()}")
        return values


@lru_cache(maxsize=8)
def peak_torques(robot: Robot) -> Array:
    joints = robot.links[ROOT:]
    return frozen(np.maximum(joints["torque_max"], -joints["torque_min"]))


@kernel
def servo_torques(drive: Array, kp: float, kd: float, qpos: Array, qvel: Array) -> Array:
    """The PD law, run at every control tick."""
    torques = np.empty(len(drive))
    for j in range(len(drive)):
        torques[j] = drive[j] - kp * qpos[ROOT + j] - kd * qvel[ROOT + j]
    return torques


@lru_cache(maxsize=8)
def standing(robot: Robot) -> tuple[Array, float]:
    """Joint angles, and the height of the centre of mass, when standing on level ground."""
    qpos = require_quadruped(robot, "a policy").start_state(Terrain([0, 1], [0, 0]), 0.0, None, None).qpos
    return frozen(qpos[ROOT:]), float(robot.kinematics(qpos).com[1])


@kernel
def _scale_actions(actions: Array, offset: Array, gain: Array) -> bool:
    """In place, for actions laid end to end. False if a number is not finite."""
    for i in range(len(actions)):
        if not np.isfinite(actions[i]):
            return False
        actions[i] = offset[i % ACTION_SIZE] + gain[i % ACTION_SIZE] * min(max(actions[i], -1.0), 1.0)
    return True
