"""Joint PD on the plan's inverse kinematics, with the planned forces fed forward."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.robot import State
from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import CONTROL_TICK


@dataclass
class JointPD(Settings):
    """The baseline. It sees only its joints, so it knows nothing of where the trunk is or what has landed.

    Gains are in units of the robot's weight times its standing height, so they suit any size.
    """

    stiffness: float = setting(20.0, low=0)  # per rad
    damping: float = setting(0.25, low=0)  # per rad/s

    def reset(self, task: Task, plan: Plan) -> None:
        robot = task.robot
        ticks = np.arange(int(plan.duration / CONTROL_TICK) + 3) * CONTROL_TICK
        reference = whole_body(robot, task.terrain, plan.resample(ticks))
        forces = reference.forces * reference.contact[..., None]
        still = np.zeros_like(reference.qpos)
        feedforward = robot.inverse_dynamics(reference.qpos, still, still, reference.points, forces)
        start = robot.kinematics(task.start.qpos)
        scale = robot.weight * (start.com[1] - start.balls[:, 1].mean())
        self._kp, self._kd = scale * self.stiffness, scale * self.damping
        self._drive = (feedforward + self._kp * reference.qpos + self._kd * reference.qvel)[:, ROOT:]

    def act(self, state: State) -> Array:
        row = min(round(state.time / CONTROL_TICK), len(self._drive) - 1)
        return self._drive[row] - self._kp * state.qpos[ROOT:] - self._kd * state.qvel[ROOT:]
