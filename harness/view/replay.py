"""A trial at any moment: the robot's saved state, and the marks that every kind of playback draws over it."""

from typing import Literal, NamedTuple

import numpy as np

from harness.drawing import palette, scenery
from harness.drawing.limbs import limb_ends, limb_radii
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.results.record import Record

PATH_SPACING = 0.03  # s between the points of a drawn path
PATH_PIECES = 250  # of each path, around the present moment
FOOTHOLDS = 40  # of each foot, the nearest
CAMERA_SMOOTHING = 0.5  # s either side
GHOST = 0.3  # opacity


class Caption(NamedTuple):
    title: str
    verdict: str
    colour: str
    throughout: bool = False  # the verdict is on every frame of a video, and not only on the last


class Mark(NamedTuple):
    """A shape between two (x, z) points, which are `y` to the left of the centre line."""

    start: Array
    end: Array
    radius: float
    colour: str
    opacity: float = 1.0
    kind: Literal["capsule", "line", "arrow"] = "capsule"
    y: tuple[float, float] = (0.0, 0.0)


class Replay:
    """It shows what was recorded, and simulates nothing."""

    def __init__(self, trial: Record, caption: Caption | None = None) -> None:
        self.trial, self.duration, self.size = trial, scenery.duration(trial), scenery.robot_size(trial)
        self.caption = caption or _caption_of(trial)
        self._times = np.linspace(0, self.duration, round(self.duration / CONTROL_TICK) + 1)
        self._qpos = scenery.actual_qpos(trial, self._times)
        self._actual = trial.robot.kinematics(self._qpos)
        planned = scenery.planned_qpos(trial, self._times)
        self._ghost = None if planned is None else limb_ends(trial.robot, trial.robot.kinematics(planned).outline)
        self._path = scenery.planned_path(trial, 2 + round((trial.plan.duration if trial.plan else 0) / PATH_SPACING))
        self._footholds = scenery.planned_footholds(trial)
        self._drift = np.zeros(len(self._times))  # the y of the centre of mass
        self._lanes = np.zeros((len(self._footholds), 1))  # each y at which a foot's footholds are drawn
        self._arrows = None
        if trial.rollout is not None:
            forces = trial.rollout.foot_force[scenery.rows_at(trial.rollout.time, self._times)]
            self._arrows = np.stack(scenery.force_arrows(trial, self._actual.balls, forces), axis=2)

    def qpos(self, time: float) -> Array:
        return self._qpos[self._row(time)]

    def drift(self, time: float) -> float:
        """How far to the left of the centre line a camera should look."""
        return float(self._drift.take(self._around(time), mode="clip").mean())

    def outline(self, time: float) -> Array:
        return limb_ends(self.trial.robot, self._actual.outline[self._row(time)])

    def focus(self, time: float) -> Array:
        """Where a camera should look: at the centre of mass without its bobbing, or at what blocked the planner."""
        if self.trial.rollout is None and (x := self.trial.result.cause.get("where")) is not None:
            ground = self.trial.terrain.height(x + self.size * np.linspace(-1, 1, 9)).max()
            return np.array([x, ground])
        return self._actual.com.take(self._around(time), axis=0, mode="clip").mean(axis=0) - (0.0, 0.15 * self.size)

    def marks(self, time: float) -> list[Mark]:
        row, unit, trial = self._row(time), self.size / 100, self.trial
        marks = self._planned_pose(row)
        first = max(round(time / PATH_SPACING) - PATH_PIECES // 2, 0)
        first = min(first, max(len(self._path) - PATH_PIECES, 0))
        marks += _line(self._path[first : first + PATH_PIECES], 0.45 * unit, palette.PLANNED)
        rows = np.arange(row, -1, -round(PATH_SPACING / CONTROL_TICK))[: PATH_PIECES // 2]
        marks += _line(self._actual.com[rows], 0.5 * unit, palette.ACTUAL, self._drift[rows])
        for k, points in enumerate(self._footholds):
            nearest = points[np.argsort(np.abs(points[:, 0] - self._actual.com[row, 0]))[:FOOTHOLDS]]
            colour = palette.series_colour(k)
            marks += [Mark(point, point, 1.8 * unit, colour, y=(y, y)) for point in nearest for y in self._lanes[k]]
        blocked = trial.result.cause.get("where") if trial.rollout is None else None
        for x, outcome in ((trial.result.goal_x, "success"), (blocked, "fall")):
            if x is not None:
                base = float(trial.terrain.height(x))
                top = max(base, trial.terrain.height(x + self.size * np.array([-1, 1])).min()) + 0.9 * self.size
                marks.append(Mark(np.array([x, base]), np.array([x, top]), 0.4 * unit, palette.OUTCOME[outcome], 0.6))
        for tail, tip in self._forces(row):
            if np.linalg.norm(tip[::2] - tail[::2]) > unit:
                marks.append(
                    Mark(tail[::2], tip[::2], 0.9 * unit, palette.OUTCOME["fall"], 1.0, "arrow", (tail[1], tip[1]))
                )
        return marks

    def _planned_pose(self, row: int) -> list[Mark]:
        """A little thinner than the robot, so that it shows only where the two part."""
        if self._ghost is None:
            return []
        shapes = zip(self._ghost[row], 0.9 * limb_radii(self.trial.robot), strict=True)
        return [Mark(ends[0], ends[1], radius, palette.PLANNED, GHOST) for ends, radius in shapes]

    def _forces(self, row: int) -> Array:
        """The tail and tip of each foot's arrow, as (x, y, z)."""
        return np.empty((0, 2, 3)) if self._arrows is None else np.insert(self._arrows[row], 1, 0.0, axis=-1)

    def _around(self, time: float) -> Array:
        return self._row(time) + np.arange(-(reach := round(CAMERA_SMOOTHING / CONTROL_TICK)), reach + 1)

    def _row(self, time: float) -> int:
        return min(max(round(time / CONTROL_TICK), 0), len(self._times) - 1)


def _caption_of(trial: Record) -> Caption:
    result = trial.result
    verdict = "; ".join(filter(None, (scenery.verdict(result), scenery.following(result))))
    return Caption(scenery.title(result), verdict, palette.OUTCOME[result.outcome])


def _line(points: Array, radius: float, colour: str, y: Array | None = None) -> list[Mark]:
    y = np.zeros(len(points)) if y is None else y
    return [
        Mark(points[i], points[i + 1], radius, colour, 1.0, "line", (y[i], y[i + 1])) for i in range(len(points) - 1)
    ]
