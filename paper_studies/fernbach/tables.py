"""Scenarios and call times: python -m paper_studies.fernbach.tables [scenarios] [not_retimed] [calls]"""

import statistics
import sys
import time
from collections.abc import Callable

from paper_studies import measuring  # isort: skip

import numpy as np
from scipy.optimize import linprog

from harness.jobs.config import configure
from harness.jobs.setup import Setup
from planners.steering.equilibrium import CONTACT, _newton_euler, max_acceleration
from planners.steering.method import steer, validate
from planners.steering.pieces import state
from planners.steering.reachability import make_world
from planners.steering.search import Tally, Tree

SCENARIOS = ("steep_slope", "inclined_planes", "gap_jump", "run_up", "recovery")
SEEDS = range(20)


def print_rates(courses: dict[str, str]) -> None:
    measuring.print_header("course", "planned", "executed", "median planning, s")
    for name, overrides in courses.items():
        trials, seconds = measuring.timed_results(f"planner=steering {overrides}", SEEDS)
        planned = sum(bool(trial.planned) for trial in trials)
        measuring.print_row(name, planned, measuring.count(trials), f"{statistics.median(seconds):.1f}")
    print(f"\nPeak memory: {measuring.peak_memory_mb():.0f} MB")


def scenarios() -> None:
    print_rates({f"`{name}`": f"+scenario={name}" for name in SCENARIOS})


def not_retimed() -> None:
    print_rates({f"`{name}`": f"+scenario={name} planner.retime=false" for name in SCENARIOS})


def milliseconds(call: Callable[..., object], arguments: list[tuple]) -> str:
    call(*arguments[0])
    began = time.process_time()
    for each in arguments:
        call(*each)
    return f"{1e3 * (time.process_time() - began) / len(arguments):.4f}"


def calls() -> None:
    """Between random states near each other on a level 3 course, called from Python."""
    setup = Setup(configure(["planner=steering", "terrain.level=3"]))
    task, planner = setup.task(0), setup.planner
    world = make_world(setup.robot, task, planner)
    search = planner.searches(setup.robot, world, np.random.default_rng(0), Tally())[1]
    trees = [Tree(state(x, 0j, 0.0), state(x + 0.01, 0j, 0.0)) for x in np.linspace(0.2, 2.0, 5000) + 0j]
    queries = [(world, search.draw(tree), search.draw(tree), search.speed, 20.0, 0.8) for tree in trees]
    paths = [(world, pieces) for query in queries if len(pieces := steer(*query)[0])]
    feet = np.array([(0.19, 1j), (-0.19, 1j)], CONTACT)
    programs = [(feet, 0.55, 0.27j, np.exp(1j * angle)) for angle in np.linspace(-3, 0, 300)]
    tables = [(_newton_euler(*program[:3], 0j, program[3])[:3],) for program in programs]

    def highs(table: np.ndarray) -> object:
        return linprog([0, 0, 0, 0, -1], A_eq=table[:, :-1], b_eq=table[:, -1])

    measuring.print_header("call", "here, ms", "paper, ms")
    measuring.print_row("steering, with its contact estimate", milliseconds(steer, queries), 0.35)
    measuring.print_row("validation, here with collisions too", milliseconds(validate, paths), 0.26)
    measuring.print_row("LP (10)", milliseconds(max_acceleration, programs * 50), "")
    measuring.print_row("LP (10) by SciPy's HiGHS", milliseconds(highs, tables), "")


if __name__ == "__main__":
    for table in sys.argv[1:] or ("scenarios", "not_retimed", "calls"):
        globals()[table]()
