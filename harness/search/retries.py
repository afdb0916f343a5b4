"""Looks for torques that follow a plan: predictive control that may turn back the clock where it fails."""

from dataclasses import dataclass

import numpy as np

from harness.core.stages import report_progress
from harness.judge.following import Departure
from harness.judge.leaning import leanings
from harness.mechanics.arrays import Array
from harness.mechanics.physics import PHYSICS_STEP
from harness.search.optimiser import Optimiser
from harness.search.problem import KNOT, Motion, Problem
from harness.search.rehearsal import Rehearsal
from harness.search.weights import RULES

# Spans are in knots.
HORIZON, SHIFT, ITERATIONS = 30, 4, 3  # looked ahead, run between two optimisations, and in each
BACK = 15, 60  # from a failure to where a retry begins
HORIZONS = 24, 44  # of a retry
POLISH_AHEAD, POLISH_ITERATIONS = 25, 10
LONGEST_WINDOW = BACK[1] + HORIZONS[1]
NEAR, AROUND = 6, 25  # a failure: where its rule weighs more, and where all margins shrink
STRESS, MOST_STRESS = 1.25, 4.0
SLACK, LEAST_SLACK = 0.6, 0.2
SHAKE = 0.05  # share of peak torque in a retry's first guess
RESTYLED = "rate", "final_rate", "stance", "swing", "touchdown", "impact", "cone", "collision", "torque"
SPREAD = 0.7  # of the logarithm of each of those weights in a retry
LEANING_STRESS, MOST_LEANING_STRESS = 2.5, 20.0
LEANING_EFFORT = 0.5  # share of the effort that may go on taking a witness off stops and walls
PLAIN_WORK = 90  # times the physics, of going on with no retry


@dataclass(eq=False)
class _Attempt:
    departure: Departure
    knot: int  # in which it came
    motion: Motion
    shared: int  # the knot up to which the present run is the same


class Search:
    """Runs until a rule breaks, and then goes back to try that stretch in another way, until `effort` is spent.

    `effort` is work in all, over that of simulating the plan once. The result depends on counts alone.
    """

    label = "searching"  # in reports of progress

    def __init__(self, problem: Problem, effort: float, start: Motion | None = None) -> None:
        """`start` is the `motion` of a search like this one, to begin from."""
        self._optimiser, self._usual = Optimiser(problem, LONGEST_WINDOW), problem.usual
        self._run, self._knots = Rehearsal(self._optimiser), self._optimiser.knots
        self._simulation = self._run.simulation
        self._budget = effort * problem.question.duration / PHYSICS_STEP
        self._rng, self.motion = np.random.default_rng(0), self._optimiser.motion
        if start is not None:
            self._adopt(start)

    def witness(self, patience: float) -> Array | None:
        """Torques for each control tick that follow the plan, unless `patience` retries at one place all fail.

        Whatever it finds, `torques` would have found on its way.
        """
        return None if self._overcome(self._go_on(HORIZON), patience) else self._simulation.rollout().ctrl[:-1]

    def torques(self) -> Array:
        """For each control tick. They follow the plan if a way was found, and otherwise as far as any did."""
        if (stuck := self._overcome(self._go_on(HORIZON))) is not None:
            self._return_to(stuck, stuck.knot)
            return self.repair()
        witness = self._simulation.rollout()
        if not (leaning := leanings(self._simulation.model, witness)):
            return witness.ctrl[:-1]
        self._budget = min(self._budget, self._optimiser.work + LEANING_EFFORT * self._budget)
        self._run.minds_leaning = True
        return (witness if self._overcome(leaning[0]) else self._simulation.rollout()).ctrl[:-1]

    def repair(self) -> Array:
        """Go on to the end, near the plan but without straining for it."""
        self._optimiser.restyle(self._optimiser.problem.lenient)
        self._go_on(HORIZON, judged=False)
        return self._simulation.rollout().ctrl[:-1]

    def _overcome(self, departure: Departure | None, patience: float = np.inf) -> _Attempt | None:
        """Retry until the run gets to the plan's end. If the effort is spent first, return the furthest attempt."""
        best, tries = None, 0
        while departure is not None:
            if best is None or departure.when > best.departure.when:
                knot = min(int(departure.when / KNOT), self._run.knot - 1)
                tries *= best is not None and knot < best.knot + NEAR
                best = _Attempt(departure, knot, self.motion.copy(), knot)
            reserve = PLAIN_WORK * (self._knots - best.knot) * KNOT / PHYSICS_STEP
            if departure.when == 0 or tries >= patience or self._optimiser.work + reserve > self._budget:
                return best
            start = max(best.knot - int(self._rng.integers(BACK[0], min(2 * BACK[0] + 5 * tries, BACK[1]))), 0)
            self._return_to(best, start)
            self._press(best, departure)
            departure, best.shared = (self._polish if tries % 3 == 0 else self._restart)(best.knot), start
            tries += 1
        return None

    def _go_on(self, horizon: int, settled: int = 0, judged: bool = True) -> Departure | None:
        """Control as `mpc` does, to the end or the first departure. The motion up to `settled` is ready."""
        run, optimiser, began = self._run, self._optimiser, self._run.knot
        while run.knot < self._knots and not self._simulation.trunk_down:
            knot, end = run.knot, min(run.knot + horizon, self._knots)
            if end > settled:
                optimiser.improve(knot, end, self._simulation.measure(), ITERATIONS)
            run.run_to(min(knot + SHIFT, self._knots))
            if judged and (departure := run.departure(knot)) is not None:
                return departure
            report_progress(f"{self.label}, at {self._simulation.time:.1f} of {self._knots * KNOT:.1f} s")
            if run.knot > began + LONGEST_WINDOW and horizon != HORIZON:
                horizon = HORIZON
                optimiser.restyle(self._usual)
        return None

    def _polish(self, failure: int) -> Departure | None:
        """Optimise the best motion further, in one window across the failure."""
        end = min(failure + POLISH_AHEAD, self._knots)
        self._optimiser.restyle(self._usual)
        self._optimiser.improve(self._run.knot, end, self._simulation.measure(), POLISH_ITERATIONS)
        return self._go_on(HORIZON, settled=end)

    def _restart(self, failure: int) -> Departure | None:
        """Begin afresh, with another first guess, horizon and weights, to reach another local minimum."""
        first, rng, usual = self._run.knot, self._rng, self._usual
        kicks = SHAKE * rng.standard_normal((LONGEST_WINDOW // 5, self._simulation.model.nu)).repeat(5, axis=0)
        end = min(failure + HORIZONS[0], self._knots)
        self._optimiser.forget(first, self._knots)
        self._optimiser.forget(first, end, kicks[: end - first])
        changes = {name: getattr(usual, name) * float(np.exp(rng.normal(0, SPREAD))) for name in RESTYLED}
        self._optimiser.restyle(usual._replace(**changes))
        return self._go_on(int(rng.integers(*HORIZONS)))

    def _press(self, best: _Attempt, departure: Departure) -> None:
        """Weigh the rule that last broke more, and give up margins around the furthest failure."""
        goals, knot = self._optimiser.problem.goals, int(departure.when / KNOT)
        stress = goals["stress"][max(knot - NEAR, 0) : knot + NEAR, RULES.index(departure.rule)]
        if departure.rule in ("stop", "wall"):
            stress[:] = np.minimum(LEANING_STRESS * stress, MOST_LEANING_STRESS)
            return
        stress[:] = np.minimum(STRESS * stress, MOST_STRESS)
        slack = goals["slack"][max(best.knot - AROUND, 0) : best.knot + AROUND]
        slack[:] = np.maximum(SLACK * slack, LEAST_SLACK)

    def _adopt(self, motion: Motion) -> None:
        for part, saved in zip(self.motion, motion, strict=True):
            part[:] = saved

    def _return_to(self, best: _Attempt, knot: int) -> None:
        """Be at `knot` of the best attempt."""
        self._adopt(best.motion)
        self._run.rewind(min(best.shared, knot))
        self._run.run_to(knot)
