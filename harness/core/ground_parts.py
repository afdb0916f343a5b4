"""What ground in 3-D is made of. Each part gives its `pieces` to measure from, and what is left of it `near` a path."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from harness.mechanics.arrays import Array, row_numbers
from harness.mechanics.ground_distance import piece_bounds, primitive_piece, triangle_pieces

THICKNESS = 0.3  # m of ground below the lowest point of a surface
TILE = 32  # cells along each side of the squares into which a height field is cut


class Neighbourhood:
    """Every place within `radius` of a path's points along x and along y, and a little more, at any height."""

    def __init__(self, points: Array, radius: float) -> None:
        grain = max(radius, 0.1) / 4
        cells = np.unique(np.floor(points[:, :2] / grain) @ (1, 1j))
        self._middles, self._half = grain * (np.column_stack([cells.real, cells.imag]) + 0.5), radius + grain / 2
        self.widest = float(np.abs(self._middles[:, 1]).max(initial=0) + self._half)  # m from y = 0

    def meets(self, low: Array, high: Array) -> Array:
        """Which of these boxes reach into it, from rows of their corners."""
        low, high, found = low[:, :2] - self._half, high[:, :2] + self._half, np.zeros(len(low), bool)
        for first in range(0, len(self._middles), 32):
            middles = self._middles[first : first + 32]
            rows = np.flatnonzero(((low <= middles.max(axis=0)) & (middles.min(axis=0) <= high)).all(axis=1) & ~found)
            within = (low[rows, None] <= middles) & (middles <= high[rows, None])
            found[rows] = (within[..., 0] & within[..., 1]).any(axis=1)
        return found


@dataclass(frozen=True, eq=False)
class Primitives:
    """MuJoCo's planes, boxes, cylinders, capsules and spheres. A plane is solid below, and has no end."""

    rows: Array  # one `primitive_piece` each

    @classmethod
    def level(cls) -> "Primitives":
        return cls(primitive_piece("plane", np.zeros(3), np.zeros(3), np.eye(3))[None])

    @property
    def count(self) -> int:
        return len(self.rows)

    def pieces(self) -> Array:
        return self.rows

    def near(self, place: Neighbourhood) -> "Primitives":
        return Primitives(self.rows[place.meets(*np.hsplit(piece_bounds(self.rows), 2))])


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles that face outwards. Under one that faces up, ground goes on to one that faces down, or to `floor`."""

    triangles: Array  # (n, 3, 3)
    floor: float
    is_convex: bool = False

    @classmethod
    def filled_under(cls, triangles: Array, floor: float) -> "Surface":
        """From triangles that face up. An upright face goes down from each edge that has no neighbour."""
        starts, ends = triangles.reshape(-1, 3), np.roll(triangles, -1, axis=1).reshape(-1, 3)
        number = row_numbers(starts.round(7)).reshape(-1, 3)
        first, second = number.ravel(), np.roll(number, -1, axis=1).ravel()
        rim = ~np.isin(first * len(starts) + second, second * len(starts) + first)
        return cls(np.concatenate([triangles, _walls(starts[rim], ends[rim], floor)]), floor)

    @property
    def count(self) -> int:
        return len(self.triangles)

    def pieces(self) -> Array:
        return triangle_pieces(self.triangles)

    def near(self, place: Neighbourhood) -> "Surface":
        kept = place.meets(self.triangles.min(axis=1), self.triangles.max(axis=1))
        return self if self.is_convex and kept.any() else replace(self, triangles=self.triangles[kept])


@dataclass(frozen=True, eq=False)
class WideProfile:
    """A planar terrain, drawn out to both sides."""

    profile: Array  # its corners, as x + iz
    half_width: float = 1000.0

    @property
    def count(self) -> int:
        return 6 * max(len(self.profile) - 1, 0)

    def pieces(self) -> Array:
        x, z, floor = self.profile.real, self.profile.imag, self.profile.imag.min() - THICKNESS
        x, z = np.r_[x[0], x, x[-1]], np.r_[floor, z, floor]
        left, right = (np.column_stack([x, np.full(len(x), y), z]) for y in (self.half_width, -self.half_width))
        top = _halves(right[:-1], right[1:], left[1:], left[:-1])
        sides = _walls(right[:-1], right[1:], floor), _walls(left[1:], left[:-1], floor)
        return triangle_pieces(np.concatenate([top, *sides]))

    def near(self, place: Neighbourhood) -> "WideProfile":
        x, wide = self.profile.real, np.full(len(self.profile) - 1, self.half_width)
        kept = np.flatnonzero(place.meets(np.column_stack([x[:-1], -wide]), np.column_stack([x[1:], wide])))
        profile = self.profile[kept[0] : kept[-1] + 2] if len(kept) else self.profile[:0]
        return WideProfile(profile, min(place.widest + 1.0, self.half_width))


@dataclass(frozen=True, eq=False)
class HeightField:
    """Heights on an even lattice, joined by triangles as in MuJoCo. All but `pos` and `axes` is in its own frame."""

    heights: Array  # a row runs along x, and the first is at y = 0
    spacing: tuple[float, float]  # along x and y
    floor: float
    pos: Array  # of x = y = z = 0
    axes: Array = field(default_factory=lambda: np.eye(3))
    kept: Array | None = None  # the first row and column of each tile that is left, if not all are

    @cached_property
    def _firsts(self) -> Array:
        starts = (range(0, size - 1, TILE) for size in self.heights.shape)
        return np.array(list(product(*starts))) if self.kept is None else self.kept

    @property
    def count(self) -> int:
        return 2 * min(len(self._firsts) * TILE**2, self.heights.size)

    def tiles(self) -> Iterator[Array]:
        """The lattice points of each, (rows, columns, 3)."""
        for row, column in self._firsts.tolist():
            z = self.heights[row : row + TILE + 1, column : column + TILE + 1]
            x, y = np.meshgrid(column + np.arange(z.shape[1]), row + np.arange(z.shape[0]))
            yield np.stack([x * self.spacing[0], y * self.spacing[1], z], axis=-1)

    def pieces(self) -> Array:
        triangles = []
        for (row, column), tile in zip(self._firsts, self.tiles(), strict=True):
            base = tile[[0, -1, -1, 0], [0, 0, -1, -1]] * (1, 1, 0) + (0, 0, self.floor)
            triangles += [_halves(tile[:-1, :-1], tile[:-1, 1:], tile[1:, 1:], tile[1:, :-1]), _halves(*base)]
            is_last = np.add((row, column), tile.shape[:2]) == self.heights.shape
            edges = (tile[0], row == 0), (tile[:, -1], is_last[1]), (tile[-1, ::-1], is_last[0])
            for edge, is_outer in (*edges, (tile[::-1, 0], column == 0)):
                triangles += [_walls(edge[:-1], edge[1:], self.floor)] if is_outer else []
        return triangle_pieces(np.concatenate(triangles) @ self.axes.T + self.pos)

    def near(self, place: Neighbourhood) -> "HeightField":
        ends = np.minimum(
            self._firsts[:, None] + list(product((0, TILE), repeat=2)), np.subtract(self.heights.shape, 1)
        )
        flat = (ends[..., ::-1] * self.spacing) @ self.axes[:, :2].T + self.pos
        lean = np.outer((self.floor, self.heights.max()) if self.axes[:2, 2].any() else (0, 0), self.axes[:, 2])
        low, high = flat.min(axis=1) + lean.min(axis=0), flat.max(axis=1) + lean.max(axis=0)
        return replace(self, kept=self._firsts[place.meets(low, high)])


Part = Primitives | Surface | WideProfile | HeightField


def _halves(a: Array, b: Array, c: Array, d: Array) -> Array:
    """Two triangles for each quadrilateral, which meet from a to c."""
    return np.stack([a, b, c, a, c, d], axis=-2).reshape(-1, 3, 3)


def _walls(starts: Array, ends: Array, floor: float) -> Array:
    """Under edges that have the ground on their left."""
    down = np.array([1, 1, 0]), np.array([0, 0, floor])
    return _halves(starts, starts * down[0] + down[1], ends * down[0] + down[1], ends)
