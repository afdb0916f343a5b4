"""The mixed-integer program's contacts and motion seed and constrain the whole-body program (chapter 6)."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from harness.core.plan import Plan
from harness.core.settings import setting
from harness.core.task import Task
from harness.mechanics.arrays import Array, as_complex, runs
from harness.robots.quadruped import Quadruped
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.footsteps import Footsteps
from planners.valenzuela.retiming import SETTLING
from planners.valenzuela.search import Route, find_route
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.formulation import whole_body_program
from planners.valenzuela.wholebody.motion import to_plan
from planners.valenzuela.wholebody.settings import FormSettings, WholeBodySettings
from planners.valenzuela.wholebody.sketch import Sketch, draw, lay_out
from planners.valenzuela.wholebody.solve import Ends, at_rest, drawn, optimize_motion, state_as_end


@dataclass(frozen=True)
class MiqpCdfk(MixedSettings, WholeBodySettings, FormSettings, QuadrupedPlanner):
    """Mixed-integer footsteps, made into a whole-body motion (Valenzuela 2016, chapter 6)."""

    foothold_freedom: float | None = setting(None, low=0)  # m from the MIQP's; null is its whole region
    _: KW_ONLY
    pin_swings: bool = False  # swinging feet keep to the MIQP's paths; with `foothold_freedom=0` this is (P2')
    resample: bool = True  # knots `knot_time` apart, and time to settle; the thesis keeps the MIQP's knots

    _name = "miqp_cdfk"

    def prepare(self, task: Task) -> None:
        """Take the stage's derivatives, which no course changes."""
        whole_body_program(self._robot(task), self, False)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self._plan_along(task, find_route(self._robot(task), task, self))

    def _plan_along(self, task: Task, route: Route) -> Plan:
        robot = self._robot(task)
        ends = Ends(state_as_end(robot, task.start), at_rest(task.goal_x))
        motion, info = optimize_motion(robot, task.terrain, self._sketch(robot, task, route), ends, self)
        return to_plan(robot, task.terrain, drawn(robot, motion, self), route.info | info)

    def _sketch(self, robot: Quadruped, task: Task, route: Route) -> Sketch:
        steps, size = route.steps, length_scale(robot)
        time, contact, same = self._knots(steps, time_scale(robot))
        pose = steps.body_at(same, self.integrator == "exact")[0]
        forces = steps.forces[np.searchsorted(steps.time[:-1], same + 1e-9) - 1]
        footholds = [
            [(route.regions[steps.region[n, k]], complex(steps.feet[n, k])) for n, _ in runs(steps.contact[:, k])]
            for k in range(len(robot.feet))
        ]
        sketch = draw(robot, task.terrain, time, contact, pose, forces, footholds, size * self.swing_height)
        if self.pin_swings:
            soles = as_complex(steps.soles_at(same, contact, size * self.swing_height))
            # The path has its own lift, and a second demand for height could only contradict it.
            sketch = replace(sketch, balls=soles + robot.foot_radius * sketch.normals, lift=0 * sketch.lift)
        if self.foothold_freedom is None:
            return sketch
        near = sketch.soles.real[..., None] + size * self.foothold_freedom * np.array([-1, 1])
        return replace(sketch, spans=near.clip(sketch.spans[..., :1], sketch.spans[..., 1:]))

    def _knots(self, steps: Footsteps, slow: float) -> tuple[Array, Array, Array]:
        """Their times and contact flags, and the same moments of the MIQP's motion."""
        if not self.resample:
            return steps.time, np.vstack([steps.contact, steps.contact[-1:]]), steps.time
        knots = steps.phase_edges()
        starts, edges = knots[:-1], steps.time[knots]
        durations = np.diff(edges)
        durations[[0, -1]] += slow * SETTLING
        time, contact = lay_out(steps.contact[starts], durations, slow * self.knot_time)
        return time, contact, np.interp(time, np.append(0, np.cumsum(durations)), edges)
