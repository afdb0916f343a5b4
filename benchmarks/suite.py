"""Runs our planners and the policy on the suite, and writes the scores that ship and the manual's figure.

Each entrant has a sweep of its own in FOLDER. Repeat the command to resume. Those in FOLDER replace their stored
scores, the others keep theirs, and the table of docs/suite.md is printed.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import matplotlib.style

from harness.report.charts import STYLE
from harness.report.suite import Row, figure, ranked
from harness.results.collection import collect
from harness.results.suite import SHIPPED, describe, describe_time, scores, shipped, to_json

ROOT = Path(__file__).parents[1]
ENTRANTS = "decoupled policy steering miqp cdfk heat_flow coupled miqp_cdfk agile rehearsed"

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("entrants", nargs="*", default=ENTRANTS.split(), help="names from conf/entrant")
parser.add_argument("--jobs", type=int, default=2, help="processes (default: %(default)s)")
options = parser.parse_args()
for name in options.entrants:
    sweep = "experiment=suite", f"+entrant={name}", f"hydra.sweep.dir={options.folder / name}"
    launcher = f"hydra.launcher.n_jobs={options.jobs}"
    subprocess.run([sys.executable, "-m", "harness", *sweep, launcher], stdout=sys.stderr, check=True)

measured = {
    folder.name: score for folder in options.folder.iterdir() for score in scores(collect([folder]).entries).values()
}
if unfinished := [name for name, score in measured.items() if score.overall is None]:
    parser.error(f"{', '.join(unfinished)} has not run on every course")
rows = ranked(Row(name, score) for name, score in (shipped() | measured).items())
(ROOT / "harness/results" / SHIPPED).write_text(to_json({row.name: row.score for row in rows}), encoding="utf-8")
with matplotlib.style.context(["default", STYLE]):
    figure(rows).savefig(ROOT / "docs/images/suite.png", dpi=130)
print_header("planner", "score, of 100", "crossing, s", "planning, s")
for row in rows:
    times = map(describe_time, (row.score.crossing_s, row.score.planning_s))
    print_row(f"`{row.name}`", describe(row.score.overall, 0), *times)
