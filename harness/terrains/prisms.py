"""Cuts the ground under a surface into convex solids, which is all that MuJoCo can collide with."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import ConvexHull

from harness.core.ground_parts import Surface
from harness.core.terrain import SAME_X
from harness.mechanics.arrays import Array, row_numbers
from harness.mechanics.ground_distance import AXES, CENTRE, SIZE

UPRIGHT = 1e-6  # of a unit normal's z, below which a face is a side of the solids next to it
LEAST_AREA = 1e-10  # m^2, seen from above
LEAST_DEPTH = 1e-5  # m


def convex_solids(surface: Surface) -> Iterator[Array]:
    """The corners of each. Their sides are upright, and faces in one plane share a solid where they can."""
    if surface.is_convex:
        yield np.unique(surface.triangles.reshape(-1, 3), axis=0)
        return
    pieces = surface.pieces()
    pieces = pieces[np.abs(pieces[:, CENTRE + 2]) > UPRIGHT]
    corners, normals = pieces[:, AXES:CENTRE].reshape(-1, 3, 3), pieces[:, CENTRE:SIZE]
    planes = np.column_stack([-normals[:, :2], (normals * corners[:, 0]).sum(axis=1)]) / normals[:, 2:]  # z of x, y, 1
    flat, is_top = corners[..., 0] + 1j * corners[..., 1], normals[:, 2] > 0
    raised = ~is_top & (corners[..., 2].max(axis=1) > surface.floor + LEAST_DEPTH)
    undersides = flat[raised, ::-1], planes[raised]

    tops = np.flatnonzero(is_top)
    group = row_numbers(planes[tops].round(6))
    for members in np.split(tops[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group)))[:-1]:
        top = planes[members[0]]
        for polygon in _merged(flat[members]):
            for outline, bottom in _down_to(polygon, top, *undersides, surface.floor):
                high = _heights(top, outline)
                if (high - (low := np.minimum(_heights(bottom, outline), high))).max() > LEAST_DEPTH:
                    yield np.column_stack([np.tile(outline.real, 2), np.tile(outline.imag, 2), np.r_[high, low]])


def _merged(triangles: Array) -> Iterator[Array]:
    """Convex polygons that cover the same area as triangles of one plane. Corners are x + iy, anticlockwise."""
    if len(triangles) == 1:
        yield triangles[0]
        return
    points = triangles.ravel()
    hull = points[ConvexHull(np.column_stack([points.real, points.imag]), qhull_options="Pp").vertices]
    if abs(_area(hull) - _area(triangles).sum()) < 1e-7 * _area(hull):
        yield hull
        return
    starts = max(triangles.real.min(axis=1), triangles.imag.min(axis=1), key=np.ptp)
    middle = np.sort(starts)[len(starts) // 2]  # on a lattice, this parts them along one of its lines
    first = starts < middle if starts.min() < middle else starts <= middle
    if first.all():
        first[len(first) // 2 :] = False
    yield from _merged(triangles[first])
    yield from _merged(triangles[~first])


def _down_to(polygon: Array, top: Array, undersides: Array, planes: Array, floor: float) -> list[tuple[Array, Array]]:
    """The polygon in parts, each with the plane of the nearest underside below it, or else the floor's."""
    nearby = np.ones(len(undersides), bool)
    for part in (np.real, np.imag):
        nearby &= (part(undersides).min(axis=1) < part(polygon).max()) & (
            part(undersides).max(axis=1) > part(polygon).min()
        )
    parts = [(polygon, np.array([0.0, 0.0, floor]))]
    for underside, plane in zip(undersides[nearby], planes[nearby], strict=True):
        before, parts = parts, []
        for outline, bottom in before:
            shared, rest = _overlap(outline, underside)
            middle = shared.mean() if len(shared) else 0j
            if len(shared) and _heights(bottom, middle) < _heights(plane, middle) < _heights(top, middle) - LEAST_DEPTH:
                parts += [(shared, plane), *((other, bottom) for other in rest)]
            else:
                parts.append((outline, bottom))
    return [
        (outline, bottom) for outline, bottom in parts if _area(outline) > SAME_X * np.abs(outline - outline[0]).max()
    ]


def _overlap(polygon: Array, triangle: Array) -> tuple[Array, list[Array]]:
    """What of a convex polygon is inside a triangle, and convex parts that make up the rest."""
    rest = []
    for start, end in zip(triangle, np.roll(triangle, -1), strict=True):
        left = ((polygon - start) / (end - start)).imag
        rest.append(_clipped(polygon, -left))
        polygon = _clipped(polygon, left)
    return polygon, [part for part in rest if len(part)]


def _clipped(polygon: Array, side: Array) -> Array:
    """The part where `side`, which is linear and given at the corners, is positive. A sliver counts as nothing."""
    corners = []
    for a, b, here, there in zip(polygon, np.roll(polygon, -1), side, np.roll(side, -1), strict=True):
        corners += [a] if here >= 0 else []
        corners += [a + (b - a) * here / (here - there)] if here * there < 0 else []
    return np.array(corners) if len(corners) > 2 and _area(np.array(corners)) > LEAST_AREA else polygon[:0]


def _area(polygons: Array) -> Array:
    around = polygons - polygons[..., :1]
    return np.asarray((around.conj() * np.roll(around, -1, axis=-1)).imag.sum(axis=-1) / 2)


def _heights(plane: Array, places: Array | complex) -> Array:
    return np.asarray(plane[0] * np.real(places) + plane[1] * np.imag(places) + plane[2])
