"""A trajectory of the root, as an array of pieces of constant acceleration."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel

WALK, STROKE, FLIGHT = 0, 1, 2  # a stroke is the push before a flight or the crouch after it

# The root at a piece's start. A lone state is one piece of no duration.
PIECE = np.dtype(
    [
        ("com", complex),
        ("velocity", complex),
        ("acceleration", complex),
        ("pitch", float),
        ("pitch_rate", float),
        ("duration", float),
        ("kind", int),
    ]
)


def state(com: complex, velocity: complex, pitch: float) -> Array:
    return np.array([(com, velocity, 0j, pitch, 0.0, 0.0, WALK)], PIECE)


@kernel
def duration(pieces: Array) -> float:
    total = 0.0
    for piece in pieces:
        total += piece.duration
    return total


@kernel
def advance(pieces: Array, i: int, time: float) -> None:
    """Drop the first `time` seconds of piece `i`."""
    piece = pieces[i]
    piece.com += time * (piece.velocity + 0.5 * time * piece.acceleration)
    piece.velocity += time * piece.acceleration
    piece.pitch += time * piece.pitch_rate
    piece.duration -= time


@kernel
def states_at(pieces: Array, times: Array) -> Array:
    """The root at rising `times`, each with the acceleration and kind that follow it."""
    found = np.empty(len(times), PIECE)
    i, began = 0, 0.0
    for row in range(len(times)):
        while i < len(pieces) - 1 and times[row] >= began + pieces[i].duration - 1e-9:
            began += pieces[i].duration
            i += 1
        found[row] = pieces[i]
        advance(found, row, times[row] - began)
        found[row].duration = 0.0
    return found


@kernel
def end_of(pieces: Array) -> Array:
    last = pieces[-1:].copy()
    advance(last, 0, last[0].duration)
    return last


@kernel
def cut(pieces: Array, start: float, stop: float) -> Array:
    """The part between two times."""
    kept, count, began = np.empty(len(pieces), PIECE), 0, 0.0
    for piece in pieces:
        first, last = max(start - began, 0.0), min(stop - began, piece.duration)
        if last - first > 1e-9:
            kept[count] = piece
            advance(kept, count, first)
            kept[count].duration = last - first
            count += 1
        began += piece.duration
    return kept[:count]


@kernel
def backwards(pieces: Array) -> Array:
    """The motion played in reverse. Its accelerations are the same, so it is as feasible."""
    turned = pieces[::-1].copy()
    for i in range(len(turned)):
        span = turned[i].duration
        advance(turned, i, span)
        turned[i].velocity, turned[i].pitch_rate, turned[i].duration = -turned[i].velocity, -turned[i].pitch_rate, span
    return turned
