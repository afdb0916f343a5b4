"""Steps 1 to 7 of section 4 for a quadruped, with another gait whenever the flow settles on a faulty motion."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.stages import stage
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.assembly import join
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale
from planners.heat_flow.controls import integrate, planning_error
from planners.heat_flow.crossing import bounding_gait, fixed_values, initial_curve, start_values
from planners.heat_flow.flow import flow
from planners.heat_flow.functional import Functional
from planners.heat_flow.gait import Gait
from planners.heat_flow.limits import quadruped_lagrangian
from planners.heat_flow.model import foot_of
from planners.heat_flow.output import draft_plan
from planners.heat_flow.settings import HeatFlowSettings
from planners.heat_flow.smooth_ground import SmoothedGround
from planners.heat_flow.smoothing import smooth_terrain

NEGLIGIBLE = 0.005  # m of fault, which ends the attempts
HOPELESS = 0.05  # m or body weights of fault, with which a motion is no plan
RATE_TOLERANCE = 10.0  # how much more local error a rate or a force may have than a position


@dataclass(frozen=True)
class HeatFlow(HeatFlowSettings, QuadrupedPlanner):
    """Deforms a curve from start to goal into a feasible motion by a parabolic PDE (Fan, Liu and Belabbas)."""

    _name = "heat_flow"

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = self._robot(task)
        start = start_values(robot, task)
        with stage("build"):
            ground = smooth_terrain(robot, task.terrain, np.array([start[foot_of(k)][0] for k in range(2)]), self)
        plans: list[Plan] = []
        for attempt in range(1, self.attempts + 1):
            stride, swing = (1.0, 1.0) if attempt == 1 else (rng.uniform(0.75, 1.25), rng.uniform(0.95, 1.25))
            timing = replace(self, stride=stride * self.stride, swing_time=swing * self.swing_time)
            try:
                gait = bounding_gait(robot, abs(task.goal_x - start[0]), (attempt - 1) % 2, timing)
                plans.append(self._attempt(robot, task, ground, gait, start))
            except NoPlan:
                if attempt == self.attempts and not plans:
                    raise
                continue
            if plans[-1].info["worst_fault_m"] <= NEGLIGIBLE:
                break
        best = min(plans, key=lambda plan: plan.info["worst_fault_m"])
        return replace(best, info={**best.info, "attempts": attempt})

    def _attempt(self, robot: Quadruped, task: Task, ground: SmoothedGround, gait: Gait, start: Array) -> Plan:
        with stage("build"):
            lagrangian = quadruped_lagrangian(robot, self)
            curve = initial_curve(robot, ground, gait, start, task.goal_x, self.initial_curve == "line")
            fixed = fixed_values(curve, self.free_end)
            functional = Functional(lagrangian, gait, ground, fixed, self.penalty, self.strictness)
        with stage("flow"):
            tolerance = np.full(len(start), RATE_TOLERANCE * self.tolerance)
            tolerance[:3] = tolerance[foot_of(0)] = tolerance[foot_of(1)] = self.tolerance
            snapshots = flow(functional, curve, self.s_max, tolerance, self.max_solves, self.inverse_metric)
            last = deque(snapshots, maxlen=1)[0]
        with stage("integrate"):
            path = integrate(lagrangian.body, gait.time, last.curve, self.restart)
            error = planning_error(gait.time, last.curve, integrate(lagrangian.body, gait.time, last.curve))
        broken = functional.violations(path) | {"the dynamics": np.abs(path - last.curve)[:, :3].max(axis=1)}
        name = max(broken, key=lambda key: broken[key].max())
        node, excess = int(broken[name].argmax()), float(broken[name].max())
        if not excess <= HOPELESS * length_scale(robot):
            x = float(last.curve[node, 0])
            raise NoPlan("flow", f"at s = {last.s:.3g} the motion breaks {name} by {excess:.2g} near x = {x:z.2f} m", x)
        with stage("swing"):
            draft = draft_plan(robot, task.terrain, gait, path, self)
        worst, x = float(draft.faults.max()), float(draft.pose[draft.faults.argmax(), 0])
        if not worst <= HOPELESS * length_scale(robot):
            reason = (
                f"on the true terrain a foot, a leg or the trunk is {worst:.3f} m past its limit near x = {x:z.2f} m"
            )
            raise NoPlan("swing", reason, x)
        info = {"s": last.s, "solves": last.solves, "planning_error": error, "worst_violation": [name, excess]}
        return join(robot, [draft], info | {"worst_fault_m": worst})
