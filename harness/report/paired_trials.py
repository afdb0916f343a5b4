"""Compares two series on the very same courses and disturbances."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import median
from typing import Any

from harness.report.series import Series, only
from harness.results.statistics import mcnemar
from harness.results.trial_summary import MISSING, TrialSummary

WORLD = ("robot", "terrain", "task", "perturb")


@dataclass(frozen=True)
class Paired:
    pairs: list[tuple[TrialSummary, TrialSummary]]

    def count(self, first: bool, second: bool) -> int:
        return sum((a.succeeded, b.succeeded) == (first, second) for a, b in self.pairs)

    @property
    def p_value(self) -> float:
        """McNemar's exact test. One seed gives related terrains at every level, so it casts a single vote."""
        lead: Counter[tuple[int, str]] = Counter()
        for a, b in self.pairs:
            lead[a.seed, a.course] += a.succeeded - b.succeeded
        return mcnemar(sum(net > 0 for net in lead.values()), sum(net < 0 for net in lead.values()))

    @property
    def time_ratio(self) -> float | None:
        """The median of the first's solve time over the second's, where both found a plan."""
        times = [[e.numbers.get("solve_time_s") for e in pair if e.planned] for pair in self.pairs]
        ratios = [both[0] / both[1] for both in times if len(both) == 2 and both[0] and both[1]]
        return median(ratios) if ratios else None


def comparisons(series: Sequence[Series]) -> Iterator[tuple[Series, Series, dict[Any, Paired]]]:
    """Each two series that met the same world, with their pairs of trials at each level.

    Two that differ in both planner and controller are left out if a third lets one change at a time.
    """
    parts = {s: (only(s.config, *WORLD), only(s.config, "planner"), only(s.config, "controller")) for s in series}
    present = set(parts.values())
    for first, second in combinations(series, 2):
        (world, planner, controller), (other_world, other_planner, other_controller) = parts[first], parts[second]
        between = {(world, planner, other_controller), (world, other_planner, controller)}
        if world != other_world or (planner != other_planner and controller != other_controller and between & present):
            continue
        levels = {}
        for level, cell in first.cells.items():
            others = _by_seed(second.cells[level].entries) if level in second.cells else {}
            if pairs := [(entry, others[key]) for key, entry in _by_seed(cell.entries).items() if key in others]:
                levels[level] = Paired(pairs)
        if levels:
            yield first, second, levels


def _by_seed(entries: list[TrialSummary]) -> dict[tuple[int, str], TrialSummary]:
    return {(entry.seed, entry.course): entry for entry in entries if entry.outcome != MISSING}
