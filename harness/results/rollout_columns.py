"""A rollout as named columns."""

from harness.core.robot import Robot
from harness.formats.plan_columns import BODY_COLUMNS, foot_columns
from harness.mechanics.arrays import Array
from harness.mechanics.links import ROOT_JOINTS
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
