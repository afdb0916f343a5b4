"""Cubic interpolation along the first axis. SciPy's takes longer to import than a trial takes to run."""

import numpy as np

from harness.mechanics.arrays import Array


def hermite(knots: Array, values: Array, slopes: Array, at: Array) -> tuple[Array, Array]:
    """Values and rates of the cubic through `values` and `slopes`. Past the last knot it stays at rest."""
    i = np.clip(np.searchsorted(knots, at, side="right") - 1, 0, len(knots) - 2)
    span = _like(knots[i + 1] - knots[i], values)
    s = np.clip(_like(at - knots[i], values) / span, 0.0, 1.0)
    first, last, chord = slopes[i], slopes[i + 1], (values[i + 1] - values[i]) / span
    square, cube = 3 * chord - 2 * first - last, first + last - 2 * chord
    rates = (first + s * (2 * square + 3 * s * cube)) * _like(at <= knots[-1] + 1e-9, values)
    return values[i] + span * s * (first + s * (square + s * cube)), rates


def monotone_slopes(knots: Array, values: Array) -> Array:
    """Central-difference slopes, cut back where the cubic would overshoot (Fritsch and Carlson 1980)."""
    chords = np.diff(values, axis=0) / _like(np.diff(knots), values)
    before, after = np.concatenate([chords[:1], chords]), np.concatenate([chords, chords[-1:]])
    most = 3 * np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    return np.clip(np.gradient(values, knots, axis=0), -most, most)


def subdivide(knots: Array, longest: float) -> Array:
    """`knots`, with each interval cut evenly into pieces no longer than `longest`."""
    spans = np.diff(knots)
    pieces = np.ceil(spans / longest - 1e-6).clip(1).astype(int)
    owner = np.repeat(np.arange(len(spans)), pieces)
    place = np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
    return np.append(knots[owner] + spans[owner] * place / pieces[owner], knots[-1])


def _like(column: Array, values: Array) -> Array:
    return column.reshape(-1, *[1] * (values.ndim - 1))
