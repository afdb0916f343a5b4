"""The upper part of a trajectory's figure: the plan and the motion over the ground, from above and from the side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.colors import to_rgb

from harness.core.spatial_plan import LEGS
from harness.drawing import palette
from harness.drawing.curves import PALE, rectangles
from harness.drawing.panel import Panel, Span
from harness.drawing.sheet import Key, Pen, Sheet
from harness.drawing.side_view import ACTUAL, FAILURE, PLANNED
from harness.mechanics.arrays import Array, runs
from harness.mechanics.rotations import matrices

if TYPE_CHECKING:
    from harness.core.spatial_terrain import SpatialTerrain

ABOVE_HEIGHTS, SIDE_HEIGHTS = (1.1, 2.2), (1.0, 1.5)  # inches, least and most
GAP = 0.55  # inches under each view
CELL = 0.025  # inches, of the map of the ground
SHADES = 7
BISECTIONS = 9
SECTIONS, LANES = 650, 13  # along and across the path, where the ground is measured for the view from the side
NUMBERED_FAULTS = 4
FACING = Pen(palette.MUTED, 0.6)


class Tracks(NamedTuple):
    time: Array
    com: Array  # (rows, 3)
    soles: Array  # (rows, 4, 3)
    contact: Array  # (rows, 4)

    def during(self, span: Span) -> "Tracks":
        rows = (span[0] <= self.time) & (self.time <= span[1])
        return Tracks(*(values[rows] for values in self))

    def footholds(self, leg: int) -> Array:
        """Where the foot is in the middle of each stance."""
        return self.soles[[(first + last) // 2 for first, last in runs(self.contact[:, leg])], leg]

    def points(self) -> Array:
        return np.concatenate([self.com, self.soles.reshape(-1, 3)])


class GroundViews:
    """Both look along the world's axis on which the plan goes furthest. The side view shows only `window`, if given."""

    def __init__(
        self,
        planned: Tracks,
        quat: Array,
        actual: Tracks | None,
        terrain: "SpatialTerrain",
        feet: Sequence[str],
        window: Span | None,
        width: float,
    ) -> None:
        self._terrain, self._feet, self._window, self._width = terrain, feet, window, width
        self._size = size = max(2 * float(np.linalg.norm(planned.soles[0] - planned.com[0], axis=1).mean()), 0.05)
        extent = np.ptp(planned.points(), axis=0)
        along_y = extent[1] > 1.2 * extent[0]
        self._names = ("y", "\N{MINUS SIGN}x") if along_y else ("x", "y")
        self._turn = np.array([(0, -1, 0), (1, 0, 0), (0, 0, 1)]) if along_y else np.eye(3)  # world rows to the views'
        self._facing = matrices(quat)[:, :, 0] @ self._turn
        self._whole = [self._turned(tracks) for tracks in (planned, actual) if tracks is not None]
        self._part = [tracks.during(window) if window else tracks for tracks in self._whole]
        self._above = self._fit(self._whole, 1, (0.15 * size, 0.15 * size), ABOVE_HEIGHTS)
        self._side = self._fit(self._part, 2, (0.15 * size, 0.1 * size), SIDE_HEIGHTS)
        self.height = self._above[0] + self._side[0] + 2 * GAP + 0.2

    def draw(self, sheet: Sheet, left: float, bottom: float, fault_times: Sequence[float]) -> None:
        side = Panel(sheet, (left, bottom + GAP, self._width, self._side[0]), *self._side[1:])
        above = Panel(sheet, (left, side.top + GAP, self._width, self._above[0]), *self._above[1:])
        ground = self._map(above)
        self._arrows(above)
        paths = self._paths(above, self._whole, 1, fault_times)
        above.heading(f"From above{_distortion(above)}: {self._names[1]} (m)", [*ground, ("facing", FACING), *paths])
        above.frame(f"{self._names[0]} (m)", y_count=4)

        ground = self._section(side)
        for k in range(len(LEGS)):
            for tracks, pen in zip(self._part, ((1.6, PALE), (0.5, 1.0)), strict=False):
                side.draw([tracks.soles[:, k, ::2]], Pen(palette.series_colour(k), *pen))
        self._paths(side, self._part, 2, fault_times)
        when = "" if self._window is None else ", {:g} to {:g} s".format(*self._window)
        legs = [(leg.replace("_", " "), Pen(palette.series_colour(k), 1.2)) for k, leg in enumerate(self._feet)]
        side.heading(f"From the side{when}{_distortion(side)}: z (m)", legs)
        side.frame(f"{self._names[0]} (m)")
        sheet.key(side.right, side.bottom - 0.28, ground)

    def _turned(self, tracks: Tracks) -> Tracks:
        return tracks._replace(com=tracks.com @ self._turn, soles=tracks.soles @ self._turn)

    def _fit(self, shown: list[Tracks], axis: int, margins: Span, heights: Span) -> tuple[float, Span, Span]:
        """A view's height and ranges. It is to scale, unless that would leave it too thin to read."""
        planned = shown[0].points()[:, [0, axis]]
        points = np.concatenate([tracks.points()[:, [0, axis]] for tracks in shown])
        points = points.clip(planned.min(axis=0) - self._size, planned.max(axis=0) + self._size)  # it may have run off
        low = points.min(axis=0) - (0.3 * self._size, margins[0])
        high = points.max(axis=0) + np.array([0.3 * self._size, margins[1]])
        scale = min(self._width / (high - low)[0], heights[1] / (high - low)[1])
        tall = scale * (high - low)[1]
        height = max(tall, heights[0])
        half = np.array([self._width / scale, height / scale if tall > heights[0] / 2 else (high - low)[1]]) / 2
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        return height, (left, right), (bottom, top)

    def _heights(self, along: Array, across: Array) -> Array:
        """Of the ground. Where something hangs over the whole plan, as a table may, it is of the ground under that."""
        places = np.stack(np.broadcast_arrays(along, across), axis=-1) @ self._turn[:2, :2].T
        heights, levels = self._terrain.height(places), self._whole[0].points()[:, 2]

        def is_solid(where: Array, z: Array | float) -> Array:
            return self._terrain.clearance(np.insert(places[where], 2, z, axis=1), 0.01) <= 0

        if (covered := heights > levels.max()).any():
            covered[covered] = ~is_solid(covered.copy(), levels.max())
            low, high = (np.full(covered.sum(), z) for z in (levels.min() - self._size / 4, levels.max()))
            for _ in range(BISECTIONS * bool(len(low))):
                solid = is_solid(covered, middle := (low + high) / 2)
                low, high = np.where(solid, middle, low), np.where(solid, high, middle)
            heights[covered] = high
        return heights

    def _map(self, panel: Panel) -> Key:
        """Darker where it is higher, and white where there is none."""
        x = np.linspace(*panel.x, round(panel.width / CELL) + 1)
        y = np.linspace(*panel.y, round(panel.height / CELL) + 1)
        z = self._heights((x[1:] + x[:-1]) / 2, (y[1:, None] + y[:-1, None]) / 2)
        if not (known := np.isfinite(z)).any():
            return []
        levels = self._whole[0].points()[:, 2]  # a wall or a pit would leave no shades for the rest
        z[known] = z[known].clip(levels.min() - self._size / 2, levels.max())
        low, high = z[known].min(), z[known].max()
        light, dark = np.array(to_rgb(palette.GROUND)) + 0.04, np.array(to_rgb(palette.GROUND_EDGE)) + 0.15
        is_level = high - low < 1e-3
        for shade in range(1 if is_level else SHADES):
            rows, edges = np.nonzero(np.diff(z >= low + (high - low) * shade / SHADES, prepend=False, append=False))
            cells = rectangles(x[edges[::2]], x[edges[1::2]], y[rows[::2]], y[rows[::2] + 1])
            panel.draw(cells, Pen(light + (dark - light) * shade / (SHADES - 1)))
        return [] if is_level else [("low", Pen(light, 5)), ("high ground", Pen(dark, 5))]

    def _section(self, panel: Panel) -> Key:
        """The lowest and the highest ground across the strip that the robot covers."""
        x, planned = np.linspace(*panel.x, SECTIONS), self._part[0].points()
        planned = planned[:: 1 + 5 * (len(planned) // 5000)]
        apart = np.abs(planned[:, 0] - x[:, None])
        near = apart <= apart.min(axis=1, keepdims=True) + self._size / 2
        right, left = np.where(near, planned[:, 1], np.inf).min(1), np.where(near, planned[:, 1], -np.inf).max(1)
        z = self._heights(x, np.linspace(right, left, LANES)).clip(panel.y[0] - 1, panel.y[1] + 1)
        for line, strength in ((z.max(axis=0), 0.4), (z.min(axis=0), 1.0)):
            edge = np.column_stack([x, line])
            panel.draw(
                [np.vstack([edge, (x[-1], panel.y[0] - 1), (x[0], panel.y[0] - 1)])], Pen(palette.GROUND, 0, strength)
            )
            panel.draw([edge], Pen(palette.GROUND_EDGE, 0.8, strength))
        if np.ptp(z, axis=0).max() < 1e-3:
            return []
        return [("lowest", Pen(palette.GROUND, 5)), ("highest ground across the path", Pen(palette.GROUND, 5, 0.4))]

    def _arrows(self, panel: Panel) -> None:
        """The way that the plan faces, at even times."""
        rows = np.linspace(0, len(self._facing) - 1, 9).round().astype(int)
        way = (self._facing[rows, :2] * panel.scale) @ (1, 1j)
        shape = np.array([0, 0.22, 0.18 + 0.025j, 0.22, 0.18 - 0.025j])  # inches
        inches = np.outer(np.exp(1j * np.angle(way)), shape)
        panel.draw(self._whole[0].com[rows, None, :2] + np.stack([inches.real, inches.imag], -1) / panel.scale, FACING)

    def _paths(self, panel: Panel, shown: list[Tracks], axis: int, fault_times: Sequence[float]) -> Key:
        """The centre of mass, the footholds and the faults. Footholds shrink as they crowd."""
        axes, planned = [0, axis], shown[0]
        size = float(np.clip(60 / max(len(planned.footholds(0)), 1) ** 0.7, 2.5, 8))
        key = []
        styles = ("plan", PLANNED, size, 0.45), ("motion", ACTUAL, size / 2.2, 1.0)
        for tracks, (name, pen, marker_size, alpha) in zip(shown, styles, strict=False):
            for k in range(len(LEGS)):
                panel.draw(
                    [tracks.footholds(k)[:, axes]], Pen(palette.series_colour(k), marker_size, alpha, marker="diamond")
                )
            panel.draw([tracks.com[:, axes]], pen)
            key.append((name, pen))
        for number, when in enumerate(fault_times, 1):
            if planned.time[0] <= when <= planned.time[-1] + 0.01:
                place = planned.com[np.abs(planned.time - when).argmin(), axes]
                panel.draw([[place]], FAILURE)
                if number <= NUMBERED_FAULTS:
                    panel.label(place, str(number), FAILURE.colour)
        return [*key, ("foothold", Pen(palette.MUTED, 6, marker="diamond"))]


def _distortion(panel: Panel) -> str:
    return "" if np.isclose(panel.scale[0], panel.scale[1], rtol=0.01) else ", not to scale"
