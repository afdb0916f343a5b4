"""The true scene under the optimiser's feedback law, with a way back to any knot."""

from harness.core.robot import State
from harness.judge.following import Departure
from harness.judge.leaning import leanings
from harness.judge.loop import run_until
from harness.mechanics.arrays import Array
from harness.search.optimiser import Optimiser
from harness.search.problem import KNOT, TICKS_PER_KNOT
from harness.sim.base import Diverged

REHEARSING = 40  # physics steps that a knot of the true scene costs, with its feedback and judging


class Rehearsal:
    def __init__(self, optimiser: Optimiser) -> None:
        question = optimiser.problem.question
        self.simulation, self._rule, self._optimiser = question.simulation(), question.rule, optimiser
        self.minds_leaning = False
        self._bookmarks = [self.simulation.bookmark()] * optimiser.knots

    @property
    def knot(self) -> int:
        return self.simulation.ticks // TICKS_PER_KNOT

    def run_to(self, end: int) -> None:
        self._optimiser.work += REHEARSING * max(end - self.knot, 0)
        try:
            run_until(self.simulation, self._act, end * TICKS_PER_KNOT, or_fall=False)
        except Diverged:  # as good as a fall
            self.rewind(self.knot)
            self.simulation.trunk_down = True

    def rewind(self, knot: int) -> None:
        self.simulation.rewind(self._bookmarks[knot])

    def departure(self, since: int) -> Departure | None:
        """The first since this knot."""
        simulation = self.simulation
        first = self._rule.first_tick_to_judge(since * KNOT, simulation.time)
        departure = self._rule.judge(simulation, first).departure
        if departure is None and simulation.trunk_down:
            return Departure("collision", "the simulation diverged", simulation.time, 0.0)
        if departure is None and self.minds_leaning:
            return next(iter(leanings(simulation.model, simulation.rollout(since * TICKS_PER_KNOT))), None)
        return departure

    def _act(self, state: State) -> Array:
        knot, tick = divmod(self.simulation.ticks, TICKS_PER_KNOT)
        if tick == 0:
            self._bookmarks[knot], self._added = self.simulation.bookmark(), self._optimiser.input_at(knot, state)
        return self._optimiser.problem.torque(knot, tick, self._added, state)
