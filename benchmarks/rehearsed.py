"""The rehearsed planner on `obstacles`, on seeds from 1000, which it was not tuned on. In full, about 20 minutes."""

import argparse
import statistics
import time
from dataclasses import replace

from common import count, median, print_header, print_row

from harness.jobs.config import configure
from harness.jobs.setup import Setup


def with_cpu_time(setup, seed):
    """Planning is timed in CPU seconds, so that a busy machine does not count."""
    marks = {}
    result = setup.run(seed, lambda phase: marks.setdefault(phase, time.process_time())).result
    return replace(result, solve_time_s=marks.get("simulating", time.process_time()) - marks["planning"])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("rows", nargs="*", default=[*"0123457", "5:realistic"], help="LEVEL or LEVEL:PERTURB")
parser.add_argument("--seeds", type=int, default=50)
arguments = parser.parse_args()

print_header(
    "level", "planned", "executed", "with no leg strike", "mean rehearsal pass rate", "planning, s", "crossing, s"
)
for row in arguments.rows:
    level, perturb, *_ = *row.split(":"), "none"
    setup = Setup(configure(["planner=rehearsed", f"terrain.level={level}", f"perturb={perturb}", "time_limit_s=3600"]))
    trials = [with_cpu_time(setup, seed) for seed in range(1000, 1000 + arguments.seeds)]
    planned = [trial for trial in trials if trial.planned]
    print_row(
        level if perturb == "none" else f"{level}, {perturb}",
        len(planned),
        count(trials),
        sum(trial.outcome == "success" and not trial.leg_strikes for trial in trials),
        f"{statistics.mean(trial.planner_info['rehearsal_pass_rate'] for trial in planned):.2f}",
        f"{median(trials, 'solve_time_s'):.1f}",
        f"{median(trials, 'crossing_time_s'):.1f}",
    )
