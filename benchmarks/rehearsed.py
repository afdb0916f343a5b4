"""The rehearsed planner on seeds from 1000, which it was not tuned on. In full, about 10 minutes."""

from paper_studies.measuring import count, median, print_header, print_row, timed_results  # isort: skip

import argparse
import statistics

parser = argparse.ArgumentParser(description=__doc__)
ROWS = [f"{course}:8" for course in ("stairs", "gaps", "stones", "rough", "obstacles")]
parser.add_argument("rows", nargs="*", default=ROWS, help="[COURSE:]LEVEL[:PERTURB]")
parser.add_argument("--seeds", type=int, default=20)
arguments = parser.parse_args()

print_header(
    "course and level",
    "planned",
    "crossed",
    "with no leg strike",
    "mean rehearsal pass rate",
    "planning, s",
    "crossing, s",
)
for row in arguments.rows:
    whole_row = f"obstacles:{row}" if row[0].isdigit() else row
    course, level, perturb, *_ = *whole_row.split(":"), "none"
    config = f"planner=rehearsed terrain={course} terrain.level={level} perturb={perturb}"
    trials, seconds = timed_results(config, range(1000, 1000 + arguments.seeds))
    planned = [trial for trial in trials if trial.planned]
    print_row(
        f"`{course}` {level}" if perturb == "none" else f"`{course}` {level}, {perturb}",
        len(planned),
        count(trials),
        sum(trial.outcome == "success" and not trial.leg_strikes for trial in trials),
        f"{statistics.mean(trial.planner_info['rehearsal_pass_rate'] for trial in planned):.2f}",
        f"{statistics.median(seconds):.1f}",
        f"{median(trials, 'crossing_time_s'):.1f}",
    )
