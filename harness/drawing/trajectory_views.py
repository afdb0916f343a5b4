"""The upper part of a trajectory's figure: the plan and the motion over the ground, from above and from the side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.figure import Figure

from harness.drawing import palette
from harness.drawing.page import Span, add_axes, inches_per_unit, key_entry, title_and_key
from harness.drawing.side_view import ACTUAL, FAILURE, PLANNED
from harness.drawing.time_panels import PALE
from harness.mechanics.arrays import Array, runs
from harness.mechanics.rotations import matrices

if TYPE_CHECKING:
    from harness.core.spatial_terrain import SpatialTerrain

ABOVE_HEIGHTS, SIDE_HEIGHTS = (1.1, 2.2), (1.0, 1.5)  # inches, least and most
GAP = 0.55  # inches under each view
CELL = 0.025  # inches, of the map of the ground
BISECTIONS = 9
SECTIONS, LANES = 650, 13  # along and across the path, where the ground is measured for the view from the side
NUMBERED_FAULTS = 4
ARROWS, ARROW_LENGTH = 9, 0.22  # that show which way the plan faces; inches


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

    def draw(self, figure: Figure, left: float, bottom: float, fault_times: Sequence[float]) -> None:
        side = add_axes(figure, "from the side", (left, bottom + GAP, self._width, self._side[0]), *self._side[1:])
        box = left, bottom + self._side[0] + 2 * GAP, self._width, self._above[0]
        above = add_axes(figure, "from above", box, *self._above[1:])
        key = self._map(above)
        self._arrows(above)
        self._paths(above, self._whole, 1, fault_times)
        key.append(key_entry("facing", palette.MUTED, linewidth=0.6))
        key.append(key_entry("foothold", palette.MUTED, marker="D", markersize=4, linestyle=""))
        title_and_key(above, f"From above{_distortion(above)}: {self._names[1]} (m)", key)
        above.set_xlabel(f"{self._names[0]} (m)")

        if ground := self._section(side):
            side.add_artist(side.legend(handles=ground, loc="upper right", bbox_to_anchor=(1, -0.13), ncols=2))
        for k in range(len(self._feet)):
            for tracks, (width, alpha) in zip(self._part, ((1.6, PALE), (0.5, 1.0)), strict=False):
                side.plot(*tracks.soles[:, k, ::2].T, color=palette.series_colour(k), linewidth=width, alpha=alpha)
        self._paths(side, self._part, 2, fault_times)
        when = "" if self._window is None else ", {:g} to {:g} s".format(*self._window)
        legs = [key_entry(leg.replace("_", " "), palette.series_colour(k)) for k, leg in enumerate(self._feet)]
        side.set(title=f"From the side{when}{_distortion(side)}: z (m)", xlabel=f"{self._names[0]} (m)")
        side.legend(handles=legs, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(legs))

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

        covered = heights > levels.max()
        if covered.any():
            covered[covered] = ~is_solid(covered.copy(), levels.max())
        if covered.any():
            low, high = (np.full(covered.sum(), z) for z in (levels.min() - self._size / 4, levels.max()))
            for _ in range(BISECTIONS):
                solid = is_solid(covered, middle := (low + high) / 2)
                low, high = np.where(solid, middle, low), np.where(solid, high, middle)
            heights[covered] = high
        return heights

    def _map(self, axes: Axes) -> list[Artist]:
        """Darker where it is higher, and white where there is none."""
        cells = np.round(inches_per_unit(axes) * axes.viewLim.size / CELL).astype(int)
        x, y = np.linspace(*axes.get_xlim(), cells[0] + 1), np.linspace(*axes.get_ylim(), cells[1] + 1)
        z = np.ma.masked_invalid(self._heights((x[1:] + x[:-1]) / 2, (y[1:, None] + y[:-1, None]) / 2))
        if not z.count():
            return []
        levels = self._whole[0].points()[:, 2]  # a wall or a pit would leave no shades for the rest
        z = np.ma.clip(z, levels.min() - self._size / 2, levels.max())
        light, dark = np.array(to_rgb(palette.GROUND)) + 0.04, np.array(to_rgb(palette.GROUND_EDGE)) + 0.15
        shades = LinearSegmentedColormap.from_list("ground", np.array([light, dark]))
        is_level = z.max() - z.min() < 1e-3
        axes.pcolorfast(x, y, z, cmap=shades, vmin=z.min(), vmax=z.min() + 1 if is_level else z.max())
        return [] if is_level else [key_entry("low", light, linewidth=5), key_entry("high ground", dark, linewidth=5)]

    def _section(self, axes: Axes) -> list[Artist]:
        """The lowest and the highest ground across the strip that the robot covers."""
        x, planned = np.linspace(*axes.get_xlim(), SECTIONS), self._part[0].points()
        planned = planned[:: 1 + 5 * (len(planned) // 5000)]
        apart = np.abs(planned[:, 0] - x[:, None])
        near = apart <= apart.min(axis=1, keepdims=True) + self._size / 2
        right, left = np.where(near, planned[:, 1], np.inf).min(1), np.where(near, planned[:, 1], -np.inf).max(1)
        bottom, top = axes.get_ylim()
        z = self._heights(x, np.linspace(right, left, LANES)).clip(bottom - 1, top + 1)
        for line, alpha in ((z.max(axis=0), 0.4), (z.min(axis=0), 1.0)):
            axes.fill_between(x, line, bottom - 1, color=palette.GROUND, alpha=alpha)
            axes.plot(x, line, color=palette.GROUND_EDGE, linewidth=0.8, alpha=alpha)
        if np.ptp(z, axis=0).max() < 1e-3:
            return []
        return [
            key_entry("lowest", palette.GROUND, linewidth=5),
            key_entry("highest ground across the path", palette.GROUND, linewidth=5, alpha=0.4),
        ]

    def _arrows(self, axes: Axes) -> None:
        """The way that the plan faces, at even times."""
        rows = np.linspace(0, len(self._facing) - 1, ARROWS).round().astype(int)
        way = self._facing[rows, :2] * inches_per_unit(axes)
        angles = np.arctan2(way[:, 1], way[:, 0])
        x, y = self._whole[0].com[rows, :2].T
        inches = ARROW_LENGTH * np.cos(angles), ARROW_LENGTH * np.sin(angles)
        axes.quiver(x, y, *inches, units="inches", scale=1, width=0.008, headwidth=6, color=palette.MUTED)

    def _paths(self, axes: Axes, shown: list[Tracks], axis: int, fault_times: Sequence[float]) -> None:
        """The centre of mass, the footholds and the faults. Footholds shrink as they crowd."""
        plane, planned = [0, axis], shown[0]
        size = float(np.clip(42 / max(len(planned.footholds(0)), 1) ** 0.7, 1.8, 5.6))
        styles = ("plan", PLANNED, size, 0.45), ("motion", ACTUAL, size / 2.2, 1.0)
        for tracks, (name, look, marker_size, alpha) in zip(shown, styles, strict=False):
            for k in range(len(self._feet)):
                x, y = tracks.footholds(k)[:, plane].T
                axes.plot(x, y, "D", color=palette.series_colour(k), markersize=marker_size, alpha=alpha)
            axes.plot(*tracks.com[:, plane].T, label=name, **look)
        for number, when in enumerate(fault_times, 1):
            if planned.time[0] <= when <= planned.time[-1] + 0.01:
                x, y = planned.com[np.abs(planned.time - when).argmin(), plane]
                axes.plot(x, y, **FAILURE)
                if number <= NUMBERED_FAULTS:
                    axes.annotate(str(number), (x, y), (4, 4), textcoords="offset points", color=FAILURE["color"])


def _distortion(axes: Axes) -> str:
    along, across = inches_per_unit(axes)
    return "" if np.isclose(along, across, rtol=0.01) else ", not to scale"
