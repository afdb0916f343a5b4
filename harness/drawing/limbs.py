"""A robot's shapes as thick lines with round ends, which is all that the side views draw."""

import numpy as np

from harness.core.robot import Robot
from harness.mechanics.arrays import Array


def limb_radii(robot: Robot) -> Array:
    """A box is four edges of no thickness. Each gets a quarter of the box's depth, so that together they fill it."""
    radii = robot.shapes["radius"].copy()
    boxes = _boxes(robot)
    radii[boxes] = np.abs(robot.shapes["b"] - robot.shapes["a"])[boxes].min(axis=1, keepdims=True) / 4
    return radii


def limb_ends(robot: Robot, outline: Array) -> Array:
    """`outline`, at one time or many, with each box's edges moved in by their radius."""
    boxes, ends = _boxes(robot), np.array(outline)
    corners = ends[..., 0, :][..., boxes, :]
    along = np.roll(corners, -1, axis=-2) - corners
    along /= np.maximum(np.linalg.norm(along, axis=-1, keepdims=True), 1e-12)
    corners += limb_radii(robot)[boxes, None] * (along - np.roll(along, 1, axis=-2))
    ends[..., boxes, :, :] = np.stack([corners, np.roll(corners, -1, axis=-2)], axis=-2)
    return ends


def _boxes(robot: Robot) -> Array:
    return np.flatnonzero(robot.shapes["radius"] == 0).reshape(-1, 4)
