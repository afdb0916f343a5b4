"""The ground: one profile for the planner, the physics and the pictures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array, as_complex, frozen
from harness.mechanics.compiled import kernel, lean_kernel
from harness.mechanics.geometry import angle_of, height_at, segment_at, segment_clearances

GRAIN = 0.005  # m; a segment shorter than this is texture to a foot, not a slope
RUN_OUT = 2.0  # m of flat ground past each end
SAME_X = 1e-6  # m; two x that are closer than this differ only by rounding


@kernel
def plumbed(x: Array) -> Array:
    """`x`, with the ends of a face made equal where only rounding parts them. MuJoCo cannot build such a sliver."""
    upright = np.empty(len(x))
    for i in range(len(x)):
        upright[i] = upright[i - 1] if i > 0 and abs(x[i] - x[i - 1]) < SAME_X else x[i]
    return upright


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
        if (i := _first_fault(x, z)) >= 0:
            if not np.isfinite([x[i], z[i]]).all():
                raise BadInput(f"terrain point {i} is not a finite number")
            raise BadInput(f"terrain x goes backwards at point {i}, from {x[i - 1]:g} to {x[i]:g}")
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
        return frozen(_corners(self.x, self.z), complex)

    def height(self, x: ArrayLike) -> Array:
        """At a vertical face, the height just past it."""
        return self.surface(x)[..., 0].copy()[()]

    def normal(self, x: ArrayLike) -> Array:
        """Unit (x, z) normals that point out of the ground. Where it is grainy, they are those of its trend."""
        return self.surface(x)[..., 1:].copy()

    def clearance(self, points: ArrayLike, ends: ArrayLike | None = None, horizon: float = 1.0) -> Array:
        """Signed distance to the ground, negative inside it and at most `horizon`.

        It is measured from each (x, z) point, or with `ends` from the segment that joins the two.
        """
        starts = as_complex(points)
        stops = starts if ends is None else as_complex(ends)
        found = segment_clearances(self.profile, np.ravel(starts), np.ravel(stops), float(horizon))
        return found.reshape(np.shape(starts))

    def surface(self, x: ArrayLike) -> Array:
        """`height` and then `normal`, (..., 3)."""
        places = np.array(x, dtype=float, order="C")
        return _heights_and_normals(self.profile, places.ravel()).reshape(*places.shape, 3)


# Training makes a terrain at every reset, and on arrays so short NumPy's calls cost far more than their work.


@lean_kernel
def _first_fault(x: Array, z: Array) -> int:
    """The first point that is not finite or goes backwards, or -1."""
    for i in range(len(x)):
        if not (math.isfinite(x[i]) and math.isfinite(z[i])) or (i > 0 and x[i] < x[i - 1]):
            return i
    return -1


@kernel
def _corners(x: Array, z: Array) -> Array:
    x, points, count = plumbed(x), np.empty(len(x) + 2, np.complex128), 1
    points[0] = complex(x[0] - RUN_OUT, z[0])
    for i in range(len(x)):
        within_face = 0 < i < len(x) - 1 and x[i - 1] == x[i + 1]
        if not within_face and complex(x[i], z[i]) != points[count - 1]:
            points[count] = complex(x[i], z[i])
            count += 1
    points[count] = complex(x[-1] + RUN_OUT, z[-1])
    kept, before = 1, points[0]
    for i in range(1, count + 1):
        point = points[i]
        if i == count or abs(angle_of((points[i + 1] - point) * (point - before).conjugate())) > 1e-9:
            points[kept] = point
            kept += 1
        before = point
    return points[:kept]


@kernel
def _heights_and_normals(profile: Array, x: Array) -> Array:
    found = np.empty((len(x), 3))
    for k in range(len(x)):
        i = segment_at(profile, x[k])
        span = profile[i + 1] - profile[i]
        if span.real < GRAIN:
            span = complex(4 * GRAIN, height_at(profile, x[k] + 2 * GRAIN) - height_at(profile, x[k] - 2 * GRAIN))
        normal = 1j * span * (1.0 / abs(span))
        found[k, 0], found[k, 1], found[k, 2] = height_at(profile, x[k]), normal.real, normal.imag
    return found
