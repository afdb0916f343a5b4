"""Turns the terrain near each knot into a few smooth constraints on the body's pose."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel, lean_kernel
from harness.mechanics.geometry import cross, height_at, length, nearest_on_segment, segment_at, turn
from harness.mechanics.legs import knee_position
from planners.common.clearance import lowest_knee


@kernel
def rough_swings(profile: Array, balls: Array, contact: Array, radius: Array, lift: float) -> Array:
    """`balls`, with each swinging foot put on a plain arch from one foothold to the next."""
    placed = balls.copy()
    for k in range(balls.shape[1]):
        left = 0
        for landed in range(1, len(balls)):
            if not contact[landed, k]:
                continue
            start, end = balls[left, k], balls[landed, k]
            for knot in range(left + 1, landed):
                share = (knot - left - 1) / (landed - left - 1)
                ball = start + (end - start) * share * share * (3.0 - 2.0 * share)
                arch = math.sin(math.pi * share)
                ground = highest(profile, ball.real - lift * arch, ball.real + lift * arch) + radius[k]
                placed[knot, k] = complex(ball.real, max(ball.imag, ground) + lift * arch) if arch else start
            left = landed
    return placed


@inner_kernel
def highest(profile: Array, low: float, high: float) -> float:
    """The top of the terrain between two x."""
    top = max(height_at(profile, low), height_at(profile, high))
    for i in range(segment_at(profile, low) + 1, segment_at(profile, high) + 1):
        top = max(top, profile[i].imag)
    return top


def lowest_knees(profile: Array, legs: Array, balls: Array, margin: float) -> Array:
    """`lowest_knee` at each knot, found once for each place of a foot."""
    knees = np.empty_like(balls)
    for k in range(len(legs)):
        places, at_knot = np.unique(balls[:, k], return_inverse=True)
        knees[:, k] = np.array([lowest_knee(profile, legs, k, ball, margin) for ball in places])[at_knot]
    return knees


@kernel
def brinks(profile: Array, legs: Array, balls: Array, contact: Array, poses: Array) -> tuple[Array, Array]:
    """For the middle of each swing, the edge that the knee must swing over, and the way out from it for the hip.

    A thigh can turn past an edge only while the hip is a thigh's length from it. Other knots get a point far below.
    """
    points, ways = np.empty_like(balls), np.empty_like(balls)
    for k in range(len(legs)):
        left = 0
        for knot in range(len(balls)):
            points[knot, k], ways[knot, k] = balls[knot, k] - 4j * legs[k].reach_max, 1j
            if not contact[knot, k]:
                continue
            first, left = left + 1, knot
            if first >= knot:
                continue
            start, end = balls[first - 1, k].real, balls[knot, k].real
            knee = knee_position(legs, k, _hip(legs, k, poses[knot]), balls[knot, k])
            edge = complex(0.0, -np.inf)
            for i in range(segment_at(profile, start) + 1, segment_at(profile, min(end, knee.real)) + 1):
                falls_away = profile[i].imag - height_at(profile, profile[i].real + 0.1 * legs[k].thigh)
                if falls_away > 0.1 * legs[k].thigh and profile[i].imag > edge.imag:
                    edge = profile[i]
            for middle in range(first, knot):
                if math.isfinite(edge.imag) and 0.3 < (middle - first) / (knot - first) < 0.7:
                    way = _hip(legs, k, poses[middle]) - edge
                    way = complex(max(way.real, 0.0), max(way.imag, 0.5 * legs[k].thigh))
                    points[middle, k], ways[middle, k] = edge, way * (1.0 / length(way))
    return points, ways


@lean_kernel
def _hip(legs: Array, k: int, pose: Array) -> complex:
    return complex(pose[0], pose[1]) + turn(pose[2]) * legs[k].hip


@kernel
def trunk_obstacles(profile: Array, hull: Array, poses: Array, horizon: float) -> tuple[Array, Array, Array]:
    """What is nearest to the trunk in each pose.

    For nose and tail, a point of the terrain and the way out from it. For the belly, the corner that comes
    closest, or a point far below if there is none.
    """
    points, ways = np.empty((len(poses), 2), np.complex128), np.empty((len(poses), 2), np.complex128)
    corners = np.empty(len(poses), np.complex128)
    for knot in range(len(poses)):
        com, facing = complex(poses[knot, 0], poses[knot, 1]), turn(poses[knot, 2])
        nose, tail = com + facing * hull[0].nose, com + facing * hull[0].tail
        for side in range(2):
            end = tail if side else nose
            below = complex(end.real, height_at(profile, end.real))
            nearest = below
            for i in range(segment_at(profile, end.real - horizon), segment_at(profile, end.real + horizon) + 1):
                point = nearest_on_segment(end, profile[i], profile[i + 1])
                if length(end - point) < length(end - nearest):
                    nearest = point
            gap = length(end - nearest)
            points[knot, side] = nearest
            ways[knot, side] = (end - nearest) * (1.0 / gap) if end.imag > below.imag and gap > 0.0 else 1j
            if end.imag <= below.imag:
                points[knot, side] = below
        corners[knot] = com - 2j * horizon * facing
        for i in range(segment_at(profile, tail.real - horizon), segment_at(profile, nose.real + horizon) + 1):
            along = ((profile[i] - tail) * facing.conjugate()).real
            if 0.0 < along < length(nose - tail) and cross(facing, profile[i] - corners[knot]) > 0.0:
                corners[knot] = profile[i]
    return points, ways, corners
