"""The page's first screen: what was run, and which series did best."""

from statistics import median

from harness.report.answers import share_of
from harness.report.series import Cell, Series, Sweep, only, part_name, text_of
from harness.report.tables import NONE, Rate, Table

PARTS = {
    "robot": "Robot",
    "terrain": "Terrain",
    "planner": "Planner",
    "controller": "Controller",
    "perturb": "Perturbation",
}
MOST_NAMED = 8  # of each part; the foot of the page has every config


def setup(by_level: Sweep) -> dict[str, str]:
    """The names of every part that was used."""
    named = {}
    for group, title in PARTS.items():
        names = list(dict.fromkeys(part_name(series.config, group) for series in by_level.series))
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        named[title] = ", ".join(names[:MOST_NAMED]) + more
    if levels := [text_of(level) for level in by_level.positions if level is not None]:
        named["Terrain"] += f", {'levels' if len(levels) > 1 else 'level'} {', '.join(levels)}"
    return named


def ranking(by_level: Sweep) -> Table:
    """By the share crossed and then the share followed, over all levels. Series that tie share a place."""
    pooled = {series: Cell(series.config, series.entries) for series in by_level.series}
    merit = {series: _merit(cell) for series, cell in pooled.items()}
    rows: list[list[str | Rate]] = []
    for series in sorted(pooled, key=merit.__getitem__, reverse=True):
        place = 1 + sum(other > merit[series] for other in merit.values())
        answers, times = pooled[series].answers(), map(pooled[series].values, ("solve_time_s", "solve_cpu_s"))
        shares = (share_of(question, answers.get(question)) for question in reversed(Cell.QUESTIONS))
        medians = (f"{median(seconds):.2g}" if seconds else NONE for seconds in times)
        rows.append([f"{place}. {series.label}", *shares, *medians])
    return Table(["Series", *map(str.capitalize, reversed(Cell.QUESTIONS)), "Median solve, s", "CPU, s"], rows)


def ranking_note(by_level: Sweep) -> str:
    note = (
        "Best first, over all levels: by the share that crossed, and then that followed. Brackets hold 95% intervals."
    )
    if len(set(map(_courses, by_level.series))) > 1:
        note += " These series did not all meet the same terrains, levels and seeds, so compare them with care."
    return note


def _merit(cell: Cell) -> tuple[float, ...]:
    counts = cell.succeeded(), cell.count(lambda entry: entry.followed)
    return tuple(passed / total for passed, total in counts)


def _courses(series: Series) -> frozenset[object]:
    terrain = only(series.config, "terrain")
    return frozenset(
        (terrain, x, entry.seed, entry.course) for x, cell in series.cells.items() for entry in cell.entries
    )
