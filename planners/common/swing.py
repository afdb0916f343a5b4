"""Paths for a swinging foot: a Bézier curve that starts and ends at rest, bent until the whole leg is clear."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, lean_kernel
from harness.mechanics.geometry import angle_of, dot, length, point_clearance, segment_clearance
from harness.mechanics.legs import knee_position, thigh_direction
from planners.common.clearance import links_clearance
from planners.common.corridor import highest

DEGREE = 7  # two control points hold each end still, which leaves four free
ROOM = 0.04  # share of the leg's reach kept from the joints' stops
SMOOTHNESS = 1e-3  # weight of the squared second differences of the control points, against metres of fault
EASY_SPEED = 0.7  # share of a joint's top speed above which a path is penalised
CLOSEST = 0.4  # share of the margin inside which a link counts as a fault
MOVES = ((2, 3), (4, 5), (3, 4), (2, 2), (3, 3), (4, 4), (5, 5))  # runs of control points that are shifted together
MOST_TRIES = 600
GOOD_ENOUGH = 0.1  # of the wanted margins, as a root mean square shortfall
_BINOMIALS = np.array([math.comb(DEGREE, i) for i in range(DEGREE + 1)])


def bezier_basis(shares: Array) -> Array:
    """(shares, control points)."""
    powers = np.arange(DEGREE + 1)
    return _BINOMIALS * shares[:, None] ** powers * (1.0 - shares[:, None]) ** (DEGREE - powers)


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


@lean_kernel
def path_faults(
    profile: Array,
    legs: Array,
    k: int,
    path: Array,
    hips: Array,
    facings: Array,
    lifts: Array,
    margin: float,
    most_turn: Array,
    give_up: float,
) -> tuple[float, float]:
    """The sum of squared shortfalls from the wanted margins, and the worst outright fault, in metres.

    The knee moves several centimetres between samples, so its whole track is checked. Counting stops once the
    sum passes `give_up`.
    """
    leg = legs[k]
    room, knee_radius = ROOM * leg.reach_max, max(leg.thigh_radius, leg.shank_radius)
    cost, worst, lag = 0.0, 0.0, 0.0
    last_knee, last_swing, last_fold = 0j, 0.0, 0.0
    for i in range(len(path)):
        hip, ball = hips[i], path[i]
        knee = knee_position(legs, k, hip, ball)
        swing = thigh_direction(legs, k, (knee - hip) * facings[i].conjugate())
        fold = angle_of((ball - knee) * (knee - hip).conjugate())
        if i > 0:
            links = segment_clearance(profile, last_knee, knee, margin + knee_radius) - knee_radius
            links = min(links, links_clearance(profile, legs, k, hip, knee, ball, margin))
            span = length(ball - hip)
            for gap, wanted in (
                (point_clearance(profile, ball, lifts[i] + leg.foot_radius) - leg.foot_radius, lifts[i]),
                (links - CLOSEST * margin, (1.0 - CLOSEST) * margin),
                (min(leg.reach_max - span, span - leg.reach_min), room),
                (min(leg.thigh_max - swing, swing - leg.thigh_min) * leg.thigh, 2.0 * room),
            ):
                cost += max(wanted - gap, 0.0) ** 2 + 10.0 * min(gap, 0.0) ** 2
                worst = max(worst, -gap)
            for change, most in ((abs(swing - last_swing), most_turn[0]), (abs(fold - last_fold), most_turn[1])):
                cost += 4.0 * (max(change - EASY_SPEED * most, 0.0) * leg.thigh) ** 2
                lag += max(change - most, 0.0) * leg.thigh
            if cost >= give_up:
                break
        last_knee, last_swing, last_fold = knee, swing, fold
    return cost, max(worst, lag)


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
    shares = np.linspace(0, 1, len(hips))
    lifts = 0.8 * lift * np.sin(np.pi * shares) ** 2
    samples = bezier_basis(shares), hips, np.exp(1j * pitch), lifts, np.empty(len(hips), complex)
    return _pattern_search(profile, legs, k, points, *samples, margin, most_turn)


@lean_kernel
def _pattern_search(
    profile: Array,
    legs: Array,
    k: int,
    points: Array,
    basis: Array,
    hips: Array,
    facings: Array,
    lifts: Array,
    path: Array,
    margin: float,
    most_turn: Array,
) -> float:
    """`path` is scratch."""
    count = len(hips)
    best, stride = np.inf, 0.4 * legs[k].reach_max
    enough = count * (GOOD_ENOUGH * margin) ** 2 + _bending(points)
    move, failures, worst = 0, 0, 0.0
    for attempt in range(MOST_TRIES):
        first, last = MOVES[move // 4 % len(MOVES)]
        shift = stride * (1.0 + 0j, -1.0 + 0j, 1j, -1j)[move % 4] if attempt else 0j
        for j in range(first, last + 1):
            points[j] += shift
        for i in range(count):
            path[i] = 0j
            for j in range(DEGREE + 1):
                path[i] += basis[i, j] * points[j]
        bending = _bending(points)
        cost, fault = path_faults(profile, legs, k, path, hips, facings, lifts, margin, most_turn, best - bending)
        if cost + bending < 0.99 * best:
            best, worst, failures = cost + bending, fault, 0
            if best < enough:
                break
            continue
        for j in range(first, last + 1):
            points[j] -= shift
        move, failures = move + 1, failures + 1
        if failures == 4 * len(MOVES):
            stride, failures = 0.4 * stride, 0
            if stride < 0.03 * legs[k].reach_max:
                break
    return worst


@inner_kernel
def _bending(points: Array) -> float:
    total = 0.0
    for i in range(1, DEGREE):
        bend = points[i + 1] - 2.0 * points[i] + points[i - 1]
        total += dot(bend, bend)
    return SMOOTHNESS * total
