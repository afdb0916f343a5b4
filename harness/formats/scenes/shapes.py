"""MuJoCo's solids as triangles, each in its own frame."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import product

import numpy as np

from harness.formats.meshes import Mesh
from harness.mechanics.arrays import Array

SAG = 5e-5  # m by which a flat face may fall short of a curved surface
MOST_SIDES = 512
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def box(size: Array) -> Mesh:
    return Mesh(_CORNERS * size, _halved(_SIDES))


def rounded(kind: str, size: Array) -> Mesh:
    """A sphere, ellipsoid, capsule or cylinder."""
    radii = size if kind == "ellipsoid" else np.full(3, size[0])
    sides = min(8 * math.ceil(math.pi * math.sqrt(radii.max() / (2 * SAG)) / 8), MOST_SIDES)
    if kind == "cylinder":
        across, up = np.array([0.0, 1, 1, 0]), size[1] * np.array([-1, -1, 1, 1])
    else:
        quarter = np.linspace(0, math.pi / 2, sides // 4 + 1)
        across, up = np.cos(quarter), radii[2] * np.sin(quarter) + (size[1] if kind == "capsule" else 0)
        across, up = np.concatenate([across[::-1], across]), np.concatenate([-up[::-1], up])
    turn = np.linspace(0, 2 * math.pi, sides + 1) % (2 * math.pi)
    x, y = np.outer(across, radii[0] * np.cos(turn)), np.outer(across, radii[1] * np.sin(turn))
    return Mesh(np.column_stack([x.ravel(), y.ravel(), np.repeat(up, sides + 1)]), sheet(len(up), sides + 1))


def height_field(heights: Array, size: Array, side: Callable[[Array], Array]) -> Mesh:
    """Its base, and only those cells that have corners on both sides of a plane. `side` is the distance from that."""
    rows, columns = heights.shape
    x, y = np.linspace(-size[0], size[0], columns), np.linspace(-size[1], size[1], rows)
    signs = np.empty(heights.shape, np.int8)
    for i in range(rows):
        distance = side(np.column_stack([x, np.full(columns, y[i]), size[2] * heights[i]]))
        signs[i] = np.sign(distance.round(9))
    cells = np.nonzero(np.abs(signs[:-1, :-1] + signs[1:, :-1] + signs[:-1, 1:] + signs[1:, 1:]) < 4)
    row, column = np.add.outer(cells[0], [0, 0, 1, 1]).ravel(), np.add.outer(cells[1], [0, 1, 1, 0]).ravel()
    top = np.column_stack([x[column], y[row], size[2] * heights[row, column]])
    base = np.array([[-1, -1, -1], [-1, 1, -1], [1, 1, -1], [1, -1, -1]]) * size[[0, 1, 3]]
    return Mesh(np.concatenate([top, base]), _halved(np.arange(len(top) + 4).reshape(-1, 4)))


@lru_cache(maxsize=32)
def sheet(rows: int, columns: int) -> np.ndarray:
    """The triangles of a lattice whose points are listed row by row."""
    corner = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    return _halved(corner + np.array([0, 1, columns + 1, columns]))


def _halved(quads: np.ndarray) -> np.ndarray:
    return np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
