"""The three stages together, with a new root trajectory whenever a later stage fails."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.stages import stage
from harness.core.task import Task
from harness.mechanics.arrays import Array, as_complex
from harness.robots.quadruped import Quadruped
from planners.common.assembly import fill_swings, join
from planners.common.centroidal import optimize_body
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale, time_scale
from planners.common.schedule import lay_knots
from planners.steering.contacts import generate_contacts
from planners.steering.interpolation import follow_root, free_phases, poses_at, timed_phases
from planners.steering.motor_load import motor_load
from planners.steering.pieces import FLIGHT, duration, state
from planners.steering.reachability import World, make_world, start_feet
from planners.steering.search import Search, Tally, resting_state
from planners.steering.settings import SteeringSettings

NEGLIGIBLE = 0.005  # m of fault, which ends the attempts
FAILED_SEARCHES = 3  # attempts without a root trajectory, after which no more are made
HOPELESS = 0.05  # m of fault, with which a motion is no plan


@dataclass(frozen=True)
class Steering(SteeringSettings, QuadrupedPlanner):
    """Steers the root with RRT-Connect, then finds contacts along it (Fernbach et al. 2017)."""

    _name = "steering"

    def prepare(self, task: Task) -> None:
        """Load the compiled kernels and the solver, by planning a few steps on level ground."""
        replace(self, attempts=1)._warm_up(task)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = self._robot(task)
        world, tally = make_world(robot, task, self), Tally()
        start, goal = end_states(world, task)
        searches = self.searches(robot, world, rng, tally)
        searches_left = FAILED_SEARCHES
        plans: list[Plan] = []
        for attempt in range(1, self.attempts + 1):
            try:
                with stage("root"):
                    path = first_path(searches, start, goal)
                stride = self.stride * (1.0 if attempt == 1 else rng.uniform(0.7, 1.3))
                plans.append(self._follow(robot, task, world, path, stride))
            except NoPlan as error:
                failure = error
                searches_left -= error.stage == "root"
            if not searches_left or (plans and self._flaw(plans[-1]) == 0):
                break
        if not plans:
            raise failure
        best = min(plans, key=self._flaw)
        return replace(best, info={**best.info, "attempts": attempt} | tally.summary())

    def searches(self, robot: Quadruped, world: World, rng: np.random.Generator, tally: Tally) -> list[Search]:
        """From the tamest to the boldest: a walk, a run, and a walk with jumps."""

        def search(speed: tuple[float, float], jumps: bool) -> Search:
            return Search(world, self, complex(*speed) * length_scale(robot) / time_scale(robot), jumps, rng, tally)

        if self.walk_speed is None:
            return [search(self.max_speed, self.jumps)]
        tame = [search(self.walk_speed, False), search(self.max_speed, False)]
        return [*tame, search(self.walk_speed, True)] if self.jumps else tame

    def _flaw(self, plan: Plan) -> float:
        """Metres of fault, with a motor that is 10% short counted as a centimetre."""
        overload = max(plan.info["motor_load"] - 1.0, 0.0) if self.retime else 0.0
        return float(max(plan.info["worst_fault_m"] - NEGLIGIBLE, 0.0) + 0.1 * overload)

    def _follow(self, robot: Quadruped, task: Task, world: World, path: Array, stride: float) -> Plan:
        """P2 and P3."""
        terrain, size, first_pose = task.terrain, world.size, poses_at(path, np.zeros(1))[0]
        with stage("contacts"):
            phases = timed_phases(path, generate_contacts(world, path, start_feet(robot, task), size * stride))
        if self.retime:
            start = robot.kinematics(task.start.qpos, task.start.qvel)
            knots = lay_knots(robot, terrain, free_phases(robot, terrain, phases, self), first_pose)
            motion = optimize_body(robot, terrain, knots, np.append(start.com_vel, start.pitch_rate), self)
        else:
            knots = lay_knots(robot, terrain, phases, first_pose)
            motion = follow_root(robot, path, knots, self.friction)
        with stage("swing"):
            margin = None if self.clearance is None else world.margin
            draft = fill_swings(robot, terrain, knots, motion, size * self.swing_height, margin)
        worst, x = float(draft.faults.max()), float(draft.pose[draft.faults.argmax(), 0])
        if worst > HOPELESS * size:
            raise NoPlan("interpolation", f"a leg or the trunk is {worst:.2f} m past its limit near x = {x:z.2f} m", x)
        plan = join(robot, [draft], {})
        info = {"worst_fault_m": worst, "motor_load": motor_load(robot, terrain, plan)}
        return replace(
            plan, info=info | {"root_duration_s": duration(path), "jumps": int((path["kind"] == FLIGHT).sum())}
        )


def end_states(world: World, task: Task) -> tuple[Array, Array]:
    start = task.robot.kinematics(task.start.qpos, task.start.qvel)
    first = state(complex(as_complex(start.com)), complex(as_complex(start.com_vel)), float(start.pitch))
    return first, resting_state(world, task.goal_x)


def first_path(searches: list[Search], start: Array, goal: Array) -> Array:
    """The first search that finds a path is left alone in the list, for later attempts."""
    for search in searches[:-1]:
        with suppress(NoPlan):
            path = search.connect(start, goal)
            searches[:] = [search]
            break
    else:
        path = searches[-1].connect(start, goal)
        del searches[:-1]
    return searches[0].shorten(path)
