"""Collision shapes, and how to put simple ones around a cloud of points."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import ConvexHull

from harness.mechanics.arrays import Array

SLICES = 4  # boxes for a mesh that one box fits badly
CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)


@dataclass(frozen=True, eq=False)
class Shape:
    """A MuJoCo geom. One of kind `mesh` has `vertices`, in its own frame."""

    kind: str
    size: Array
    pos: Array
    axes: Array = field(default_factory=lambda: np.eye(3))
    vertices: Array = field(default_factory=lambda: np.empty((0, 3)))

    def moved(self, origin: Array, axes: Array) -> "Shape":
        return replace(self, pos=origin + axes @ self.pos, axes=axes @ self.axes)

    def core(self) -> tuple[Array, float]:
        """The shape is the convex hull of these points, grown by this radius."""
        size, radius = self.size, 0.0
        if self.kind == "sphere":
            points, radius = np.zeros((1, 3)), size[0]
        elif self.kind == "capsule":
            points, radius = np.array([[0, 0, -size[1]], [0, 0, size[1]]]), size[0]
        elif self.kind == "box":
            points = np.array(list(itertools.product((-1, 1), repeat=3))) * size
        elif self.kind == "cylinder":
            points = np.array([(z.real, z.imag, end) for z in size[0] * CIRCLE for end in (-size[1], size[1])])
        elif self.kind == "ellipsoid":
            rings = itertools.product(CIRCLE[::2], CIRCLE[:33:2])
            points = np.array([(z.real * tilt.imag, z.imag * tilt.imag, tilt.real) for z, tilt in rings]) * size
        else:
            points = self.vertices
        return self.pos + points @ self.axes.T, float(radius)

    def reach(self, directions: Array) -> Array:
        """How far it extends along each unit vector, (..., 3)."""
        points, radius = self.core()
        return np.asarray((directions @ points.T).max(axis=-1) + radius)


def ball(centre: Array, radius: float) -> Shape:
    return Shape("sphere", np.array([radius]), centre)


def capsule(a: Array, b: Array, radius: float) -> Shape:
    if (length := np.linalg.norm(b - a)) < 1e-6:
        return ball(a, radius)
    along = (b - a) / length
    across = np.linalg.svd(along[None])[2][1]
    axes = np.column_stack([across, np.cross(along, across), along])
    return Shape("capsule", np.array([radius, length / 2]), (a + b) / 2, axes)


def side_view(points: Array) -> Array:
    """The corners of their convex hull in the x-z plane, as x + iz, in order."""
    flat = points[:, 0] + 1j * points[:, 2]
    return np.asarray(flat[ConvexHull(points[:, ::2], qhull_options="QJ").vertices])


def rim(points: Array) -> Array:
    """Points all along the outline of their side view, on both of its faces."""
    corners = side_view(points)
    flat = np.linspace(corners, np.roll(corners, -1), 24).ravel()
    ys = points[:, 1].min(), points[:, 1].max()
    return np.concatenate([np.column_stack([flat.real, np.full(len(flat), y), flat.imag]) for y in ys])


def box_around(points: Array) -> Shape:
    """The box, square to y, whose side view is the smallest."""
    corners = side_view(points)
    angles = np.append(0.0, np.angle(np.roll(corners, -1) - corners))
    angles = (angles + np.pi / 4) % (np.pi / 2) - np.pi / 4
    turned = np.outer(np.exp(-1j * angles), corners)
    areas = np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)
    angle = angles[np.argmax(areas <= areas.min() * (1 + 1e-6))]
    axes = np.array([[np.cos(angle), 0, -np.sin(angle)], [0, 1, 0], [np.sin(angle), 0, np.cos(angle)]])
    low, high = (points @ axes).min(axis=0), (points @ axes).max(axis=0)
    return Shape("box", np.maximum((high - low) / 2, 1e-4), axes @ (low + high) / 2, axes)


def boxes_around(points: Array) -> list[Shape]:
    """One box, or a row of them if that is much tighter. `points` must be dense, as from `rim`."""
    whole = box_around(points)
    along = points @ whole.axes[:, 0 if whole.size[0] > whole.size[2] else 2]
    cuts, overlap = np.linspace(along.min(), along.max(), SLICES + 1), np.ptp(along) / 40
    parts = [points[(low - overlap <= along) & (along <= high + overlap)] for low, high in itertools.pairwise(cuts)]
    if min(map(len, parts)) < 6:
        return [whole]
    row = [box_around(part) for part in parts]
    return row if sum(box.size[0] * box.size[2] for box in row) < 0.95 * whole.size[0] * whole.size[2] else [whole]


def is_disc(shape: Shape) -> bool:
    """Whether its side view is a circle of radius `size[0]`."""
    return shape.kind == "sphere" or (shape.kind in ("cylinder", "capsule") and abs(shape.axes[1, 2]) > 1 - 1e-5)
