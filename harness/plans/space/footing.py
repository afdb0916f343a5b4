"""Puts a motion on the terrain: it finds the soles and the balls' centres, and levels the start."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.arrays import Array
from harness.plans.footholds import LIKE_RADIUS, RAISED, STILL, centres_note, over_intervals, start_shift
from harness.plans.motion import FileMotion
from harness.plans.reading import Reading
from harness.plans.space.soles import foot_heights
from harness.robots.spatial import SpatialRobot

BRUSHING = 0.005  # m; a foot this near the ground has its sole towards it


class Footing(NamedTuple):
    motion: FileMotion  # whose feet are the balls' centres and the soles' middles
    soles: Array  # (rows, feet, 3)
    normals: Array  # of the ground under each foot, blended in time while it swings
    is_near: Array  # (rows, feet): it stands, or brushes the ground
    raised: float  # m


def put_on_ground(
    reading: Reading, motion: FileMotion, foot_axes: Array | None, robot: SpatialRobot, terrain: SpatialTerrain
) -> Footing:
    """`foot_axes` are known if the plan has joints."""
    time, radii = reading.columns["t"], robot.foot_radius
    heights = terrain.clearance(motion.feet)
    is_slow = np.linalg.norm(over_intervals(motion.feet, time), axis=-1) < 3 * STILL  # a ball may be rolling
    standing = is_slow & (heights < RAISED * robot.leg_length + radii)
    for k, foot in enumerate(robot.foot_names):
        standing[:, k] = reading.columns.get(f"{foot}_contact", standing[:, k])

    # The first footholds tell how the plan meets the ground. Those of some planners climb from there.
    first = int(np.argmax(standing.any(axis=1)))
    balls = standing[first] & (radii > 0)
    is_raised = bool(balls.any() and np.median(np.abs(heights[first, balls] / radii[balls] - 1)) < LIKE_RADIUS)
    are_centres = reading.from_joints or is_raised
    if is_raised and not reading.from_joints:
        reading.notes.append(centres_note(robot))
    if reading.from_joints and foot_axes is not None:
        heights = foot_heights(robot, motion.feet, foot_axes, terrain.clearance)
    elif are_centres:
        heights = heights - radii
    spare = float(radii.max()) if reading.from_joints else 0.0
    shift = start_shift(heights[first:], standing[first:], spare, reading.notes)
    motion = motion.moved(np.array([0, 0, shift]))

    is_near, normals = standing | (heights + shift < BRUSHING), np.tile([0.0, 0.0, 1.0], (*standing.shape, 1))
    for k in np.flatnonzero(is_near.any(axis=0)).tolist():
        found = terrain.normal(motion.feet[is_near[:, k], k])
        normals[:, k] = np.column_stack([np.interp(time, time[is_near[:, k]], part) for part in found.T])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True).clip(1e-9)
    up = radii[:, None] * normals
    if are_centres:
        return Footing(motion, motion.feet - up, normals, is_near, shift)
    return Footing(replace(motion, feet=motion.feet + up), motion.feet, normals, is_near, shift)
