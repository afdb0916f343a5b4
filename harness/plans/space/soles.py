"""How high a robot's feet are above the terrain, and how fast they slide."""

from collections.abc import Callable

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import misalignment
from harness.plans.footholds import over_intervals
from harness.robots.spatial import SpatialRobot


def foot_heights(robot: SpatialRobot, feet: Array, foot_axes: Array, clearance: Callable[[Array], Array]) -> Array:
    """(rows, feet), of each foot's lowest point. `feet` and `foot_axes` are as `SpatialKinematics` has them."""
    return robot.least_of_each_foot(clearance(robot.foot_points(feet, foot_axes)) - robot.support[2])


def foot_slip(robot: SpatialRobot, time: Array, feet: Array, foot_axes: Array) -> Array:
    """(rows, feet): the speed until the next row of each foot's slowest part, which a foot that rolls keeps still."""
    owners, _, radii = robot.support
    speeds = np.linalg.norm(over_intervals(robot.foot_points(feet, foot_axes), time), axis=-1)
    turning = np.linalg.norm(misalignment(foot_axes[1:], foot_axes[:-1]), axis=-1) / np.diff(time)[:, None]
    rolling = radii * np.vstack([turning, turning[-1:]])[:, owners]
    return robot.least_of_each_foot(np.maximum(speeds - rolling, 0.0))
