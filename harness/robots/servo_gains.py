"""Gains for a joint PD law."""

import mujoco
import numpy as np

from harness.core.robot import Robot
from harness.mechanics.arrays import Array
from harness.mechanics.links import compile_model
from harness.mechanics.physics import PHYSICS_STEP
from harness.robots.spatial import SpatialRobot

# A light leg would chatter under the gains asked for, so they are capped by its own inertia times these.
FASTEST, MOST_DAMPED = 110.0, 150.0  # rad/s, and 1/s


def felt_inertias(robot: Robot | SpatialRobot, qpos: Array) -> Array:
    """What each motor feels with the feet in the air, and every other joint free.

    Some files give a link no inertia. Its joint's damping, which a step takes implicitly, then does that work.
    """
    model = robot.model if isinstance(robot, SpatialRobot) else compile_model(robot.xml)
    data, inertia = mujoco.MjData(model), np.zeros((model.nv, model.nv))
    data.qpos = qpos
    for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_makeM):
        stage(model, data)
    mujoco.mj_fullM(model, data, inertia)
    felt = np.maximum(1 / np.diag(np.linalg.inv(inertia)), PHYSICS_STEP * model.dof_damping)
    return np.asarray(felt[-len(robot.joints) :])


def servo_gains(robot: Robot | SpatialRobot, stiffness: float, lag: float, qpos: Array) -> Array:
    """kp and kd, (2, joints): `stiffness` times the weight times the leg's length, and that times `lag`."""
    free = felt_inertias(robot, qpos)
    wanted: Array | float = stiffness * robot.weight * robot.leg_length
    if isinstance(robot, SpatialRobot):  # an arm or a neck gets less, as its motor is weaker than a leg's
        peaks = robot.motors["torque_max"]
        wanted = wanted * np.minimum(peaks / np.median(peaks[np.concatenate(robot.leg_joints)]), 1.0)
    return np.array([np.minimum(wanted, free * FASTEST**2), np.minimum(wanted * lag, free * MOST_DAMPED)])
