"""Which way a robot faces, and so what its feet are called."""

import re
from dataclasses import replace

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array
from harness.mechanics.trees import FREE_QVEL, ROOT_BODY, Poses
from harness.robots.build.feet import PARALLEL, Foot
from harness.robots.build.limbs import anchors

FOUR_FEET = ("front_left", "front_right", "rear_left", "rear_right")
TWO_FEET = ("left", "right")
_LEFT = re.compile(r"left|(?<![a-z])(l|[frhb]l|l[fhb])(?![a-z])")


def heading(model: mujoco.MjModel, feet: list[Foot], pose: Poses, up: Array) -> Array:
    """Forward, left and up as columns, in the world of `pose`.

    Forward is the root's x, unless two or four legs plainly walk across that. Then names tell left from right, since
    geometry cannot.
    """
    root = pose.axes[0, ROOT_BODY]
    forward = next(axis for axis in (*root.T, np.eye(3)[0]) if abs(axis @ up) < 0.7)
    left = np.cross(up, forward) / norm(np.cross(up, forward))
    hips = anchors(model, pose, np.array([foot.hip for foot in feet]))
    knees = pose.twists[0, [FREE_QVEL + foot.knee for foot in feet], :3]
    lengthwise, crosswise = np.ptp(hips @ forward), np.ptp(hips @ left)
    is_turned = {2: lengthwise > crosswise, 4: crosswise > lengthwise}.get(len(feet), False)
    if is_turned and np.abs(knees @ forward).min() > PARALLEL:
        named_left = np.array([bool(_LEFT.search(_names_along(model, foot))) for foot in feet])
        side = float((hips - hips.mean(axis=0))[named_left].sum(axis=0) @ forward)
        left = np.cross(left, up) * (1.0 if side > 0 else -1.0)
    return np.column_stack([np.cross(left, up), left, up])


def named_feet(model: mujoco.MjModel, feet: list[Foot], pose: Poses, axes: Array) -> tuple[Foot, ...]:
    """Two or four are named and ordered by their places. Any others keep their links' names."""
    x, y, _ = (pose.points(np.array([foot.body for foot in feet]), np.zeros((len(feet), 3)))[0] @ axes).T
    if len(feet) == len(TWO_FEET):
        return tuple(replace(feet[k], name=name) for k, name in zip(np.argsort(-y), TWO_FEET, strict=True))
    if len(feet) == len(FOUR_FEET):
        ahead = np.argsort(-anchors(model, pose, np.array([foot.hip for foot in feet])) @ axes[:, 0] - 1e-3 * x)
        order = [k for pair in (ahead[:2], ahead[2:]) for k in sorted(pair, key=lambda k: -y[k])]
        return tuple(replace(feet[k], name=name) for k, name in zip(order, FOUR_FEET, strict=True))
    return tuple(feet)


def _names_along(model: mujoco.MjModel, foot: Foot) -> str:
    return f"{foot.name} {model.joint(1 + foot.knee).name}".lower()
