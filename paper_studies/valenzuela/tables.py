"""The tables of docs/planners/miqp.md and cdfk.md.

python -m paper_studies.valenzuela.tables [gaits] [platforms] [relaxations] [--terrain FILE]
"""

import argparse
import time
from collections import defaultdict

from paper_studies.measuring import median, peak_memory_mb, print_header, print_row  # isort: skip

import numpy as np

from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.mechanics.arrays import runs
from harness.trial import Trial

SHORTEST_FLIGHT = 0.03  # s with both feet off the ground in MuJoCo
PLANNERS = ("miqp_cdfk", "miqp")
TIGHTER = ("piecewise", "disaggregation")
GAITS = {
    "bound": "terrain=flat terrain.length=6.3",
    "pronk": "terrain=flat terrain.length=6.3 planner.gait=pronk",
    "jump": "terrain=flat terrain.length=1.2 planner.gait=jump",
    "jump down": "terrain=step terrain.height=-0.3 terrain.at=0.5 planner.gait=jump",
    "jump up": "terrain=step terrain.height=0.2 planner.gait=jump",
}


def timed(overrides: str) -> tuple[Trial, float]:
    """The trial of seed 0, and its CPU seconds, simulation included."""
    setup, began = Setup(configure(overrides.split())), time.process_time()
    return setup.run(0), time.process_time() - began


def flights(trial: Trial) -> str:
    """How many there were in MuJoCo, and the longest."""
    if trial.rollout is None:
        return ""
    clock = trial.rollout.time
    spans = [clock[landed - 1] - clock[left] for left, landed in runs(trial.rollout.foot_contact.sum(axis=1) == 0)]
    return f"{sum(span >= SHORTEST_FLIGHT for span in spans)}, {max(spans, default=0):.2f} s"


def gaits(_: argparse.Namespace) -> None:
    print_header("motion", "planned", "outcome", "periodic strides", "their speed", "flights, longest", "error", "CPU")
    for name, overrides in GAITS.items():
        trial, seconds = timed(f"planner=cdfk {overrides}")
        strides, speed = "", ""
        if trial.plan is not None and trial.rollout is not None and "periodic_strides" in trial.plan.info:
            strides, begin, period = (trial.plan.info[k] for k in ("periodic_strides", "periodic_from_s", "period_s"))
            x = trial.robot.kinematics(trial.rollout.qpos).com[:, 0]
            covered = np.ptp(np.interp([begin, begin + strides * period], trial.rollout.time, x))
            speed = f"{covered / (strides * period):.2f} m/s"
        result, error = trial.result, f"{1000 * median([trial.result], 'com_rmse_m'):.0f} mm"
        planned = "yes" if result.planned else "no"
        print_row(name, planned, result.outcome, strides, speed, flights(trial), error, f"{seconds:.0f} s")


def platforms(options: argparse.Namespace) -> None:
    courses = {name: f"terrain=platforms terrain.jitter=0 terrain.layout={name}" for name in ("ascending", "staggered")}
    courses |= {path.rpartition("/")[2]: f"terrain=file terrain.path={path}" for path in options.terrain}
    print_header("course", "planner", "planned", "outcome", "flights, longest", "gap", "moment error", "CPU")
    for name, overrides in courses.items():
        for planner in PLANNERS:
            trial, seconds = timed(f"planner={planner} {overrides}")
            info = defaultdict(lambda: np.nan, trial.result.planner_info or {})
            solver = f"{info['optimality_gap']:.0%}", f"{info['moment_error_nm']:.0f} N m"
            planned = "yes" if trial.result.planned else "no"
            print_row(name, planner, planned, trial.result.outcome, flights(trial), *solver, f"{seconds:.0f} s")
    print(f"\nPeak memory: {peak_memory_mb():.0f} MB")


def relaxations(_: argparse.Namespace) -> None:
    print_header("relaxation", "bits", "outcome", "leg strikes", "moment error", "CPU")
    for name, bits in [("mccormick", 1), *((name, bits) for bits in (1, 2) for name in TIGHTER)]:
        trial, seconds = timed(f"planner=miqp terrain=flat planner.relaxation={name} planner.relaxation_bits={bits}")
        result = trial.result
        found = (result.leg_strikes, f"{trial.plan.info['moment_error_nm']:.0f} N m") if trial.plan else ("", "")
        print_row(name, bits if name in TIGHTER else "", result.outcome, *found, f"{seconds:.1f} s")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (gaits, platforms, relaxations)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; all by default")
    parser.add_argument("--terrain", action="append", default=[], help="a profile to cross beside the platforms")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}; choose from {', '.join(tables)}")
    for table in arguments.tables or tables:
        tables[table](arguments)
        print()
