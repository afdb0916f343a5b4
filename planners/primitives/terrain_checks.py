"""What the search asks of the terrain: where a foot can land, and how high a leg must stay (section VI-A)."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import height_at, segment_at
from planners.primitives.survey import BINS

STEEPEST = 0.3  # rise over run of a foothold


@kernel
def is_foothold(profile: Array, x: float, margin: float) -> bool:
    """Whether the ground is gentle, with no face, within `margin` of `x`."""
    for i in range(segment_at(profile, x - margin), segment_at(profile, x + margin) + 1):
        span = profile[i + 1] - profile[i]
        if abs(span.imag) > STEEPEST * span.real:
            return False
    return True


@kernel
def skyline(profile: Array, x: float, width: float, radius: float, tops: Array) -> None:
    """Fill `tops` with the highest ground within `radius` of each bin, above the foothold at `x`."""
    base = height_at(profile, x)
    for i in range(BINS):
        left = x + (i - BINS / 2) * width - radius
        right = left + width + 2 * radius
        top = max(height_at(profile, left), height_at(profile, right))
        for corner in range(segment_at(profile, left) + 1, segment_at(profile, right) + 1):
            top = max(top, profile[corner].imag)
        tops[i] = top - base


@kernel
def floor_for(tops: Array, behind: complex, ahead: complex, scale: tuple[float, float], floor: Array) -> None:
    """Fill `floor` with the least envelope, in its units, that clears `tops`.

    `behind` and `ahead` hold the x of the free foot's two footholds, and by how much each is above the
    grid's height. The bins at the three footholds are left open, since there the feet must touch.
    """
    width, unit = scale
    for i in range(BINS):
        x = (i + 0.5 - BINS / 2) * width
        near = behind if x < 0.0 else ahead
        floor[i] = (tops[i] - near.imag * min(x / near.real, 1.0)) / unit
        if min(abs(x), abs(x - near.real)) < 1.5 * width:
            floor[i] = -np.inf


@kernel
def clears(envelope: Array, floor: Array) -> bool:
    for i in range(BINS):  # noqa: SIM110  # compiled
        if envelope[i] < floor[i]:
            return False
    return True
