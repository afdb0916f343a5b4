"""The ground: one profile for the planner, the physics and the pictures."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array, as_complex, as_pairs, frozen
from harness.mechanics.geometry import segment_clearances

GRAIN = 0.005  # m; a segment shorter than this is texture to a foot, not a slope
RUN_OUT = 2.0  # m of flat ground past each end
SAME_X = 1e-6  # m; two x that are closer than this differ only by rounding


def plumbed(x: Array) -> Array:
    """`x`, with the ends of a face made equal where only rounding parts them. MuJoCo cannot build such a sliver."""
    apart = np.abs(np.diff(x, prepend=-np.inf)) >= SAME_X
    return x[apart][np.cumsum(apart) - 1]


@dataclass(frozen=True, eq=False, init=False)
class Terrain:
    """Piecewise-linear ground through the points (x, z), in metres.

    A repeated x is a vertical face, and a gap is a deep valley. It continues flat past both ends.
    """

    x: Array
    z: Array
    notes: tuple[str, ...] = ()  # what was made of its file; results repeat them

    def __init__(self, x: ArrayLike, z: ArrayLike, notes: Iterable[str] = ()) -> None:
        x, z = frozen(x), frozen(z)
        if x.ndim != 1 or x.shape != z.shape or len(x) < 2:
            raise BadInput(f"a terrain needs two or more x and as many z, not shapes {x.shape} and {z.shape}")
        if not (finite := np.isfinite(x) & np.isfinite(z)).all():
            raise BadInput(f"terrain point {np.argmin(finite)} is not a finite number")
        if (backwards := np.diff(x) < 0).any():
            i = int(np.argmax(backwards))
            raise BadInput(f"terrain x goes backwards at point {i + 1}, from {x[i]:g} to {x[i + 1]:g}")
        if x[0] == x[-1]:
            raise BadInput(f"a terrain needs some length, but every x is {x[0]:g}")
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "z", z)
        object.__setattr__(self, "notes", tuple(notes))

    def __reduce__(self) -> tuple[type, tuple[Array, Array, tuple[str, ...]]]:
        """So that a copy is read-only too."""
        return type(self), (self.x, self.z, self.notes)

    @cached_property
    def profile(self) -> Array:
        """The corners as complex points, run-outs included. Points that change nothing are left out."""
        points = plumbed(self.x) + 1j * self.z
        points = np.concatenate([[points[0] - RUN_OUT], points, [points[-1] + RUN_OUT]])
        same_x = np.diff(points.real) == 0
        points = points[np.concatenate([[True], ~(same_x[:-1] & same_x[1:]), [True]])]
        points = points[np.concatenate([[True], np.diff(points) != 0])]
        spans = np.diff(points)
        bends = np.abs(np.angle(spans[1:] / spans[:-1])) > 1e-9
        return frozen(points[np.concatenate([[True], bends, [True]])], complex)

    def height(self, x: ArrayLike) -> Array:
        """At a vertical face, the height just past it."""
        start, span = self._segments(x)
        return start.imag + span.imag * (np.asarray(x) - start.real) / span.real

    def normal(self, x: ArrayLike) -> Array:
        """Unit (x, z) normals that point out of the ground. Where it is grainy, they are those of its trend."""
        _, span = self._segments(x)
        if (grainy := span.real < GRAIN).any():
            rise = self.height(np.add(x, 2 * GRAIN)) - self.height(np.subtract(x, 2 * GRAIN))
            span = np.where(grainy, 4 * GRAIN + 1j * rise, span)
        return as_pairs(1j * span / np.abs(span))

    def clearance(self, points: ArrayLike, ends: ArrayLike | None = None, horizon: float = 1.0) -> Array:
        """Signed distance to the ground, negative inside it and at most `horizon`.

        It is measured from each (x, z) point, or with `ends` from the segment that joins the two.
        """
        starts = as_complex(points)
        stops = starts if ends is None else as_complex(ends)
        found = segment_clearances(self.profile, np.ravel(starts), np.ravel(stops), float(horizon))
        return found.reshape(np.shape(starts))

    def _segments(self, x: ArrayLike) -> tuple[Array, Array]:
        profile = self.profile
        after = np.searchsorted(profile.real, np.asarray(x, dtype=float), side="right")
        i = np.clip(after - 1, 0, len(profile) - 2)
        return profile[i], profile[i + 1] - profile[i]
