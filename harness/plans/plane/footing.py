"""Puts a plan on the terrain: its feet at the points that touch, and its first row on the surface."""

import numpy as np

from harness.core.reference import ground_normals
from harness.core.robot import Robot
from harness.core.task import START_PENETRATION
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, runs
from harness.plans.footholds import LEVEL, LIKE_RADIUS, ON_GROUND, RAISED, centres_note, start_shift
from harness.plans.plane.body import balls_from_joints, stacked_feet
from harness.plans.plane.contacts import at_rest, gaps
from harness.plans.reading import Reading


def put_on_ground(reading: Reading, robot: Robot, terrain: Terrain) -> None:
    columns = reading.columns
    standing = np.column_stack([_standing(reading, foot, robot, terrain) for foot in robot.feet])
    if reading.from_joints:
        _lower_to_soles(columns, robot, terrain, standing)
    elif _are_centres(columns, robot, terrain, standing):
        _lower_to_soles(columns, robot, terrain, standing)
        reading.notes.append(centres_note(robot))
    _level_start(reading, robot, terrain, standing)


def _standing(reading: Reading, foot: str, robot: Robot, terrain: Terrain) -> Array:
    """Where the foot may be meant to stand, though it is not yet known how high the plan has its ground."""
    if (given := reading.columns.get(f"{foot}_contact")) is not None:
        return given > 0
    near = gaps(reading.columns, foot, terrain) < RAISED * robot.leg_length + robot.foot_radius.max()
    return at_rest(reading, foot, robot) & near


def _heights(columns: dict[str, Array], robot: Robot, terrain: Terrain) -> Array:
    """(rows, feet), of the soles. Joints, where the plan has them, say where the robot really is."""
    if robot.joints[0] in columns:
        return terrain.clearance(balls_from_joints(columns, robot)) - robot.foot_radius
    return terrain.clearance(stacked_feet(columns, robot))


def _are_centres(columns: dict[str, Array], robot: Robot, terrain: Terrain, standing: Array) -> bool:
    feet, radii = stacked_feet(columns, robot), robot.foot_radius
    if robot.joints[0] in columns:
        misses = np.linalg.norm(feet - balls_from_joints(columns, robot), axis=-1)
        return bool(np.all(np.median(misses, axis=0) < LIKE_RADIUS * radii))
    misses = (terrain.clearance(feet) / radii - 1)[standing]
    return bool(misses.size and abs(np.median(misses)) < LIKE_RADIUS and np.quantile(misses, 0.1) > -0.5)


def _lower_to_soles(columns: dict[str, Array], robot: Robot, terrain: Terrain, standing: Array) -> None:
    for k, (foot, ball) in enumerate(zip(robot.feet, stacked_feet(columns, robot).swapaxes(0, 1), strict=True)):
        normals = ground_normals(terrain, columns["t"], ball, standing[:, k])
        columns[f"{foot}_x"], columns[f"{foot}_z"] = (ball - robot.foot_radius[k] * normals).T


def _level_start(reading: Reading, robot: Robot, terrain: Terrain, standing: Array) -> None:
    """If only the first rows are in the ground, only their feet are moved."""
    columns, heights = reading.columns, _heights(reading.columns, robot, terrain)
    gap, later = float(heights[0].min()), heights[standing]
    spare = robot.foot_radius.max() if reading.from_joints else 0.0
    is_level_later = later.size and np.median(np.abs(later)) < LEVEL
    if -ON_GROUND - 1e-9 <= gap < -START_PENETRATION and is_level_later and robot.joints[0] not in columns:
        for k, foot in enumerate(robot.feet):
            if heights[0, k] < -LEVEL:
                start, stop = runs(heights[:, k] < -LEVEL)[0]
                columns[f"{foot}_z"] = columns[f"{foot}_z"].copy()
                columns[f"{foot}_z"][start:stop] -= heights[start:stop, k]
        reading.notes.append(f"the feet start up to {-1000 * gap:.1f} mm in the ground, and are put on it there")
    elif shift := start_shift(heights, standing, spare, reading.notes):
        for name in ("com_z", *(f"{foot}_z" for foot in robot.feet)):
            columns[name] = columns[name] + shift
