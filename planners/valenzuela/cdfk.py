"""The whole-body program as a planner of its own, for a given contact sequence (chapter 5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.settings import setting
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.gaits import Gait, jump_period, sketch_gait, stride_phases
from planners.valenzuela.wholebody.formulation import ANGLES, whole_body_program
from planners.valenzuela.wholebody.motion import WholeBodyMotion, chain, flights, to_plan
from planners.valenzuela.wholebody.settings import FormSettings, WholeBodySettings
from planners.valenzuela.wholebody.sketch import Sketch
from planners.valenzuela.wholebody.solve import Ends, at_rest, drawn, optimize_motion, state_as_end

LEAD = 2  # strides in which to reach the periodic gait, and to leave it


@dataclass(frozen=True)
class Cdfk(WholeBodySettings, FormSettings, QuadrupedPlanner):
    """Centroidal dynamics with full kinematics, over a gait that is given (Valenzuela 2016, chapter 5)."""

    gait: Gait = "bound"  # or one stride's phases, as in [rear, both, front, both]
    stride: float = setting(0.42, above=0.01)  # m, adjusted to make a whole number of strides
    speed: float = setting(1.2, above=0.01)  # m/s; exact over a periodic stride, and otherwise a first guess
    periodic: bool = True  # on level ground, solve one stride and repeat it

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.gait or stride_phases(self.gait)[0].all(axis=0).any():
            raise BadInput(f"gait must lift each foot in some phase, unlike {list(self.gait)}")
        if self.gait != "jump" and not stride_phases(self.gait)[0].any(axis=0).all():
            raise BadInput(f"gait must put each foot down in some phase, unlike {list(self.gait)}")

    _name = "cdfk"

    def prepare(self, task: Task) -> None:
        """Take the stage's derivatives, which no course changes."""
        whole_body_program(self._robot(task), self, False)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = self._robot(task)
        ends = Ends(state_as_end(robot, task.start), at_rest(task.goal_x))
        distance, stride = task.goal_x - ends.first[0, 0], self.stride * length_scale(robot)
        if self.gait == "jump":
            strides, period = 1, jump_period(robot, abs(distance), self)
        else:
            strides = 1 + max(round(abs(distance) / stride), 1)  # the first and the last go half as far
            period = max(abs(distance) / (strides - 1), stride / 2) / (self.speed * time_scale(robot))
        sketch, begins = sketch_gait(robot, task, self.gait, strides, period, self)
        if self._repeats(robot, task, strides):
            motion, info = self._loop(robot, task, sketch, begins, ends, distance / (strides - 1))
        else:
            motion, info = optimize_motion(robot, task.terrain, sketch, ends, self)
        return to_plan(robot, task.terrain, drawn(robot, motion, self), info | {"strides": strides})

    def _repeats(self, robot: Quadruped, task: Task, strides: int) -> bool:
        """A stride is cut out in flight, and must serve anywhere along the course."""
        reach = robot.hip_spacing / 2 + robot.leg_length
        low, high = sorted((robot.kinematics(task.start.qpos).com[0], task.goal_x))
        corners = task.terrain.profile.real[1:-1]
        level = not ((corners > low - reach) & (corners < high + reach)).any() and task.terrain.normal(low)[0] == 0
        flies = not stride_phases(self.gait)[0].any(axis=1).all()
        alike = all(constraint.repeats for constraint in self.constraints)
        return bool(self.periodic and strides > 2 * LEAD + 1 and level and flies and alike)

    def _loop(
        self, robot: Quadruped, task: Task, sketch: Sketch, begins: Array, ends: Ends, stride: float
    ) -> tuple[WholeBodyMotion, dict[str, Any]]:
        """One periodic stride (section 5.6.2), repeated between a run-up and a stop."""
        middles = np.array([(left + landed) // 2 for left, landed in flights(sketch.contact)])
        cuts = middles[np.searchsorted(sketch.time[middles], begins)]
        first, second, last = cuts[LEAD], cuts[LEAD + 1], cuts[-1 - LEAD]
        repeats, period = len(cuts) - 1 - 2 * LEAD, begins[1] - begins[0]
        before, after = np.full((2, 2, 2 + ANGLES), np.nan)
        before[0, 0], after[0, 0] = sketch.pose[first, 0], sketch.pose[first, 0] + stride
        cycle = Ends(before, after, (period, period), periodic=True)
        one, info = optimize_motion(robot, task.terrain, sketch.between(first, second), cycle, self)
        loop = [one.shifted(i * stride) for i in range(repeats + 1)]
        run_up, stop = Ends(ends.first, one.state(0)), Ends(loop.pop().state(0), ends.last)
        lead_in, early = optimize_motion(robot, task.terrain, sketch.between(0, first), run_up, self)
        lead_out, late = optimize_motion(robot, task.terrain, sketch.between(last, len(sketch) - 1), stop, self)
        merge: dict[str, Any] = {"iterations": sum, "converged": all}
        info = {key: merge.get(key, max)([info[key], early[key], late[key]]) for key in info}
        timing = {"periodic_strides": repeats, "periodic_from_s": float(lead_in.time[-1]), "period_s": float(period)}
        return chain([lead_in, *loop, lead_out]), info | timing
