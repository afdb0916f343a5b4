"""Decoupled kinodynamic planning. Its stages are in `planners.common.stepping` and `planners.common.centroidal`."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.task import Task
from harness.robots.quadruped import require_quadruped
from planners.common.assembly import join
from planners.common.stepping.crossing import Crossing, worst_fault
from planners.common.stepping.settings import SteppingSettings
from planners.common.warming import warm_up


@dataclass(frozen=True)
class Decoupled(SteppingSettings):
    """Samples footholds, then optimises the centroidal motion over them (Burgess 2023, chapter 3)."""

    def check(self, task: Task) -> None:
        require_quadruped(task.robot, "planner decoupled")

    def prepare(self, task: Task) -> None:
        warm_up(self, require_quadruped(task.robot, "planner decoupled"))

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = require_quadruped(task.robot, "planner decoupled")
        crossing = Crossing(robot, task, self, rng)
        drafts = crossing.connect(crossing.start, None, self)
        return join(robot, drafts, {"attempts": crossing.attempts, "worst_fault_m": worst_fault(drafts)})
