"""Compiled distances to ground in 3-D, which is any number of primitives, and triangles that face outwards.

Kernels take it as `Ground`, from `index_ground`. They make no arrays, so any other kernel may call them.
"""

import math
from typing import NamedTuple

import numpy as np

from harness.mechanics.arrays import Array, frozen
from harness.mechanics.compiled import inner_kernel, threaded_kernel
from harness.mechanics.vectors import Vector, cross, dot, minus, times

KINDS = ("triangle", "plane", "box", "cylinder", "capsule", "sphere")
TRIANGLE, PLANE, BOX, CYLINDER = range(4)
# The columns of a piece, after its kind. A triangle has corners where a primitive has axes, and then its normal.
AXES, CENTRE, SIZE, WIDTH = 1, 10, 13, 16
ENDLESS = 1e6  # m; the extent of a plane
NUDGE = (math.pi * 1e-10, math.e * 1e-10)  # m in x and y, so that an upright line passes through no edge


class Ground(NamedTuple):
    pieces: Array  # (n, WIDTH)
    boxes: Array  # (nodes, 6), low and high corners. Node i holds 2i and 2i + 1, and the second half are the pieces
    has_triangles: bool


def triangle_pieces(corners: Array) -> Array:
    """From (n, 3, 3), anticlockwise from outside. Those with no area are left out."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sizes = np.linalg.norm(normals, axis=1)
    pieces = np.zeros(((real := sizes > 1e-14).sum(), WIDTH))
    pieces[:, AXES:CENTRE], pieces[:, CENTRE:SIZE] = corners[real].reshape(-1, 9), normals[real] / sizes[real, None]
    return pieces


def primitive_piece(kind: str, size: Array, pos: Array, axes: Array) -> Array:
    return np.concatenate([[KINDS.index(kind)], axes.T.ravel(), pos, size])


def piece_bounds(pieces: Array) -> Array:
    """(n, 6): the low and the high corner of a box around each."""
    kind, three, size = pieces[:, :1], pieces[:, AXES:CENTRE].reshape(-1, 3, 3), pieces[:, SIZE:]
    rod = size[:, [0, 0, 1]] + (kind > CYLINDER) * size[:, :1] * (0, 0, 1)
    half = np.where(kind == PLANE, ENDLESS, np.einsum("ni,nij->nj", np.where(kind == BOX, size, rod), np.abs(three)))
    around = np.hstack([pieces[:, CENTRE:SIZE] - half, pieces[:, CENTRE:SIZE] + half])
    return np.where(kind == TRIANGLE, np.hstack([three.min(axis=1), three.max(axis=1)]), around)


def index_ground(pieces: Array) -> Ground:
    """Neighbours share boxes, since the pieces are sorted along a Z-order curve."""
    bounds = piece_bounds(pieces)
    middles = bounds[:, :2] + bounds[:, 3:5]
    middles -= middles.min(axis=0, initial=np.inf)
    x, y = (middles * (2**20 - 1) / middles.max(initial=1e-9)).astype(int).T
    order = np.argsort(
        sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(20)), kind="stable"
    )
    width = 1 << max(len(pieces) - 1, 0).bit_length()
    boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (2 * width, 1))
    boxes[width : width + len(pieces)] = bounds[order]
    while width := width // 2:
        pairs = boxes[2 * width : 4 * width].reshape(-1, 2, 6)
        boxes[width : 2 * width] = np.hstack([pairs[..., :3].min(axis=1), pairs[..., 3:].max(axis=1)])
    return Ground(frozen(pieces[order]), frozen(boxes), bool((pieces[:, 0] == TRIANGLE).any()))


@threaded_kernel
def nearest_ground(ground: Ground, x: float, y: float, z: float, horizon: float) -> tuple[float, float, float, float]:
    """The signed distance to the ground, at most `horizon`, and the three parts of the unit normal there.

    Outside the ground it is exact. Inside, the true depth is at least as great: faces between parts can make it less.
    """
    pieces, boxes, point, leaves = ground.pieces, ground.boxes, (x, y, z), len(ground.boxes) // 2
    buried = ground.has_triangles and _is_under_triangles(ground, point)
    shell, shell_normal, solid, solid_normal = horizon, (0.0, 0.0, 1.0), horizon, (0.0, 0.0, 1.0)
    node, is_guess = 1, leaves > 1
    while node < leaves:  # a near piece comes first, so that most boxes can be passed over
        node = 2 * node + (_box_gap(boxes, 2 * node + 1, point) < _box_gap(boxes, 2 * node, point))
    while node:
        reach = shell if buried else max(min(shell, solid), 0.0)
        if _box_gap(boxes, node, point) <= reach * reach and boxes[node, 0] < np.inf:
            if node < leaves:
                node *= 2
                continue
            distance, normal = _to_piece(pieces, node - leaves, point)
            if pieces[node - leaves, 0] != TRIANGLE:
                if distance < solid:
                    solid, solid_normal = distance, normal
            elif distance < shell:
                shell, shell_normal = distance, times(normal, -1.0) if buried and distance > 1e-9 else normal
        node, is_guess = 1 if is_guess else _next(node), False
    shell = -shell if buried else shell
    normal = shell_normal if shell < solid else solid_normal
    return min(shell, solid), normal[0], normal[1], normal[2]


@threaded_kernel
def nearest_rows(ground: Ground, points: Array, horizon: float, found: Array) -> None:
    """Fills `found`, (rows, 4), with what `nearest_ground` gives."""
    for i in range(len(points)):
        row = nearest_ground(ground, points[i, 0], points[i, 1], points[i, 2], horizon)
        found[i, 0], found[i, 1], found[i, 2], found[i, 3] = row


@threaded_kernel
def top_rows(ground: Ground, places: Array, found: Array) -> None:
    """Fills `found` with the height of the highest surface that faces up at each (x, y), or with -inf."""
    pieces, boxes, leaves = ground.pieces, ground.boxes, len(ground.boxes) // 2
    for i in range(len(places)):
        x, y, top = places[i, 0] + NUDGE[0], places[i, 1] + NUDGE[1], -np.inf
        node = _leaf_over(boxes, 1, x, y, top)
        while node:
            if pieces[node - leaves, 0] == TRIANGLE:
                top = max(top, _crossing(pieces, node - leaves, x, y))
            else:
                z = min(boxes[node, 5] + 1.0, 1e4)
                for _ in range(60):  # Newton's method, which cannot overshoot on a convex solid
                    distance, normal = _to_piece(pieces, node - leaves, (x, y, z))
                    if abs(distance) < 1e-11:
                        top = max(top, z)
                    if distance < 1e-11 or normal[2] < 1e-12:
                        break
                    z -= distance / normal[2]
            node = _leaf_over(boxes, _next(node), x, y, top)
        found[i] = top


@threaded_kernel
def piece_distances(pieces: Array, point: Array, found: Array) -> None:
    for i in range(len(pieces)):
        found[i] = _to_piece(pieces, i, (point[0], point[1], point[2]))[0]


@inner_kernel
def _next(node: int) -> int:
    """The node after this one and all that it holds, or 0 at the end."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@inner_kernel
def _box_gap(boxes: Array, node: int, point: Vector) -> float:
    """Squared."""
    total = 0.0
    for k in range(3):
        total += max(boxes[node, k] - point[k], point[k] - boxes[node, 3 + k], 0.0) ** 2
    return total


@inner_kernel
def _leaf_over(boxes: Array, node: int, x: float, y: float, z: float) -> int:
    """From `node` on, the first leaf whose box reaches over a point, or 0."""
    while node:
        if not (boxes[node, 0] <= x <= boxes[node, 3] and boxes[node, 1] <= y <= boxes[node, 4] and z < boxes[node, 5]):
            node = _next(node)
        elif node < len(boxes) // 2:
            node *= 2
        else:
            break
    return node


@inner_kernel
def _is_under_triangles(ground: Ground, point: Vector) -> bool:
    """Whether more of the triangles above it face up than down."""
    pieces, leaves = ground.pieces, len(ground.boxes) // 2
    x, y, count = point[0] + NUDGE[0], point[1] + NUDGE[1], 0
    node = _leaf_over(ground.boxes, 1, x, y, point[2])
    while node:
        if pieces[node - leaves, 0] == TRIANGLE and _crossing(pieces, node - leaves, x, y) > point[2]:
            count += 1 if pieces[node - leaves, CENTRE + 2] > 0 else -1
        node = _leaf_over(ground.boxes, _next(node), x, y, point[2])
    return count > 0


@inner_kernel
def _crossing(pieces: Array, i: int, x: float, y: float) -> float:
    """The height of a triangle at (x, y), or -inf if it is not there."""
    origin = (x, y, 0.0)
    a = minus(_at(pieces, i, AXES), origin)
    b, c = minus(_at(pieces, i, AXES + 3), origin), minus(_at(pieces, i, AXES + 6), origin)
    u, v, w = cross(b, c)[2], cross(c, a)[2], cross(a, b)[2]
    if min(u, v, w) > 0.0 or max(u, v, w) < 0.0:
        return (u * a[2] + v * b[2] + w * c[2]) / (u + v + w)
    return -np.inf


@threaded_kernel
def _to_piece(pieces: Array, i: int, point: Vector) -> tuple[float, Vector]:
    """The distance, and the way in which it grows. It is negative inside a primitive, and never for a triangle."""
    kind, a, b, c = pieces[i, 0], _at(pieces, i, AXES), _at(pieces, i, AXES + 3), _at(pieces, i, AXES + 6)
    if kind == TRIANGLE:
        return _to_triangle(a, b, c, _at(pieces, i, CENTRE), point)
    offset, size = minus(point, _at(pieces, i, CENTRE)), _at(pieces, i, SIZE)
    along = dot(offset, c)
    if kind == PLANE:
        return along, c
    if kind == BOX:
        return _to_corner(_past(offset, a, size[0]), _past(offset, b, size[1]), _past(offset, c, size[2]))
    core = along if kind == CYLINDER else min(max(along, -size[1]), size[1])
    out = minus(offset, times(c, core))
    length = math.sqrt(dot(out, out))
    side = length - size[0], times(out, 1 / length) if length > 1e-12 else a
    return _to_corner(side, _past(offset, c, size[1]), (-np.inf, c)) if kind == CYLINDER else side


@inner_kernel
def _past(offset: Vector, axis: Vector, half: float) -> tuple[float, Vector]:
    """How far a point is beyond the nearer of two opposite faces, and that face's normal."""
    along = dot(offset, axis)
    return abs(along) - half, times(axis, math.copysign(1.0, along))


@inner_kernel
def _to_corner(a: tuple[float, Vector], b: tuple[float, Vector], c: tuple[float, Vector]) -> tuple[float, Vector]:
    """For three faces at right angles. From inside, the normal never points down, where there is mostly more ground."""
    u, v, w = max(a[0], 0.0), max(b[0], 0.0), max(c[0], 0.0)
    distance = math.sqrt(u * u + v * v + w * w)
    if distance > 1e-12:
        way = minus(minus(times(a[1], u), times(b[1], -v)), times(c[1], -w))
        return distance, times(way, 1 / distance)
    depth, normal = a
    for face in (b, c):
        if face[0] > depth:
            depth, normal = face
    sign = -1.0 if normal[2] < -0.7 and depth < -1e-9 else 1.0
    return depth, times(normal, sign)


@inner_kernel
def _to_triangle(a: Vector, b: Vector, c: Vector, normal: Vector, point: Vector) -> tuple[float, Vector]:
    way, least = times(normal, dot(minus(point, a), normal)), np.inf
    for start, end in ((a, b), (b, c), (c, a)):
        edge, offset = minus(end, start), minus(point, start)
        if dot(cross(edge, offset), normal) < 0.0:
            out = minus(offset, times(edge, min(max(dot(offset, edge) / dot(edge, edge), 0.0), 1.0)))
            if dot(out, out) < least:
                way, least = out, dot(out, out)
    distance = math.sqrt(dot(way, way))
    return distance, times(way, 1 / distance) if distance > 1e-9 else normal


@inner_kernel
def _at(pieces: Array, i: int, column: int) -> Vector:
    return pieces[i, column], pieces[i, column + 1], pieces[i, column + 2]
