"""A rollout as named columns."""

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.formats.plan_columns import BODY_COLUMNS, foot_columns
from harness.mechanics.arrays import Array
from harness.mechanics.links import ROOT_JOINTS
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL
from harness.robots.spatial import SpatialRobot
from harness.sim.rollout import Rollout


def rollout_columns(rollout: Rollout, robot: Robot) -> dict[str, Array]:
    """The columns of a plan, as measured, and then the rest of the state and the torques."""
    motion = robot.kinematics(rollout.qpos, rollout.qvel)
    body = rollout.time.round(6), *motion.com.T, motion.pitch, *motion.com_vel.T, motion.pitch_rate
    columns = dict(zip(BODY_COLUMNS, body, strict=True))
    for k, name in enumerate(robot.feet):
        soles = motion.balls[:, k] - (0.0, robot.foot_radius[k])
        columns |= foot_columns(name, soles, rollout.foot_force[:, k], rollout.foot_contact[:, k])
    names = ROOT_JOINTS + robot.joints
    columns |= dict(zip(names, rollout.qpos.T, strict=True))
    columns |= {f"{name}_vel": values for name, values in zip(names, rollout.qvel.T, strict=True)}
    columns |= {f"{name}_torque": values for name, values in zip(robot.joints, rollout.ctrl.T, strict=True)}
    return columns | {"push": rollout.push}


def trajectory_columns(robot: SpatialRobot, rollout: Rollout) -> dict[str, Array]:
    """The pose of the maker's base frame, and each joint's angle, speed and torque."""
    position, turn = robot.base_pose(rollout.qpos)
    names = ("t", "base_x", "base_y", "base_z", "base_qw", "base_qx", "base_qy", "base_qz")
    columns = dict(zip(names, (rollout.time.round(6), *position.T, *turn.T), strict=True))
    tables = {"": rollout.qpos[:, FREE_QPOS:], "_vel": rollout.qvel[:, FREE_QVEL:], "_torque": rollout.ctrl}
    for suffix, table in tables.items():
        for joint, values in zip(robot.joints, table.T, strict=True):
            if joint + suffix in columns:
                raise BadInput(f"rename the robot's joint {joint}: another column is called {joint + suffix} too")
            columns[joint + suffix] = values
    return columns
