"""Scores on the suite, beside those that ship for our planners."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harness.drawing import palette
from harness.report.charts import LINE, MOST_SERIES, WIDTH, legend, wrapped
from harness.report.series import labels
from harness.report.tables import NONE, Table
from harness.results.suite import Score, describe, describe_time, scores, shipped
from harness.results.trial_summary import TrialSummary
from harness.terrains.suite import COURSES, TOP_LEVEL

ELSEWHERE = "\N{DAGGER}"  # marks a time from another machine
MARKS: dict[bool, Any] = {
    False: {"color": palette.ACTUAL, "marker": "o"},
    True: {"color": palette.MUTED, "marker": "s", "mfc": "white"},
}


class Row(NamedTuple):
    name: str
    score: Score
    is_shipped: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} (shipped)" if self.is_shipped else self.name


def suite_labels(entries: Iterable[TrialSummary]) -> list[str]:
    return labels(list(scores(entries)))


def rows(entries: Iterable[TrialSummary], names: Mapping[str, str] | None = None) -> list[Row]:
    """The trials' own scores and the shipped ones, the best first. There are none if no trial is of the suite."""
    found = scores(entries)
    named = [(names or {}).get(label, label) for label in labels(list(found))]
    own = [Row(name, score) for name, score in zip(named, found.values(), strict=True)]
    return ranked([*own, *(Row(name, score, True) for name, score in shipped().items())]) if own else []


def ranked(unsorted: Iterable[Row]) -> list[Row]:
    return sorted(unsorted, key=lambda row: -total.value if (total := row.score.overall) else 1)


def totals(shown: list[Row]) -> Table:
    cells = [
        [
            row.label,
            describe(row.score.overall, 0),
            str(sum(len(one.levels) for one in row.score.courses.values())),
            describe_time(row.score.crossing_s),
            _planning(row, row.score.planning_s),
        ]
        for row in shown
    ]
    return Table(["Series", "Score, of 100", "Trials", "Crossing, s", "Planning, s"], cells)


def by_course(shown: list[Row]) -> Table:
    cells = [
        [
            course,
            row.label,
            describe(one.half_level),
            f"{sum(one.crossed)} of {len(one.levels)}",
            describe_time(one.crossing_s),
            _planning(row, one.planning_s),
        ]
        for course in COURSES
        for row in shown
        if (one := row.score.courses.get(course))
    ]
    head = ["Course", "Series", "Level of half success", "Crossed", "Crossing, s", "Planning, s"]
    return Table(head, cells, 2, "Each course as numbers")


def figure(shown: list[Row]) -> Figure:
    """A panel for the score and one for each course, with a row for each series."""
    shown = shown[:MOST_SERIES]
    names = [wrapped(row.name, 26, 2) for row in shown]
    height = (0.03 + LINE * (1 + max(name.count("\n") for name in names))) * len(shown)
    drawn = Figure((WIDTH, 2 * (height + 0.7)), layout="constrained")
    for plot, course in zip(drawn.subplots(2, 5, sharey=True).flat, (None, *COURSES), strict=True):
        for y, row in enumerate(shown):
            one = row.score.courses.get(course or "")
            if estimate := row.score.overall if course is None else one and one.half_level:
                spread = [[estimate.value - estimate.low], [estimate.high - estimate.value]]
                plot.errorbar(estimate.value, y, xerr=spread, clip_on=False, **MARKS[row.is_shipped])
        top = 100 if course is None else TOP_LEVEL
        plot.set(xlim=(0, top), xticks=range(0, top + 1, top // 4), ylim=(len(shown) - 0.4, -0.6))
        plot.set_xlabel("score" if course is None else "level of half success")
        plot.set_title(course or "overall", fontweight="normal" if course else "bold")
        plot.set_yticks(range(len(shown)), names)
        plot.grid()
    if len({row.is_shipped for row in shown}) > 1:
        handles = [Line2D([], [], **style) for style in MARKS.values()]
        legend(drawn, handles, ["these trials", "shipped with the harness"])
    return drawn


def _planning(row: Row, seconds: float | None) -> str:
    return NONE if seconds is None else describe_time(seconds) + ELSEWHERE * row.is_shipped
