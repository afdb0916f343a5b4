"""The rehearsed planner on `obstacles`, on seeds 1000-1049, which it was not tuned on. About a quarter of an hour."""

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


print_header(
    "level", "planned", "executed", "with no leg strike", "mean rehearsal pass rate", "planning, s", "crossing, s"
)
for level, perturb in [*((level, "none") for level in (0, 1, 2, 3, 4, 5, 7)), (5, "realistic")]:
    setup = Setup(configure(["planner=rehearsed", f"terrain.level={level}", f"perturb={perturb}", "time_limit_s=3600"]))
    trials = [with_cpu_time(setup, seed) for seed in range(1000, 1050)]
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
