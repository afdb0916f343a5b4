"""Double-integrator minimum time (Kunz and Stilman 2014), with both axes arriving together.

Bounds are symmetric, and are given as a complex number whose parts are those of x and z.
"""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from planners.steering.pieces import PIECE, WALK


@kernel
def gentlest(distance: float, v0: float, v1: float, top: float, time: float) -> tuple[float, float, float]:
    """One axis in exactly `time`: accelerate, cruise at `top` if need be, and do the opposite.

    Returns the least such acceleration, which is infinite if there is none, and when it ends and reverses.
    """
    half = time * (v0 + v1) - 2.0 * distance
    root = math.sqrt(half * half + (time * (v1 - v0)) ** 2)
    if root < 1e-12:
        return 0.0, time, time
    rate = (-half - root if half > 0.0 else root - half) / time**2
    switch = 0.5 * ((v1 - v0) / rate + time)
    if abs(v0 + rate * switch) <= top + 1e-9:
        return rate, switch, switch
    cruise = math.copysign(top, rate)
    spare = cruise * time - distance
    if spare * cruise <= 0.0:
        return np.inf, time, time
    rate = ((cruise - v0) ** 2 + (cruise - v1) ** 2) / (2.0 * spare)
    if rate == 0.0:
        return np.inf, time, time
    return rate, (cruise - v0) / rate, time - (cruise - v1) / rate


@kernel
def saturated_time(distance: float, v0: float, v1: float, top: float, rate: float, side: float) -> float:
    """How long one axis takes if it begins at the signed acceleration `rate`, and peaks on this `side` of zero."""
    square = rate * distance + 0.5 * (v0 * v0 + v1 * v1)
    if square < 0.0 or rate == 0.0:
        return np.inf
    peak = side * min(math.sqrt(square), top)
    cruising = (square - peak * peak) / (rate * peak) if square > top * top else 0.0
    return (2.0 * peak - v0 - v1) / rate + cruising


@kernel
def speed_limits(speed: complex, v0: complex, v1: complex) -> complex:
    """`speed`, raised to let in a state that is already faster."""
    return complex(max(speed.real, abs(v0.real), abs(v1.real)), max(speed.imag, abs(v0.imag), abs(v1.imag)))


@kernel
def minimum_time(gap: complex, v0: complex, v1: complex, speed: complex, bound: complex) -> float:
    """The first time that suits both axes. An axis can be barred from a span of times after its own least.

    Every such span ends where that axis is saturated, so those times are the only candidates.
    """
    top, best = speed_limits(speed, v0, v1), np.inf
    x, z = (gap.real, v0.real, v1.real, top.real), (gap.imag, v0.imag, v1.imag, top.imag)
    for axis, most in ((x, bound.real), (z, bound.imag)):
        for rate in (most, -most):
            for side in (1.0, -1.0):
                time = saturated_time(*axis, rate, side)
                if (
                    1e-9 < time < best
                    and abs(gentlest(*x, time)[0]) <= bound.real * (1 + 1e-6) + 1e-9
                    and abs(gentlest(*z, time)[0]) <= bound.imag * (1 + 1e-6) + 1e-9
                ):
                    best = time
    return best


@kernel
def connect(start: Array, goal: Array, speed: complex, bound: complex) -> Array:
    """The fastest pieces from one state to another, or none. Pitch turns evenly on the way."""
    com, velocity, v1 = start[0].com, start[0].velocity, goal[0].velocity
    gap, pieces = goal[0].com - com, np.empty(5, PIECE)
    time = minimum_time(gap, velocity, v1, speed, bound)
    if not math.isfinite(time):
        return pieces[:0]
    top = speed_limits(speed, velocity, v1)
    x = gentlest(gap.real, velocity.real, v1.real, top.real, time)
    z = gentlest(gap.imag, velocity.imag, v1.imag, top.imag, time)
    pitch_rate, now, count = (goal[0].pitch - start[0].pitch) / time, 0.0, 0
    while now < time - 1e-7:
        until = time
        for switch in (x[1], x[2], z[1], z[2]):
            if now + 1e-7 < switch < until:
                until = switch
        middle, span = 0.5 * (now + until), until - now
        acceleration = complex(_phase(x, middle), _phase(z, middle))
        piece = pieces[count]
        piece.com, piece.velocity, piece.acceleration = com, velocity, acceleration
        piece.pitch, piece.pitch_rate = start[0].pitch + now * pitch_rate, pitch_rate
        piece.duration, piece.kind = span, WALK
        com += span * (velocity + 0.5 * span * acceleration)
        velocity += span * acceleration
        now, count = until, count + 1
    return pieces[:count]


@kernel
def _phase(axis: tuple[float, float, float], time: float) -> float:
    rate, ends, reverses = axis
    if time < ends:
        return rate
    return -rate if time > reverses else 0.0
