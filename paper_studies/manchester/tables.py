"""The walkers' rates, their searches' nodes and times, and the library's size.

python -m paper_studies.manchester.tables [rates] [five_link] [variants] [scaling] [build]
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from paper_studies.measuring import count, median, print_header, print_row  # isort: skip

import numba
import numpy as np

from harness.core import Plan, Task, load_robot, make_task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.robots.walker import Walker, require_walker
from harness.terrains import Flat
from planners.primitives import Primitives
from planners.primitives.cache import shared_library
from planners.primitives.library import build_library
from planners.primitives.lookahead import Lookahead
from planners.primitives.motion import measured_footing
from planners.primitives.search import tree_search

SEEDS = range(20)
ROBOTS = ("five_link", "compass_gait")
HIP_ONLY = (
    "robot=compass_gait planner.postures=[[0,0.5]] planner.critical_speed=0.15 planner.kicks=[0,0.1,0.2,0.3,0.4] "
    "planner.step_lengths=[0.2,0.25,0.3,0.36] planner.height_spacing=0.003 planner.max_height=0.018"
)


class Timed:
    """A planner, and the CPU time of each of its plans."""

    def __init__(self, planner: Primitives) -> None:
        self.planner = planner
        self.times: list[float] = []
        self.prepare, self.replan_due = planner.prepare, planner.replan_due

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        began = time.process_time()
        try:
            return self.planner.plan(task, rng)
        finally:
            self.times.append(time.process_time() - began)


def crossings(rows: dict[str, str]) -> None:
    print_header(
        "setting", "success", "replans failed", "audit clean", "error, mm", "plan, ms",
        "nodes: median", "99%", "most", "under 10",
    )  # fmt: skip
    for label, overrides in rows.items():
        setup = Setup(configure(overrides.split()))
        setup.planner = timed = Timed(setup.planner)
        trials = [setup.run(seed).result for seed in SEEDS]
        log = [entry for trial in trials if trial.replans for entry in trial.replans["log"]]
        infos = [trial.planner_info for trial in trials] + [entry["info"] for entry in log]
        nodes = np.array([info["nodes"] for info in infos if info] or [np.nan])
        print_row(
            label,
            count(trials),
            f"{sum(entry['failure'] is not None for entry in log)} of {len(log)}",
            sum(all(check["ok"] for check in trial.audit.values()) for trial in trials if trial.audit),
            f"{1000 * median(trials, 'com_rmse_m'):.1f}",
            f"{1000 * np.median(timed.times):.1f}",
            *(f"{value:.0f}" for value in np.percentile(nodes, [50, 99, 100])),
            f"{np.mean(nodes < 10):.0%}",
        )


def rates() -> None:
    crossings({f"compass_gait, level {n}": f"robot=compass_gait terrain.level={n}" for n in range(4)})


def five_link() -> None:
    changes = ("", "planner.search=best_first", "planner.replan=false", "perturb=realistic")
    crossings({change or "as it is": f"robot=five_link terrain.level=3 {change}" for change in changes})


def variants() -> None:
    rows = {"compass_gait, `planner.search=best_first`": "robot=compass_gait terrain.level=3 planner.search=best_first"}
    for rise in (0.002, 0.005):
        rows[f"compass_gait, hip only, steps to {3000 * rise:g} mm"] = f"{HIP_ONLY} terrain.level=3 terrain.rise={rise}"
    crossings(rows)


@numba.njit
def by_tree(keys: np.ndarray, values: np.ndarray) -> int:
    return sum([tree_search(keys, 0, len(keys), value) for value in values])


@numba.njit
def by_scan(keys: np.ndarray, values: np.ndarray) -> int:
    total = 0
    for value in values:
        i = 0
        while i < len(keys) and keys[i] <= value:
            i += 1
        total += i - 1
    return total


def cpu_time(call: Callable[[], object], repeats: int) -> float:
    call()
    began = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - began) / repeats


def walker(name: str) -> Walker:
    return require_walker(load_robot(name), "this study")


def scaling() -> None:
    """Ever more kicks between the same impact configurations, so that each search tree grows."""
    print_header("primitives", "in a tree", "tree search, ns", "linear scan, ns", "best-first, µs", "heuristic, µs")
    robot = walker("five_link")
    tasks = [make_task(robot, Flat().generate(0), start_speed=speed) for speed in np.linspace(0.6, 0.8, 9)]
    level_only = Primitives(step_lengths=(0.3, 0.38, 0.46, 0.54), max_height=0, lifts=(0.032, 0.072))
    for kicks in (3, 12, 48, 192, 768):
        planner = replace(level_only, kicks=tuple(np.linspace(-0.1, 0.1, kicks)))
        library = shared_library(robot, planner.design(robot))
        keys = library.primitives["threshold"][: library.groups[1]].copy()
        values = np.random.default_rng(0).choice(keys, 5000)
        assert by_tree(keys, values) == by_scan(keys, values)
        lookups = [1e9 * cpu_time(partial(find, keys, values), 5) / len(values) for find in (by_tree, by_scan)]
        whole = []
        for search in ("best_first", "energy"):
            ahead = Lookahead(replace(planner, search=search), robot)
            calls = [
                partial(ahead.run, task.terrain, ahead.root(task, measured_footing(task, robot))) for task in tasks
            ]
            whole.append(1e6 * np.median([cpu_time(call, 20) for call in calls]))
        print_row(f"{len(library.primitives):,}", f"{len(keys):,}", *(f"{value:.0f}" for value in lookups + whole))


def build() -> None:
    print_header("robot", "impact configurations", "tried", "kept", "size, MB", "build, CPU s")
    for robot in map(walker, ROBOTS):
        build_library(robot, Primitives(max_height=0).design(robot))  # compiles
        design, began = Primitives().design(robot), time.process_time()
        library = build_library(robot, design)
        spent, size = time.process_time() - began, sum(array.nbytes for array in vars(library).values())
        counts = (f"{number:,}" for number in (len(library.landings), design.size, len(library.primitives)))
        print_row(robot.name, *counts, f"{size / 1e6:.0f}", f"{spent:.1f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (rates, five_link, variants, scaling, build)}
    for name in sys.argv[1:] or tables:
        tables[name]()
        print()
