"""Distances from points to ground in 3-D, which is any number of primitives, and triangles that face outwards.

MuJoCo measures between convex solids, so it cannot tell how deep a point is in ground that is made of many.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array

KINDS = ("triangle", "plane", "box", "cylinder", "capsule", "sphere")
TRIANGLE, PLANE, BOX, CYLINDER = range(4)
# The columns of a piece, after its kind. A triangle has corners where a primitive has axes, and then its normal.
AXES, CENTRE, SIZE, WIDTH = 1, 10, 13, 16
ENDLESS = 1e12  # m; the extent of a plane
MOST_PAIRS = 20_000  # of a point and a piece, that are looked at together
FEW_PIECES = 4  # are looked at with all points together
UP = np.array([0.0, 0.0, 1.0])
NUDGE = np.array([math.pi, math.e, 0]) * 1e-9  # m, so that an upright line passes through no edge


class GroundPieces(NamedTuple):
    pieces: Array  # (n, WIDTH)
    boxes: Array  # (n, 6), from `piece_bounds`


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


def nearest_ground(ground: GroundPieces, points: Array, horizon: float) -> tuple[Array, Array]:
    """The signed distance from each point to the ground, at most `horizon`, and the unit normal there.

    Outside the ground it is exact. Inside, the true depth is at least as great: faces between parts can make it less.
    """
    is_triangle = ground.pieces[:, 0] == TRIANGLE
    solids, shell = (GroundPieces(ground.pieces[kept], ground.boxes[kept]) for kept in (~is_triangle, is_triangle))
    distances, normals = _nearest(solids, points, np.full(len(points), horizon))
    if is_triangle.any():
        over, rises = _over(shell, points)
        signs = np.where(np.bincount(over.points, np.sign(over.facing), len(points)) > 0, -1.0, 1.0)
        gaps, ways = _nearest(shell, points, np.minimum(rises + 1e-8, horizon))
        ways[gaps > 1e-9] *= signs[gaps > 1e-9, None]
        nearer = signs * gaps < distances
        distances[nearer], normals[nearer] = (signs * gaps)[nearer], ways[nearer]
    return distances, normals


def ground_tops(ground: GroundPieces, places: Array) -> Array:
    """The height of the highest surface at each (x, y), or -inf."""
    points, tops = np.column_stack([places[:, :2], np.zeros(len(places))]) + NUDGE, np.full(len(places), -np.inf)
    for rows, found in _pairs(ground.boxes[:, [0, 1, 3, 4]], points[:, :2], np.zeros(len(points))):
        pieces, heights = ground.pieces[found], np.empty(len(rows))
        flat = pieces[:, 0] == TRIANGLE
        heights[flat] = _crossings(pieces[flat], points[rows[flat]])
        heights[~flat] = _descents(pieces[~flat], points[rows[~flat]], ground.boxes[found[~flat], 5])
        np.maximum.at(tops, rows, heights)
    return tops


def to_pieces(pieces: Array, points: Array) -> tuple[Array, Array]:
    """From each point to its own piece: the distance, and the way in which that grows.

    It is negative inside a primitive, and never for a triangle.
    """
    distances, ways, kinds = np.empty(len(pieces)), np.empty((len(pieces), 3)), pieces[:, 0]
    for kind in np.unique(kinds):
        rows = kinds == kind
        measure = _to_triangles if kind == TRIANGLE else _to_primitives
        distances[rows], ways[rows] = measure(pieces[rows], points[rows])
    return distances, ways


class _Over(NamedTuple):
    """A row for each triangle that is straight above a point."""

    points: Array
    facing: Array  # the upward part of its normal


def _over(shell: GroundPieces, points: Array) -> tuple[_Over, Array]:
    """The triangles above the points, and how far each point is from the nearest one above or below it."""
    found, facing, rises = [np.zeros(0, int)], [np.zeros(0)], np.full(len(points), np.inf)
    for rows, pieces in _pairs(shell.boxes[:, [0, 1, 3, 4]], (points + NUDGE)[:, :2], np.zeros(len(points))):
        above = _crossings(shell.pieces[pieces], points[rows] + NUDGE) - points[rows, 2]
        np.minimum.at(rises, rows, np.abs(above))
        found.append(rows[above > 0])
        facing.append(shell.pieces[pieces[above > 0], CENTRE + 2])
    return _Over(np.concatenate(found), np.concatenate(facing)), rises


def _nearest(ground: GroundPieces, points: Array, horizons: Array) -> tuple[Array, Array]:
    distances, normals = horizons.copy(), np.tile(UP, (len(points), 1))
    for rows, pieces in _pairs(ground.boxes, points, horizons):
        found, ways = to_pieces(ground.pieces[pieces], points[rows])
        np.minimum.at(distances, rows, found)
        best = found == distances[rows]
        normals[rows[best]] = ways[best]
    return distances, normals


def _pairs(boxes: Array, points: Array, reach: Array) -> Iterator[tuple[Array, Array]]:
    """Each point with each box that is within its reach, some at a time. The points are halved until few are left."""
    low, high = np.hsplit(boxes, 2)
    groups = [(np.arange(len(points)), np.arange(len(boxes)))] if len(points) else []
    while groups:
        rows, near = groups.pop()
        least, most = (points[rows] - reach[rows, None]).min(axis=0), (points[rows] + reach[rows, None]).max(axis=0)
        near = near[((low[near] <= most) & (least <= high[near])).all(axis=1)]
        if len(rows) > 1 and len(near) > FEW_PIECES and len(rows) * len(near) > MOST_PAIRS:
            order = np.argsort(points[rows, np.ptp(points[rows], axis=0).argmax()], kind="stable")
            groups += [(half, near) for half in np.array_split(rows[order], 2)]
        elif len(near):
            gaps = np.maximum(low[near] - points[rows, None], points[rows, None] - high[near]).clip(0)
            which, box = np.nonzero(np.vecdot(gaps, gaps) <= reach[rows, None] ** 2)
            yield rows[which], near[box]


def _crossings(triangles: Array, points: Array) -> Array:
    """The height of each triangle over or under its point, or -inf if it is not there."""
    corners = triangles[:, AXES:CENTRE].reshape(-1, 3, 3) - points[:, None] * (1, 1, 0)
    second, third = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
    shares = second[..., 0] * third[..., 1] - second[..., 1] * third[..., 0]
    inside, heights = (shares > 0).all(axis=1) | (shares < 0).all(axis=1), np.full(len(points), -np.inf)
    heights[inside] = np.vecdot(shares, corners[..., 2])[inside] / shares[inside].sum(axis=1)
    return heights


def _descents(primitives: Array, points: Array, above: Array) -> Array:
    """The same for primitives, by Newton's method, which cannot overshoot on a convex solid."""
    points, heights, rows = points.copy(), np.full(len(points), -np.inf), np.arange(len(points))
    points[:, 2] = np.minimum(above + 1.0, 1e4)
    for _ in range(60):
        distances, normals = to_pieces(primitives[rows], points[rows])
        arrived = rows[np.abs(distances) < 1e-11]
        heights[arrived] = points[arrived, 2]
        going = (distances >= 1e-11) & (normals[:, 2] >= 1e-12)
        if not len(rows := rows[going]):
            break
        points[rows, 2] -= distances[going] / normals[going, 2]
    return heights


def _to_primitives(pieces: Array, points: Array) -> tuple[Array, Array]:
    """All of one kind. From inside, the normal never points down, where there is mostly more ground."""
    kind, axes, size = pieces[0, 0], pieces[:, AXES:CENTRE].reshape(-1, 3, 3), pieces[:, SIZE:]
    own = np.vecdot(axes, (points - pieces[:, CENTRE:SIZE])[:, None])
    if kind == PLANE:
        return own[:, 2], axes[:, 2]
    faces = axes * np.copysign(1.0, own)[..., None]  # the nearer of each two that are opposite
    if kind == BOX:
        past = np.abs(own) - size
    else:
        core = own[:, 2] if kind == CYLINDER else own[:, 2].clip(-size[:, 1], size[:, 1])
        out = np.vecdot((own - core[:, None] * UP)[:, None], axes.mT)
        length = norm(out, axis=1)
        side = np.where(length[:, None] > 1e-12, out / np.maximum(length, 1e-300)[:, None], axes[:, 0])
        if kind != CYLINDER:
            return length - size[:, 0], side
        past = np.column_stack([length - size[:, 0], np.abs(own[:, 2]) - size[:, 1]])
        faces = np.stack([side, faces[:, 2]], axis=1)
    outside, depth = norm(past.clip(0), axis=1), past.max(axis=1)
    nearest = faces[np.arange(len(past)), past.argmax(axis=1)]
    nearest[(nearest[:, 2] < -0.7) & (depth < -1e-9)] *= -1
    away = np.vecdot(past.clip(0)[:, None], faces.mT) / np.maximum(outside, 1e-300)[:, None]
    return np.where(outside > 1e-12, outside, depth), np.where(outside[:, None] > 1e-12, away, nearest)


def _to_triangles(pieces: Array, points: Array) -> tuple[Array, Array]:
    corners, normals = pieces[:, AXES:CENTRE].reshape(-1, 3, 3), pieces[:, CENTRE:SIZE]
    edges, offsets = np.roll(corners, -1, axis=1) - corners, points[:, None] - corners
    beside = offsets - edges * (np.vecdot(offsets, edges) / np.vecdot(edges, edges)).clip(0, 1)[..., None]
    to_edge = beside[np.arange(len(points)), np.vecdot(beside, beside).argmin(axis=1)]
    is_over = (np.vecdot(np.cross(edges, offsets), normals[:, None]) >= 0).all(axis=1)
    ways = np.where(is_over[:, None], normals * np.vecdot(offsets[:, 0], normals)[:, None], to_edge)
    distances = norm(ways, axis=1)
    return distances, np.where(distances[:, None] > 1e-9, ways / np.maximum(distances, 1e-300)[:, None], normals)
