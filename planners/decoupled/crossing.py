"""The two stages together, window by window, with another sample whenever an attempt fails."""

from dataclasses import dataclass, replace

import numpy as np

from harness.core.errors import NoPlan
from harness.core.stages import stage
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.assembly import Draft, fill_swings
from planners.common.centroidal import optimize_body
from planners.common.scale import length_scale
from planners.common.schedule import lay_knots
from planners.decoupled.gait import schedule
from planners.decoupled.routes import Route, Sampler
from planners.decoupled.settings import SteppingSettings

OVERLAP = 2  # steps at a window's end that the next window plans again
DETOURS = 3  # searches for a route that has not failed already
NEGLIGIBLE = 0.002  # m of fault


@dataclass(frozen=True, eq=False)
class Waypoint:
    """The robot with both feet down."""

    feet: Array  # their x
    pose: Array
    velocity: Array

    @classmethod
    def start_of(cls, task: Task) -> "Waypoint":
        start = task.robot.kinematics(task.start.qpos, task.start.qvel)
        feet = start.balls[:, 0] - task.robot.foot_radius * task.terrain.normal(start.balls[:, 0])[:, 0]
        return cls(feet, np.append(start.com, start.pitch), np.append(start.com_vel, start.pitch_rate))

    @classmethod
    def at(cls, draft: Draft, row: int) -> "Waypoint":
        return cls(draft.points[row].real.copy(), draft.pose[row], draft.velocity[row])


class Crossing:
    """Plans stretches of one task. A stretch is a list of drafts that stand and move in turn, from a stand."""

    def __init__(
        self, robot: Quadruped, task: Task, settings: SteppingSettings, rng: np.random.Generator, leaps: bool = False
    ) -> None:
        self.robot, self._task = robot, task
        self.sampler = Sampler(robot, task.terrain, task.goal_x, settings, rng, leaps)
        self.attempts = 0
        self.start = Waypoint.start_of(task)

    def connect(self, start: Waypoint, end: Waypoint | None, settings: SteppingSettings) -> list[Draft]:
        """From `start` to exactly `end`, or with None to the task's goal."""
        drafts: list[Draft] = []
        while True:
            drafts += self._window(start, end, settings)
            if len(drafts) % 2:
                return drafts
            start = Waypoint.at(drafts[-1], -1)

    def _window(self, start: Waypoint, end: Waypoint | None, settings: SteppingSettings) -> list[Draft]:
        """The first faultless attempt, or else the best. It ends with a move if there is further to go."""
        results: list[list[Draft]] = []
        tried: list[Array] = []
        for attempt in range(settings.attempts):
            self.attempts += 1
            with stage("sample"):
                route = self._new_route(start, end, tried, settings.window)
            steps = min(len(route.poses) - 1, settings.window or len(route.poses))
            arrives = steps == len(route.poses) - 1
            route = Route(route.points[: steps + 1], route.poses[: steps + 1])
            last = route.poses[-1]
            if arrives:
                last = np.array([self._task.goal_x, *last[1:]]) if end is None else end.pose
            try:
                drafts = self._move(route, start.velocity, last, end.velocity if arrives and end else None, settings)
            except NoPlan as error:
                if attempt + 1 == settings.attempts and not results:
                    raise
                self.sampler.avoid(route.points[[np.argmin(np.abs(route.poses[:, 0] - error.x))]])
                continue
            results.append(drafts if arrives else drafts[: 2 * (steps - OVERLAP)])
            if worst_fault(results[-1]) <= NEGLIGIBLE:
                break
            faulty = np.flatnonzero([draft.faults.max() > NEGLIGIBLE for draft in drafts])
            self.sampler.avoid(route.points[np.union1d(faulty // 2, (faulty + 1) // 2)])
        return min(results, key=worst_fault)

    def _new_route(self, start: Waypoint, end: Waypoint | None, tried: list[Array], window: int | None) -> Route:
        """One whose first window is not among those `tried`, to which it is added, unless there is no other way.

        A toll where a motion failed changes nothing if every way pays it, so then all of that route grows dearer.
        """
        for detour in range(DETOURS + 1):
            route = self.sampler.route(start.feet, start.pose, None if end is None else end.feet)
            stances = route.points[: window and window + 1]
            if detour == DETOURS or not any(np.array_equal(stances, other) for other in tried):
                break
            self.sampler.avoid(stances)
        tried.append(stances)
        return route

    def _move(
        self, route: Route, velocity: Array, last_pose: Array, last_velocity: Array | None, settings: SteppingSettings
    ) -> list[Draft]:
        """Stage two: the body over a route, then the swinging feet."""
        robot, terrain, size = self.robot, self._task.terrain, length_scale(self.robot)
        with stage("build"):
            phases, stages = schedule(robot, terrain, route, last_pose, settings)
            knots = lay_knots(robot, terrain, phases, route.poses[0])
        motion = optimize_body(robot, terrain, knots, velocity, settings, last_velocity)
        with stage("swing"):
            margin = None if settings.clearance is None else size * settings.clearance
            draft = fill_swings(robot, terrain, knots, motion, size * settings.swing_height, margin)
            return replace(draft, phase=stages[draft.phase]).split()


def worst_fault(drafts: list[Draft]) -> float:
    return max(float(draft.faults.max()) for draft in drafts)
