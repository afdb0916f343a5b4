"""Leaps: edges of the stance graph on which both feet leave the ground."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import length, segment_clearance, turn
from harness.mechanics.legs import knee_position
from harness.mechanics.physics import GRAVITY
from planners.common.clearance import trunk_clearance
from planners.common.corridor import highest
from planners.common.footholds import ball_on
from planners.decoupled.stances import FRONT, REAR, find_pose

# Lengths are in standing heights, and speeds in the square root of gravity times that.
TAKE_OFF_WIDTHS, LANDING_WIDTHS = (0.9, 1.3), (0.6, 0.9, 1.3)
LONGEST, LONGEST_RUN_OUT = 4.2, 1.3  # from the front foot to the rear foot's landing; of plain ground at each end
FASTEST_LAUNCH, FASTEST_LANDING = 2.1, 2.9
LEAST_RELIEF = 0.5  # of the ground leapt over; anything gentler is walked
TUCKED, TUCKED_OVER = 0.2, 0.75  # room under the trunk for folded legs: beside an edge, and over a hump
KNEE_ROOM, DESCENT = 0.3, 0.75  # wanted around a knee, from this share of the flight on
CLIPPING_COST = 12.0  # in steps, of a knee with none
BASE_COST = 14.0  # in steps, so that a leap is a last resort

LEAP = np.dtype([("source", int), ("target", int), ("cost", float)])  # stances as rear * widths + width


@kernel
def flight(profile: Array, hull: Array, size: float, before: Array, after: Array) -> tuple[complex, complex, float]:
    """The gentlest arc that clears the terrain between two poses: where it starts, its velocity, and how long it is.

    The time is NaN if there is none.
    """
    start, end = complex(before[0], before[1]) + size * (0.4 + 0.2j), complex(after[0], after[1]) - size * 0.35
    unit, best = math.sqrt(GRAVITY * size), (start, complex(np.inf, 0.0), np.nan)
    hump = highest(profile, before[0], after[0]) > max(before[1], after[1]) - 0.5 * size
    room = TUCKED_OVER if hump else TUCKED
    for tenth in range(12, 46, 2):
        time = 0.1 * tenth * size / unit
        launch = (end - start) * (1.0 / time) + 0.5j * GRAVITY * time
        landing = launch - 1j * GRAVITY * time
        possible = (
            length(launch) < min(FASTEST_LAUNCH * unit, length(best[1])) and length(landing) < FASTEST_LANDING * unit
        )
        possible = possible and launch.real < launch.imag + 0.45 * unit and landing.imag < 0.0
        for i in range(1, 8 * possible):
            t = time * i / 8
            com, facing = start + launch * t - 0.5j * GRAVITY * t * t, turn(flight_pitch(before, after, i / 8, size))
            possible = possible and trunk_clearance(profile, hull, com, facing, size) > room * size
        if possible:
            best = start, launch, time
    return best


@kernel
def flight_pitch(before: Array, after: Array, share: float, size: float) -> float:
    """A leap upwards leaves nose-high, and levels out in the air."""
    raised = min(max(0.4 * (after[1] - before[1]) / size, 0.0), 0.7)
    return (before[2] + raised) * (1.0 - share) + after[2] * share


@kernel
def find_leaps(
    profile: Array, hull: Array, legs: Array, rules: Array, places: Array, costs: Array, poses: Array
) -> Array:
    """`LEAP`s in order of their source. Stances that only a leap reaches are added to `costs` and `poses`."""
    size, widths = rules[0].standing, costs.shape[1]
    found, count = np.empty(400 * len(places), LEAP), 0
    for rear in range(len(places)):
        last_front = -1
        for wanted in TAKE_OFF_WIDTHS:
            front = _nearest(places, rear, wanted * size, widths)
            if front == last_front or _is_plain(profile, places[front], places[front] + LONGEST_RUN_OUT * size, size):
                continue
            last_front = front
            if not _stands(profile, hull, legs, rules, places, costs, poses, rear, front):
                continue
            for landing in range(front + 1, len(places)):
                x = places[landing]
                if x - places[front] > LONGEST * size:
                    break
                if _is_plain(profile, max(x - LONGEST_RUN_OUT * size, places[front]), x, size):
                    continue
                for span in LANDING_WIDTHS:
                    ahead = _nearest(places, landing, span * size, widths)
                    if not _stands(profile, hull, legs, rules, places, costs, poses, landing, ahead):
                        continue
                    before, after = poses[rear, front - rear], poses[landing, ahead - landing]
                    start, launch, time = flight(profile, hull, size, before, after)
                    if math.isfinite(time) and count < len(found):
                        leap, count = found[count], count + 1
                        leap.source, leap.target = rear * widths + front - rear, landing * widths + ahead - landing
                        leap.cost = BASE_COST + 4.0 * length(launch) ** 2 / (GRAVITY * size)
                        leap.cost += 3.0 * max(1.2 - (places[ahead] - x) / size, 0.0)  # a short stance lands badly
                        leap.cost += (
                            0.0 if _is_plain(profile, x - 0.4 * size, x, size) else 6.0
                        )  # as does one on a brink
                        for k in range(2):
                            ball = ball_on(profile, places[landing if k else ahead], legs[k].foot_radius)
                            gap = _knee_gap(profile, legs, k, ball, start, launch, time, after[2], KNEE_ROOM * size)
                            leap.cost += CLIPPING_COST * (1.0 - gap / (KNEE_ROOM * size))
    return found[:count]


@kernel
def _knee_gap(
    profile: Array,
    legs: Array,
    k: int,
    ball: complex,
    start: complex,
    launch: complex,
    time: float,
    pitch: float,
    most: float,
) -> float:
    """How near a knee comes to the terrain on the way down, with its leg held out to land with its foot at `ball`."""
    end = start + launch * time - 0.5j * GRAVITY * time * time
    knee = knee_position(legs, k, end + turn(pitch) * legs[k].hip, ball)
    early = DESCENT * time
    earlier = knee + start + launch * early - 0.5j * GRAVITY * early * early - end
    return segment_clearance(profile, earlier, knee, most)


@kernel
def _is_plain(profile: Array, low: float, high: float, size: float) -> bool:
    top = highest(profile, low, high)
    for i in range(9):
        x = low + (high - low) * i / 8
        if top - highest(profile, x, x) > LEAST_RELIEF * size:
            return False
    return True


@kernel
def _nearest(places: Array, rear: int, width: float, widths: int) -> int:
    front = rear
    while front + 1 < min(len(places), rear + widths):
        if abs(places[front + 1] - places[rear] - width) > abs(places[front] - places[rear] - width):
            break
        front += 1
    return front


@kernel
def _stands(
    profile: Array,
    hull: Array,
    legs: Array,
    rules: Array,
    places: Array,
    costs: Array,
    poses: Array,
    rear: int,
    front: int,
) -> bool:
    """Whether the robot can stand there, on ground level enough to push off from or land on."""
    balls = np.empty(2, np.complex128)
    balls[FRONT] = ball_on(profile, places[front], legs[FRONT].foot_radius)
    balls[REAR] = ball_on(profile, places[rear], legs[REAR].foot_radius)
    span = balls[FRONT] - balls[REAR]
    if not rules[0].narrowest <= span.real <= rules[0].widest or abs(span.imag) > 0.6 * span.real:
        return False
    if math.isnan(costs[rear, front - rear]):
        draws = np.full(2, 0.5)
        costs[rear, front - rear] = find_pose(profile, hull, legs, rules, balls, draws, poses[rear, front - rear])
    return math.isfinite(costs[rear, front - rear])
