"""The coupled planner's solve time beside the decoupled planner's."""

import statistics
import time

from paper_studies.measuring import print_header, print_row  # isort: skip

from harness.core.streams import stream
from harness.jobs.config import configure
from harness.jobs.setup import Setup


def planning_time(planner: str, terrain: str) -> float:
    setup = Setup(configure([f"planner={planner}", f"terrain={terrain}"]))
    task, times = setup.task(0), []
    setup.planner.prepare(task)
    for seed in range(20):
        began = time.process_time()
        setup.planner.plan(task, stream(seed, "planner"))
        times.append(time.process_time() - began)
    return statistics.mean(times)


if __name__ == "__main__":
    print_header("terrain", "`coupled`, s", "`decoupled`, s", "ratio", "the thesis's ratio")
    for terrain, theirs in (("flat", 0.38), ("step", 0.15)):
        coupled, decoupled = planning_time("coupled", terrain), planning_time("decoupled", terrain)
        print_row(terrain, f"{coupled:.3f}", f"{decoupled:.3f}", f"{decoupled / coupled:.2f}", theirs)
