"""The planner. `routes` is its first stage, `planners.common.centroidal` its second, and `crossing` joins them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.core.plan import Plan
from harness.core.task import Task
from planners.common.assembly import join
from planners.decoupled.crossing import Crossing, worst_fault
from planners.decoupled.replanning import Replanning
from planners.decoupled.settings import SteppingSettings


@dataclass(frozen=True)
class Decoupled(Replanning, SteppingSettings):
    """Samples footholds, then optimises the centroidal motion over them (Burgess 2023, chapter 3)."""

    _name = "decoupled"

    def _cross(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = self._robot(task)
        crossing = Crossing(robot, task, self, rng)
        drafts = crossing.connect(crossing.start, None, self)
        info: dict[str, Any] = {"attempts": crossing.attempts, "worst_fault_m": worst_fault(drafts)}
        if self.branching is None:
            restarts = info["restarts"] = crossing.sampler.restarts
            if restarts:
                info["notes"] = [f"the sampler missed the goal and was started again (restarts: {restarts})"]
        return join(robot, drafts, info)
