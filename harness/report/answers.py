"""The tables that keep the four answers apart, and that say whose failure each trial is."""

from collections import Counter
from collections.abc import Callable, Sequence

from harness.report.series import Cell, Series, Share, Sweep, text_of
from harness.report.tables import NONE, Rate, Table, named_cells
from harness.results.blame import NOBODY, PARTIES
from harness.results.trial_summary import MISSING, NOT_VERIFIED, TrialSummary

COUNTED: dict[str, Callable[[TrialSummary], bool]] = {  # beside the rates, wherever there are any
    "gave up later": lambda entry: entry.gave_up,
    "infeasible": lambda entry: entry.verdict == "infeasible",
    "undecided": lambda entry: entry.verdict == "undecided",
    NOT_VERIFIED: lambda entry: entry.verdict == NOT_VERIFIED,
    "missing": lambda entry: entry.outcome == MISSING,
}


def rates(sweep: Sweep) -> Table:
    rows: list[list[str | Rate]] = []
    positions = sweep.positions
    for series in sweep.series:
        cells = [series.cells.get(x) for x in positions]
        answers = [cell.answers() if cell else {} for cell in cells]
        for question in Cell.QUESTIONS:
            if any(question in one for one in answers):
                rows.append([series.label, question, *(share_of(question, one.get(question)) for one in answers)])
        for name, test in COUNTED.items():
            if any(map(test, series.entries)):
                rows.append([series.label, name, *(str(cell.count(test)[0]) if cell else NONE for cell in cells)])
    prefix = "" if sweep.axis == "terrain" else f"{sweep.axis.rpartition('.')[2]} "
    return Table(["Series", "", *("all" if x is None else prefix + text_of(x) for x in positions)], rows, 2)


def parties(entries: Sequence[TrialSummary]) -> Counter[str]:
    return Counter(entry.blame.whose if entry.blame else MISSING for entry in entries)


def failures(sweep: Sweep) -> Table:
    counts = [(name, x, parties(cell.entries)) for name, x, cell in named_cells(sweep)]
    shown = (*PARTIES, MISSING) if any(count[MISSING] for _, _, count in counts) else PARTIES
    rows = [[name, x, str(count.total()), *(str(count[party]) for party in shown)] for name, x, count in counts]
    head = ["No failure" if party == NOBODY else party.capitalize() for party in shown]
    return Table(["Series", sweep.axis, "Trials", *head], rows, 2)


def reasons(series: Sequence[Series]) -> Table:
    rows = []
    for one in series:
        counts = Counter(entry.blame for entry in one.entries if entry.blame and entry.blame.whose != NOBODY)
        for blame in sorted(counts, key=lambda blame: (PARTIES.index(blame.whose), -counts[blame])):
            rows.append([one.label, blame.whose, blame.why, str(counts[blame])])
    return Table(["Series", "Whose", "Why", "Trials"], rows, 3)


def share_of(question: str, share: Share | None) -> str | Rate:
    if share is None:
        return NONE
    if share.untouched:
        return NOT_VERIFIED if question == "feasible" else "not known"
    return Rate(share.yes, share.total) if not share.unknown else share.range_text()
