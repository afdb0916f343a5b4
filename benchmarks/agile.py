"""Speed, shoves and latency, on seeds from 1000, which nothing was tuned on. In full, about 20 minutes."""

from paper_studies.measuring import count, median, print_header, print_row, results, timed_results  # isort: skip

import argparse
import statistics


def bounding(seeds: range) -> None:
    print_header("level", "planned", "followed", "crossed", "crossing, s", "planning, s", "times `decoupled`'s")
    for level, perturb in [*((level, "none") for level in range(6)), (3, "realistic")]:
        trials, seconds = timed_results(f"planner=agile terrain.level={level} perturb={perturb}", seeds)
        _, baseline = timed_results(f"planner=decoupled terrain.level={level}", seeds)
        print_row(
            level if perturb == "none" else f"{level}, {perturb}",
            sum(trial.planned for trial in trials),
            sum(bool(trial.followed) for trial in trials),
            count(trials),
            f"{median(trials, 'crossing_time_s'):.2f}",
            f"{statistics.median(seconds):.1f}",
            f"{statistics.median(seconds) / statistics.median(baseline):.0f}",
        )


def shoves(seeds: range) -> None:
    print_header("shove", "crossed without", "crossed with", "replans a trial", "median replan over first plan")
    for name, impulse in (("forward", 9), ("back", -9)):
        config = f"terrain.level=2 perturb.push_impulse={impulse} perturb.push_time_s=[0.5,3]"
        trials = results(f"{config} planner.replan=true", seeds)
        costs = [[entry["latency_s"] for entry in trial.replans["log"]] for trial in trials]
        first = statistics.median(trial.solve_time_s - sum(cost) for trial, cost in zip(trials, costs, strict=True))
        replans = [seconds for cost in costs for seconds in cost]
        ratio = statistics.median(replans) / first
        print_row(
            name, count(results(config, seeds)), count(trials), f"{len(replans) / len(trials):.1f}", f"{ratio:.2f}"
        )


def latency(seeds: range) -> None:
    print_header("latency, ms", "crossed, not stated", "crossed, stated", "followed, stated")
    for late in (0.01, 0.02, 0.04):
        config = f"terrain.level=3 perturb.latency_s={late}"
        told = results(f"{config} controller.latency_s={late}", seeds)
        print_row(f"{1000 * late:g}", count(results(config, seeds)), count(told), sum(bool(t.followed) for t in told))


TABLES = {table.__name__: table for table in (bounding, shoves, latency)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("tables", nargs="*", default=list(TABLES), help=", ".join(TABLES))
parser.add_argument("--seeds", type=int, default=50)
arguments = parser.parse_args()
for name in arguments.tables:
    TABLES[name](range(1000, 1000 + arguments.seeds))
