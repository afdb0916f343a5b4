"""The ground as the flow needs it: functions of x with two continuous derivatives (10)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel


@dataclass(frozen=True, eq=False)
class SmoothedGround:
    """Named cubic B-splines over one even grid. They never overshoot their samples, and are level past its ends."""

    x: Array
    samples: dict[str, Array]

    def table(self, names: Sequence[str]) -> Array:
        return np.array([self.samples[name] for name in names])

    def at(self, name: str, x: Array) -> Array:
        start, *coefficients = cubics(self.x, self.table([name]), x[:, None].copy()).T
        return np.polynomial.polynomial.polyval(x - start, coefficients, tensor=False)


@kernel
def cubics(grid: Array, table: Array, x: Array) -> Array:
    """Looks column j of `x` up in row j of `table`. Each gives five columns of the result.

    They are where the piece that holds x starts, and its coefficients in the distance from there, lowest first.
    """
    found, spacing, last = np.empty((len(x), 5 * len(table))), grid[1] - grid[0], len(grid) - 1
    for row in range(len(x)):
        for j in range(len(table)):
            place = (x[row, j] - grid[0]) / spacing
            cell = math.floor(min(place, last + 2.0)) if place > -3.0 else -3
            a, b = table[j, min(max(cell - 1, 0), last)], table[j, min(max(cell, 0), last)]
            c, d = table[j, min(max(cell + 1, 0), last)], table[j, min(max(cell + 2, 0), last)]
            found[row, 5 * j] = grid[0] + spacing * cell
            found[row, 5 * j + 1] = (a + 4.0 * b + c) / 6.0
            found[row, 5 * j + 2] = (c - a) / (2.0 * spacing)
            found[row, 5 * j + 3] = (a - 2.0 * b + c) / (2.0 * spacing**2)
            found[row, 5 * j + 4] = (d - a + 3.0 * (b - c)) / (6.0 * spacing**3)
    return found
