"""Compiled distances to a terrain profile: its vertices as complex points, ordered by x."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel, lean_kernel


@kernel
def cross(a: complex, b: complex) -> float:
    """The nose-up moment of force `b` at lever `a`."""
    return a.real * b.imag - a.imag * b.real


@kernel
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@kernel
def length(a: complex) -> float:
    return math.sqrt(dot(a, a))


@kernel
def turn(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@kernel
def angle_of(a: complex) -> float:
    return math.atan2(a.imag, a.real)


@inner_kernel
def segment_at(profile: Array, x: float) -> int:
    """The last segment that starts at or before `x`, or the nearest one past the ends."""
    low, high = 0, len(profile) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if profile[middle].real <= x:
            low = middle
        else:
            high = middle
    return low


@inner_kernel
def height_at(profile: Array, x: float) -> float:
    """At a vertical face, the height just past it."""
    i = segment_at(profile, x)
    a, b = profile[i], profile[i + 1]
    return a.imag + (b.imag - a.imag) * (x - a.real) / (b.real - a.real)


@kernel
def nearest_on_segment(point: complex, a: complex, b: complex) -> complex:
    span = b - a
    size = dot(span, span)
    return a + span * min(max(dot(point - a, span) / size, 0.0), 1.0) if size > 0.0 else a


@lean_kernel
def point_clearance(profile: Array, point: complex, horizon: float) -> float:
    """Signed distance to the surface, negative underground, and at most `horizon`."""
    above = point.imag - height_at(profile, point.real)
    best = min(above, horizon) if above >= 0.0 else -above
    i = segment_at(profile, point.real - best)
    while i < len(profile) - 1 and profile[i].real <= point.real + best:
        best = min(best, length(point - nearest_on_segment(point, profile[i], profile[i + 1])))
        i += 1
    return best if above >= 0.0 else -best


@lean_kernel
def segment_clearance(profile: Array, a: complex, b: complex, horizon: float) -> float:
    """Signed distance from segment `ab` to the surface, and at most `horizon`.

    Where they cross, it is minus the depth of the deepest end, or of the deepest corner poking through.
    """
    if a.real > b.real:
        a, b = b, a
    first = segment_at(profile, a.real - horizon)
    last = first + 1
    top = max(profile[first].imag, profile[last].imag)
    while last < len(profile) - 1 and profile[last].real <= b.real + horizon:
        last += 1
        top = max(top, profile[last].imag)
    if min(a.imag, b.imag) - top >= horizon:
        return horizon
    best = min(point_clearance(profile, a, horizon), point_clearance(profile, b, horizon))
    for i in range(first, last + 1):
        corner = profile[i]
        gap = length(corner - nearest_on_segment(corner, a, b))
        pokes = a.real < corner.real < b.real and cross(b - a, corner - a) > 0.0
        best = min(best, -gap if pokes else gap)
    return best


@kernel
def segment_clearances(profile: Array, starts: Array, ends: Array, horizon: float) -> Array:
    found = np.empty(len(starts))
    for i in range(len(starts)):
        found[i] = segment_clearance(profile, starts[i], ends[i], horizon)
    return found
