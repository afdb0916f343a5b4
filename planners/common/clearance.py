"""Compiled clearance between the terrain and a quadruped seen as five capsules."""

import math
from functools import lru_cache

import numpy as np

from harness.mechanics.arrays import Array, frozen
from harness.mechanics.compiled import inner_kernel, kernel, lean_kernel
from harness.mechanics.dynamics import ROOT
from harness.mechanics.geometry import segment_clearance, turn
from harness.mechanics.legs import knee_position
from harness.robots.quadruped import Quadruped

# The capsule that covers the trunk, from the centre of mass, in the trunk's frame.
HULL = np.dtype([("nose", complex), ("tail", complex), ("radius", float)])


@lru_cache(maxsize=16)
def trunk_hull(robot: Quadruped) -> Array:
    shapes = robot.shapes[robot.shape_parts == "trunk"]
    ends = np.concatenate([shapes["a"], shapes["b"]]) + robot.legs["hip"][0] - robot.links["anchor"][ROOT]
    radii = np.tile(shapes["radius"], 2)
    top, bottom = (ends.imag + radii).max(), (ends.imag - radii).min()
    radius, middle = (top - bottom) / 2, 1j * (top + bottom) / 2
    return frozen([(ends.real.max() + middle, ends.real.min() + middle, radius)], HULL)


@inner_kernel
def trunk_clearance(profile: Array, hull: Array, com: complex, facing: complex, horizon: float) -> float:
    """`facing` is the trunk's forward direction. Like all here, the result is at most `horizon`."""
    nose, tail, radius = com + facing * hull[0].nose, com + facing * hull[0].tail, hull[0].radius
    return segment_clearance(profile, tail, nose, horizon + radius) - radius


@lean_kernel
def links_clearance(
    profile: Array, legs: Array, k: int, hip: complex, knee: complex, ball: complex, horizon: float
) -> float:
    """Of thigh and shank. The shank's last quarter is left to the foot, which is meant to touch."""
    thigh, shank = legs[k].thigh_radius, legs[k].shank_radius
    return min(
        segment_clearance(profile, hip, knee, horizon + thigh) - thigh,
        segment_clearance(profile, knee, ball + 0.25 * (knee - ball), horizon + shank) - shank,
    )


@lean_kernel
def leg_clearance(profile: Array, legs: Array, k: int, hip: complex, ball: complex, horizon: float) -> float:
    return links_clearance(profile, legs, k, hip, knee_position(legs, k, hip, ball), ball, horizon)


@lean_kernel
def lowest_knee(profile: Array, legs: Array, k: int, ball: complex, margin: float) -> complex:
    """The knee, with the shank leaning as far towards the knee's side as the terrain lets it.

    The shank leans less than that exactly when the hip is further than a thigh's length from this point.
    """
    leg = legs[k]
    radius = max(leg.thigh_radius, leg.shank_radius)
    free, blocked = -0.5, 0.5 * math.pi + 0.3  # lean from upright, rad
    lean, stride = free, 0.35
    while blocked - free > 0.02:
        lean = min(free + stride, 0.5 * (free + blocked))
        knee = ball + 1j * leg.shank * turn(leg.bend * lean)
        upper = segment_clearance(profile, knee, knee, margin + radius) - radius
        lower = segment_clearance(profile, knee, 0.5 * (knee + ball), margin + radius) - leg.shank_radius
        if min(upper, lower) >= margin - 1e-9:
            free = lean
        else:
            blocked = lean
    return ball + 1j * leg.shank * turn(leg.bend * free)


@kernel
def standing_clearances(
    profile: Array, hull: Array, legs: Array, com: Array, pitch: Array, balls: Array, contact: Array, horizon: float
) -> Array:
    """For each row of a motion, the least clearance of the trunk and of the legs that stand."""
    found = np.empty(len(com))
    for row in range(len(com)):
        facing = turn(pitch[row])
        found[row] = trunk_clearance(profile, hull, com[row], facing, horizon)
        for k in range(len(legs)):
            if contact[row, k]:
                hip = com[row] + facing * legs[k].hip
                found[row] = min(found[row], leg_clearance(profile, legs, k, hip, balls[row, k], horizon))
    return found
