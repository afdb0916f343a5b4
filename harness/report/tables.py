"""The report's tables, as plain text and counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from harness.report.causes import count_causes
from harness.report.paired_trials import Paired, comparisons
from harness.report.series import Cell, Series, Sweep, text_of
from harness.results.statistics import mean_and_error, quartiles
from harness.results.trial_summary import MISSING, TrialSummary

NONE = "\N{EN DASH}"
CAUSES_SHOWN = 6  # for each series; the rest share a row


class Rate(NamedTuple):
    passed: int
    total: int


@dataclass(frozen=True)
class Table:
    head: Sequence[str]
    rows: Sequence[Sequence[str | Rate]]
    names: int = 1  # leading columns that hold names, not numbers
    folded: str | None = None  # the title under which it is hidden until asked for


def stage_means(cell: Cell) -> dict[str, float]:
    """Each stage's mean over the trials with a solve time. They add up to the mean solve time."""
    timed = [entry for entry in cell.entries if "solve_time_s" in entry.numbers]
    totals: dict[str, float] = {}
    for entry in timed:
        for name, seconds in (entry.stage_times or {"other": entry.numbers["solve_time_s"]}).items():
            totals[name] = totals.get(name, 0.0) + seconds / len(timed)
    return totals


def solve_times(sweep: Sweep) -> Table:
    rows = []
    for name, x, cell in named_cells(sweep):
        if times := cell.values("solve_time_s"):
            mean, error = mean_and_error(times)
            stages = ", ".join(f"{stage} {seconds:.2g}" for stage, seconds in stage_means(cell).items())
            within = "" if error is None else f" ± {error:.2g}"
            medians = spread(times), spread(cell.values("solve_cpu_s"))
            rows.append([name, x, str(len(times)), f"{mean:.3g}{within}", *medians, f"{max(times):.3g}", stages])
    head = ["Series", sweep.axis, "Timed", "Mean ± s.e., s", "Median, s", "Median CPU, s", "Longest, s"]
    return Table([*head, "Mean of each stage, s"], rows, 2, "Solve times as numbers")


def motion(sweep: Sweep) -> Table:
    rows: list[list[str | Rate]] = [
        [
            name,
            x,
            spread([1000 * error for error in cell.values("com_rmse_m")]),
            spread([1000 * error for error in cell.values("com_rmse_m", successes=True)]),
            spread(cell.values("crossing_time_s")),
            spread(cell.values("cost_of_transport")),
            _rate([strikes > 0 for strikes in cell.values("leg_strikes", successes=True)]),
        ]
        for name, x, cell in named_cells(sweep)
    ]
    head = ["CoM error, mm", "In successes, mm", "Crossing time, s", "Cost of transport", "Successes with a leg strike"]
    return Table(["Series", sweep.axis, *head], rows, 2, "Medians and quartiles as numbers")


def causes(series: Sequence[Series]) -> Table:
    rows = []
    for one in series:
        ranked = count_causes(((e.outcome, e.violation or NONE), _cause(e)) for e in one.entries if not e.succeeded)
        for (outcome, violation), cause, count in ranked[:CAUSES_SHOWN]:
            rows.append([one.label, outcome, cause, violation, str(count)])
        if rest := ranked[CAUSES_SHOWN:]:
            rows.append([one.label, "", f"{len(rest)} rarer causes", "", str(sum(kind.trials for kind in rest))])
    return Table(["Series", "Outcome", "Cause", "Violation before it", "Trials"], rows, 4)


def paired(series: Sequence[Series]) -> list[Table]:
    def columns(pairs: Paired) -> list[str]:
        counts = (pairs.count(*pattern) for pattern in ((True, True), (True, False), (False, True), (False, False)))
        ratio = NONE if (value := pairs.time_ratio) is None else f"{value:.3g}"
        return [str(len(pairs.pairs)), *map(str, counts), f"{pairs.p_value:.2g}", ratio]

    overall, by_level = [], []
    for a, b, levels in comparisons(series):
        overall.append([a.label, b.label, *columns(Paired([p for level in levels.values() for p in level.pairs]))])
        if len(levels) > 1:
            by_level += [[a.label, b.label, text_of(level), *columns(pairs)] for level, pairs in levels.items()]
    head = ["Pairs", "Both succeed", "Only A", "Only B", "Neither", "p", "Solve time A / B"]
    return [Table(["A", "B", *head], overall, 2), Table(["A", "B", "level", *head], by_level, 3, "Level by level")]


def audited(series: Series) -> list[TrialSummary]:
    return [entry for entry in series.entries if entry.audit and entry.executed]


def falls(entries: Sequence[TrialSummary]) -> Rate:
    return Rate(sum(entry.outcome == "fall" for entry in entries), len(entries))


def audit(series: Sequence[Series]) -> list[Table]:
    overall: list[list[str | Rate]] = []
    by_check: list[list[str | Rate]] = []
    for one in series:
        if not (trials := audited(one)):
            continue
        fallen = [entry for entry in trials if entry.outcome == "fall"]
        overall.append(
            [
                one.label,
                falls([entry for entry in trials if entry.failed_checks]),
                falls([entry for entry in trials if not entry.failed_checks]),
                _rate([bool(entry.failed_checks) for entry in fallen]),
                _rate([entry.violation is not None for entry in fallen]),
                _rate([bool(entry.failed_checks) for entry in trials if entry.succeeded]),
            ]
        )
        for check, _ in Counter(name for entry in trials for name in entry.failed_checks).most_common():
            groups = ([entry for entry in trials if entry.audit.get(check) is passed] for passed in (False, True))
            by_check.append([one.label, check, *map(falls, groups)])
    head = ["Flagged plans that fell", "Clean plans that fell", "Falls flagged", "Falls after a violation"]
    return [
        Table(["Series", *head, "Successes flagged"], overall),
        Table(["Series", "Check", "Fell when it failed", "Fell when it passed"], by_check, 2, "Check by check"),
    ]


def rehearsal(sweep: Sweep) -> Table:
    rows: list[list[str | Rate]] = []
    for name, x, cell in named_cells(sweep):
        bets = [(e.numbers[key], e.succeeded) for e in cell.entries if (key := "rehearsal_pass_rate") in e.numbers]
        if bets:
            rows.append(
                [
                    name,
                    x,
                    f"{fmean(chance for chance, _ in bets):.0%}",
                    _rate([won for _, won in bets]),
                    _rate([won for chance, won in bets if chance == 1]),
                    _rate([won for chance, won in bets if chance < 1]),
                    f"{fmean((chance - won) ** 2 for chance, won in bets):.3f}",
                ]
            )
    head = ["Mean pass rate", "Succeeded", "After passing every rehearsal", "After failing some", "Brier score"]
    return Table(["Series", sweep.axis, *head], rows, 2)


def settings(series: Sequence[Series]) -> Table:
    rows = [[one.label, "  ".join(f"{key}={text_of(value)}" for key, value in one.config)] for one in series]
    return Table(["Series", "Config"], rows, 2, "The whole config of each series")


def named_cells(sweep: Sweep) -> list[tuple[str, str, Cell]]:
    return [(s.label, NONE if x is None else text_of(x), cell) for s in sweep.series for x, cell in s.cells.items()]


def _rate(flags: Sequence[bool]) -> Rate:
    return Rate(sum(flags), len(flags))


def spread(values: Sequence[float]) -> str:
    if not values:
        return NONE
    low, middle, high = (f"{value:.0f}" if value >= 100 else f"{value:.3g}" for value in quartiles(values))
    return f"{middle} ({low}{NONE}{high})" if len(values) > 1 else middle


def _cause(entry: TrialSummary) -> str:
    return "unreadable" if entry.outcome == MISSING and "result.json" in entry.cause else entry.cause
