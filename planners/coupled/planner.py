"""Lays out a gait, solves the program from an even guess, and fills in the swings."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.stages import stage
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.assembly import Draft, fill_swings, join
from planners.common.centroidal import read_motion
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale, span_scale
from planners.common.schedule import lay_knots
from planners.coupled.program import CoupledSettings, coupled_problem, coupled_program, has_slopes, heights_are_gaps
from planners.decoupled.crossing import NEGLIGIBLE, Waypoint
from planners.decoupled.gait import schedule
from planners.decoupled.routes import Route

JITTER = 0.2  # of a stride, on the guess of each attempt after the first
FLOATING = 0.01  # m between a foothold and the ground, past which a solution is no plan


@dataclass(frozen=True)
class Coupled(CoupledSettings, QuadrupedPlanner):
    """One nonlinear program for footholds, body and forces, under a given gait (Burgess 2023, section 4.2)."""

    _name = "coupled"

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot, start = self._robot(task), Waypoint.start_of(task)
        drafts: list[Draft] = []
        for attempt in range(self.attempts):
            try:
                drafts.append(
                    self._solve(robot, task.terrain, self._guess(robot, task, start, attempt, rng), start.velocity)
                )
            except NoPlan:
                if attempt + 1 == self.attempts and not drafts:
                    raise
            if drafts and drafts[-1].faults.max() <= NEGLIGIBLE:
                break
        best = min(drafts, key=lambda draft: draft.faults.max())
        return join(robot, [best], {"attempts": attempt + 1, "worst_fault_m": float(best.faults.max())})

    def _guess(self, robot: Quadruped, task: Task, start: Waypoint, attempt: int, rng: np.random.Generator) -> Route:
        """Front and rear foot in turn, evenly spaced whatever the terrain. Later attempts vary count and spacing."""
        last = task.goal_x + robot.hip_spacing * np.array([0.5, -0.5])
        strides = ceil(abs(task.goal_x - start.pose[0]) / (self.stride * span_scale(robot))) + attempt % 2
        lead = np.array([0.35 if strides > 1 else 0.0, 0.0])  # a short first step, so that stances are wide and narrow
        shares = (np.arange(strides + 1)[:, None] - lead) / (max(strides, 1) - lead)
        jitter = JITTER if attempt else 0.0
        shares[1:-1] += jitter * rng.uniform(-1, 1, shares[1:-1].shape) / max(strides, 1)
        fronts, rears = (start.feet + (last - start.feet) * shares.clip(0)).T
        steps = np.arange(2 * strides + 1)
        places = np.column_stack([fronts[(steps + 1) // 2], rears[steps // 2]])
        points = places + 1j * task.terrain.height(places)
        middles, tilts = points.mean(axis=1), 0.6 * (points[:, 0] - points[:, 1]).imag / robot.hip_spacing
        poses = np.column_stack([middles.real, middles.imag + robot.hip_height, tilts])
        poses[0] = start.pose
        return Route(points, poses)

    def _solve(self, robot: Quadruped, terrain: Terrain, guess: Route, velocity: Array) -> Draft:
        size, sloped = length_scale(robot), has_slopes(terrain)
        with stage("build"):
            phases, _ = schedule(robot, terrain, guess, guess.poses[-1], self)
            knots = lay_knots(robot, terrain, phases, guess.poses[0])
            problem = coupled_problem(robot, terrain, knots, velocity, self)
            program = coupled_program(robot, self, problem.parameters["places"].shape[1], sloped)
        solution = program.solve(problem)
        motion = read_motion(robot, knots, solution, self)

        ends = np.cumsum([phase.intervals for phase in phases])
        feet = np.stack([solution.values[f"foot_{k}"][ends] for k in range(len(robot.feet))], axis=1)
        misses = np.abs(feet[..., 1] if heights_are_gaps(self, sloped) else terrain.clearance(feet))
        if misses.max() > FLOATING * size:
            x = float(feet[..., 0].flat[np.argmax(misses)])
            raise NoPlan(
                "solve", f"complementarity leaves a foot {misses.max():.3f} m off the ground near x = {x:z.2f} m", x
            )
        footholds = feet[..., 0] + 1j * terrain.height(feet[..., 0])
        chosen = [replace(phase, footholds=points) for phase, points in zip(phases, footholds, strict=True)]
        with stage("swing"):
            margin = None if self.clearance is None else size * self.clearance
            knots = lay_knots(robot, terrain, chosen, guess.poses[0])
            return fill_swings(robot, terrain, knots, motion, size * self.swing_height, margin)
