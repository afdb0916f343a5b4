"""The mixed-integer program as a planner of its own (chapter 4)."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from harness.core.plan import Plan
from harness.core.settings import setting
from harness.core.task import Task
from harness.mechanics.splines import hermite, subdivide
from planners.common.assembly import join
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale
from planners.valenzuela.retiming import retime
from planners.valenzuela.search import Route, find_route
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.motion import ROW_SPACING, flights, foot_tracks


@dataclass(frozen=True)
class Miqp(MixedSettings, QuadrupedPlanner):
    """Chooses gait, footholds and body motion in a mixed-integer program (Valenzuela 2016, chapter 4).

    Without `retime` the plan keeps the moment error that the relaxation leaves.
    """

    _: KW_ONLY
    retime: bool = True  # solve the body's motion again over the footholds, with true moments and clear legs
    # One rigid body is a poor model of a flight or a long step, in which the legs' own momentum counts.
    walk_first: bool = True  # each window is first tried with no flight
    least_stance: float | None = setting(0.18, low=0)  # m by which the front foot stays ahead of the rear

    _name = "miqp"

    def prepare(self, task: Task) -> None:
        """Each course has its own mixed-integer program, so only re-timing has anything to load."""
        if self.retime:
            replace(self, prove_within=0, effort="dive", improve_nodes=0)._warm_up(task)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self._plan_along(task, find_route(self._robot(task), task, self))

    def _plan_along(self, task: Task, route: Route) -> Plan:
        robot, steps = self._robot(task), route.steps
        info = route.info | {"flights": len(flights(steps.contact))}
        if self.retime:
            draft = retime(robot, task.terrain, steps, self)
            return join(robot, [draft], info | {"worst_fault_m": float(draft.faults.max())})
        if self.integrator == "backward_euler":
            steps = steps.from_euler()
        time = subdivide(steps.time, ROW_SPACING)
        interval = np.searchsorted(steps.time[:-1], time + 1e-9) - 1
        pose, velocity = hermite(steps.time, steps.pose, steps.velocity, time)
        contact = steps.contact[interval]
        soles = steps.soles_at(time, contact, length_scale(robot) * self.swing_height)
        feet = foot_tracks(robot, soles, steps.forces[interval], contact, pose[-1, 0])
        return Plan(time, pose[:, :2], pose[:, 2], velocity[:, :2], velocity[:, 2], feet, info=info)
