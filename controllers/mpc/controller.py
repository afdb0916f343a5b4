"""The predictive controller: iterative LQR through its own MuJoCo model, over a window that moves on."""

from dataclasses import dataclass

from controllers.mpc.estimate import estimate
from harness.core.plan import Plan
from harness.core.reference import stay_put
from harness.core.robot import State
from harness.core.settings import Settings, setting
from harness.core.task import Task
from harness.judge.question import PlanarQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.search.optimiser import Optimiser
from harness.search.planar.problem import PlanarProblem
from harness.search.problem import KNOT, TICKS_PER_KNOT
from harness.search.retries import Search

STANDING_ROUNDS = 10  # optimisations past the plan's end, whose knots are then used again and again


@dataclass
class WholeBodyMPC(Settings):
    """Aims to follow a plan by the harness's own rule, with the legs off the terrain.

    The simulation waits while it thinks, and it stops on counts, so a run repeats exactly.
    """

    horizon: float = setting(0.3, low=0.05, high=2.0)  # s that it looks ahead
    period: float = setting(0.02, low=KNOT, high=0.05)  # s between optimisations
    iterations: int = setting(2, low=1)  # of each, at most

    def prepare(self, task: Task) -> None:
        """Load the compiled kernels, by running one tick of a plan to stay put."""
        if task.robot.can_stand:
            self.reset(task, stay_put(task))
            self.act(task.start)

    def reset(self, task: Task, plan: Plan) -> None:
        self._window, self._shift = round(self.horizon / KNOT), round(self.period / KNOT)
        self._rest, self._cycle = int(plan.duration / KNOT) + 1, STANDING_ROUNDS * self._shift
        duration = (self._rest + self._cycle + self._window + 1) * KNOT
        self._problem = PlanarProblem(PlanarQuestion.nominal(task, plan), duration)
        self._optimiser = Optimiser(self._problem, self._window)
        self._ready = range(0)

    def act(self, state: State) -> Array:
        knot, tick = divmod(round(state.time / CONTROL_TICK), TICKS_PER_KNOT)
        if knot > self._rest:
            knot = self._rest + (knot - self._rest) % self._cycle
        if tick == 0:
            fitted = estimate(self._problem.body, state, self._optimiser.motion.points[knot]) if self._ready else state
            if knot not in self._ready:
                self._optimiser.improve(knot, knot + self._window, fitted, self.iterations)
                self._ready = range(knot, knot + self._shift)
            self._added = self._optimiser.input_at(knot, fitted)
        return self._problem.torque(knot, tick, self._added, state)

    def info(self) -> dict[str, int]:
        return {"model_steps": self._optimiser.work}

    def search(self, task: Task, plan: Plan, effort: float) -> Array:
        """Torques for each tick that follow `plan` on the nominal robot, or come as near as were found."""
        return Search(PlanarProblem(PlanarQuestion.nominal(task, plan), plan.duration), effort).torques()
