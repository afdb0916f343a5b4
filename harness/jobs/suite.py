"""What the terminal says after the suite."""

from rich.console import Console
from rich.table import Table

from harness.report.suite import Row
from harness.results.suite import describe, describe_time
from harness.terrains.suite import TOP_LEVEL


def print_scores(console: Console, rows: list[Row]) -> None:
    for row in (row for row in rows if not row.is_shipped):
        table = Table(box=None, pad_edge=False)
        table.add_column(row.name)
        for name in (f"half success at level (of {TOP_LEVEL})", "crossed", "crossing s", "planning s"):
            table.add_column(name, justify="right")
        for course, one in row.score.courses.items():
            times = describe_time(one.crossing_s), describe_time(one.planning_s)
            table.add_row(course, describe(one.half_level), f"{sum(one.crossed)}/{len(one.levels)}", *times)
        overall = f"{describe(row.score.overall, 0)} of 100" if row.score.overall else "needs every course"
        table.add_row("score", overall, "", *map(describe_time, (row.score.crossing_s, row.score.planning_s)))
        console.print(table, "")
    ours = [f"{row.name} {total.value:.0f}" for row in rows if row.is_shipped and (total := row.score.overall)]
    console.print(f"Intervals are 95%, and times are medians. The shipped scores: {', '.join(ours)}")
