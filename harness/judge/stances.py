"""Where the feet of a plan are meant to stand, even if they float, sink or slide there."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.ndimage import gaussian_filter1d

from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.arrays import Array, runs
from harness.mechanics.rotations import apply
from harness.plans.space.soles import foot_heights, foot_slip
from harness.robots.spatial import SpatialRobot

BESIDE, STILL_BESIDE = 0.05, 0.11  # leg lengths above the lowest foot, where another stands if slow, or half as fast
HIGHEST = 0.35  # leg lengths above the ground, past which no foot is meant to stand
SLOW = 0.2  # of sqrt(gravity times the leg's length): a faster foot swings
FALLING = 0.55  # of gravity. A body that drops faster, with its feet off the ground, is in flight
BLUR = 0.04  # s over which accelerations are smoothed
SHORTEST_STANCE, SHORTEST_SWING = 0.06, 0.1  # s


class Feet(NamedTuple):
    """(rows, feet) each, for a plan with even rows."""

    centres: Array
    axes: Array
    heights: Array  # of the lowest point
    slip: Array  # m/s, of the slowest point
    tilts: Array  # rad, of a sole from the ground under it
    normals: Array  # of that ground
    standing: Array


def survey_feet(robot: SpatialRobot, terrain: SpatialTerrain, plan: SpatialPlan) -> Feet:
    """Flags that the file gives are kept. Otherwise the lowest feet stand, unless the body is in flight."""
    _, _, centres, axes = robot.kinematics(plan.qpos)
    heights, slip = foot_heights(robot, centres, axes, terrain.clearance), foot_slip(robot, plan.time, centres, axes)
    normals = terrain.normal(centres + np.array([0, 0, 0.05 * robot.leg_length]))
    soles = np.array([np.zeros(3) if foot.normal is None else foot.normal for foot in robot.feet])
    tilts = np.where(soles.any(axis=1), np.arccos(np.vecdot(apply(axes, soles), normals).clip(-1, 1)), 0.0)

    size, step, gravity = robot.leg_length, float(plan.time[1]), float(norm(terrain.gravity))
    lowest = heights.min(axis=1, keepdims=True)
    rising = gaussian_filter1d(np.gradient(plan.com_vel[:, 2], step), BLUR / step, mode="nearest")
    is_flying = (rising[:, None] < -FALLING * gravity) & (lowest > np.quantile(lowest, 0.2) + 0.02 * size)
    pace = gaussian_filter1d(slip, BLUR / step, axis=0, mode="nearest") / (SLOW * np.sqrt(max(gravity, 1.0) * size))
    beside = np.where(pace < 0.5, STILL_BESIDE, BESIDE) * size
    may_stand = (heights < lowest + beside) & (heights < HIGHEST * size) & ~is_flying
    standing = may_stand & (pace < 1)
    rows = np.flatnonzero(may_stand.any(axis=1) & ~standing.any(axis=1))
    standing[rows, np.where(may_stand, slip, np.inf)[rows].argmin(axis=1)] = True  # something must bear the weight
    for flags, is_flagged, given in zip(standing.T, plan.doubtful.sum(axis=0) == 0, plan.contact.T, strict=True):
        flags[:] = given if is_flagged and given.any() else _steadied(flags, is_flying[:, 0], step)
    return Feet(centres, axes, heights, slip, tilts, normals, standing)


def _steadied(flags: Array, is_flying: Array, step: float) -> Array:
    """Without phases that are too brief to be meant."""
    flags = flags.copy()
    for first, after in runs(~flags):
        if (after - first) * step < SHORTEST_SWING and not is_flying[first:after].any():
            flags[first:after] = True
    for first, after in runs(flags):
        if (after - first) * step < SHORTEST_STANCE:
            flags[first:after] = False
    return flags
