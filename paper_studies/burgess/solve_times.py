"""Figure 4-6 as a table: the coupled planner's solve time beside the decoupled planner's, like with like."""

import statistics
import time
from itertools import pairwise

from paper_studies.measuring import print_header, print_row  # isort: skip

from harness.core.streams import stream
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.mechanics.arrays import runs

SEEDS, TIMINGS = 10, 3  # the least of a seed's timings leaves out the solver's set-up, which happens once
# The overrides of the coupled planner, and of the decoupled one.
PAIRS = {
    "as published": ("planner=coupled_paper", "planner=decoupled_paper"),
    "with `neighbours=8`": ("planner=coupled_paper", "planner=decoupled_paper planner.neighbours=8"),
    "with our additions": ("planner=coupled", "planner=decoupled"),
}


def planning(overrides: str, terrain: str) -> tuple[float, float]:
    """The mean CPU seconds, and the mean count of steps."""
    setup = Setup(configure([*overrides.split(), f"terrain={terrain}"]))
    task, times, steps = setup.task(0), [], []
    setup.planner.prepare(task)
    for seed in range(SEEDS):
        clock = [time.process_time()]
        for _ in range(TIMINGS):
            plan = setup.planner.plan(task, stream(seed, "planner"))
            clock.append(time.process_time())
        times.append(min(after - before for before, after in pairwise(clock)))
        steps.append(sum(len(list(runs(~foot.contact))) for foot in plan.feet.values()))
    return statistics.mean(times), statistics.mean(steps)


if __name__ == "__main__":
    print_header("terrain", "planners", "coupled, s", "steps", "decoupled, s", "steps", "ratio", "the thesis's ratio")
    for terrain, theirs in (("flat", 0.38), ("step", 0.15)):
        for label, (first, second) in PAIRS.items():
            (coupled, its), (decoupled, others) = planning(first, terrain), planning(second, terrain)
            cells = f"{coupled:.2g}", f"{its:.0f}", f"{decoupled:.2g}", f"{others:.0f}", f"{decoupled / coupled:.2f}"
            print_row(terrain, label, *cells, theirs if label == "as published" else "")
