"""The true scene under the optimiser's feedback law, with a way back to any knot."""

from harness.core.robot import State
from harness.judge.claims import Departure
from harness.judge.leaning import leanings
from harness.judge.loop import run_until
from harness.mechanics.arrays import Array
from harness.search.optimiser import Optimiser
from harness.sim.base import Diverged

TICK_WORK = 8  # physics steps that a tick of the true scene costs, with its feedback and judging


class Rehearsal:
    def __init__(self, optimiser: Optimiser) -> None:
        question = optimiser.problem.question
        self.simulation, self._question, self._optimiser = question.simulation(), question, optimiser
        self._ticks, self.minds_leaning = optimiser.problem.pacing.ticks_per_knot, False
        self.minds_rule = True  # or else a departure is a fall, or going astray
        self.let_stray_until = 0  # a knot
        self._bookmarks = [self.simulation.bookmark()] * optimiser.knots

    @property
    def knot(self) -> int:
        return self.simulation.ticks // self._ticks

    def run_to(self, end: int) -> None:
        self._optimiser.work += TICK_WORK * self._ticks * max(end - self.knot, 0)
        try:
            run_until(self.simulation, self._act, end * self._ticks, or_fall=False)
        except Diverged:  # as good as a fall
            self.rewind(self.knot)
            self.simulation.trunk_down = True

    def rewind(self, knot: int) -> None:
        self.simulation.rewind(self._bookmarks[knot])

    def departure(self, since: int) -> Departure | None:
        """The first since this knot."""
        simulation = self.simulation
        if not self.minds_rule:
            is_astray = self.knot > self.let_stray_until and self._optimiser.problem.is_astray(
                self.knot, simulation.measure()
            )
            return (
                Departure("com", "the robot is lost", simulation.time, 0.0)
                if is_astray or simulation.trunk_down
                else None
            )
        rule = self._question.rule
        first = rule.first_tick_to_judge(since * self._optimiser.problem.pacing.knot, simulation.time)
        departure = rule.judge(simulation, first).departure
        if departure is None and simulation.trunk_down:
            return Departure("collision", "the robot fell", simulation.time, 0.0)
        if departure is None and self.minds_leaning:
            return next(iter(leanings(simulation.model, simulation.rollout(since * self._ticks))), None)
        return departure

    def _act(self, state: State) -> Array:
        knot, tick = divmod(self.simulation.ticks, self._ticks)
        if tick == 0:
            self._bookmarks[knot], self._added = self.simulation.bookmark(), self._optimiser.input_at(knot, state)
        return self._optimiser.problem.torque(knot, tick, self._added, state)
