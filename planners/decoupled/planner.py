"""The two stages together, with another sample whenever an attempt fails."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from harness.core.arrays import Array
from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.quadruped import Quadruped, require_quadruped
from harness.core.stages import stage
from harness.core.task import Task, make_task
from harness.core.terrain import Terrain
from planners.common.assembly import Draft, fill_swings, join
from planners.common.centroidal import optimize_body
from planners.common.corridor import highest
from planners.common.scale import length_scale, time_scale
from planners.common.schedule import Phase, lay_knots
from planners.decoupled.routes import Route, Sampler
from planners.decoupled.settings import DecoupledSettings

OVERLAP = 2  # steps at a window's end that the next window plans again
NEGLIGIBLE = 0.002  # m of fault


@dataclass(frozen=True)
class Decoupled(DecoupledSettings):
    """Samples footholds, then optimises the centroidal motion over them (Burgess 2023, chapter 3)."""

    def check(self, task: Task) -> None:
        require_quadruped(task.robot, "planner decoupled")

    def prepare(self, task: Task) -> None:
        """Load the compiled kernels and the solver, by planning a few steps on level ground."""
        robot = require_quadruped(task.robot, "planner decoupled")
        with suppress(NoPlan):
            self.plan(make_task(robot, Terrain([0, 1.5 * robot.hip_spacing], [0, 0])), np.random.default_rng(0))

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = require_quadruped(task.robot, "planner decoupled")
        start = robot.kinematics(task.start.qpos, task.start.qvel)
        feet = start.balls[:, 0] - robot.foot_radius * task.terrain.normal(start.balls[:, 0])[:, 0]
        pose, velocity = np.append(start.com, start.pitch), np.append(start.com_vel, start.pitch_rate)
        sampler = Sampler(robot, task.terrain, task.goal_x, self, rng)
        drafts, attempts, arrived = [], 0, False
        while not arrived:
            draft, arrived, tries = self._next_window(robot, task, sampler, feet, pose, velocity)
            drafts.append(draft)
            attempts += tries
            feet, pose, velocity = draft.points[-1].real.copy(), draft.pose[-1], draft.velocity[-1]
        worst = max(float(draft.faults.max()) for draft in drafts)
        return join(robot, drafts, {"attempts": attempts, "windows": len(drafts), "worst_fault_m": worst})

    def _next_window(
        self, robot: Quadruped, task: Task, sampler: Sampler, feet: Array, pose: Array, velocity: Array
    ) -> tuple[Draft, bool, int]:
        """The first faultless attempt or else the best, whether it ends at the goal, and the attempts made."""
        results: list[tuple[Draft, bool]] = []
        for attempt in range(1, self.attempts + 1):
            with stage("sample"):
                route = sampler.route(feet, pose)
            steps = min(len(route.poses) - 1, self.window or len(route.poses))
            arrives = steps == len(route.poses) - 1
            route = Route(route.points[: steps + 1], route.poses[: steps + 1])
            try:
                draft = self._move(robot, task.terrain, route, velocity, task.goal_x if arrives else None)
            except NoPlan as error:
                if attempt == self.attempts and not results:
                    raise
                sampler.avoid(route.points[[np.argmin(np.abs(route.poses[:, 0] - error.x))]])
                continue
            results.append((draft if arrives else draft.before(2 * (steps - OVERLAP)), arrives))
            faulty = np.unique(draft.phase[draft.faults > NEGLIGIBLE])
            if results[-1][0].faults.max() <= NEGLIGIBLE:
                break
            sampler.avoid(route.points[np.union1d(faulty // 2, (faulty + 1) // 2)])
        return *min(results, key=lambda result: result[0].faults.max()), attempt

    def _move(self, robot: Quadruped, terrain: Terrain, route: Route, velocity: Array, goal: float | None) -> Draft:
        """Stage two: the body over a route, then the swinging feet."""
        size = length_scale(robot)
        with stage("build"):
            knots = lay_knots(robot, terrain, self.schedule(robot, terrain, route, goal), route.poses[0])
        motion = optimize_body(robot, terrain, knots, velocity, self)
        with stage("swing"):
            margin = None if self.clearance is None else size * self.clearance
            return fill_swings(robot, terrain, knots, motion, size * self.swing_height, margin)

    def schedule(self, robot: Quadruped, terrain: Terrain, route: Route, goal: float | None) -> list[Phase]:
        """Phase 2i stands in stance i, and phase 2i + 1 swings one foot to the next."""
        slow = time_scale(robot)
        stand = slow * self.stance_time[0], slow * self.stance_time[1]
        phases = [Phase(route.points[0], (True, True), stand, self.stance_knots, route.poses[0])]
        for before, after, pose in zip(route.points[:-1], route.points[1:], route.poses[1:], strict=True):
            moved = int(np.argmax(np.abs(after - before)))
            least, most = slow * self.swing_time[0], slow * self.swing_time[1]
            if self.foot_speed is not None:
                old, new = before[moved], after[moved]
                climb = 2 * highest(terrain.profile, old.real, new.real) - old.imag - new.imag
                least = max(least, (new.real - old.real + 0.6 * climb) / (self.foot_speed * slow))
                most = max(most, 1.2 * least)
            phases.append(Phase(after, (moved != 0, moved != 1), (least, most), self.swing_knots, pose))
            phases.append(Phase(after, (True, True), stand, self.stance_knots, pose))
        last = route.poses[-1].copy()
        if goal is not None:
            last[0] = goal
        phases[-1] = Phase(route.points[-1], (True, True), stand, self.stance_knots, last)
        return phases
