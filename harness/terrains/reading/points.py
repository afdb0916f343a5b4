"""A section through x, y, z points: a track, rows of a lattice, or a scattered cloud."""

from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.stages import report_progress
from harness.core.terrain import SAME_X
from harness.formats.meshes import Mesh
from harness.mechanics.arrays import Array
from harness.terrains.reading import whole
from harness.terrains.reading.profile import LEVEL, Profile, bounds, is_level_in, relief
from harness.terrains.reading.request import GRID_SETTINGS, LINE_SETTINGS, Request
from harness.terrains.reading.section import Line, cut, top_of

TRACK_WIDTH = 0.05  # m in y, within which points are one track
STRIP, HOLE = 8, 6  # spacings of a cloud: how far to each side points are used, and the longest stretch without one
SMALLEST_HOLE = 0.05  # m
NEIGHBOURS = 32  # that are asked whether they cover a point
COVER = 0.02  # m by which they must be higher
LAYERS = 8  # times that they are asked, since each layer that goes lets more of the top be seen


def upright(request: Request, points: Array) -> Array:
    """With z up. A turn about x, so that left stays left."""
    return points[:, [0, 2, 1]] * [1, -1, 1] if request.up == "y" else points


def is_track(x: Array, y: Array) -> bool:
    """Whether the points follow one another along x, and do not cover an area."""
    forward, sideways = np.diff(x), np.abs(np.diff(y))
    wanders = (sideways[forward < SAME_X] > LEVEL).any() or sideways.sum() > np.ptp(x)
    return bool((forward > -SAME_X).all() and (np.ptp(y) <= TRACK_WIDTH or not wanders))


def from_points(request: Request, points: Array, source: str, unit: str) -> Profile:
    """`points` are in metres, and a z of NaN is unknown."""
    request.refuse("a set of x, y, z points, which terrain.y or terrain.line cuts", *GRID_SETTINGS)
    path, points = request.path, upright(request, points)
    placed = np.isfinite(points[:, :2]).all(axis=1)
    notes = [] if placed.all() else [f"points with no x or y are left out ({(~placed).sum():,})"]
    points = points[placed]
    if np.isfinite(points[:, 2]).sum() < 2:
        raise BadInput(f"{path} has fewer than two points whose place and height are known")
    x, y, z = points.T
    if is_track(x, y) and not (request.given(*LINE_SETTINGS) and np.ptp(y) > TRACK_WIDTH):
        if request.y is None or not y.min() - LEVEL < request.y < y.max() + LEVEL:
            request.refuse(f"one track of points at y = {y.mean():.4g}", *LINE_SETTINGS)
        if np.ptp(y) > LEVEL:
            hint = ". If y is the height, set terrain.up=y" if relief(z) <= LEVEL else ""
            notes.append(f"the points are one track, and its {np.ptp(y):.3g} m of travel in y is ignored{hint}")
        return Profile(x, z, f"x and z of {len(x):,} points from {source}", unit, notes)
    drawn_flat = relief(z) == 0 and (np.diff(x) >= 0).all() and len(x) < 2 * len(np.unique(x))  # a curve in x and y
    if request.up is None and (drawn_flat or relief(z) > max(1.5 * np.ptp(y), TRACK_WIDTH)) and np.ptp(y) > 0:
        raise BadInput(
            f"{path} spans {np.ptp(y):.4g} in y and {relief(z):.4g} in z, and so may have y upward. "
            "Set terrain.up=y or terrain.up=z"
        )
    if not request.is_cut:
        ground = _whole(request, points, notes)
        return Profile(bounds(x), bounds(z), f"{len(points):,} points from {source}", unit, notes, whole=ground)
    line = Line.chosen(request, y.min(), y.max())
    along, side = line.along(points), line.side(points)
    if side.min() > SAME_X or side.max() < -SAME_X:
        raise line.missed(path, points)
    if found := _of_lattice(along, side, z, line):
        x, z, how = found
    else:
        x, z = _of_cloud(path, points[np.isfinite(z)], line, notes)
        how = f"joined by triangles and cut along {line.words}"
    if not len(x):
        raise line.missed(path, points)
    if is_level_in(z, total := relief(points[:, 2])):
        notes.append(
            f"this line is level, but the points have {total:.3g} m of relief: terrain.y or .line picks another"
        )
    return Profile(x, z, f"{len(points):,} points from {source}, {how}", unit, notes)


def _of_lattice(along: Array, side: Array, z: Array, line: Line) -> tuple[Array, Array, str] | None:
    """If the points stand in rows along the line: the row on it, or a blend of two, or else the nearest."""
    stations, rows = np.unique(along.round(5)), []
    beside = side[side < SAME_X].max(), side[side > -SAME_X].min()
    near, far = sorted(beside, key=abs)
    for offset in (near, far):
        row = np.abs(side - offset) < 10 * SAME_X
        if len(stations) < 2 or 2 * len(np.unique(along[row].round(5))) <= len(stations):
            break
        rows.append(_of_row(along[row], z[row], stations, line))
    if not rows:
        return None
    x, heights = rows[0]
    if abs(near) < 10 * SAME_X:
        return x, heights, f"along {line.words}"
    if rows[1:] and rows[1][0].shape == x.shape and np.allclose(rows[1][0], x, rtol=0, atol=1e-5):
        return x, heights + (rows[1][1] - heights) * near / (near - far), f"between two rows, along {line.words}"
    return x, heights, f"by the row {abs(near):.3g} m from {line.words}"


def _of_row(x: Array, z: Array, stations: Array, line: Line) -> tuple[Array, Array]:
    """Several heights at one place are a face. A place that only other rows have is unknown, if it leaves a hole."""
    place = np.searchsorted(stations, x.round(5))
    low, high = np.full((2, len(stations)), np.nan)
    np.fmin.at(low, place, z)
    np.fmax.at(high, place, z)
    stations = stations.copy()
    stations[place] = x
    own = np.unique(place)
    gaps = np.append(np.diff(stations[own]), np.inf)
    in_hole = gaps[np.searchsorted(own, np.arange(len(stations)), side="right") - 1] > 1.5 * np.median(gaps[:-1])
    wanted = in_hole | np.isin(np.arange(len(stations)), own)
    stations, low, high = stations[wanted], low[wanted], high[wanted]
    before = np.append(low[0], (low + high)[:-1] / 2)
    falling = np.abs(high - before) < np.abs(low - before)
    for i in np.flatnonzero((high > low)[1:] & (high > low)[:-1]) + 1:  # a face that follows another
        left_at = low[i - 1] if falling[i - 1] else high[i - 1]
        falling[i] = abs(high[i] - left_at) < abs(low[i] - left_at)
    heights = np.column_stack([np.where(falling, high, low), np.where(falling, low, high)]).ravel()
    kept = np.column_stack([np.ones(len(low), bool), high > low]).ravel()
    x, z = np.repeat(stations, 2)[kept], heights[kept]
    if line.ends is None:
        return x, z
    start, end = max(line.ends[0], x[0]), min(line.ends[1], x[-1])
    if start >= end:
        return x[:0], z[:0]
    inside = (x > start) & (x < end)
    return np.r_[start, x[inside], end], np.r_[np.interp(start, x, z), z[inside], np.interp(end, x, z)]


def _of_cloud(path: str, points: Array, line: Line, notes: list[str]) -> tuple[Array, Array]:
    flat = np.column_stack([line.along(points), line.side(points)])
    spacing = np.sqrt(np.ptp(flat, axis=0).prod() / len(flat))
    near = np.abs(flat[:, 1]) <= STRIP * spacing
    if len(np.unique(flat[near].round(6), axis=0)) < 3:
        return np.empty(0), np.empty(0)
    cuts = cut(_joined_top(path, points[near], flat[near], spacing, notes, f" near {line.words}"), line)
    x, z, remarks = top_of(path, cuts[cuts[:, 2] - cuts[:, 0] <= max(HOLE * spacing, SMALLEST_HOLE)], line)
    notes += remarks
    return x, z


def _whole(request: Request, points: Array, notes: list[str]) -> SpatialTerrain:
    """A lattice if they stand in rows and columns, one at each place, and otherwise triangles between them."""
    (x, column), (y, row) = (np.unique(values.round(5), return_inverse=True) for values in points[:, :2].T)
    is_full = min(len(x), len(y)) > 1 and len(x) * len(y) < 2 * len(points)
    if is_full and len(np.unique(row * len(x) + column)) == len(points):
        heights = np.full((len(y), len(x)), np.nan)
        heights[row, column] = points[:, 2]
        return whole.of_lattice(request, x, y, heights)
    whole.limit_points(request, len(points := points[np.isfinite(points[:, 2])]))
    spacing = np.sqrt(np.ptp(points[:, :2], axis=0).prod() / len(points))
    top = _joined_top(request.path, points, points[:, :2], spacing, notes, "")
    return whole.of_cloud(request, top, max(HOLE * spacing, SMALLEST_HOLE))


def _joined_top(path: str, points: Array, flat: Array, spacing: float, notes: list[str], where: str) -> Mesh:
    """Triangles between those that are seen from above, where they are at `flat`."""
    from scipy.spatial import Delaunay, QhullError  # only a cloud needs them

    if len(points) > 20_000:
        report_progress(f"joining the points of {Path(path).name}")
    top = np.argsort(-points[:, 2], kind="stable")
    count = len(top := top[np.unique(flat[top].round(6), axis=0, return_index=True)[1]])  # the highest at each place
    for _ in range(LAYERS):
        if not (covered := _covered(flat[top], points[top, 2], spacing)).any():
            break
        top = top[~covered]
    if len(top) < count:
        notes.append(f"points under others or against a face are left out ({count - len(top):,}): no overhang is kept")
    notes.append(f"the points are about {spacing:.2g} m apart, and a face between two of them becomes a slope")
    try:
        return Mesh(points[top], Delaunay(flat[top] - flat[top].mean(axis=0)).simplices)
    except QhullError:
        raise BadInput(
            f"{path}: its points{where} lie on one line. If they are a track, sort them by x, or give its "
            "two ends as terrain.line=[x0,y0,x1,y1]"
        ) from None


def _covered(flat: Array, z: Array, spacing: float) -> Array:
    """The points that have much higher ones right above them, or on every side, as the foot of a step has not."""
    from scipy.spatial import KDTree

    if len(z) <= NEIGHBOURS:
        return np.zeros(len(z), bool)
    distance, others = KDTree(flat).query(flat, NEIGHBOURS)
    above = z[others] - z[:, None] > np.maximum(COVER, distance)
    ways = flat[others] - flat[:, None]
    bearings = np.sort(np.where(above, np.arctan2(ways[..., 1], ways[..., 0]), np.nan), axis=1)
    around = bearings[:, 0] + 2 * np.pi - np.fmax.reduce(bearings, axis=1)
    surrounded = np.fmax(np.fmax.reduce(np.diff(bearings, axis=1), axis=1), around) < 0.95 * np.pi
    return surrounded | (above & (distance < spacing / 2)).any(axis=1)
