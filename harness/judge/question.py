"""Can this robot follow this plan on this ground? All that a search and a replay need, planar or 3-D."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from harness.core.plan import Plan
from harness.core.task import Task
from harness.judge.claims import tolerance
from harness.judge.following import Rule
from harness.judge.tracks import PlanarTracer, Tracer
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.physics import GROUND_FRICTION
from harness.sim.base import BaseSimulation
from harness.sim.perturb import Perturb
from harness.sim.simulation import Simulation


@dataclass(frozen=True)
class Conditions:
    """What a user may set, and what is eased to find out what a plan needs."""

    tolerance: float  # m
    friction: float = GROUND_FRICTION
    motor_scale: float = 1.0  # on every motor's torque at every speed


@dataclass(frozen=True, eq=False)
class Question(ABC):
    conditions: Conditions

    @property
    @abstractmethod
    def tracer(self) -> Tracer: ...

    @abstractmethod
    def simulation(self) -> BaseSimulation:
        """A fresh one, at the plan's start."""

    @property
    def duration(self) -> float:
        return float(self.tracer.time[-1])

    @cached_property
    def rule(self) -> Rule:
        return Rule(self.tracer, self.conditions.tolerance)

    def under(self, **changes: float) -> Self:
        return replace(self, conditions=replace(self.conditions, **changes))


@dataclass(frozen=True, eq=False)
class PlanarQuestion(Question):
    given: Task
    plan: Plan

    @classmethod
    def nominal(cls, task: Task, plan: Plan) -> "PlanarQuestion":
        return cls(Conditions(tolerance(task.robot)), task, plan)

    @cached_property
    def task(self) -> Task:
        """With its motors scaled."""
        if self.conditions.motor_scale == 1.0:
            return self.given
        robot = copy.copy(self.given.robot)
        robot.links = frozen(scaled_motors(robot.links, self.conditions.motor_scale), robot.links.dtype)
        return replace(self.given, robot=robot)

    @cached_property
    def tracer(self) -> Tracer:
        return PlanarTracer(self.given.robot, self.plan)

    def simulation(self) -> Simulation:
        return Simulation(self.task, Perturb(friction=self.conditions.friction))


def scaled_motors(motors: Array, scale: float) -> Array:
    scaled = motors.copy()
    scaled["torque_min"] *= scale
    scaled["torque_max"] *= scale
    return scaled
