"""Planned, crossed and solve time by planner and level, from the folder of `experiment=all_planners`."""

import argparse
import statistics
from collections import defaultdict

from paper_studies.measuring import print_header, print_row  # isort: skip

from harness.results.collection import collect
from harness.results.trial_summary import MISSING


def cell(trials):
    """Planned and crossed, over the median solve time."""
    crossed = sum(trial.succeeded for trial in trials)
    if trials[0].planned is None:
        return crossed
    seconds = statistics.median(trial.numbers["solve_time_s"] for trial in trials if "solve_time_s" in trial.numbers)
    return f"{sum(trial.planned for trial in trials)} / {crossed}<br>{seconds:.{1 if seconds >= 1 else 2}f} s"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder")
found, rows = collect([parser.parse_args().folder]), defaultdict(lambda: defaultdict(list))
if found.problems or any(entry.outcome == MISSING for entry in found.entries):
    parser.error(f"the sweep is unfinished or damaged: {found.tally()}")
for entry in found.entries:
    config = dict(entry.config)
    rows[config["planner.name"]][config["terrain.level"]].append(entry)
levels = sorted({level for row in rows.values() for level in row})

print(f"{found.tally()}\n")
print_header("planner", *levels)
for planner, row in rows.items():
    print_row(planner, *(cell(row[level]) if level in row else "" for level in levels))
