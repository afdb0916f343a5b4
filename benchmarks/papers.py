"""The papers' table: `experiment=as_published`, with the plans of its first ten seeds verified, and run with `mpc` too.

Each entrant has a sweep of its own in FOLDER. Repeat the command to resume, or to print the table again.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

from harness.results.collection import collect
from harness.results.trial_summary import LEVEL

VERIFIED = range(1000, 1010)


def run(entrant: str, folder: Path, levels: str, jobs: int) -> None:
    sweep = "experiment=as_published", f"+entrant={entrant}", f"terrain.level={levels}", f"hydra.sweep.dir={folder}"
    subprocess.run(
        [sys.executable, "-m", "harness", *sweep, f"hydra.launcher.n_jobs={jobs}"], stdout=sys.stderr, check=True
    )
    plans = [str(plan.parent) for seed in VERIFIED for plan in folder.rglob(f"seed_{seed}/plan.csv")]
    plans = [plan for plan in plans if "controller=mpc" not in plan]
    if plans:
        subprocess.run(
            [sys.executable, "-m", "harness.verify", *plans, f"--jobs={jobs}"], stdout=sys.stderr, check=True
        )
    if not entrant.startswith("primitives"):  # whose walker has a controller of its own
        with_mpc = *sweep, "controller=mpc", f"trials={len(VERIFIED)}", f"hydra.launcher.n_jobs={jobs}"
        subprocess.run([sys.executable, "-m", "harness", *with_mpc], stdout=sys.stderr, check=True)


def print_rows(entrant: str, folder: Path) -> None:
    entries = collect([folder]).entries
    for level in sorted({dict(entry.config)[LEVEL] for entry in entries}):
        at_level = [entry for entry in entries if dict(entry.config)[LEVEL] == level]
        under_mpc = [entry for entry in at_level if dict(entry.config)["controller.name"] == "mpc"]
        trials = [entry for entry in at_level if entry not in under_mpc]
        verdicts = [trial.verdict for trial in trials if trial.seed in VERIFIED]
        seconds = [trial.numbers["solve_time_s"] for trial in trials if "solve_time_s" in trial.numbers]
        print_row(
            f"`{entrant}`",
            level,
            sum(bool(trial.planned) for trial in trials),
            " / ".join(str(verdicts.count(verdict)) for verdict in ("feasible", "infeasible", "undecided")),
            sum(bool(trial.followed) for trial in trials),
            sum(trial.succeeded for trial in trials),
            sum(bool(trial.followed) for trial in trials if trial.seed in VERIFIED),
            sum(bool(trial.followed) for trial in under_mpc) if under_mpc else "",
            f"{statistics.median(seconds):.2g}" if seconds else "",
        )


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("entrants", nargs="+", help="names from conf/entrant")
parser.add_argument("--levels", default="1,3,5", help="of the terrain (default: %(default)s)")
parser.add_argument("--jobs", type=int, default=2, help="processes (default: %(default)s)")
options = parser.parse_args()
for name in options.entrants:
    run(name, options.folder / name, options.levels, options.jobs)
ANSWERS = "planned", "feasible / infeasible / undecided", "followed", "crossed"
print_header("planner", "level", *ANSWERS, "of ten, followed", "of ten, by `mpc`", "planning, s")
for name in options.entrants:
    print_rows(name, options.folder / name)
