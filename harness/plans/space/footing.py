"""Puts a motion on the terrain: it finds the soles and the balls' centres, and levels the start."""

from dataclasses import replace

import numpy as np

from harness.core.spatial_plan import LEGS
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.arrays import Array
from harness.plans.footholds import LIKE_RADIUS, RAISED, STILL, centres_note, over_intervals, start_shift
from harness.plans.motion import Motion
from harness.plans.rows import Reading
from harness.robots.spatial import SpatialRobot

BRUSHING = 0.005  # m; a foot this near the ground has its sole towards it


def put_on_ground(
    reading: Reading, motion: Motion, robot: SpatialRobot, terrain: SpatialTerrain
) -> tuple[Motion, Array]:
    """The motion with the balls' centres as its feet, and the soles."""
    time, radii, heights = reading.columns["t"], robot.foot_radius, terrain.clearance(motion.feet)
    is_slow = np.linalg.norm(over_intervals(motion.feet, time), axis=-1) < 3 * STILL  # a ball may be rolling
    standing = is_slow & (heights < RAISED * robot.leg_length + radii)
    for k, leg in enumerate(LEGS):
        standing[:, k] = reading.columns.get(f"{leg}_contact", standing[:, k])

    # The first footholds tell how the plan meets the ground. Those of some planners climb from there.
    first = int(np.argmax(standing.any(axis=1)))
    misses = np.abs(heights / radii - 1)[first, standing[first]]
    are_centres = reading.from_joints or bool(misses.size and np.median(misses) < LIKE_RADIUS)
    if are_centres and not reading.from_joints:
        reading.notes.append(centres_note(robot))
    heights = heights - radii * are_centres
    shift = start_shift(heights[first:], standing[first:], radii.max() * reading.from_joints, reading.notes)
    motion = motion.moved(np.array([0, 0, shift]))

    near, down = standing | (heights + shift < BRUSHING), np.tile([0.0, 0.0, -1.0], (len(time), len(LEGS), 1))
    for k in np.flatnonzero(near.any(axis=0)).tolist():  # the way to the ground, blended in time while a foot swings
        normals = terrain.normal(motion.feet[near[:, k], k])
        down[:, k] = -np.column_stack([np.interp(time, time[near[:, k]], part) for part in normals.T])
    down *= radii[:, None] / np.linalg.norm(down, axis=-1, keepdims=True).clip(1e-9)
    return (motion, motion.feet + down) if are_centres else (replace(motion, feet=motion.feet - down), motion.feet)
