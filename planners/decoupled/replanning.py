"""`planner.replan=true`: when the robot strays, plan to stop, and from there plan the rest of the way."""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.settings import Settings
from harness.core.task import Task
from harness.mechanics.physics import CONTROL_TICK
from planners.common.quadruped_planner import QuadrupedPlanner
from planners.common.scale import length_scale, time_scale
from planners.decoupled.recovery import Recovery
from planners.decoupled.settings import SteppingSettings

# At the Mini Cheetah's size.
STRAY = 0.06  # m from where the plan will be to where the body will be
TILT = 0.3  # rad, likewise
AHEAD = 0.15, 0.05  # s that the two look ahead
PATIENCE = 0.04  # s for which any plan is given its chance
ARRIVED = 0.06  # m from the goal
LOOK_EVERY = 5  # ticks


@dataclass(frozen=True)
class Replanning(Settings, QuadrupedPlanner):
    replan: bool = field(default=False, kw_only=True)  # plan again when the robot strays

    @property
    def replan_due(self) -> Callable[[Task, State, Plan], bool] | None:
        """The harness replans only for a planner that has this hook."""
        return self._strayed_or_stopped if self.replan else None

    def prepare(self, task: Task) -> None:
        self._prepare_crossing(task)
        if self.replan:
            with suppress(NoPlan):
                Recovery(self._robot(task), task, self._stepping(), np.random.default_rng(0)).plan()

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        if self.replan and (recovery := Recovery(self._robot(task), task, self._stepping(), rng)).needed():
            return recovery.plan()
        return self._cross(task, rng)

    @abstractmethod
    def _cross(self, task: Task, rng: np.random.Generator) -> Plan:
        """From both feet on the ground to the goal."""

    def _prepare_crossing(self, task: Task) -> None:
        self._warm_up(task)

    def _stepping(self) -> SteppingSettings:
        return self if isinstance(self, SteppingSettings) else SteppingSettings()

    def _strayed_or_stopped(self, task: Task, state: State, plan: Plan) -> bool:
        if round(state.time / CONTROL_TICK) % LOOK_EVERY:
            return False
        robot, row = self._robot(task), plan.row_at(state.time)
        size, slow = length_scale(robot), time_scale(robot)
        if state.time < slow * PATIENCE:
            return False
        if state.time >= plan.duration and abs(plan.com[-1, 0] - task.goal_x) > size * ARRIVED:
            return True
        now = robot.kinematics(state.qpos, state.qvel)
        late = min(state.time, plan.duration) - plan.time[row]
        off = now.com - plan.com[row] - late * plan.com_vel[row] + slow * AHEAD[0] * (now.com_vel - plan.com_vel[row])
        tilt = now.pitch - plan.pitch[row] + slow * AHEAD[1] * (now.pitch_rate - plan.pitch_rate[row])
        return bool(np.linalg.norm(off) > size * STRAY or abs(tilt) > TILT)
