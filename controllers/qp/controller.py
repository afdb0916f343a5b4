"""The default controller: a whole-body QP that follows a time-varying LQR about the plan.

On one point foot the robot is underactuated, and the LQR leaves some errors for the next landing. If the QP has no
solution, standing feet may slide as little as the limits allow. If that fails too, the joints are damped.
"""

from dataclasses import dataclass

import daqp
import numpy as np

from controllers.qp.feet import FOOT
from controllers.qp.prediction import Predictor
from controllers.qp.program import JOINTS, PROGRAM, TUNING, UNBOUNDED, UNKNOWNS, build_program
from controllers.qp.targets import tabulate
from harness.core.plan import Plan
from harness.core.reference import stay_put
from harness.core.robot import State
from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import GRAVITY
from harness.robots.quadruped import require_quadruped

LAST_RESORT_DAMPING = 0.05  # share of peak torque per rad/s


@dataclass
class WholeBodyQP(Settings):
    """Keeps friction, torque and stance constraints at every tick, through late and early landings and flight."""

    friction: float = setting(0.6, above=0)  # assumed; under the ground's 0.8 to leave a margin
    body_frequency: float = setting(14.0, above=0)  # rad/s at which errors of the centre of mass die away
    pitch_lever: float = setting(0.6, low=0)  # a radian of pitch counts as this many leg lengths of position
    shear_weight: float = setting(2.0, above=0)  # cost of correcting with horizontal force over vertical
    swing_frequency: float = setting(60.0, above=0)  # rad/s, critically damped
    seek_speed: float = setting(0.6, low=0)  # m/s at which a late foot reaches for the ground
    latency_s: float | None = setting(None, low=0, high=0.1)  # age of the measured state, to predict over

    def check(self, task: Task) -> None:
        require_quadruped(task.robot, "controller qp")

    def prepare(self, task: Task) -> None:
        """Load the compiled kernels, by running one tick of a plan to stay put."""
        self.reset(task, stay_put(task))
        self.act(State(0.0, task.start.qpos.copy(), task.start.qvel.copy(), task.start.contact.copy()))

    def reset(self, task: Task, plan: Plan) -> None:
        robot = require_quadruped(task.robot, "controller qp")
        stiffness = (self.body_frequency**2 / GRAVITY) ** 2
        position = stiffness * np.array([1.0, 1.0, (self.pitch_lever * robot.leg_length) ** 2])
        state_weights = np.concatenate([position, 0.5 * position / self.body_frequency**2])
        force_weights = np.array([self.shear_weight, 1.0])
        targets = tabulate(robot, task.terrain, plan, state_weights, force_weights)

        tuning = (robot.weight, robot.inertia, self.friction, force_weights, self.swing_frequency, self.seek_speed)
        program, feet = np.zeros(1, PROGRAM), np.zeros(len(robot.feet), FOOT)
        model = robot.links, robot.legs, robot.foot_shapes
        self._arguments = (program, np.array([(*tuning, 0)], TUNING), *model, targets, feet)
        self._program = tuple(program[name][0] for name in ("hessian", "gradient", "rows", "upper", "lower"))
        self._shares = program["solution"][0, :JOINTS]  # of each peak torque
        self._peak = robot.links["torque_max"][ROOT:].copy()
        self._fallbacks = 0
        self._predictor = Predictor(robot, task.terrain, self.latency_s) if self.latency_s else None

    def act(self, state: State) -> Array:
        if self._predictor is None:
            return self._torques(state)
        torques = self._torques(self._predictor.present(state))
        self._predictor.sent(torques)
        return torques

    def info(self) -> dict[str, int]:
        return {"qp_fallbacks": self._fallbacks}

    def _torques(self, state: State) -> Array:
        if build_program(*self._arguments, state.time, state.qpos, state.qvel, state.contact):
            return self._shares * self._peak
        solution, _, status, _ = daqp.solve(*self._program)
        if status < 1:
            return self._fall_back(state)
        return solution[:JOINTS] * self._peak

    def _fall_back(self, state: State) -> Array:
        """Keep torque and friction limits, and let standing feet move as little as those allow."""
        self._fallbacks += 1
        upper, lower = self._program[3:]
        upper[UNKNOWNS:], lower[UNKNOWNS:] = UNBOUNDED, -UNBOUNDED
        solution, _, status, _ = daqp.solve(*self._program)
        if status < 1:
            return -LAST_RESORT_DAMPING * self._peak * state.qvel[ROOT:]
        return solution[:JOINTS] * self._peak
