"""Thins a dense profile, since every segment that is left becomes a geom."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import length, nearest_on_segment

BLOCK = 1024  # points simplified at a time, which keeps the worst case linear


@kernel
def simplify(points: Array, tolerance: float) -> Array:
    """Which points to keep so that none is further than `tolerance` from the result (Douglas and Peucker 1973).

    The ends of vertical faces are always kept, so that faces stay vertical.
    """
    count = len(points)
    kept = np.zeros(count, np.bool_)
    for i in range(count):
        at_end = i % BLOCK == 0 or i == count - 1
        kept[i] = at_end or points[i].real == points[i - 1].real or points[i].real == points[i + 1].real
    first = 0
    while first < count - 1:
        last = first + 1
        while not kept[last]:
            last += 1
        worst, furthest = tolerance, -1
        for i in range(first + 1, last):
            gap = length(points[i] - nearest_on_segment(points[i], points[first], points[last]))
            if gap > worst:
                worst, furthest = gap, i
        if furthest >= 0:
            kept[furthest] = True
        else:
            first = last
    return kept
