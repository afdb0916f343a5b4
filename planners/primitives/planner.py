"""The planner: find the measured state in the library, search a few steps ahead, and time the result."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.stages import report_progress, stage
from harness.core.task import Task
from harness.robots.walker import require_walker
from planners.primitives.cache import shared_library
from planners.primitives.lookahead import Lookahead
from planners.primitives.motion import measured_footing, to_plan
from planners.primitives.settings import PrimitiveSettings

USER = "planner primitives"
SETTLED = 0.1  # m/s; a foot that is slower than this has finished its impact


@dataclass(frozen=True)
class Primitives(PrimitiveSettings):
    """Receding-horizon planning with virtual constraints. docs/planners/primitives.md has the method."""

    def check(self, task: Task) -> None:
        self.design(require_walker(task.robot, USER))

    def prepare(self, task: Task) -> None:
        """Build or load the library, and load the compiled kernels by planning once."""
        robot = require_walker(task.robot, USER)
        shared_library(robot, self.design(robot))
        report_progress("loading the compiled search")
        with suppress(NoPlan):
            self.plan(task, np.random.default_rng(0))

    def replan_due(self, task: Task, state: State) -> bool:
        """Once a footstep: when the walker stands on a new foot alone, and that foot has come to rest."""
        if not self.replan or state.contact[0] == state.contact[1]:
            return False
        foot = int(state.contact[1])
        if task.start.contact[foot] and not task.start.contact[1 - foot]:
            return False
        now = task.robot.kinematics(state.qpos, state.qvel)
        return bool(now.balls[foot, 0] > now.balls[1 - foot, 0] and np.linalg.norm(now.ball_vel[foot]) < SETTLED)

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = require_walker(task.robot, USER)
        ahead = Lookahead(self, robot)
        footing = measured_footing(task, robot)
        with stage("search"):
            stack, nodes = ahead.run(task.terrain, ahead.root(task, footing), None if self.replan else task.goal_x)
        with stage("timing"):
            steps = ahead.steps(task.terrain, stack)
            info = {"nodes": nodes, "x": footing.ball.real, "step_lengths": steps.feet.real.tolist()}
            return to_plan(task, robot, footing, steps, info)
