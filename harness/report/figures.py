"""The report's figures. Each function returns None if the trials give it nothing to show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from harness.drawing import palette
from harness.report import answers, tables
from harness.report.charts import MOST_SERIES, WIDTH, Positions, legend, panels, percent, wrapped
from harness.report.series import Series, Share, Sweep, text_of
from harness.results.statistics import mean_and_error, quartiles

PLANNED: dict[str, Any] = {"color": palette.PLANNED, "marker": "s", "mfc": "white", "linestyle": "--"}
CROSSED: dict[str, Any] = {"color": palette.ACTUAL, "marker": "o", "linestyle": "-"}
ANSWERS: dict[str, dict[str, Any]] = {
    "planned": PLANNED,
    "feasible": {"color": palette.VERDICT["feasible"], "marker": "D", "mfc": "white", "linestyle": ":"},
    "followed": {"color": palette.DEPARTURE, "marker": "^", "linestyle": "-."},
    "crossed": CROSSED,
}
# So that no two parts of a bar differ by colour alone.
HATCHES = {"fall": "////", "stalled": "....", "timeout": "xxxx", "planner": "////", "controller": "...."}
OPEN_RANGE: dict[str, Any] = {"linewidth": 4, "alpha": 0.35, "solid_capstyle": "butt"}
STAGE_COLOURS = ("#9ecae1", "#c7e9c0", "#bcbddc", "#fdd9a8", "#f4b6c2", "#a1d8d0", "#e6e2a0", "#d0b49f", "#7fa6c9")
METRICS = (
    ("com_rmse_m", "CoM error, rms (mm)", 1000),
    ("crossing_time_s", "crossing time (s)", 1),
    ("cost_of_transport", "cost of transport", 1),
)

Styles = Mapping[str, dict[str, Any]]


def success(sweep: Sweep) -> Figure:
    series = sweep.series[:MOST_SERIES]
    shares = [pair for one in series for cell in one.cells.values() for pair in cell.answers().items()]
    styles = {name: style for name, style in ANSWERS.items() if any(n == name and not s.untouched for n, s in shares)}
    if not (positions := Positions(sweep)).numeric:
        named = len(sweep.positions) > 1
        cells = [(f"{s.label}, {text_of(x)}" if named else s.label, c) for s in series for x, c in s.cells.items()]
        return _rate_rows([(name, cell.answers()) for name, cell in cells[: 2 * MOST_SERIES]], styles, "trials (%)")
    figure, axes, columns = panels(series, 1.9)
    for i, (plot, one) in enumerate(zip(axes, series, strict=True)):
        _rate_lines(plot, one, positions, styles)
        plot.grid(axis="y")
        positions.label(plot)
        plot.tick_params(labelleft=i % columns == 0)
        plot.set_ylabel("" if i % columns else "trials (%)")
    _rate_legend(figure, styles, [share for _, share in shares])
    return figure


def solve_time(sweep: Sweep) -> Figure | None:
    return _medians(sweep, [("solve_time_s", "solve time (s)", 1)])


def solve_stages(sweep: Sweep) -> Figure | None:
    """The bars of figure 4-7 of Burgess (2023), with one scale for every panel."""
    series = [s for s in sweep.series if any(c.values("solve_time_s") for c in s.cells.values())][:MOST_SERIES]
    if not series:
        return None
    positions, colours = Positions(sweep), {"other": "#d0d0d0"}
    figure, axes, columns = panels(series, 1.9 + positions.slant_height)
    used: dict[str, None] = {}
    for i, (plot, one) in enumerate(zip(axes, series, strict=True)):
        timed = {x: cell for x, cell in one.cells.items() if cell.values("solve_time_s")}
        places, means = [positions.at[x] for x in timed], [tables.stage_means(cell) for cell in timed.values()]
        floor = np.zeros(len(places))
        for stage in sorted(dict.fromkeys(name for mean in means for name in mean), key=lambda name: name == "other"):
            colour = colours.setdefault(stage, STAGE_COLOURS[(len(colours) - 1) % len(STAGE_COLOURS)])
            heights = [mean.get(stage, 0.0) for mean in means]
            plot.bar(places, heights, 0.7 * positions.gap, bottom=floor, color=colour)
            floor, used[stage] = floor + heights, None
        totals = np.array([mean_and_error(cell.values("solve_time_s")) for cell in timed.values()], dtype=float)
        plot.errorbar(places, *totals.T, linestyle="none", color=palette.INK, elinewidth=0.8, capsize=2)
        plot.set_ylabel("" if i % columns else "mean solve time (s)")
        plot.tick_params(labelleft=i % columns == 0)
        positions.label(plot)
    for plot in axes:
        plot.set_ylim(0, 1.1 * max(each.dataLim.y1 for each in axes) or 1)
    legend(figure, [Patch(color=colours[stage]) for stage in used], list(used))
    return figure


def motion(sweep: Sweep) -> Figure | None:
    return _medians(sweep, METRICS)


def _medians(sweep: Sweep, wanted: Sequence[tuple[str, str, float]]) -> Figure | None:
    """A panel for each metric that has values, with every series on it."""
    series, positions = sweep.series[:MOST_SERIES], Positions(sweep)
    metrics = [m for m in wanted if any(cell.values(m[0]) for s in series for cell in s.cells.values())]
    if not metrics:
        return None
    styles: list[dict[str, Any]] = [
        {"color": palette.series_colour(i), "marker": "os^vD<>"[i % 7], "linestyle": "-" if positions.numeric else ""}
        for i in range(len(series))
    ]
    figure = Figure((WIDTH, 2.4 + positions.slant_height), layout="constrained")
    for k, (name, title, scale) in enumerate(metrics):
        plot = figure.add_subplot(1, len(metrics), k + 1)
        for i, one in enumerate(series):
            spreads = {x: quartiles(values) for x, cell in one.cells.items() if (values := cell.values(name))}
            if spreads:
                shift = 0.5 * positions.gap * ((i + 0.5) / len(series) - 0.5)
                low, middle, high = scale * np.array(list(spreads.values())).T
                places = [positions.at[x] + shift for x in spreads]
                plot.errorbar(places, middle, np.abs([middle - low, high - middle]), elinewidth=0.7, **styles[i])
        if plot.dataLim.y1 > 20 * plot.dataLim.y0 > 0:
            plot.set_yscale("log")
            plot.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            plot.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            plot.yaxis.set_minor_locator(NullLocator())
        else:
            plot.set_ylim(0, 1.1 * plot.dataLim.y1 or 1)
        plot.set_ylabel(title)
        plot.grid(axis="y")
        positions.label(plot)
    drawn = [i for i, one in enumerate(series) if any(c.values(m[0]) for m in metrics for c in one.cells.values())]
    legend(figure, [Line2D([], [], **styles[i]) for i in drawn], [series[i].label for i in drawn])
    return figure


def outcomes(series: Sequence[Series]) -> Figure:
    return _stacked(series, [Counter(entry.outcome for entry in one.entries) for one in series], palette.OUTCOME)


def whose_failure(series: Sequence[Series]) -> Figure:
    return _stacked(series, [answers.parties(one.entries) for one in series], palette.BLAME)


def audit(series: Sequence[Series]) -> Figure | None:
    styles, rows = {"flagged by the audit": PLANNED, "passed every check": CROSSED}, []
    for one in series:
        if trials := tables.audited(one):
            groups = ([e for e in trials if bool(e.failed_checks) is flag] for flag in (True, False))
            rows.append((one.label, {n: Share(*tables.falls(group)) for n, group in zip(styles, groups, strict=True)}))
    return _rate_rows(rows[:MOST_SERIES], styles, "executed plans that fell (%)") if rows else None


def _stacked(series: Sequence[Series], counts: Sequence[Counter[str]], colours: Mapping[str, str]) -> Figure:
    series, counts = series[:MOST_SERIES], counts[:MOST_SERIES]
    figure, plot = _rows([one.label for one in series], "trials, all levels together (%)")
    seen = [kind for kind in colours if any(count[kind] for count in counts)]
    left = np.zeros(len(series))
    fills: dict[str, Any] = {
        kind: {"facecolor": colours[kind], "hatch": HATCHES.get(kind), "edgecolor": "white", "linewidth": 0.5}
        for kind in seen
    }
    for kind in seen:
        shares = [100 * count[kind] / count.total() for count in counts]
        plot.barh(range(len(series)), shares, 0.7, left=left, **fills[kind])
        left = left + shares
    plot.set_xlim(0, 100)
    names = ["no failure" if kind == "none" else kind for kind in seen]
    legend(figure, [Patch(**fills[kind]) for kind in seen], names)
    return figure


def _rate_lines(plot: Axes, series: Series, positions: Positions, styles: Styles) -> None:
    found = {positions.at[x]: cell.answers() for x, cell in series.cells.items()}
    for k, (name, style) in enumerate(styles.items()):
        shift = 0.12 * (k - (len(styles) - 1) / 2) * positions.gap
        shares = {x + shift: one[name] for x, one in found.items() if name in one}
        if shares:
            rates, errors = _settled(list(shares.values()))
            line = style if positions.numeric else style | {"linestyle": "none"}
            plot.errorbar(list(shares), rates, errors, elinewidth=0.7, **line)
        for x, ends in _open_ranges(shares).items():
            plot.plot([x, x], ends, color=style["color"], **OPEN_RANGE)
    plot.set_ylim(-4, 104)
    plot.set_yticks([0, 25, 50, 75, 100])
    for drawn in plot.lines:
        drawn.set_clip_on(False)


def _rate_rows(rows: Sequence[tuple[str, Mapping[str, Share]]], styles: Styles, axis: str) -> Figure:
    """Some rates with their intervals on each named row."""
    figure, plot = _rows([row[0] for row in rows], axis, max(0.3, 0.11 * len(styles)))
    styles = {name: style | {"linestyle": "none", "markersize": 4.5} for name, style in styles.items()}
    for k, (name, style) in enumerate(styles.items()):
        shift = 0.7 * ((k + 0.5) / len(styles) - 0.5)
        shares = {i + shift: row[name] for i, (_, row) in enumerate(rows) if name in row and row[name].total}
        if shares:
            rates, errors = _settled(list(shares.values()))
            plot.errorbar(rates, list(shares), xerr=errors, elinewidth=0.9, **style)
        for y, ends in _open_ranges(shares).items():
            plot.plot(ends, [y, y], color=style["color"], **OPEN_RANGE)
    plot.set_xlim(-2, 102)
    plot.grid(axis="x")
    _rate_legend(figure, styles, [share for _, row in rows for share in row.values()])
    return figure


def _settled(shares: Sequence[Share]) -> tuple[Any, Any]:
    """As `percent`, with no point where some trials have no answer."""
    rates, errors = percent([(share.yes, share.total) for share in shares])
    return np.where([share.unknown for share in shares], np.nan, rates), errors


def _open_ranges(shares: Mapping[float, Share]) -> dict[float, list[float]]:
    partly = {place: share for place, share in shares.items() if share.unknown and not share.untouched}
    return {place: [100 * s.yes / s.total, 100 * (s.yes + s.unknown) / s.total] for place, s in partly.items()}


def _rate_legend(figure: Figure, styles: Styles, shares: Sequence[Share]) -> None:
    handles = {name: Line2D([], [], **style) for name, style in styles.items()}
    if any(share.unknown and not share.untouched for share in shares):
        handles["range left open"] = Line2D([], [], color=palette.MUTED, **OPEN_RANGE)
    legend(figure, list(handles.values()), list(handles))


def _rows(names: Sequence[str], axis: str, pitch: float = 0.3) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, 0.75 + pitch * len(names)), layout="constrained")
    plot = figure.add_subplot()
    plot.set_yticks(range(len(names)), [wrapped(name, 40, 2) for name in names])
    plot.set_ylim(len(names) - 0.4, -0.6)
    plot.set_xlabel(axis)
    return figure, plot
