"""A stored motion at any moment: the robot's state, and the marks that every kind of playback draws over it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from harness.drawing import palette
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.spatial import VisualMesh

PATH_SPACING = 0.03  # s between the points of a drawn path
PATH_PIECES = 250  # of each path, around the present moment
FOOTHOLDS = 40  # of each foot, the nearest
CAMERA_SMOOTHING = 0.5  # s either side
FROM_THE_SIDE = 84.0, -14.0  # a camera's azimuth and elevation, in degrees
FROM_AHEAD = 122.0, -22.0  # and above, so that all four legs show
SHOWN_HALF_WIDTH = 0.22  # of the robot's size; the whole width of the ground would hide legs in a valley
GHOST = 0.3  # opacity of the planned pose
GHOST_THICKNESS = 0.9  # of the robot's, so that it shows only where the two part
FORCE_COLOUR = palette.OUTCOME["fall"]


class Caption(NamedTuple):
    title: str
    verdict: str
    colour: str
    throughout: bool = False  # the verdict is on every frame of a video, and not only on the last


class Mark(NamedTuple):
    """A shape between two (x, y, z) points."""

    start: Array
    end: Array
    radius: float
    colour: str
    opacity: float = 1.0
    kind: Literal["capsule", "line", "arrow"] = "capsule"


class Silhouette(NamedTuple):
    """For a flat video: the robot and the ground, as (along, z) points."""

    limb_ends: Array
    limb_radii: Array
    is_trunk: Array
    ground: Array


class Replay(ABC):
    """It shows what was recorded, and simulates nothing. A subclass fills in what it has of these."""

    size: float  # m, of the robot
    qpos_rows: Array  # a row for each of `times`
    com: Array  # likewise, (rows, 3)
    planned_path: Array  # of the centre of mass, at every PATH_SPACING
    footholds: dict[str, Array]  # as planned, by the foot's name
    arrows: Array | None = None  # (rows, feet, 2, 3): the tail and tip of the ground's force on each foot
    meshes: Sequence[VisualMesh] = ()
    camera = FROM_THE_SIDE
    along = 0  # the world's axis that runs across a flat video
    ground_widths: tuple[float, float] | None = None  # half of it as shown and as simulated, if it is to be narrowed
    profile: Array | None = None  # of ground that is the same at every y

    def __init__(self, caption: Caption, scene: str, duration: float) -> None:
        self.caption, self.scene, self.duration = caption, scene, duration
        self.times = np.linspace(0, duration, round(duration / CONTROL_TICK) + 1)

    @abstractmethod
    def silhouette(self, time: float, reach: float) -> Silhouette:
        """With the ground for `reach` metres either side of the focus."""

    @abstractmethod
    def _own_marks(self, row: int) -> list[Mark]:
        """The planned pose, and anything else that only this kind of replay has."""

    def qpos(self, time: float) -> Array:
        return self.qpos_rows[self._row(time)]

    def focus(self, time: float) -> Array:
        """Where a camera should look: at the centre of mass, without its bobbing."""
        return self._smoothed(self.com, time)

    def marks(self, time: float) -> list[Mark]:
        row, unit, focus = self._row(time), self.size / 100, self.focus(time)
        first = min(max(round(time / PATH_SPACING) - PATH_PIECES // 2, 0), max(len(self.planned_path) - PATH_PIECES, 0))
        past = self.com[row :: -round(PATH_SPACING / CONTROL_TICK)][: PATH_PIECES // 2]
        marks = self._own_marks(row)
        marks += _line(self.planned_path[first : first + PATH_PIECES], 0.45 * unit, palette.PLANNED)
        marks += _line(past, 0.5 * unit, palette.ACTUAL)
        for k, points in enumerate(self.footholds.values()):
            nearest = points[np.argsort(np.linalg.norm(points - focus, axis=1))[:FOOTHOLDS]]
            marks += [Mark(point, point, 1.8 * unit, palette.series_colour(k)) for point in nearest]
        for tail, tip in () if self.arrows is None else self.arrows[row]:
            if np.linalg.norm(tip - tail) > unit:
                marks.append(Mark(tail, tip, 0.9 * unit, FORCE_COLOUR, kind="arrow"))
        return marks

    def legend(self) -> dict[str, str]:
        """The colour of each kind of mark."""
        entries = {"plan": palette.PLANNED} if len(self.planned_path) else {}
        if self.arrows is not None:
            entries |= {"centre of mass": palette.ACTUAL, "foot force": FORCE_COLOUR}
        feet = (foot.replace("_", " ") for foot in self.footholds)
        return entries | {f"{foot} foothold": palette.series_colour(k) for k, foot in enumerate(feet)}

    def _smoothed(self, track: Array, time: float) -> Array:
        reach = round(CAMERA_SMOOTHING / CONTROL_TICK)
        around = track.take(self._row(time) + np.arange(-reach, reach + 1), axis=0, mode="clip")
        return around.mean(axis=0) - (0.0, 0.0, 0.15 * self.size)

    def _row(self, time: float) -> int:
        return min(max(round(time / CONTROL_TICK), 0), len(self.times) - 1)


def in_space(points: Array, y: float = 0.0) -> Array:
    """(x, z) points as (x, y, z)."""
    return np.insert(points, 1, y, axis=-1)


def _line(points: Array, radius: float, colour: str) -> list[Mark]:
    return [Mark(points[i], points[i + 1], radius, colour, kind="line") for i in range(len(points) - 1)]
