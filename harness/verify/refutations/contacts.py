"""Which way the ground can push the robot, in each short slot of a plan's time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, GROUND_FRICTION
from harness.verify.refutations.allowances import BALL_STRAY, BODY_STRAY, NORMAL_ERROR, SKIN
from harness.verify.refutations.anatomy import distance_to_segment
from harness.verify.refutations.case import Case, spread_of

SLOT_ROWS = 3
SLOT = SLOT_ROWS * CONTROL_TICK  # s
FAN_PIECES = 6  # of the normals round a corner
BATCH = 32  # slots that are compared with the ground at once

# While a ball's centre is within `radius` of the segment from `a` to `b`, it may meet a normal from `low` to `high`.
PATCH = np.dtype([("a", complex), ("b", complex), ("radius", float), ("low", float), ("high", float)])


@dataclass(frozen=True, eq=False)
class Cones:
    """For each slot and foot, the directions of force, as angles from +x. With no contact, `low` is above `high`."""

    low: Array
    high: Array


@lru_cache(maxsize=1)  # two arguments use them
def force_cones(case: Case) -> Cones:
    """A foot may touch all that it can reach: but only near its foothold in a claimed stance, and never in a swing."""
    rows = slot_rows(case)
    low, high = np.full((2, len(rows), len(case.robot.feet)), np.inf) * np.array([1, -1])[:, None, None]
    for k, radius in enumerate(case.robot.foot_radius):
        patches = surface_patches(case.terrain.profile, radius + SKIN, case.anatomy.ball_heights[k])
        left = np.minimum(patches["a"].real, patches["b"].real) - patches["radius"]
        right = np.maximum(patches["a"].real, patches["b"].real) + patches["radius"]
        a, b, room = _within_reach(case, k, rows)
        foothold, held = near_foothold(case, k, rows)
        free = np.flatnonzero(~case.swinging[rows, k].all(axis=1))
        for first in range(0, len(free), BATCH):
            slots = free[first : first + BATCH]
            p, q, within = a[slots, None], b[slots, None], room[slots, None]
            xs = np.concatenate([p, q]).real
            near = patches[(right >= xs.min() - within.max()) & (left <= xs.max() + within.max())]
            gaps = [distance_to_segment(end, near["a"], near["b"]) for end in (p, q)]
            gaps += [distance_to_segment(near[end], p, q) for end in "ab"]
            met = np.minimum.reduce(gaps) <= within + near["radius"]
            met &= (
                distance_to_segment(foothold[slots, None], near["a"], near["b"]) <= held[slots, None] + near["radius"]
            )
            low[slots, k] = np.where(met, near["low"], np.inf).min(axis=1, initial=np.inf)
            high[slots, k] = np.where(met, near["high"], -np.inf).max(axis=1, initial=-np.inf)
    spread = np.arctan(GROUND_FRICTION) + NORMAL_ERROR
    return Cones(low - spread, high + spread)


def slot_rows(case: Case) -> Array:
    """The rows of each slot, both ends included."""
    return SLOT_ROWS * np.arange((len(case.time) - 1) // SLOT_ROWS)[:, None] + np.arange(SLOT_ROWS + 1)


def surface_patches(profile: Array, radius: float, least_height: float) -> Array:
    """Where a ball's centre must be to touch each face and corner of each of the ground's geoms.

    A sunken ball can meet the corner or side of a geom that its neighbour hides, so seams count as edges.
    """
    middle, half = (radius + least_height) / 2, (radius - least_height) / 2
    patches = []
    for i in np.flatnonzero(np.diff(profile.real) > 0):
        a, b = profile[i], profile[i + 1]
        up = np.angle(b - a) + np.pi / 2
        patches.append((a + middle * np.exp(1j * up), b + middle * np.exp(1j * up), half, up, up))
        for corner, outwards, side in ((a, profile[i::-1], np.pi), (b, profile[i + 1 :], 0.0)):
            lowest = _lowest_beside(outwards, radius) + min(least_height, 0.0)
            if least_height > 0 and lowest + least_height > corner.imag + radius:
                continue  # at the foot of a wall too high for a ball on top to sink down to it
            top = corner + middle * np.exp(1j * side)
            patches.append((top, complex(top.real, min(lowest, corner.imag)), half, side, side))
            width = abs(side - up) / FAN_PIECES
            for low in min(side, up) + width * np.arange(FAN_PIECES):
                centre = corner + middle * np.exp(1j * (low + width / 2))
                patches.append((centre, centre, half + radius * width / 2, low, low + width))
    return np.array(patches, PATCH)


def _lowest_beside(outwards: Array, distance: float) -> float:
    """The lowest ground up to `distance` beyond a corner. `outwards` is the profile, from that corner on."""
    lowest, corner = np.inf, outwards[0]
    for i in range(len(outwards) - 1):
        a, b = outwards[i], outwards[i + 1]
        left = distance - abs(a.real - corner.real)
        if left < 0:
            break
        if a.real != b.real:
            lowest = min(lowest, a.imag, a.imag + (b - a).imag * min(left / abs((b - a).real), 1.0))
    return float(lowest if np.isfinite(lowest) else corner.imag)


def _within_reach(case: Case, k: int, rows: Array) -> tuple[Array, Array, Array]:
    """For each slot, a capsule that holds the ball's centre: the ends of the hip's arc, and a radius."""
    hip, com, pitch = case.anatomy.hips[k], case.com[rows], case.pitch[rows]
    a, b = com.mean(axis=1) + hip * np.exp(1j * (pitch.mean(axis=1) + np.array([[-1], [1]]) * PITCH_TOLERANCE))
    reach = case.anatomy.reaches[k] + case.tolerance + BODY_STRAY + spread_of(com)
    reach += abs(hip) * (1 - np.cos(PITCH_TOLERANCE) + spread_of(pitch))
    return a, b, np.maximum(reach, abs(hip) * PITCH_TOLERANCE)  # so a patch that crosses the capsule is near an end


def near_foothold(case: Case, k: int, rows: Array) -> tuple[Array, Array]:
    """For each slot, a disc that holds the ball's centre. It is infinite unless the foot claims a stance."""
    foot = case.feet[rows, k]
    radius = case.tolerance + case.robot.foot_radius[k] + BALL_STRAY + spread_of(foot)
    return foot.mean(axis=1), np.where(case.standing[rows, k].all(axis=1), radius, np.inf)
