"""Can this robot follow this plan on this ground? All that a search and a replay need, planar or 3-D."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import mujoco
import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Robot, State
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.judge.claims import tolerance
from harness.judge.following import Rule
from harness.judge.survey import Survey
from harness.judge.tracks import PlanarTracer, SpatialTracer, Tracer
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.dynamics import ROOT
from harness.mechanics.links import compile_model
from harness.mechanics.physics import CONTROL_TICK, GROUND_FRICTION
from harness.mechanics.trees import FREE_QPOS
from harness.robots.spatial import SpatialRobot
from harness.sim.own_simulation import LOOK_EVERY, Course, OwnSimulation, torque_ranges
from harness.sim.perturb import Perturb
from harness.sim.run import Run
from harness.sim.simulation import Simulation
from harness.sim.spatial_scene import Meeting, build_spatial_scene


@dataclass(frozen=True)
class Conditions:
    """What a user may set, and what is eased to find out what a plan needs."""

    tolerance: float  # m
    friction: float = GROUND_FRICTION
    motor_scale: float = 1.0  # on every motor's torque at every speed
    sets_friction: bool = True  # if not, the scene has its own, and `friction` is the least of that under the feet


@dataclass(frozen=True, eq=False)
class Question(ABC):
    conditions: Conditions
    robot: Robot | SpatialRobot  # with its own motors
    terrain: Terrain | SpatialTerrain
    plan: Plan | SpatialPlan

    @property
    @abstractmethod
    def tracer(self) -> Tracer: ...

    @abstractmethod
    def simulation(self) -> Run:
        """A fresh one, at the plan's start."""

    @abstractmethod
    def normals(self, balls: Array) -> Array:
        """Of the ground near each of these centres."""

    @cached_property
    def motors(self) -> Array:
        """A record for each of the robot's joints, with its torques scaled."""
        own = self.robot.links[ROOT:] if isinstance(self.robot, Robot) else self.robot.motors
        return scaled_motors(own, self.conditions.motor_scale)

    def torque_limits(self, qvel: Array) -> Array:
        """The least and the most that each motor can give in each of these rows, (rows, joints, 2)."""
        return np.stack(torque_ranges(self.motors, qvel[:, -len(self.motors) :]), axis=-1)

    @property
    def duration(self) -> float:
        return float(self.tracer.time[-1])

    @cached_property
    def rule(self) -> Rule:
        return Rule(self.tracer, self.conditions.tolerance)

    def under(self, **changes: float) -> Self:
        sets_friction = self.conditions.sets_friction or "friction" in changes
        return replace(self, conditions=replace(self.conditions, **changes, sets_friction=sets_friction))


@dataclass(frozen=True, eq=False)
class PlanarQuestion(Question):
    robot: Robot
    terrain: Terrain
    plan: Plan
    start: State

    @classmethod
    def nominal(cls, task: Task, plan: Plan) -> "PlanarQuestion":
        return cls(Conditions(tolerance(task.robot)), task.robot, task.terrain, plan, task.start)

    @cached_property
    def task(self) -> Task:
        """With its motors scaled. It ends where the plan does."""
        robot = self.robot
        if self.conditions.motor_scale != 1.0:
            robot = copy.copy(robot)
            robot.links = frozen(scaled_motors(robot.links, self.conditions.motor_scale), robot.links.dtype)
        return Task(robot, self.terrain, self.start, float(self.plan.com[-1, 0]))

    @cached_property
    def tracer(self) -> Tracer:
        return PlanarTracer(self.robot, self.plan)

    def simulation(self) -> Simulation:
        return Simulation(self.task, Perturb(friction=self.conditions.friction))

    def normals(self, balls: Array) -> Array:
        return self.terrain.normal(balls[..., 0])


@dataclass(frozen=True, eq=False)
class SpatialQuestion(Question):
    """The robot starts at the plan's first row."""

    robot: SpatialRobot
    terrain: SpatialTerrain
    plan: SpatialPlan

    @cached_property
    def meeting(self) -> Meeting:
        return Meeting(self.robot, self.conditions.friction if self.conditions.sets_friction else None)

    @cached_property
    def scene(self) -> str:
        start = self.plan.qpos[0], self.plan.qvel[0]
        return build_spatial_scene(self.meeting, self.terrain, *start, self.conditions.motor_scale)

    @cached_property
    def model(self) -> mujoco.MjModel:
        """The scene's. The robot's bodies and geoms come first, so they have the same numbers as in its own."""
        return compile_model(self.scene)

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.robot, self.plan, self.model, self.conditions.tolerance)

    @cached_property
    def tracer(self) -> SpatialTracer:
        return SpatialTracer(self.robot, self.plan, self.survey)

    def simulation(self) -> OwnSimulation:
        return OwnSimulation(self.scene, self.model, self.robot, self.motors, self._course)

    @cached_property
    def _course(self) -> Course:
        times = np.arange(0, self.duration + 2 * LOOK_EVERY * CONTROL_TICK, LOOK_EVERY * CONTROL_TICK)
        return Course(self.plan.resample(times).qpos[:, :FREE_QPOS], ~self.survey.is_upright(times))

    def normals(self, balls: Array) -> Array:
        return self.terrain.normal(balls)


def scaled_motors(motors: Array, scale: float) -> Array:
    scaled = motors.copy()
    scaled["torque_min"] *= scale
    scaled["torque_max"] *= scale
    return scaled
