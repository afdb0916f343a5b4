"""Paths for a swinging foot: a Bézier curve that starts and ends at rest, bent until the whole leg is clear."""

import math

import numpy as np

from harness.core.arrays import Array
from harness.core.compiled import kernel
from harness.core.geometry import angle_of, dot, length, point_clearance, turn
from harness.core.legs import knee_position, thigh_direction
from planners.common.clearance import links_clearance
from planners.common.corridor import highest

DEGREE = 7  # two control points hold each end still, which leaves four free
ROOM = 0.04  # share of the leg's reach kept from the joints' stops
SMOOTHNESS = 1e-3  # weight of the squared second differences of the control points, against metres of fault
EASY_SPEED = 0.7  # share of a joint's top speed above which a path is penalised
GOOD_ENOUGH = 0.1  # of the wanted margins, as a root mean square shortfall


@kernel
def bezier_basis(shares: Array) -> Array:
    basis = np.empty((len(shares), DEGREE + 1))
    for row in range(len(shares)):
        ways = 1.0
        for i in range(DEGREE + 1):
            basis[row, i] = ways * shares[row] ** i * (1.0 - shares[row]) ** (DEGREE - i)
            ways *= (DEGREE - i) / (i + 1)
    return basis


@kernel
def arch(profile: Array, start: complex, end: complex, radius: float, lift: float) -> Array:
    """Control points of a path that rises, passes `lift` over the highest ground between, and comes down."""
    top = max(highest(profile, min(start.real, end.real), max(start.real, end.real)) + radius, start.imag, end.imag)
    top += 1.3 * lift
    span = end.real - start.real
    # A foot that must climb starts forward late, and one that must drop arrives early.
    bias = 0.3 * (end.imag - start.imag) / (abs(end.imag - start.imag) + 2.0 * lift)
    points = np.empty(DEGREE + 1, np.complex128)
    points[0], points[1], points[6], points[7] = start, start, end, end
    for i in range(4):
        share = (0.05, 0.3, 0.7, 0.95)[i] - bias * (0.3, 1.0, 1.0, 0.3)[i]
        points[2 + i] = complex(start.real + span * share, top)
    return points


@kernel
def leg_faults(
    profile: Array, legs: Array, k: int, hip: complex, facing: complex, ball: complex, lift: float, margin: float
) -> tuple[float, float, float, float]:
    """The sum of squared shortfalls from the wanted margins, the worst outright fault in m, and the joint angles."""
    leg = legs[k]
    knee = knee_position(legs, k, hip, ball)
    span, room = length(ball - hip), ROOM * leg.reach_max
    direction = thigh_direction(legs, k, (knee - hip) * facing.conjugate())
    gaps = (
        point_clearance(profile, ball, lift + leg.foot_radius) - leg.foot_radius,
        links_clearance(profile, legs, k, hip, knee, ball, margin),
        min(leg.reach_max - span, span - leg.reach_min),
        min(leg.thigh_max - direction, direction - leg.thigh_min) * leg.thigh,
    )
    wanted = lift, margin, room, 2.0 * room
    cost, worst = 0.0, 0.0
    for i in range(4):
        cost += max(wanted[i] - gaps[i], 0.0) ** 2 + 10.0 * min(gaps[i], 0.0) ** 2
        worst = max(worst, -gaps[i])
    return cost, worst, direction, angle_of((ball - knee) * (knee - hip).conjugate())


@kernel
def clear_path(
    profile: Array,
    legs: Array,
    k: int,
    points: Array,
    hips: Array,
    pitch: Array,
    lift: float,
    margin: float,
    most_turn: Array,
) -> float:
    """Bend the free control `points` by pattern search, given the hip and pitch at even times over the swing.

    `most_turn` is how far hip and knee can turn from one of those times to the next. Returns the depth of the
    worst fault left, in metres: a collision, a joint out of range, or the lag of one that is too slow.
    """
    count = len(hips)
    shares = np.empty(count)
    facings, lifts, path = np.empty(count, np.complex128), np.empty(count), np.empty(count, np.complex128)
    for i in range(count):
        shares[i] = i / (count - 1)
        facings[i], lifts[i] = turn(pitch[i]), 0.8 * lift * math.sin(math.pi * shares[i]) ** 2
    basis = bezier_basis(shares)
    for i in range(count):
        path[i] = 0j
        for j in range(DEGREE + 1):
            path[i] += basis[i, j] * points[j]

    best, stride = np.inf, 0.25 * legs[k].reach_max
    enough = count * (GOOD_ENOUGH * margin) ** 2 + _bending(points)
    move, failures, worst = 0, 0, 0.0
    for attempt in range(600):
        which = 2 + (move // 4) % 4
        shift = stride * (1.0 + 0j, -1.0 + 0j, 1j, -1j)[move % 4] * (attempt > 0)
        points[which] += shift
        cost, deepest, last_hip, last_knee, lag = _bending(points), 0.0, 0.0, 0.0, 0.0
        for i in range(count):
            ball = path[i] + basis[i, which] * shift
            shortfall, depth, hip, knee = leg_faults(profile, legs, k, hips[i], facings[i], ball, lifts[i], margin)
            if 0 < i < count - 1:
                cost, deepest = cost + shortfall, max(deepest, depth)
            if i > 0:
                for change, most in ((abs(hip - last_hip), most_turn[0]), (abs(knee - last_knee), most_turn[1])):
                    cost += 4.0 * (max(change - EASY_SPEED * most, 0.0) * legs[k].thigh) ** 2
                    lag += max(change - most, 0.0) * legs[k].thigh
                deepest = max(deepest, lag)
            last_hip, last_knee = hip, knee
            if cost >= best:
                break
        if cost < 0.99 * best:
            best, worst, failures = cost, deepest, 0
            for i in range(count):
                path[i] += basis[i, which] * shift
            if best < enough:
                break
        else:
            points[which] -= shift
            move, failures = move + 1, failures + 1
            if failures == 16:
                stride, failures = 0.4 * stride, 0
                if stride < 0.03 * legs[k].reach_max:
                    break
    return worst


@kernel
def _bending(points: Array) -> float:
    total = 0.0
    for i in range(1, DEGREE):
        bend = points[i + 1] - 2.0 * points[i] + points[i - 1]
        total += dot(bend, bend)
    return SMOOTHNESS * total
