"""Valenzuela's gaits and platforms, his program (P2'), and whether optimal plans cross more often.

python -m paper_studies.valenzuela.tables [TABLE ...] [--terrain FILE]
"""

import argparse
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product

from paper_studies.measuring import median, peak_memory_mb, print_header, print_row, tally  # isort: skip

import numpy as np

from controllers.qp import WholeBodyQP
from harness._wiring import build
from harness.core import Plan, Task, load_robot, make_task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.mechanics.arrays import runs
from harness.robots.quadruped import require_quadruped
from harness.terrains import Step
from harness.trial import Trial, run_trial
from planners.valenzuela import Miqp, MiqpCdfk
from planners.valenzuela.search import Route, find_route

SHORTEST_FLIGHT = 0.03  # s with both feet off the ground in MuJoCo
PLANNERS = ("miqp_cdfk", "miqp", "miqp_cdfk_paper", "miqp_paper")
STEP_HEIGHTS = (-0.2, -0.15, -0.1, -0.05, 0.05, 0.1, 0.15, 0.2)  # m
PROOF = "planner.effort=full planner.gap=0.02 planner.tangents=8 planner.improve_nodes=100000"
COURSES = {name: f"terrain=platforms terrain.jitter=0 terrain.layout={name}" for name in ("ascending", "staggered")}
SEEDS_OF_PINNED = {
    "the settings of `miqp_paper`": "",
    "his 25 knots, and a conservative reach": (
        "knot_spacing=0.15 improve_nodes=100 reach_x=0.15 reach_z=[0.2,0.33] max_pitch=0.4"
    ),
    "the settings of `miqp_cdfk`": (
        "integrator=exact force_parts=cone_edges window=0.9 swing_intervals=[2,3] stance_intervals=2 "
        "posture_weight=3 knot_spacing=0.1 prove_within=0 improve_nodes=30 gap=0"
    ),
}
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
    courses = COURSES | {path.rpartition("/")[2]: f"terrain=file terrain.path={path}" for path in options.terrain}
    print_header("course", "planner", "planned", "outcome", "flights, longest", "gap", "moment error", "CPU")
    for name, overrides in courses.items():
        for planner in PLANNERS:
            trial, seconds = timed(f"planner={planner} {overrides}")
            info = defaultdict(lambda: np.nan, trial.result.planner_info or {})
            solver = f"{info['optimality_gap']:.0%}", f"{info['moment_error_nm']:.0f} N m"
            planned = "yes" if trial.result.planned else "no"
            print_row(name, planner, planned, trial.result.outcome, flights(trial), *solver, f"{seconds:.0f} s")
    print(f"\nPeak memory: {peak_memory_mb():.0f} MB")


def pinned(_: argparse.Namespace) -> None:
    """(P2') of section 6.3 on the thesis's two courses, from three solutions of (P1)."""
    print_header("(P1) with", "ascending", "staggered")
    for name, settings in SEEDS_OF_PINNED.items():
        overrides = " ".join(f"planner.{item}" for item in f"pin_swings=true foothold_freedom=0 {settings}".split())
        outcomes = [timed(f"planner=miqp_cdfk_paper {overrides} {course}")[0].result for course in COURSES.values()]
        print_row(name, *(f"solved, {result.outcome}" if result.planned else "not solved" for result in outcomes))


@dataclass(frozen=True)
class Along:
    """A planner whose mixed-integer program is already solved, so that one proof serves two planners."""

    planner: Miqp | MiqpCdfk
    route: Route

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self.planner._plan_along(task, self.route)


def effort(_: argparse.Namespace) -> None:
    """Plans as diving finds them, against near-optimal ones, on courses short enough for a proof."""
    robot = load_robot("mini_cheetah")
    tasks = [make_task(robot, Step(length=0.9, height=height, at=0.48).generate(0)) for height in STEP_HEIGHTS]
    print_header("configs", "search", "gaps", "CPU, median", "bare", "with the whole-body program")
    for suffix, search in product(("", "_paper"), ("", PROOF)):
        names = f"miqp{suffix}", f"miqp_cdfk{suffix}"
        planners = [
            build("planner", configure([f"planner={name}", "planner.prove_within=0", *search.split()]).parts["planner"])
            for name in names
        ]
        planners[0] = replace(planners[0], retime=False)
        routes, seconds = [], []
        for task in tasks:
            began = time.process_time()
            routes.append(find_route(require_quadruped(robot, "miqp"), task, planners[1]))
            seconds.append(time.process_time() - began)
        gaps, cells = [route.info["optimality_gap"] for route in routes], []
        for planner in planners:
            pairs = zip(tasks, routes, strict=True)
            trials = [run_trial(task, Along(planner, route), WholeBodyQP()).result for task, route in pairs]
            cells.append(" / ".join(map(str, tally(trials))))
        cost = f"{min(gaps):.0%} to {max(gaps):.0%}", f"{np.median(seconds):.1f} s"
        print_row(", ".join(f"`{name}`" for name in names), "proof" if search else "dive", *cost, *cells)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (gaits, platforms, pinned, effort)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; all by default")
    parser.add_argument("--terrain", action="append", default=[], help="a profile to cross beside the platforms")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}; choose from {', '.join(tables)}")
    for table in arguments.tables or tables:
        tables[table](arguments)
        print()
