"""The mixed-integer program's contacts and motion seed and constrain the whole-body program (chapter 6)."""

from dataclasses import dataclass, replace

import numpy as np

from harness.core.plan import Plan
from harness.core.settings import setting
from harness.core.task import Task
from harness.mechanics.arrays import runs
from harness.mechanics.splines import hermite
from harness.robots.quadruped import Quadruped
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.search import Route, find_route
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.formulation import whole_body_program
from planners.valenzuela.wholebody.motion import to_plan
from planners.valenzuela.wholebody.settings import WholeBodySettings
from planners.valenzuela.wholebody.sketch import Sketch, draw, lay_out
from planners.valenzuela.wholebody.solve import Ends, at_rest, optimize_motion, state_as_end

SETTLING = 0.15  # s more on both feet, at the start and at the end


@dataclass(frozen=True)
class MiqpCdfk(MixedSettings, WholeBodySettings, QuadrupedPlanner):
    """Mixed-integer footsteps, made into a whole-body motion (Valenzuela 2016, chapter 6)."""

    foothold_freedom: float | None = setting(None, low=0)  # m from the MIQP's; 0 is (P2'), null its whole region

    _name = "miqp_cdfk"

    def prepare(self, task: Task) -> None:
        """Take the stage's derivatives, which no course changes."""
        whole_body_program(self._robot(task), self, False)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = self._robot(task)
        route = find_route(robot, task, self)
        ends = Ends(state_as_end(robot, task.start), at_rest(task.goal_x))
        motion, info = optimize_motion(robot, task.terrain, self._sketch(robot, task, route), ends, self)
        return to_plan(robot, task.terrain, motion, route.info | info)

    def _sketch(self, robot: Quadruped, task: Task, route: Route) -> Sketch:
        steps, size, slow = route.steps, length_scale(robot), time_scale(robot)
        starts = np.flatnonzero(np.append(True, (steps.contact[1:] != steps.contact[:-1]).any(axis=1)))
        edges = np.append(steps.time[starts], steps.time[-1])
        durations = np.diff(edges)
        durations[[0, -1]] += slow * SETTLING
        time, contact = lay_out(steps.contact[starts], durations, slow * self.knot_time)
        same = np.interp(time, np.append(0, np.cumsum(durations)), edges)  # the moments of the MIQP's motion
        pose = hermite(steps.time, steps.pose, steps.velocity, same)[0]
        forces = steps.forces[np.searchsorted(steps.time[:-1], same + 1e-9) - 1]
        footholds = [
            [(route.regions[steps.region[n, k]], complex(steps.feet[n, k])) for n, _ in runs(steps.contact[:, k])]
            for k in range(len(robot.feet))
        ]
        sketch = draw(robot, task.terrain, time, contact, pose, forces, footholds, size * self.swing_height)
        if self.foothold_freedom is None:
            return sketch
        near = sketch.soles.real[..., None] + size * self.foothold_freedom * np.array([-1, 1])
        return replace(sketch, spans=near.clip(sketch.spans[..., :1], sketch.spans[..., 1:]))
