"""The mixed-integer program as a planner of its own (chapter 4)."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.task import Task
from harness.mechanics.splines import subdivide
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale
from planners.valenzuela.search import Route, find_route
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.motion import ROW_SPACING, flights, foot_tracks


@dataclass(frozen=True)
class Miqp(MixedSettings, QuadrupedPlanner):
    """Chooses gait, footholds and body motion in a mixed-integer program (Valenzuela 2016, chapter 4).

    The plan keeps the moment error that the relaxation leaves. `MiqpCdfk` removes it.
    """

    _name = "miqp"

    def prepare(self, task: Task) -> None:
        """Nothing is compiled or kept, since each course has its own program."""

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self._plan_along(task, find_route(self._robot(task), task, self))

    def _plan_along(self, task: Task, route: Route) -> Plan:
        robot, steps = self._robot(task), route.steps
        time = subdivide(steps.time, ROW_SPACING)
        interval = np.searchsorted(steps.time[:-1], time + 1e-9) - 1
        pose, velocity = steps.body_at(time, self.integrator == "exact")
        contact = steps.contact[interval]
        soles = steps.soles_at(time, contact, length_scale(robot) * self.swing_height)
        feet = foot_tracks(robot, soles, steps.forces[interval], contact, pose[-1, 0])
        info = route.info | {"flights": len(flights(contact))}
        return Plan(time, pose[:, :2], pose[:, 2], velocity[:, :2], velocity[:, 2], feet, info=info)
