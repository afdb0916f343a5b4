"""Ground that may vary sideways, for a robot in 3-D."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.ground_parts import Neighbourhood, Part, Primitives, WideProfile
from harness.core.material import OUR_GROUND, Material
from harness.core.terrain import Terrain
from harness.mechanics import ground_distance
from harness.mechanics.arrays import Array
from harness.mechanics.ground_distance import AXES, BOX, CENTRE, CYLINDER, PLANE, SIZE, TRIANGLE, WIDTH, GroundPieces
from harness.mechanics.physics import GRAVITY

MOST_AT_ONCE = 100_000  # triangles and primitives. Larger ground is cropped to the points of each question
MOST_PIECES = 4_000_000
ANY_WAY = np.concatenate([np.eye(3), -np.eye(3)])


class Unknown(NamedTuple):
    """Ground whose height the file does not give."""

    low: Array  # (n, 2): corners of boxes around it
    high: Array
    refusal: str  # for a plan that comes near


@dataclass(frozen=True, eq=False)
class SpatialTerrain:
    """The union of its parts, in metres and in the frame of its file."""

    parts: tuple[Part, ...]
    notes: tuple[str, ...] = ()  # what was made of its file
    files: tuple[Path, ...] = ()  # all that were read
    unknown: tuple[Unknown, ...] = ()
    materials: tuple[Material, ...] = ()  # one for each part; ours unless they are given
    gravity: tuple[float, float, float] = (0.0, 0.0, -GRAVITY)
    states_gravity: bool = False  # or else it is only ours
    fluid: tuple[tuple[str, str], ...] = ()  # those attributes of MJCF's <option> that put the robot in air or water
    left_out: tuple[str, ...] = ()  # in words: whatever is in the scene, could matter anywhere, and is not simulated

    def __post_init__(self) -> None:
        object.__setattr__(self, "materials", self.materials or (OUR_GROUND,) * len(self.parts))

    @classmethod
    def level(cls) -> "SpatialTerrain":
        """At z = 0, with no edge."""
        return cls((Primitives.level(),))

    @classmethod
    def from_profile(cls, terrain: Terrain) -> "SpatialTerrain":
        """The same at every y."""
        return cls((WideProfile(terrain.profile),), terrain.notes)

    def near(self, path: ArrayLike, radius: float) -> "SpatialTerrain":
        """The same ground within `radius` of the points of a path, (..., 2 or 3). Further off, it may differ.

        Raises `BadInput` if the file leaves any of that ground unknown.
        """
        place = Neighbourhood(_rows(path), radius)
        for low, high, refusal in self.unknown:
            if place.meets(low, high).any():
                raise BadInput(refusal)
        return self._cropped(place)

    @cached_property
    def arrays(self) -> GroundPieces:
        """Crop large ground with `near` first."""
        if self._count > MOST_PIECES:
            raise BadInput(
                f"the ground around the plan has {self._count:,} triangles, and the limit is {MOST_PIECES:,}: "
                "use a coarser file, or verify the plan in parts"
            )
        pieces = np.concatenate([np.empty((0, WIDTH)), *(part.pieces() for part in self.parts)])
        return GroundPieces(pieces, ground_distance.piece_bounds(pieces))

    @property
    def is_one_plane(self) -> bool:
        return bool(self.arrays.pieces[:, 0].tolist() == [PLANE])

    def only(self, is_kept: Callable[[Material], bool]) -> "SpatialTerrain":
        """Its parts that are made of such materials."""
        if all(kept := [is_kept(material) for material in self.materials]):
            return self
        return replace(self, parts=tuple(compress(self.parts, kept)), materials=tuple(compress(self.materials, kept)))

    def height(self, xy: ArrayLike) -> Array:
        """Of the highest surface at each (x, y), or -inf where there is no ground."""
        places = _rows(xy)
        return ground_distance.ground_tops(self._around(places, 0.0), places).reshape(np.shape(xy)[:-1])

    def nearest(self, points: ArrayLike, horizon: float = 1.0) -> tuple[Array, Array]:
        """`clearance` and `normal` together."""
        rows = _rows(points)
        distances, normals = ground_distance.nearest_ground(self._around(rows, horizon), rows, float(horizon))
        return distances.reshape(np.shape(points)[:-1]), normals.reshape(np.shape(points))

    def clearance(self, points: ArrayLike, horizon: float = 1.0) -> Array:
        """The signed distance from each point, (..., 3), to the ground, and at most `horizon`.

        Outside the ground it is exact. Inside it is negative, and the point is at least that deep.
        """
        return self.nearest(points, horizon)[0]

    def normal(self, points: ArrayLike) -> Array:
        """The unit vector out of the ground at the surface nearest to each point, or straight up if none is near."""
        return self.nearest(points)[1]

    def normals_near(self, point: ArrayLike, radius: float) -> Array:
        """(n, 3): the normals of the faces within `radius` of a point, or all six axes if one of them is curved.

        The normal of any contact that near, at an edge or a corner too, is a sum of these with weights of at least 0.
        """
        centre = np.array(point, dtype=float)
        pieces, bounds = self._around(centre[None], radius)
        pieces = pieces[((bounds[:, :3] - radius <= centre) & (centre <= bounds[:, 3:] + radius)).all(axis=1)]
        pieces = pieces[ground_distance.to_pieces(pieces, np.tile(centre, (len(pieces), 1)))[0] <= radius]
        is_flat = pieces[:, 0] == TRIANGLE
        normals = [pieces[is_flat, CENTRE:SIZE], *(_faces_near(piece, centre, radius) for piece in pieces[~is_flat])]
        return np.unique(np.concatenate(normals).round(12) + 0.0, axis=0)

    @cached_property
    def _count(self) -> int:
        return sum(part.count for part in self.parts)

    def _cropped(self, place: Neighbourhood) -> "SpatialTerrain":
        parts = [part.near(place) for part in self.parts]
        kept = [part.count > 0 for part in parts]
        return replace(self, parts=tuple(compress(parts, kept)), materials=tuple(compress(self.materials, kept)))

    def _around(self, points: Array, radius: float) -> GroundPieces:
        is_ready = self._count <= MOST_AT_ONCE or "arrays" in vars(self)
        return (self if is_ready else self._cropped(Neighbourhood(points, radius))).arrays


def _rows(points: ArrayLike) -> Array:
    return np.array(points, dtype=float, order="C").reshape(-1, np.shape(points)[-1])


def _faces_near(piece: Array, point: Array, radius: float) -> Array:
    """Of a primitive that is itself within `radius`."""
    kind, axes, size = piece[0], piece[AXES:CENTRE].reshape(3, 3), piece[SIZE:]
    own = axes @ (point - piece[CENTRE:SIZE])
    if kind == PLANE:
        return axes[2:]
    if kind == BOX:
        outside = np.maximum(np.abs(own) - size, 0) ** 2
        squares = np.tile(outside.sum() - outside, 2) + np.concatenate([own - size, own + size]) ** 2
        return np.concatenate([axes, -axes])[squares <= radius**2]
    if kind == CYLINDER and np.hypot(size[0] - np.hypot(*own[:2]), max(abs(own[2]) - size[1], 0)) > radius:
        return np.array([axes[2], -axes[2]])[np.abs(own[2] - (size[1], -size[1])) <= radius]
    return ANY_WAY
