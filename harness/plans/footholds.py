"""What holds for a plan's feet on the ground, in the plane and in 3-D alike."""

import numpy as np

from harness.core.robot import Robot
from harness.core.task import START_PENETRATION
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GRAVITY
from harness.robots.spatial import SpatialRobot

LEVEL = 0.001  # m; a foot this near the surface is on it
ON_GROUND = 0.01  # m: a foot that rests this near the surface stands, and a plan is moved by no more
RAISED = 0.12  # of the leg's length: the highest that a foot may rest and yet be meant to stand
SHORTEST_STANCE = 0.04  # s, of such a foot
STILL = 0.05  # m/s
LOADED = 0.01  # of the robot's weight
LIKE_RADIUS = 0.25  # of a ball's radius
WEIGHT_SHARE = 0.25  # by which a plan's forces may miss the robot's weight


def start_shift(heights: Array, standing: Array, spare: float, notes: list[str]) -> float:
    """How far to raise the whole plan: only if it cannot start otherwise, or if that brings its footholds nearer too.

    `heights` are the soles', (rows, feet). `spare` is a ball's radius if the plan may have been made for point feet.
    """
    gap, later = float(heights[0].min()), heights[standing]
    if not LEVEL < abs(gap) <= ON_GROUND + spare + 1e-9:
        return 0.0
    now, shifted = (float(np.median(np.abs(later - shift))) if later.size else np.inf for shift in (0.0, gap))
    if gap < -START_PENETRATION or shifted < now - LEVEL:
        way = "raised" if gap < 0 else "lowered"
        notes.append(f"the whole plan is {way} by {1000 * abs(gap):.1f} mm, so that it starts on the ground")
        return -gap
    if gap > 0 and standing[0].any():
        notes.append(f"the first row is {1000 * gap:.1f} mm above the ground, and is left there")
    return 0.0


def centres_note(robot: Robot | SpatialRobot) -> str:
    return (
        f"the feet are {1000 * robot.foot_radius.mean():.0f} mm, a ball's radius, above the points that touch, so they "
        "are taken as the balls' centres"
    )


def ground_notes(heights: Array) -> list[str]:
    """Signs that the plan was made for other ground, from the heights of its standing feet."""
    if not heights.size:
        return ["no foot ever stands on the terrain"]
    if np.quantile(np.abs(heights), 0.9) <= ON_GROUND:
        return []
    return [
        f"the plan's footholds are from {1000 * heights.min():+z.0f} to {1000 * heights.max():+z.0f} mm above the "
        "terrain, and are left there"
    ]


def weight_notes(robot: Robot | SpatialRobot, time: Array, lift: Array, climb: Array) -> list[str]:
    """Signs that it was made for another robot, from the sum of its upward forces and its upward speed."""
    impulse, needed = lift[:-1] @ np.diff(time), GRAVITY * time[-1] + climb[-1] - climb[0]
    if needed <= GRAVITY * time[-1] / 2 or abs(impulse / needed / robot.mass - 1) <= WEIGHT_SHARE:
        return []
    return [
        f"the plan's forces carry {impulse / needed:.3g} kg, and {robot.name} weighs {robot.mass:.3g} kg. They must "
        "act on the robot, and those of front and rear must be the sum of left and right"
    ]


def over_intervals(values: Array, time: Array) -> Array:
    """The rate of change from each row to the next. The last row repeats the one before."""
    rates = (np.diff(values, axis=0).T / np.diff(time)).T
    return np.concatenate([rates, rates[-1:]])
