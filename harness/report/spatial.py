"""Planar beside 3-D. Runs with different offsets or pushes are never pooled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from harness.report.causes import count_causes
from harness.report.series import Series, Sweep
from harness.report.tables import NONE, Rate, Table, named_cells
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
        counted = count_causes(((entry.outcome, lift.outcome), lift.cause) for entry, lift in _lifted(one.entries))
        rows += [[one.label, *both, cause, str(count)] for both, cause, count in counted if both[0] != both[1]]
    return Table(["Series", "In the plane", "In 3-D", "Cause in 3-D", "Trials"], rows, 4)


def _lifted(entries: Sequence[TrialSummary]) -> Iterator[tuple[TrialSummary, LiftSummary]]:
    return ((entry, entry.lift) for entry in entries if entry.lift)
