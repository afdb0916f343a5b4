"""Collision avoidance for every link (section 5.3.4), by separating lines.

The ground is a union of convex pieces. A link is clear of one if a line through the piece's nearer corner has the
piece on one side and both ends of the link on the other. The line's angle is a decision variable, and one line
serves both ends of an interval, so the link is clear between the knots as well.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from harness.core.robot import Robot
from harness.mechanics.arrays import Array, as_complex, as_pairs
from planners.common.program import Expression, Stage
from planners.valenzuela.wholebody.skeleton import Skeleton

NEAREST = 2  # pieces of ground that each shape is kept from, at each interval
WIDEST_TILT = np.pi / 2


@dataclass(frozen=True, eq=False)
class Walls:
    """For each interval, shape and nearby piece. A line's tilt is the nose-up angle of its normal from vertical."""

    corners: Array  # (knots, lines * 2)
    tilt: Array  # (knots, lines)
    low: Array
    high: Array


def keep_clear(stage: Stage, robot: Robot, ends: tuple[Skeleton, Skeleton], clearance: float) -> Expression:
    """Adds the constraints, and returns by how many metres the trunk and each leg fall short of them."""
    lines = len(robot.shapes) * NEAREST
    corners, tilts = stage.parameter("corners", 2 * lines), stage.control("tilt", lines)
    lifts = stage.parameter("lift", 2 * len(robot.feet))  # of each ball, at each end of the interval
    shortfall = stage.control("shortfall", 1 + len(robot.feet))
    margins = []
    for s, shape in enumerate(robot.shapes):
        link, leg = int(shape["link"]), _leg_of(robot, int(shape["link"]))
        for line in range(s * NEAREST, (s + 1) * NEAREST):
            normal, corner = ca.vertcat(-ca.sin(tilts[line]), ca.cos(tilts[line])), corners[2 * line : 2 * line + 2]
            for side, skeleton in enumerate(ends):
                for offset in dict.fromkeys((complex(shape["a"]), complex(shape["b"]))):
                    wanted = clearance
                    if leg is not None and link == (ball := robot.foot_shapes[leg])["link"]:
                        touching = abs(offset - ball["a"]) < 2 * ball["radius"]
                        wanted = lifts[2 * leg + side] if touching else clearance
                    gap = ca.dot(normal, skeleton.point(link, offset) - corner) - shape["radius"]
                    margins.append(gap - wanted + shortfall[0 if leg is None else 1 + leg])
    stage.require("clearance", margins)
    stage.minimize(1e-3 * ca.sumsqr(tilts - stage.parameter("tilt_guess", lines)))
    return shortfall


def nearest_walls(robot: Robot, pieces: Array, qpos: Array) -> Walls:
    """The corners nearest to the shapes in a guessed motion, and the lines that best part them."""
    outline = as_complex(robot.kinematics(qpos).outline)
    swept = np.concatenate([outline, np.concatenate([outline[1:], outline[-1:]])], axis=-1)  # (knots, shapes, 4)
    # Only so many pieces on either side of the robot can be the nearest.
    count = min(len(pieces), int(_most_within(pieces, 2 * np.ptp(swept.real, axis=(1, 2)).max())) + NEAREST)
    first = np.searchsorted(pieces[:, 1].real, swept.real.mean(axis=(1, 2))) - count // 2
    near = pieces[first.clip(0, len(pieces) - count)[:, None] + np.arange(count)][:, None]  # (knots, 1, count, 2)

    top = np.angle(near[..., 1] - near[..., 0])
    right = swept.real.mean(axis=-1)[..., None] > near.real.mean(axis=-1)
    corners = np.where(right, near[..., 1], near[..., 0])
    low, high = np.where(right, -WIDEST_TILT, top), np.where(right, top, WIDEST_TILT)
    tilts = low[..., None] + (high - low)[..., None] * np.linspace(0.02, 0.98, 13)
    offsets = swept[:, :, None, None, :] - corners[..., None, None]
    gaps = (offsets * np.exp(-1j * tilts[..., None])).imag.min(axis=-1)
    tilt = np.take_along_axis(tilts, gaps.argmax(axis=-1)[..., None], axis=-1)[..., 0]
    order = np.argsort(gaps.max(axis=-1), axis=-1, kind="stable")[..., np.arange(NEAREST).clip(0, count - 1)]
    chosen = [np.take_along_axis(table, order, axis=-1).reshape(len(qpos), -1) for table in (corners, tilt, low, high)]
    return Walls(as_pairs(chosen[0]).reshape(len(qpos), -1), *chosen[1:])


def _most_within(pieces: Array, length: float) -> int:
    starts = pieces[:, 0].real
    return int((np.searchsorted(starts, starts + length) - np.arange(len(starts))).max()) * 2 + 1


def _leg_of(robot: Robot, link: int) -> int | None:
    """The foot whose leg a link is part of."""
    for k, ball in enumerate(robot.foot_shapes):
        if link in (ball["link"], robot.links["parent"][ball["link"]]):
            return k
    return None
