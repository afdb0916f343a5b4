"""Joint angles for a plan that has only a body and feet."""

import numpy as np

from harness.core.spatial_plan import unit_and_continuous
from harness.mechanics.arrays import Array, runs
from harness.mechanics.rotations import about, aligning, apply, inverse, matrices, product
from harness.mechanics.splines import hermite, monotone_slopes
from harness.mechanics.trees import FREE_QPOS, QUAT
from harness.plans.space.footing import Footing
from harness.robots.spatial import SpatialRobot

SPACING = 0.01  # s between the rows that are solved for. Closer ones are interpolated
SWINGING = 0.3  # how much a sole's turn matters in the air, against one on the ground
UP = np.array([0.0, 0.0, 1.0])


def postures(time: Array, footing: Footing, robot: SpatialRobot) -> Array:
    """Rows of `qpos`. A sole is level with the ground under it, and keeps its yaw through each stance."""
    motion = footing.motion
    rows = np.unique(np.append(np.searchsorted(time, np.arange(0, time[-1], SPACING) - 1e-9), len(time) - 1))
    yaws = _foot_yaws(time, footing) if motion.yaws is None else motion.yaws
    axes = aligning(UP, footing.normals[rows]) @ about(UP, yaws[rows]) @ robot.level_feet
    firmness = np.where(footing.is_near[rows], 1.0, SWINGING)
    qpos = robot.inverse_kinematics(motion.com[rows], motion.quat[rows], motion.feet[rows], axes, firmness)
    if len(rows) == len(time):
        return qpos
    # The root's place is interpolated as seen from the trunk, so that the body's own motion loses nothing.
    qpos[:, :3] = apply(matrices(inverse(motion.quat[rows])), qpos[:, :3] - motion.com[rows])
    whole = hermite(time[rows], qpos, monotone_slopes(time[rows], qpos), time)[0]
    place = motion.com + apply(matrices(motion.quat), whole[:, :3])
    whole[:, QUAT] = unit_and_continuous("orientation", product(motion.quat, robot.upright))
    return np.column_stack([place, whole[:, QUAT], whole[:, FREE_QPOS:]])


def _foot_yaws(time: Array, footing: Footing) -> Array:
    """The trunk's mean heading through each stance, and from one to the next through a swing."""
    left = matrices(footing.motion.quat)[:, :, 1]
    heading = np.unwrap(np.arctan2(-left[:, 0], left[:, 1]))
    yaws = np.tile(heading[:, None], (1, footing.is_near.shape[1]))
    for yaw, down in zip(yaws.T, footing.is_near.T, strict=True):
        for first, after in runs(down):
            yaw[first:after] = heading[first:after].mean()
        if down.any():
            yaw[:] = heading + np.interp(time, time[down], (yaw - heading)[down])
    return yaws
