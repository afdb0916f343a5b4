"""What the report's figures share: their style, their grids of panels, and their x axis."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.drawing import palette
from harness.report.series import Series, Sweep, text_of
from harness.results.statistics import wilson
from harness.results.trial_summary import is_number

WIDTH = 7.16  # inches, that of a two-column IEEE page
MOST_SERIES = 24  # in one figure; the tables have them all
LINE = 0.14  # inches, of text
STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "hatch.linewidth": 0.5,
    "grid.color": palette.GRID,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a name may hold a dollar sign
    "text.usetex": False,
}


def wrapped(text: str, width: int, lines: int = 3) -> str:
    return "\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder="..."))


def panels(series: Sequence[Series], height: float) -> tuple[Figure, list[Axes], int]:
    """A titled panel for each series, and how many stand in a row. Long titles make the figure taller."""
    rows = math.ceil(len(series) / 4)
    columns = math.ceil(len(series) / rows)
    titles = [wrapped(one.label, 104 // max(columns, 2)) for one in series]
    height += LINE * max(title.count("\n") for title in titles)
    figure = Figure((WIDTH if columns > 1 else 0.62 * WIDTH, rows * height + 0.5), layout="constrained")
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(series))]
    for plot, title in zip(axes, titles, strict=True):
        plot.set_title(title, y=1.0)
    return figure, axes, columns


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Below the panels, in as many columns as fit."""
    texts = [wrapped(label, 100, 2).replace("_", "\N{ZERO WIDTH SPACE}_", label.startswith("_")) for label in labels]
    columns = min(max(int(figure.get_figwidth() * 15) // (max(map(len, texts)) + 6), 1), len(texts))
    lines = 1 + max(text.count("\n") for text in texts)
    figure.set_figheight(figure.get_figheight() + (0.03 + LINE * lines) * math.ceil(len(texts) / columns))
    figure.legend(handles, texts, loc="outside lower center", ncols=columns, columnspacing=1.4)


class Positions:
    """Where a sweep's values go along x: to scale if they are numbers far enough apart, and otherwise evenly."""

    def __init__(self, sweep: Sweep) -> None:
        values, self._axis = sweep.positions, sweep.axis
        self.numeric = sum(map(is_number, values)) > 1
        to_scale = self.numeric and all(map(is_number, values)) and np.diff(values).min() >= np.ptp(values) / 25
        self.at = dict(zip(values, map(float, values if to_scale else range(len(values))), strict=True))
        self.gap = float(np.diff(values).min()) if to_scale else 1.0
        self._every = math.ceil(len(values) / 11) if self.numeric else 1
        self._texts = ["n/a" if x is None else wrapped(text_of(x), 24, 2) for x in self.at][:: self._every]
        slanted = sum(map(len, self._texts)) > 20 and len(values) > 1
        self.slant_height = 0.04 * min(max(map(len, self._texts)), 28) * slanted  # inches that its labels take

    def label(self, plot: Axes) -> None:
        places = list(self.at.values())
        slant: Any = {"rotation": 40, "ha": "right"} if self.slant_height else {}
        plot.set_xticks(places[:: self._every], self._texts, **slant)
        plot.set_xlim(places[0] - 0.6 * self.gap, places[-1] + 0.6 * self.gap)
        plot.set_xlabel(self._axis)


def percent(counts: Sequence[tuple[int, int]]) -> tuple[Any, Any]:
    """Rates in percent, and the distances down and up to the ends of their 95% intervals."""
    rates = np.array([count / total for count, total in counts])
    return 100 * rates, 100 * np.abs(np.array([wilson(*count) for count in counts]).T - rates)
