"""Cuts triangles by an upright plane, and finds the top of what was cut."""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.core.terrain import SAME_X
from harness.formats.meshes import Mesh
from harness.mechanics.arrays import Array
from harness.terrains.reading.profile import LEVEL, spans
from harness.terrains.reading.request import Request

MAX_LAYERS = 20_000_000  # surfaces above one another, summed over the line's stretches
NO_CUTS = np.empty((0, 5))


@dataclass(frozen=True)
class Line:
    """The terrain's x is the position in the line's direction, so along the file's x axis it is the file's own x."""

    direction: Array
    offset: float  # m to the left of the origin
    ends: tuple[float, float] | None
    words: str

    @classmethod
    def chosen(cls, request: Request, low: float = -1, high: float = 1) -> "Line":
        """By default y = 0, or the middle of ground from `low` to `high` if that would miss it or graze its edge."""
        if request.line is not None:
            start, end = np.reshape(request.line, (2, 2))
            x, y = direction = (end - start) / np.linalg.norm(end - start)
            words = "the line from ({:g}, {:g}) to ({:g}, {:g})".format(*request.line)
            return cls(direction, start @ [-y, x], (start @ direction, end @ direction), words)
        margin = (high - low) / 20
        y = request.y if request.y is not None else 0.0 if low + margin < 0 < high - margin else (low + high) / 2
        return cls(np.array([1.0, 0.0]), y, None, f"y = {y:.6g}")

    def along(self, points: Array) -> Array:
        return points[..., :2] @ self.direction

    def side(self, points: Array) -> Array:
        return points[..., :2] @ np.array([-self.direction[1], self.direction[0]]) - self.offset

    def missed(self, path: str, points: Array) -> BadInput:
        (x0, y0), (x1, y1) = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        return BadInput(
            f"{path} has no ground along {self.words}. It spans x = {x0:g} to {x1:g} and y = {y0:g} to {y1:g}: "
            "set terrain.y, or terrain.line=[x0,y0,x1,y1]"
        )


def cut(mesh: Mesh, line: Line) -> Array:
    """A row for each triangle that the line crosses: x and z of its two ends, and 1 if it faces up or -1 if down."""
    side = line.side(mesh.vertices).round(9)
    left = side > 0 if (side > 0).any() else side >= 0  # a line along the very edge still counts
    count = left[mesh.faces].sum(axis=1)
    faces, lone_left = mesh.faces[count % 3 > 0], count[count % 3 > 0] == 1
    lone = np.argmax(left[faces] == lone_left[:, None], axis=1)
    faces = np.take_along_axis(faces, (lone[:, None] + np.arange(3)) % 3, axis=1)
    corners, side = mesh.vertices[faces], side[faces]
    share = (side[:, :1] / (side[:, :1] - side[:, 1:]))[..., None]
    ends = corners[:, :1] + share * (corners[:, 1:] - corners[:, :1])
    x, z = line.along(ends), ends[..., 2]
    forward = x[:, 0] <= x[:, 1]
    x, z = np.where(forward[:, None], x, x[:, ::-1]), np.where(forward[:, None], z, z[:, ::-1])
    return np.column_stack([x[:, 0], z[:, 0], x[:, 1], z[:, 1], np.where(forward == lone_left, 1.0, -1.0)])


def clipped(cuts: Array, ends: tuple[float, float] | None) -> Array:
    if ends is None:
        return cuts
    cuts = cuts[(cuts[:, 2] > ends[0]) & (cuts[:, 0] < ends[1])]
    result = cuts.copy()
    for column, end, outside in ((0, ends[0], cuts[:, 0] < ends[0]), (2, ends[1], cuts[:, 2] > ends[1])):
        result[outside, column], result[outside, column + 1] = end, _height(cuts[outside], end)
    return result


def top_of(path: str, cuts: Array, line: Line) -> tuple[Array, Array, list[str]]:
    """x and z of the highest surface, with NaN where there is none, and notes on what lies beneath it.

    Upright cuts play no part: a face is wherever the top jumps, and so is exactly vertical.
    """
    cuts = clipped(cuts, line.ends).copy()
    if not len(cuts):
        return np.empty(0), np.empty(0), []
    ends = np.unique(cuts[:, [0, 2]])
    rounding = max(2 * SAME_X, 2.5e-7 * min(np.abs(ends).max(), 1e3))  # mesh files hold single precision
    stations = ends[np.diff(ends, prepend=-np.inf) > rounding]
    cuts[:, [0, 2]] = stations[np.searchsorted(stations, cuts[:, [0, 2]], side="right") - 1]
    upright, cuts = cuts[cuts[:, 0] == cuts[:, 2]], cuts[cuts[:, 0] < cuts[:, 2]]
    if not len(cuts):
        return np.empty(0), np.empty(0), []
    stations = np.unique(cuts[:, [0, 2]])
    while True:  # until no stretch between two stations has one surface on top at its start and another at its end
        stretch, layers = _layers(path, cuts, stations)
        starts, stops = _height(layers, stations[stretch]), _height(layers, stations[stretch + 1])
        first, last = _highest(stretch, starts, stops), _highest(stretch, stops, starts)
        lead, lag = starts[first] - starts[last], stops[last] - stops[first]
        x0, x1 = stations[stretch[first]], stations[stretch[first] + 1]
        crossings = x0 + (x1 - x0) * lead / np.maximum(lead + lag, 1e-300)
        new = (np.minimum(lead, lag) > 1e-7) & (np.minimum(crossings - x0, x1 - crossings) > rounding)
        if not new.any():
            break
        stations = np.union1d(stations, crossings[new])
    top = _highest(stretch, starts + stops, starts)
    z: Array = np.full((len(stations) - 1, 2), np.nan)
    z[stretch[top]] = np.column_stack([starts[top], stops[top]])
    notes = _overhangs(stations, stretch, (starts + stops) / 2, layers[:, 4]) + _thin_walls(stations, z, upright)
    x, z = np.repeat(stations, 2)[1:-1], z.ravel()
    repeated = np.concatenate([[False], (np.diff(x) == 0) & (np.abs(np.diff(z)) < 10 * SAME_X)])
    x, z = x[~repeated], z[~repeated]
    if line.ends is not None and (x[0] > line.ends[0] + LEVEL or x[-1] < line.ends[1] - LEVEL):
        notes.append(f"the line has ground under it only from x = {x[0]:.4g} to {x[-1]:.4g}, so it ends there")
    return x.round(9), z.round(9), notes


def _height(cuts: Array, x: Array | float) -> Array:
    return cuts[:, 1] + (cuts[:, 3] - cuts[:, 1]) * (x - cuts[:, 0]) / (cuts[:, 2] - cuts[:, 0])


def _layers(path: str, cuts: Array, stations: Array) -> tuple[Array, Array]:
    """Each cut once for every stretch that it covers, with that stretch's number."""
    first, last = np.searchsorted(stations, cuts[:, [0, 2]]).T
    counts = last - first
    if counts.sum() > MAX_LAYERS:
        raise BadInput(f"{path} has too many surfaces above one another: choose a shorter terrain.line")
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - last, counts), np.repeat(cuts, counts, axis=0)


def _highest(stretch: Array, height: Array, tie: Array) -> Array:
    order = np.lexsort((tie, height.round(9), stretch))
    return order[np.diff(stretch[order], append=-1) != 0]


def _overhangs(stations: Array, stretch: Array, height: Array, facing: Array) -> list[str]:
    """Going down from the top, a surface that faces up enters a solid, and one that faces down leaves it."""
    order = np.lexsort((-facing, -height.round(7), stretch))
    stretch, height, facing = stretch[order], height[order], facing[order]
    is_top = np.diff(stretch, prepend=-1) != 0
    tops, group = np.flatnonzero(is_top), np.cumsum(is_top) - 1
    entered = np.cumsum(facing)
    depth = (entered - (entered - facing)[tops][group]) * facing[tops][group]  # a mesh may be inside out
    sheets = depth[np.append(tops[1:], len(depth)) - 1] > 1  # one open surface above another
    air = np.where(((depth <= 0) | sheets[group])[:-1] & ~is_top[1:], -np.diff(height), 0)
    if not (air > LEVEL).any():
        return []
    edges = np.diff(np.isin(np.arange(len(stations)), stretch[:-1][air > LEVEL]).astype(int), prepend=0)
    where = spans(stations[edges > 0], stations[edges < 0])
    return [f"an overhang is filled in at {where}: the space beneath, up to {air.max():.3g} m high, is solid here"]


def _thin_walls(stations: Array, z: Array, upright: Array) -> list[str]:
    beside = np.fmax(np.append(np.nan, z[:, 1]), np.append(z[:, 0], np.nan))
    proud = np.maximum(upright[:, 1], upright[:, 3]) > 10 * LEVEL + np.maximum(
        np.interp(upright[:, 0], stations, beside), np.interp(upright[:, 0], np.repeat(stations, 2)[1:-1], z.ravel())
    )
    return [f"a wall with no thickness at x = {upright[proud, 0].min():.4g} is left out"] if proud.any() else []
