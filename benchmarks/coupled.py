"""The coupled planner's rates on `obstacles`, and its solve time beside the decoupled planner's."""

import statistics
import time

from common import count, print_header, print_row, results

from harness.core.streams import stream
from harness.jobs.config import configure
from harness.jobs.setup import Setup


def planning_time(planner, terrain):
    setup = Setup(configure([f"planner={planner}", f"terrain={terrain}"]))
    task, times = setup.task(0), []
    setup.planner.prepare(task)
    for seed in range(20):
        began = time.process_time()
        setup.planner.plan(task, stream(seed, "planner"))
        times.append(time.process_time() - began)
    return statistics.mean(times)


print_header("terrain", "`coupled`, s", "`decoupled`, s", "ratio", "the thesis's ratio")
for terrain, theirs in (("flat", 0.38), ("step", 0.15)):
    coupled, decoupled = planning_time("coupled", terrain), planning_time("decoupled", terrain)
    print_row(terrain, f"{coupled:.3f}", f"{decoupled:.3f}", f"{decoupled / coupled:.2f}", theirs)

print()
print_header("level", "planned", "executed")
for level in range(6):
    trials = results(f"planner=coupled terrain.level={level}", range(10))
    print_row(level, sum(trial.planned for trial in trials), count(trials))
