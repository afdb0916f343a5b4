"""The upper part of a trial's figure: the course from the side, to scale."""

import numpy as np
from matplotlib.colors import to_rgb

from harness.drawing import palette, scenery
from harness.drawing.limbs import limb_ends, limb_radii
from harness.drawing.panel import Panel, Span
from harness.drawing.sheet import Key, Pen, Sheet
from harness.mechanics.arrays import Array
from harness.results.record import Record

LOWEST, TALLEST = 1.2, 2.6  # inches, of the view
SMALLEST_ROBOT = 0.42  # inches; a course that would shrink it further gets an overview and a close-up
OVERVIEW, OVERVIEW_GAP = 0.5, 0.45  # inches
PATH_POINTS = 600
LEAD_UP = np.array([0.5, 0.25])  # s before a fall at which the robot is drawn too
GHOST = 0.3  # strength of the planned pose

PLANNED, ACTUAL = Pen(palette.PLANNED, 2.4), Pen(palette.ACTUAL, 0.9)
GOAL = Pen(palette.OUTCOME["success"], 0.8, dashed=True)
FAILURE = Pen(palette.OUTCOME["fall"], 7, marker="cross")
DEPARTURE = Pen(palette.DEPARTURE, 7, marker="diamond")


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
        self.height = self._view_height + self._close_up * (OVERVIEW + OVERVIEW_GAP)

    def draw(self, sheet: Sheet, left: float, bottom: float) -> None:
        view = Panel(sheet, (left, bottom, self._width, self._view_height), self._x, self._z)
        self._ground(view)
        view.heading("z (m)", self._poses(view) + self._paths(view) + self._footholds(view) + self._marks(view))
        view.frame("x (m)", y_count=4)
        if self._close_up:
            box = left, view.top + OVERVIEW_GAP, self._width, OVERVIEW
            whole = Panel(sheet, box, self._course, self._heights(self._course))
            self._ground(whole)
            (x0, x1), (z0, z1) = self._x, whole.y
            whole.draw([[(x0, z0), (x1, z0), (x1, z1), (x0, z1)]], Pen(palette.ACTUAL, alpha=0.1))
            self._paths(whole)
            self._marks(whole)
            whole.heading("z (m) over the whole course, not to scale. The shaded part is shown below")
            whole.frame("", y_count=2)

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

    def _ground(self, panel: Panel) -> None:
        trial = self._trial
        line = scenery.ground_line(trial.terrain.profile, *panel.x)
        below = min(line[:, 1].min(), panel.y[0])
        panel.draw([np.vstack([line, (line[-1, 0], below), (line[0, 0], below)])], Pen(palette.GROUND))
        panel.draw([line], Pen(palette.GROUND_EDGE, 0.8))
        if trial.planned_terrain is not trial.terrain:
            known = scenery.ground_line(trial.planned_terrain.profile, *panel.x)
            panel.draw([known], Pen(palette.PLANNED, 0.5))

    def _poses(self, panel: Panel) -> Key:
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
        robot, radii = trial.robot, limb_radii(trial.robot)

        def pose(outline: Array, colour: str | None, strength: float) -> None:
            ends = limb_ends(robot, outline) + np.array([(0, 0), (1e-5, 0)])  # a line of no length is not drawn
            for i in np.argsort(robot.shape_parts != "trunk", kind="stable"):
                own = palette.TRUNK if robot.shape_parts[i] == "trunk" else palette.LEG
                panel.draw([ends[i]], Pen(_faded(colour or own, strength), 2 * 72 * radii[i] * panel.scale[0]))

        planned = scenery.planned_qpos(trial, self._times) if failed else None
        for row in sorted(strengths, key=lambda row: (strengths[row], row)):
            if row == last and planned is not None:
                pose(robot.kinematics(planned[-1]).outline, palette.PLANNED, GHOST)
            if panel.x[0] < x[row] < panel.x[1]:
                pose(self._actual.outline[row], None, strengths[row])
        return [] if planned is None else [("planned pose", Pen(_faded(palette.PLANNED, GHOST), 5))]

    def _paths(self, panel: Panel) -> Key:
        key = []
        if len(self._path):
            panel.draw([self._path], PLANNED)
            key.append(("planned CoM", PLANNED))
        if self._trial.rollout is not None:
            panel.draw([self._actual.com], ACTUAL)
            key.append(("actual CoM", ACTUAL))
        return key

    def _footholds(self, panel: Panel) -> Key:
        key = []
        for k, points in enumerate(scenery.planned_footholds(self._trial)):
            if len(points):
                pen = Pen(palette.series_colour(k), 5, marker=("up", "down")[k % 2])
                panel.draw([points], pen)
                key.append((f"{self._trial.robot.feet[k]} foot", pen))
        return key

    def _marks(self, panel: Panel) -> Key:
        key, result = [], self._trial.result
        if result.goal_x is not None:
            base = float(self._trial.terrain.height(result.goal_x))
            panel.draw([np.array([(result.goal_x, base), (result.goal_x, panel.y[1])])], GOAL)
            key.append(("goal", GOAL))
        if (departure := self._place_of_departure()) is not None:
            panel.draw([[departure]], DEPARTURE)
            key.append(("departure", DEPARTURE))
        if self._failure is not None:
            panel.draw([[self._failure]], FAILURE)
            key.append(({"no_plan": "blocked"}.get(result.outcome, result.outcome), FAILURE))
        return key


def _faded(colour: str, strength: float) -> Array:
    return 1 - strength * (1 - np.array(to_rgb(colour)))
