"""A trial at any moment: the robot's saved state, and the marks that every kind of playback draws over it."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from harness.core.errors import BadInput
from harness.drawing import palette, scenery
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.results.record import Record
from harness.view.source import Caption, caption_of, load

PATH_SPACING = 0.03  # s between the points of a drawn path
PATH_PIECES = 250  # of each path, around the present moment
FOOTHOLDS = 40  # of each foot, the nearest
CAMERA_SMOOTHING = 0.5  # s either side
GHOST = 0.3  # opacity


class Mark(NamedTuple):
    """A shape between two (x, z) points."""

    start: Array
    end: Array
    radius: float
    colour: str
    opacity: float = 1.0
    kind: Literal["capsule", "line", "arrow"] = "capsule"


class Replay:
    """It shows what was recorded, and simulates nothing."""

    def __init__(self, trial: Record, caption: Caption | None = None) -> None:
        self.trial, self.duration, self.size = trial, scenery.duration(trial), scenery.robot_size(trial)
        self.caption = caption or caption_of(trial)
        self._times = np.linspace(0, self.duration, round(self.duration / CONTROL_TICK) + 1)
        self._qpos = scenery.actual_qpos(trial, self._times)
        self._actual = trial.robot.kinematics(self._qpos)
        planned = scenery.planned_qpos(trial, self._times)
        self._ghost = None if planned is None else trial.robot.kinematics(planned).outline
        self._path = scenery.planned_path(trial, 2 + round((trial.plan.duration if trial.plan else 0) / PATH_SPACING))
        self._footholds = scenery.planned_footholds(trial)
        self._arrows = None
        if trial.rollout is not None:
            forces = trial.rollout.foot_force[scenery.rows_at(trial.rollout.time, self._times)]
            self._arrows = np.stack(scenery.force_arrows(trial, self._actual.balls, forces), axis=2)

    def qpos(self, time: float) -> Array:
        return self._qpos[self._row(time)]

    def outline(self, time: float) -> Array:
        return self._actual.outline[self._row(time)]

    def focus(self, time: float) -> Array:
        """Where a camera should look: at the centre of mass without its bobbing, or at what blocked the planner."""
        if self.trial.rollout is None and (x := self.trial.result.cause.get("where")) is not None:
            ground = self.trial.terrain.height(x + self.size * np.linspace(-1, 1, 9)).max()
            return np.array([x, ground])
        rows = self._row(time) + np.arange(-(reach := round(CAMERA_SMOOTHING / CONTROL_TICK)), reach + 1)
        return self._actual.com.take(rows, axis=0, mode="clip").mean(axis=0) - (0.0, 0.15 * self.size)

    def marks(self, time: float) -> list[Mark]:
        row, unit, trial = self._row(time), self.size / 100, self.trial
        marks = []
        if self._ghost is not None:
            # A little thinner than the robot, so that it shows only where the two part.
            shapes = zip(self._ghost[row], 0.9 * trial.robot.shapes["radius"], strict=True)
            marks += [Mark(ends[0], ends[1], radius, palette.PLANNED, GHOST) for ends, radius in shapes]
        first = max(round(time / PATH_SPACING) - PATH_PIECES // 2, 0)
        first = min(first, max(len(self._path) - PATH_PIECES, 0))
        marks += _line(self._path[first : first + PATH_PIECES], 0.45 * unit, palette.PLANNED)
        trail = self._actual.com[row :: -round(PATH_SPACING / CONTROL_TICK)]
        marks += _line(trail[: PATH_PIECES // 2], 0.5 * unit, palette.ACTUAL)
        for k, points in enumerate(self._footholds):
            nearest = points[np.argsort(np.abs(points[:, 0] - self._actual.com[row, 0]))[:FOOTHOLDS]]
            marks += [Mark(point, point, 1.8 * unit, palette.series_colour(k)) for point in nearest]
        blocked = trial.result.cause.get("where") if trial.rollout is None else None
        for x, outcome in ((trial.result.goal_x, "success"), (blocked, "fall")):
            if x is not None:
                base = float(trial.terrain.height(x))
                top = max(base, trial.terrain.height(x + self.size * np.array([-1, 1])).min()) + 0.9 * self.size
                marks.append(Mark(np.array([x, base]), np.array([x, top]), 0.4 * unit, palette.OUTCOME[outcome], 0.6))
        for tail, tip in () if self._arrows is None else self._arrows[row]:
            if np.linalg.norm(tip - tail) > unit:
                marks.append(Mark(tail, tip, 0.9 * unit, palette.OUTCOME["fall"], kind="arrow"))
        return marks

    def _row(self, time: float) -> int:
        return min(max(round(time / CONTROL_TICK), 0), len(self._times) - 1)


def next_playable(playlist: Sequence[Path], index: int, direction: int, witness: bool = False) -> tuple[int, Replay]:
    """The first trial that loads, going round from `index`. Damaged ones are named and passed over."""
    for step in range(len(playlist)):
        at = (index + direction * step) % len(playlist)
        try:
            return at, Replay(*load(playlist[at], witness))
        except BadInput as error:
            if step == len(playlist) - 1:
                raise
            print(f"warning: {error}", file=sys.stderr)
    raise BadInput("there is no trial to play")


def _line(points: Array, radius: float, colour: str) -> list[Mark]:
    return [Mark(points[i], points[i + 1], radius, colour, kind="line") for i in range(len(points) - 1)]
