"""`table.tex`: the report's main table, for a paper."""

from collections.abc import Sequence
from statistics import median

from harness.report.series import Cell, Share, Sweep, text_of
from harness.report.tables import NONE, Table
from harness.results.statistics import wilson

MARK = b"% Written by harness.report. It needs \\usepackage{booktabs}."
RATES_CAPTION = (
    "Trials in which the planner returned a plan, some torques could follow that plan (feasible), the controller did "
    "follow it, and the robot reached the goal. Brackets hold Wilson's 95% interval, in percent. A range of counts "
    "allows for plans that are undecided or not verified. Planning times are medians."
)
SUITE_CAPTION = (
    "Scores on the suite, with 95% intervals: the mean over its courses of the level at which success falls to half, "
    "where the top level is 100. Times are medians."
)
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "\n": " ", "\r": " ", NONE: "--"}
)


def rates(sweep: Sweep) -> Table:
    """A row for each series and level. A question that was put for no trial has no column."""
    cells = [(series.label, x, cell) for series in sweep.series for x, cell in series.cells.items()]
    asked = {name for *_, cell in cells for name, share in cell.answers().items() if not share.untouched}
    questions = [name for name in Cell.QUESTIONS if name in asked]
    has_axis = sweep.positions != [None]
    rows = []
    for label, x, cell in cells:
        names = [label, NONE if x is None else text_of(x)] if has_axis else [label]
        counts = [_count(cell.answers().get(name)) for name in questions]
        rows.append([*names, *counts, _median(cell.values("solve_time_s")), _median(cell.values("solve_cpu_s"))])
    head = ["Series", sweep.axis.capitalize()] if has_axis else ["Series"]
    return Table([*head, *map(str.capitalize, questions), "Planning (s)", "CPU (s)"], rows, len(head))


def latex(table: Table, caption: str) -> bytes:
    def line(cells: Sequence[object]) -> str:
        text = " & ".join(str(cell).translate(_ESCAPES) for cell in cells)
        guard = "{}" if text.lstrip().startswith(("[", "*")) else ""  # or the line before would take it for an option
        return rf"    {guard}{text} \\"

    columns = "l" * table.names + "r" * (len(table.head) - table.names)
    lines = [r"\begin{table*}", r"  \centering\footnotesize", rf"  \caption{{{caption.translate(_ESCAPES)}}}"]
    lines += [r"  \label{tab:harness}", rf"  \begin{{tabular}}{{{columns}}}", r"    \toprule", line(table.head)]
    lines += [r"    \midrule", *map(line, table.rows), r"    \bottomrule", r"  \end{tabular}", r"\end{table*}"]
    return MARK + "\n".join(["", *lines, ""]).encode("utf-8", "replace")


def _count(share: Share | None) -> str:
    if share is None or share.untouched:
        return NONE
    if share.unknown:
        return f"{share.yes}{NONE}{share.yes + share.unknown}/{share.total}"
    low, high = wilson(share.yes, share.total)
    return f"{share.yes}/{share.total} [{100 * low:.0f}, {100 * high:.0f}]"


def _median(seconds: Sequence[float]) -> str:
    if not seconds:
        return NONE
    middle = median(seconds)
    return f"{middle:.0f}" if middle >= 10 else f"{middle:.2g}"
