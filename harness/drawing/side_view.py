"""The upper part of a trial's figure: the course from the side, to scale."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from harness.drawing import palette, scenery
from harness.drawing.limbs import limb_ends, limb_radii
from harness.drawing.page import Span, add_axes, inches_per_unit, key_entry, title_and_key
from harness.mechanics.arrays import Array
from harness.results.record import Record

LOWEST, TALLEST = 1.2, 2.6  # inches, of the view
SMALLEST_ROBOT = 0.42  # inches; a course that would shrink it further gets an overview and a close-up
OVERVIEW, OVERVIEW_GAP = 0.5, 0.45  # inches
PATH_POINTS = 600
LEAD_UP = np.array([0.5, 0.25])  # s before a fall at which the robot is drawn too
GHOST = 0.3  # strength of the planned pose

PLANNED: dict[str, Any] = {"color": palette.PLANNED, "linewidth": 2.4}
ACTUAL: dict[str, Any] = {"color": palette.ACTUAL, "linewidth": 0.9}
GOAL: dict[str, Any] = {"color": palette.OUTCOME["success"], "linewidth": 0.8, "linestyle": "--"}
FAILURE: dict[str, Any] = {"color": palette.OUTCOME["fall"], "marker": "X", "markersize": 7, "linestyle": ""}
DEPARTURE: dict[str, Any] = {"color": palette.DEPARTURE, "marker": "D", "markersize": 5, "linestyle": ""}


class SideView:
    """Chooses what to show in `width` inches, and so its own `height`."""

    def __init__(self, trial: Record, width: float) -> None:
        self._trial, self._width = trial, width
        end = scenery.duration(trial)
        self._times = np.linspace(0, end, PATH_POINTS) if end else np.zeros(1)
        self._actual = trial.robot.kinematics(scenery.actual_qpos(trial, self._times))
        self._size = size = scenery.robot_size(trial)
        self._path = scenery.planned_path(trial, PATH_POINTS)
        self._failure = self._place_of_failure()

        ground, margin = trial.terrain.x, 0.25 * size
        reached = self._actual.outline[..., 0].clip(ground[0] - 4 * size, ground[-1] + 4 * size)
        self._course = min(ground[0], reached.min()) - margin, max(ground[-1], reached.max()) + margin
        self._x, self._z = self._course, self._heights(self._course)
        self._close_up = self._scale() * size < SMALLEST_ROBOT
        if self._close_up:
            focus = self._actual.com[-1, 0] if self._failure is None else self._failure[0]
            left = float(np.clip(focus - 4.5 * size, self._course[0], None))
            left = max(min(left, self._course[1] - 7 * size), self._course[0])
            self._x = left, left + 7 * size
            self._z = self._heights(self._x)
        scale = self._scale()
        self._view_height = max((self._z[1] - self._z[0]) * scale, LOWEST)
        middle = (self._x[0] + self._x[1]) / 2
        self._x = middle - width / scale / 2, middle + width / scale / 2
        self._z = self._z[0], self._z[0] + self._view_height / scale
        self.height = self._view_height + (OVERVIEW + OVERVIEW_GAP if self._close_up else 0.0)

    def draw(self, figure: Figure, left: float, bottom: float) -> None:
        view = add_axes(figure, "view", (left, bottom, self._width, self._view_height), self._x, self._z)
        self._ground(view)
        poses = self._poses(view)
        self._paths(view)
        self._footholds(view)
        self._marks(view)
        title_and_key(view, "z (m)", poses)
        view.set_xlabel("x (m)")
        if self._close_up:
            box = left, bottom + self._view_height + OVERVIEW_GAP, self._width, OVERVIEW
            whole = add_axes(figure, "overview", box, self._course, self._heights(self._course))
            self._ground(whole)
            whole.axvspan(*self._x, color=palette.ACTUAL, alpha=0.1)
            self._paths(whole)
            self._marks(whole)
            whole.set_title("z (m) over the whole course, not to scale. The shaded part is shown below")

    def _scale(self) -> float:
        """Inches to a metre."""
        return min(self._width / (self._x[1] - self._x[0]), TALLEST / (self._z[1] - self._z[0]))

    def _heights(self, x: Span) -> Span:
        """The range of z worth showing between two x. The floors of deep gaps are left out."""
        size, terrain = self._size, self._trial.terrain
        surface = terrain.height(np.linspace(*x, 400))
        body = self._actual.outline.reshape(-1, 2)
        inside = np.concatenate([body, self._path])
        heights = inside[(x[0] <= inside[:, 0]) & (inside[:, 0] <= x[1]), 1]
        heights = heights.clip(surface.min() - size, surface.max() + 4 * size)
        walked = np.concatenate([heights, surface[[0, -1]], [surface.max()]])
        floor = max(surface.min(), walked.min() - 0.9 * size)
        return min(floor, walked.min()) - 0.12 * size, walked.max() + 0.25 * size

    def _place_of_failure(self) -> Array | None:
        trial = self._trial
        if trial.result.outcome == "success" or (x := trial.result.cause.get("where")) is None:
            return None
        if trial.rollout is not None:
            return np.array(self._actual.com[-1])
        around = trial.terrain.height(x + self._size * np.linspace(-1, 1, 9))
        return np.array([x, max(trial.terrain.height(x), around.max() - 0.5 * self._size)])

    def _place_of_departure(self) -> Array | None:
        """At the centre of mass or the foot that left the plan, or on the ground under a link that touched it."""
        trial = self._trial
        if not (departure := trial.result.departure) or trial.rollout is None:
            return None
        x, pose = departure["where"], trial.robot.kinematics(scenery.actual_qpos(trial, np.array([departure["when"]])))
        if departure["rule"] == "collision":
            return np.array([x, trial.terrain.height(x)])
        points = pose.com if departure["rule"] in ("com", "pitch") else pose.balls[0]
        return np.array(points[np.abs(points[:, 0] - x).argmin()])

    def _ground(self, axes: Axes) -> None:
        trial = self._trial
        x, z = scenery.ground_line(trial.terrain.profile, *axes.get_xlim()).T
        axes.fill_between(x, z, min(z.min(), axes.get_ylim()[0]), color=palette.GROUND)
        axes.plot(x, z, color=palette.GROUND_EDGE, linewidth=0.8)
        if trial.planned_terrain is not trial.terrain:
            known = scenery.ground_line(trial.planned_terrain.profile, *axes.get_xlim())
            axes.plot(*known.T, color=palette.PLANNED, linewidth=0.5)

    def _poses(self, axes: Axes) -> list[Artist]:
        """Poses about a body length apart, back from the last, which is the darkest.

        A failure also has the moments that led up to it, and the pose that its plan had at the end.
        """
        trial, x, last = self._trial, self._actual.com[:, 0], len(self._times) - 1
        rows = [last]
        for row in range(last, -1, -1):
            if abs(x[row] - x[rows[-1]]) > 1.05 * self._size:
                rows.append(row)
        if rows[-1] and abs(x[0] - x[rows[-1]]) > 0.6 * self._size:
            rows.append(0)
        failed = trial.result.outcome != "success" and trial.rollout is not None
        leading = scenery.rows_at(self._times, self._times[-1] - LEAD_UP) if trial.result.outcome == "fall" else ()
        strengths = dict.fromkeys(leading, 0.18) | dict.fromkeys(rows, 0.35) | {last: 0.85}
        planned = scenery.planned_qpos(trial, self._times) if failed else None
        left, right = axes.get_xlim()
        for row in sorted(strengths, key=lambda row: (strengths[row], row)):
            if row == last and planned is not None:
                self._pose(axes, trial.robot.kinematics(planned[-1]).outline, palette.PLANNED, palette.PLANNED, GHOST)
            if left < x[row] < right:
                self._pose(axes, self._actual.outline[row], palette.TRUNK, palette.LEG, strengths[row])
        return [] if planned is None else [key_entry("planned pose", _faded(palette.PLANNED, GHOST), linewidth=5)]

    def _pose(self, axes: Axes, outline: Array, trunk_colour: str, leg_colour: str, strength: float) -> None:
        robot = self._trial.robot
        is_trunk = robot.shape_parts == "trunk"
        order = np.argsort(~is_trunk, kind="stable")
        ends = limb_ends(robot, outline) + np.array([(0, 0), (1e-5, 0)])  # a line of no length is not drawn
        widths = 2 * 72 * inches_per_unit(axes)[0] * limb_radii(robot)
        colours = np.where(is_trunk[:, None], _faded(trunk_colour, strength), _faded(leg_colour, strength))
        limbs = LineCollection(list(ends[order]), linewidths=widths[order], colors=colours[order], capstyle="round")
        limbs.set_snap(False)
        axes.add_collection(limbs, autolim=False)

    def _paths(self, axes: Axes) -> None:
        if len(self._path):
            axes.plot(*self._path.T, label="planned CoM", **PLANNED)
        if self._trial.rollout is not None:
            axes.plot(*self._actual.com.T, label="actual CoM", **ACTUAL)

    def _footholds(self, axes: Axes) -> None:
        for k, points in enumerate(scenery.planned_footholds(self._trial)):
            if len(points):
                label = f"{self._trial.robot.feet[k]} foot"
                axes.plot(*points.T, "^v"[k % 2], color=palette.series_colour(k), markersize=5, label=label)

    def _marks(self, axes: Axes) -> None:
        result = self._trial.result
        if result.goal_x is not None:
            base = float(self._trial.terrain.height(result.goal_x))
            axes.plot([result.goal_x, result.goal_x], [base, axes.get_ylim()[1]], label="goal", **GOAL)
        if (departure := self._place_of_departure()) is not None:
            axes.plot(*departure, label="departure", **DEPARTURE)
        if self._failure is not None:
            axes.plot(*self._failure, label="blocked" if result.outcome == "no_plan" else result.outcome, **FAILURE)


def _faded(colour: str, strength: float) -> Array:
    return 1 - strength * (1 - np.array(to_rgb(colour)))
