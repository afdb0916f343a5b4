"""The ground as straight pieces."""

from dataclasses import dataclass

import numpy as np

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array

ROUGHNESS = 0.008  # relief that a piece ignores, in metres at the Mini Cheetah's size


@dataclass(frozen=True)
class Region:
    """A straight piece of ground. Its surface is a contact region, and the space above its line a free region."""

    point: complex  # on the line
    slope: float
    stand: tuple[float, float] | None  # the x at which a foot may stand, if any
    fly: tuple[float, float]  # the x over which the space above the line is free

    @property
    def normal(self) -> complex:
        return complex(-self.slope, 1.0) / abs(complex(-self.slope, 1.0))

    def at(self, x: float) -> complex:
        return self.point + (x - self.point.real) * complex(1.0, self.slope)


Foothold = tuple[Region, complex]


def ground_pieces(terrain: Terrain, tolerance: float) -> Array:
    """Left and right ends, (pieces, 2), of straight pieces within `tolerance` of the ground. Walls are left out."""
    profile = terrain.profile
    kept, pending = {0, len(profile) - 1}, [(0, len(profile) - 1)]
    while pending:  # Douglas and Peucker's simplification
        first, last = pending.pop()
        chord = profile[last] - profile[first]
        aside = np.abs(((profile[first:last] - profile[first]) * abs(chord) / chord).imag)
        if aside.max() > tolerance:
            kept.add(split := first + int(np.argmax(aside)))
            pending += [(first, split), (split, last)]
    corners = profile[sorted(kept)]
    pieces = np.column_stack([corners[:-1], corners[1:]])
    return pieces[np.diff(corners.real) > 1e-9]
