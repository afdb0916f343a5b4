"""Planar beside 3-D. Runs with different offsets or pushes are never pooled."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from harness.report.series import Series, Sweep
from harness.report.tables import NONE, Rate, Table, kind_of_cause, named_cells
from harness.results.trial_summary import LiftSummary, TrialSummary


def rates(sweep: Sweep) -> Table:
    rows: list[list[str | Rate]] = []
    for name, x, cell in named_cells(sweep):
        groups = defaultdict(list)
        for entry, lift in _lifted(cell.entries):
            groups[lift.numbers["offset_m"], lift.numbers["push_impulse"]].append((entry, lift))
        for (offset, push), pairs in sorted(groups.items()):
            across = [lift for _, lift in pairs if lift.outcome == "success"]
            planar = [lift for entry, lift in pairs if entry.succeeded]
            drift = max((abs(lift.numbers.get("final_y_m", 0.0)) for lift in across), default=None)
            rows.append(
                [
                    name,
                    x,
                    f"{1000 * offset:g} mm, {push:g} N s",
                    f"{len(pairs)} of {len(cell.entries)}",
                    Rate(len(planar), len(pairs)),
                    Rate(len(across), len(pairs)),
                    Rate(sum(lift.outcome == "success" for lift in planar), len(planar)),
                    NONE if drift is None else f"{1000 * drift:.0f}",
                ]
            )
    head = ["Offset, push", "Lifted", "Crossed in the plane", "Crossed in 3-D", "Held in 3-D", "Most drift, mm"]
    return Table(["Series", sweep.axis, *head], rows, 3)


def changes(series: Sequence[Series]) -> Table:
    rows = []
    for one in series:
        counts = Counter((e.outcome, lift.outcome, kind_of_cause(lift)) for e, lift in _lifted(one.entries))
        rows += [[one.label, *kind, str(count)] for kind, count in counts.most_common() if kind[0] != kind[1]]
    return Table(["Series", "In the plane", "In 3-D", "Cause in 3-D", "Trials"], rows, 4)


def _lifted(entries: Sequence[TrialSummary]) -> Iterator[tuple[TrialSummary, LiftSummary]]:
    return ((entry, entry.lift) for entry in entries if entry.lift)
