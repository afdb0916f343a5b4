"""Table I: what the root's search and contact generation cost on each course, and how often they succeed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.robot import Robot
from harness.core.settings import Settings, setting
from harness.core.stages import report_progress
from paper_studies.fernbach.runs import (
    COURSES,
    check_courses,
    check_planner,
    course_task,
    root_and_contacts,
    write_results,
)
from planners.steering.planner import Steering

COLUMNS = (
    "course",
    "root found",
    "valid trajectories",
    "valid directions",
    "nodes",
    "time in P1",
    "time in P2",
    "contacts found",
    "total, CPU s",
)


@dataclass(frozen=True)
class TimesStudy(Settings):
    """Writes `searches.csv`, a row a run, and `table.md`."""

    robot: Robot
    planner: Steering
    courses: tuple[str, ...] = tuple(COURSES)
    seed: int = setting(0, low=0)
    runs: int = setting(20, low=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_planner(self.planner)
        check_courses(self.courses)

    def run(self, folder: Path) -> str:
        self.planner.prepare(course_task(self.robot, self.courses[0], self.seed))
        rows: list[dict[str, Any]] = []
        lines: list[Sequence[str]] = []
        for course in self.courses:
            report_progress(course)
            seeds = range(self.seed, self.seed + self.runs)
            found = [root_and_contacts(self.planner, course_task(self.robot, course, seed), seed)[1] for seed in seeds]
            rows += [{"course": course} | row for row in found]
            lines.append((f"`{course}`", *_summarise(found)))
        return write_results(folder, rows, COLUMNS, lines)


def _summarise(rows: list[dict[str, Any]]) -> tuple[str, ...]:
    """Means over all runs, those that gave up included. Contacts are counted out of the roots found."""
    mean = {key: np.mean([row[key] for row in rows]) for key in rows[0]}
    roots, contacts = (sum(row[key] for row in rows) for key in ("root", "contacts"))
    total = mean["root_cpu_s"] + mean["contacts_cpu_s"]
    return (
        f"{roots}/{len(rows)}",
        f"{mean['valid_trajectory']:.0%}",
        f"{mean['valid_direction']:.0%}",
        f"{mean['nodes'] + 2 - roots / len(rows):.0f}",  # with the start and the goal, and once where the trees meet
        *(f"{mean[key] / total:.0%}" if total else "-" for key in ("root_cpu_s", "contacts_cpu_s")),
        f"{contacts}/{roots}" if roots else "-",
        f"{total:.2g}",
    )
