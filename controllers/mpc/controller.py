"""The predictive controller: iterative LQR through its own MuJoCo model, over a window that moves on.

The unknowns are a torque for each joint and each knot of 10 ms, added to a joint servo about the plan. The costs are in
`harness.search.weights`, and the derivatives are finite differences, taken again only where the motion has changed.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from controllers.mpc.estimate import estimate
from controllers.mpc.preparation import Prepared, prepare_motion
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
from harness.search.weights import TOUCHDOWN

STANDING_KNOTS = 20  # past the plan's end, which are then used again and again
STANDING_STRESS = 10.0  # on the feet's touching the ground then, which in an awkward last pose would lose to the rest
TRUSTED_SHARE = 0.3  # of a window, through which its feedback law may run while the robot keeps to the motion
STRAYED = 0.2  # of the problem's units: 6 mm or 0.04 rad of the trunk, and 0.06 m/s or 0.4 rad/s
LARGE_FEEDBACK = 0.15  # of a peak torque. Where a foot just touches, sensor noise alone can ask for ten times the peak
USUAL_COST = 200.0  # of a window. One that goes well costs about 10


@dataclass
class WholeBodyMPC(Settings):
    """Aims to follow a plan by the harness's own rule, with the legs off the terrain.

    It starts from a motion that it has searched for, and optimises again where the robot strays from that.
    The simulation waits while it thinks, and it stops on counts, so a run repeats exactly.
    """

    horizon: float = setting(0.3, low=0.05, high=2.0)  # s that it looks ahead
    period: float = setting(0.02, low=KNOT, high=0.05)  # s between optimisations, at least
    iterations: int = setting(2, low=1)  # of each, at most
    effort: float = setting(400.0, low=0)  # of the search beforehand, as for `verify`. With 0 there is none

    # Margins and rehearsals run one plan many times, and its search always ends the same way.
    _last: tuple[Task, Plan, Prepared] | None = field(default=None, init=False, repr=False, compare=False)

    def prepare(self, task: Task) -> None:
        """Load the compiled kernels, by running one tick of a plan to stay put."""
        if task.robot.can_stand:
            self.reset(task, stay_put(task, 2 * KNOT))
            self.act(task.start)

    def reset(self, task: Task, plan: Plan) -> None:
        self._window, self._shift = round(self.horizon / KNOT), round(self.period / KNOT)
        self._rest = int(plan.duration / KNOT) + 1
        question = PlanarQuestion.nominal(task, plan)
        self._problem = PlanarProblem(question, (self._rest + STANDING_KNOTS + self._window + 1) * KNOT)
        self._problem.goals["stress"][self._rest :, TOUCHDOWN] = STANDING_STRESS
        self._optimiser = Optimiser(self._problem, self._window, USUAL_COST)
        self._ready = range(0)  # the knots whose feedback law may run as it is
        self._optimisations, self._knots_since = 0, self._shift
        if self.effort:
            if self._last is None or self._last[0] is not task or self._last[1] is not plan:
                self._last = task, plan, prepare_motion(question, self.effort)
            prepared = self._last[2]
            self._ready = range(len(prepared.goals) - 1)
            self._problem.goals[self._ready] = prepared.goals[self._ready]
            self._optimiser.start_from(prepared.motion)

    def act(self, state: State) -> Array:
        knot, tick = divmod(round(state.time / CONTROL_TICK), TICKS_PER_KNOT)
        laps = max(knot - self._rest, 0) // STANDING_KNOTS
        knot -= laps * STANDING_KNOTS
        if laps and (knot, tick) == (self._rest, 0):
            self._begin_lap()
        if tick == 0:
            self._added = self._input_at(knot, state)
        return self._problem.torque(knot, tick, self._added, state)

    def info(self) -> dict[str, Any]:
        info = {"optimisations": self._optimisations, "model_steps": self._optimiser.work}
        if self._last is not None:
            info |= {"search_steps": self._last[2].work, "search_followed": self._last[2].follows}
        return info

    def search(self, task: Task, plan: Plan, effort: float) -> Array:
        """Torques for each tick that follow `plan` on the nominal robot, or come as near as were found."""
        return Search(PlanarProblem(PlanarQuestion.nominal(task, plan), plan.duration), effort).torques()

    def _begin_lap(self) -> None:
        """Move what was foreseen past the standing knots back to their start, so that the motion carries on."""
        for part in self._optimiser.motion:
            part[self._rest : -STANDING_KNOTS] = part[self._rest + STANDING_KNOTS :]
        self._ready = range(self._ready.start - STANDING_KNOTS, self._ready.stop - STANDING_KNOTS)

    def _input_at(self, knot: int, measured: State) -> Array:
        """What to add to the servo's torques through this knot."""
        foreseen = self._optimiser.motion.points[knot]
        state = estimate(self._problem.body, measured, foreseen) if self._ready else measured
        if knot not in self._ready or (self._knots_since >= self._shift and self._has_strayed(knot, state)):
            self._optimiser.improve(knot, knot + self._window, state, self.iterations)
            self._ready = range(knot, knot + max(self._shift, round(TRUSTED_SHARE * self._window)))
            self._optimisations += 1
            self._knots_since = 0
        self._knots_since += 1
        return self._optimiser.input_at(knot, state)

    def _has_strayed(self, knot: int, state: State) -> bool:
        """So far from the motion that its feedback law, which is linear, cannot be trusted."""
        point = np.concatenate([state.qpos, state.qvel, self._optimiser.input_at(knot, state)])
        allowed = STRAYED * self._problem.units
        allowed[-len(self._problem.peaks) :] = LARGE_FEEDBACK * self._problem.peaks
        return bool((np.abs(point - self._optimiser.motion.points[knot]) > allowed).any())
