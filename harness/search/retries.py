"""Looks for torques that follow a plan: predictive control that may turn back the clock where it fails."""

from dataclasses import dataclass

import numpy as np

from harness.core.stages import report_progress
from harness.judge.claims import Departure
from harness.judge.leaning import leanings
from harness.mechanics.arrays import Array
from harness.mechanics.physics import PHYSICS_STEP
from harness.search.optimiser import Optimiser
from harness.search.problem import Motion, Problem
from harness.search.rehearsal import Rehearsal
from harness.search.weights import RULES

POLISH_ITERATIONS = 10
STRESS, MOST_STRESS = 1.25, 4.0
SLACK, LEAST_SLACK = 0.6, 0.2
SHAKE = 0.05  # share of peak torque in a retry's first guess
RESTYLED = "rate", "final_rate", "stance", "swing", "touchdown", "impact", "cone", "collision", "torque"
SPREAD = 0.7  # of the logarithm of each of those weights in a retry
LEANING_STRESS, MOST_LEANING_STRESS = 2.5, 20.0
LEANING_EFFORT = 0.5  # share of the effort that may go on taking a witness off stops and walls


@dataclass(eq=False)
class _Failure:
    """The furthest that any run has come."""

    departure: Departure
    knot: int  # in which it came
    kept: slice  # the knots that a retry may change
    motion: Motion  # over those
    shared: int  # the knot up to which the present run is the same


class Search:
    """Runs until a rule breaks, and then goes back to try that stretch in another way, until `effort` is spent.

    `effort` is work in all, over that of simulating the plan once. The result depends on counts alone.
    """

    label = "searching"  # in reports of progress

    def __init__(self, problem: Problem, effort: float, start: Motion | None = None) -> None:
        """`start` is the `motion` of a search like this one, to begin from."""
        self._pacing, self._usual = problem.pacing, problem.usual
        self._optimiser = Optimiser(problem, self._pacing.longest_window)
        self._run, self._knots = Rehearsal(self._optimiser), self._optimiser.knots
        self._simulation = self._run.simulation
        self._budget = effort * problem.question.duration / PHYSICS_STEP
        self._rng, self.motion = np.random.default_rng(0), self._optimiser.motion
        if start is not None:
            self._adopt(start, slice(None))

    @property
    def work(self) -> int:
        """So far, in physics steps."""
        return self._optimiser.work

    def witness(self, patience: float) -> Array | None:
        """Torques for each control tick that follow the plan, unless `patience` retries at one place all fail.

        Whatever it finds, `torques` would have found on its way.
        """
        return None if self._overcome(self._go_on(), patience) else self._torques()

    def torques(self, patience: float = np.inf, *, to_the_end: bool = True) -> Array:
        """For each control tick. They follow the plan if a way was found, and otherwise as far as any did."""
        if (stuck := self._overcome(self._go_on(), patience)) is not None:
            self._return_to(stuck, stuck.knot + (0 if to_the_end else 1))
            return self.repair() if to_the_end else self._torques()
        witness = self._simulation.rollout()
        if not (leaning := leanings(self._simulation.model, witness)):
            return witness.ctrl[:-1]
        self._budget = min(self._budget, self._optimiser.work + LEANING_EFFORT * self._budget)
        self._run.minds_leaning = True
        return witness.ctrl[:-1] if self._overcome(leaning[0], patience) else self._torques()

    def repair(self, patience: float = 0) -> Array:
        """Go on to the end whatever rules break. Only a fall is tried again, or a stretch that leads to one."""
        self._optimiser.restyle(self._usual)
        self._run.minds_rule = False
        while (stuck := self._overcome(self._go_on(), patience)) is not None and patience:
            self._return_to(stuck, stuck.knot + 1)
            if self._simulation.trunk_down:
                break
            self._run.let_stray_until = stuck.knot + self._pacing.longest_window  # it may yet catch itself
        return self._torques()

    def _torques(self) -> Array:
        return self._simulation.rollout().ctrl[:-1]

    def _overcome(self, departure: Departure | None, patience: float = np.inf) -> _Failure | None:
        """Retry until the run gets to the plan's end. If the effort is spent first, return the furthest attempt."""
        pacing, best, tries = self._pacing, None, 0
        while departure is not None:
            if best is None or departure.when > best.departure.when:
                knot = min(int(departure.when / pacing.knot), self._run.knot - 1)
                if best is None or knot >= best.knot + pacing.near:
                    tries = 0
                kept = slice(max(knot - pacing.back[1], 0), None if self._run.minds_leaning else self._frontier(knot))
                best = _Failure(departure, knot, kept, Motion(*(part[kept].copy() for part in self.motion)), knot)
            reserve = pacing.plain_work * (self._knots - best.knot) * pacing.knot / PHYSICS_STEP
            if departure.when == 0 or tries >= patience or self._optimiser.work + reserve > self._budget:
                return best
            furthest_back = min(2 * pacing.back[0] + pacing.back[0] // 3 * tries, pacing.back[1])
            start = max(best.knot - int(self._rng.integers(pacing.back[0], furthest_back)), 0)
            self._return_to(best, start)
            self._press(best, departure)
            departure, best.shared = (self._polish if tries % 3 == 0 else self._restart)(best.knot), start
            tries += 1
        return None

    def _frontier(self, failure: int) -> int:
        """No retry of a failure changes the motion past this knot, unless it gets further."""
        return min(failure + self._pacing.longest_window, self._knots) + 1

    def _go_on(self, horizon: int | None = None, settled: int = 0) -> Departure | None:
        """Control as `mpc` does, to the end or the first departure. The motion up to `settled` is ready."""
        run, optimiser, pacing, began = self._run, self._optimiser, self._pacing, self._run.knot
        while run.knot < self._knots and not self._simulation.trunk_down:
            knot, end = run.knot, min(run.knot + (horizon or pacing.horizon), self._knots)
            if end > settled:
                optimiser.improve(knot, end, self._simulation.measure(), pacing.iterations)
            run.run_to(min(knot + pacing.shift, self._knots))
            if (departure := run.departure(knot)) is not None:
                return departure
            report_progress(f"{self.label}, at {self._simulation.time:.1f} of {self._knots * pacing.knot:.1f} s")
            if horizon and run.knot > began + pacing.longest_window:
                horizon = None
                optimiser.restyle(self._usual)
        return None

    def _polish(self, failure: int) -> Departure | None:
        """Optimise the best motion further, in one window across the failure."""
        end = min(failure + self._pacing.polish_ahead, self._knots)
        self._optimiser.restyle(self._usual)
        self._optimiser.improve(self._run.knot, end, self._simulation.measure(), POLISH_ITERATIONS)
        return self._go_on(settled=end)

    def _restart(self, failure: int) -> Departure | None:
        """Begin afresh, with another first guess, horizon and weights, to reach another local minimum."""
        first, rng, usual, pacing = self._run.knot, self._rng, self._usual, self._pacing
        kicks = SHAKE * rng.standard_normal((pacing.longest_window // 5 + 1, self._simulation.model.nu))
        end = min(failure + pacing.horizons[0], self._knots)
        self._optimiser.forget(first, self._frontier(failure) - 1)
        self._optimiser.forget(first, end, kicks.repeat(5, axis=0)[: end - first])
        changes = {name: getattr(usual, name) * float(np.exp(rng.normal(0, SPREAD))) for name in RESTYLED}
        self._optimiser.restyle(usual._replace(**changes))
        return self._go_on(int(rng.integers(*pacing.horizons)))

    def _press(self, best: _Failure, departure: Departure) -> None:
        """Weigh the rule that last broke more, and give up margins around the furthest failure."""
        goals, pacing = self._optimiser.problem.goals, self._pacing
        knot = int(departure.when / pacing.knot)
        stress = goals["stress"][max(knot - pacing.near, 0) : knot + pacing.near, RULES.index(departure.rule)]
        if departure.rule in ("stop", "wall"):
            stress[:] = np.minimum(LEANING_STRESS * stress, MOST_LEANING_STRESS)
            return
        stress[:] = np.minimum(STRESS * stress, MOST_STRESS)
        slack = goals["slack"][max(best.knot - pacing.around, 0) : best.knot + pacing.around]
        slack[:] = np.maximum(SLACK * slack, LEAST_SLACK)

    def _adopt(self, motion: Motion, knots: slice) -> None:
        for part, saved in zip(self.motion, motion, strict=True):
            part[knots] = saved

    def _return_to(self, best: _Failure, knot: int) -> None:
        """Be at `knot` of the best attempt."""
        self._adopt(best.motion, best.kept)
        self._run.rewind(min(best.shared, knot))
        self._run.run_to(knot)
