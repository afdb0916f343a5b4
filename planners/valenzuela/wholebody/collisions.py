"""Collision avoidance for every link (section 5.3.4). The ground is a union of convex pieces.

The thesis sums a hinge of the distances at each knot. In our form, a link is clear of a piece if a line through the
piece's nearer corner has the piece on one side and both ends of the link on the other. The line's angle is a decision
variable, and one line serves both ends of an interval, so the link is clear between the knots as well.
"""

from dataclasses import dataclass
from functools import reduce

import casadi as ca
import numpy as np

from harness.core.robot import Robot
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.robots.quadruped import Quadruped
from planners.common.program import Expression, Stage
from planners.common.scale import length_scale
from planners.valenzuela.wholebody.skeleton import Skeleton

NEAREST = 2  # pieces of ground that each shape is kept from, at each interval
WIDEST_TILT = np.pi / 2
# (5.4) asks for a sum of zero, where it has no gradient, and a solver meets it only to its tolerance. This one
# lets a single pair come 19% of d_min too near.
HINGE_TOLERANCE = 1e-3
LEAST_HINGE_UNIT = 0.01  # m; 1 / c is d_min, or this if that is less


@dataclass(frozen=True, eq=False)
class Walls:
    """For each interval, shape and nearby piece. A line's tilt is the nose-up angle of its normal from vertical."""

    corners: Array  # (knots, lines * 2)
    tilt: Array  # (knots, lines)
    low: Array
    high: Array
    tops: Array  # (knots, lines * 4): both ends of each piece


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


def keep_hinge_shut(stage: Stage, robot: Quadruped, ends: tuple[Skeleton, Skeleton], clearance: float) -> Expression:
    """(5.4), at the interval's first knot. It is not elastic, so the shortfall that it returns is zero."""
    tops = ca.reshape(stage.parameter("tops", 4 * NEAREST * len(robot.shapes)), 4, -1)
    lifts = stage.parameter("lift", 2 * len(robot.feet))
    unit, total = max(clearance, length_scale(robot) * LEAST_HINGE_UNIT), 0
    for s, shape in enumerate(robot.shapes):
        link, wanted = int(shape["link"]), clearance
        for leg, ball in enumerate(robot.foot_shapes):
            if link == ball["link"]:  # a shank comes down with its foot
                wanted = lifts[2 * leg] if shape["a"] == shape["b"] else ca.fmin(lifts[2 * leg], clearance)
        points = [ends[0].point(link, offset) for offset in dict.fromkeys((complex(shape["a"]), complex(shape["b"])))]
        for top in ca.horzsplit(tops[:, s * NEAREST : (s + 1) * NEAREST]):
            total += hinge((distance(points, top[:2], top[2:]) - shape["radius"] - wanted) / unit)
    stage.require("clearance", HINGE_TOLERANCE - total)
    return ca.SX.zeros(1)


def hinge(x: Expression) -> Expression:
    """The thesis's gamma: -x exp(1 / x) below zero, and zero above."""
    x = ca.fmin(x, -0.02)  # where it is already zero to every digit
    half = ca.tanh(0.5 / x)  # a program has no exp
    return -x * (1 + half) / (1 - half)


def distance(points: list[Expression], left: Expression, right: Expression) -> Expression:
    """From a point or a segment to all that lies under the line from `left` to `right`; negative inside.

    It is the widest gap along any direction that does not point down, and only a few directions can be that one.
    """

    def across(way: Expression) -> Expression:
        return ca.vertcat(-way[1], way[0]) * ca.if_else(way[0] < 0, -1, 1)

    ways = [ca.DM([1, 0]), ca.DM([-1, 0]), across(right - left), *(across(end - points[0]) for end in points[1:])]
    ways += [ca.vertcat(p[0] - c[0], ca.fmax(p[1] - c[1], 1e-9)) for p in points for c in (left, right)]
    gaps = [
        (reduce(ca.fmin, (ca.dot(way, p) for p in points)) - ca.fmax(ca.dot(way, left), ca.dot(way, right)))
        / ca.norm_2(way)
        for way in ways
    ]
    return reduce(ca.fmax, gaps)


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
    tops = as_pairs(np.take_along_axis(near, order[..., None], axis=2)).reshape(len(qpos), -1)
    return Walls(as_pairs(chosen[0]).reshape(len(qpos), -1), chosen[1], chosen[2], chosen[3], tops)


def _most_within(pieces: Array, length: float) -> int:
    starts = pieces[:, 0].real
    return int((np.searchsorted(starts, starts + length) - np.arange(len(starts))).max()) * 2 + 1


def _leg_of(robot: Robot, link: int) -> int | None:
    """The foot whose leg a link is part of."""
    for k, ball in enumerate(robot.foot_shapes):
        if link in (ball["link"], robot.links["parent"][ball["link"]]):
            return k
    return None
