"""What every planner for a quadruped does before it plans."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import ClassVar

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.task import Task, make_task
from harness.core.terrain import Terrain
from harness.robots.quadruped import Quadruped, require_quadruped


class QuadrupedPlanner(ABC):
    _name: ClassVar[str]  # as in `planner=...`

    def check(self, task: Task) -> None:
        self._robot(task)

    def prepare(self, task: Task) -> None:
        """Keeps compiling and loading out of a trial's solve time."""
        self._warm_up(task)

    @abstractmethod
    def plan(self, task: Task, rng: np.random.Generator) -> Plan: ...

    def _robot(self, task: Task) -> Quadruped:
        return require_quadruped(task.robot, f"planner {self._name}")

    def _warm_up(self, task: Task) -> None:
        """Plan a couple of steps on level ground, which loads the planner's kernels and its solver."""
        robot = self._robot(task)
        with suppress(NoPlan):
            self.plan(make_task(robot, Terrain([0, 1.5 * robot.hip_spacing], [0, 0])), np.random.default_rng(0))
