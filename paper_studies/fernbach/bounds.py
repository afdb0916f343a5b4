"""Table II: the root's search with the bounds of (10), against fixed bounds."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import NoPlan
from harness.core.robot import Robot
from harness.core.settings import Settings, setting
from harness.core.streams import stream
from harness.core.task import Task, make_task
from harness.robots.quadruped import require_quadruped
from paper_studies.fernbach.runs import check_planner, write_results
from planners.steering.pieces import duration
from planners.steering.planner import Steering, end_states
from planners.steering.reachability import make_world
from planners.steering.search import Tally

COLUMNS = ("course", "bounds", "solved", "time, CPU s", "valid trajectories", "valid directions", "solution length, s")


@dataclass(frozen=True)
class BoundsStudy(Settings):
    """Writes `searches.csv`, a row a search, and `table.md`. `obstacles` and `slope` are terrain sources.

    The search is `planner`'s, at its `max_speed` and without jumps.
    """

    robot: Robot
    obstacles: Any
    slope: Any
    fixed_bounds: tuple[float, ...] = setting((6.0, 4.0, 2.0), above=0)  # m/s^2
    seed: int = setting(0, low=0)
    runs: int = setting(20, low=1)
    planner: Steering = field(default_factory=Steering)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_planner(self.planner)

    def run(self, folder: Path) -> str:
        planner = replace(self.planner, walk_speed=None, jumps=False, fixed_bound=None)
        variants = {"LP": planner}
        if planner.bound_share != (1.0, 1.0):
            variants["LP, all of it"] = replace(planner, bound_share=(1.0, 1.0))
        variants |= {f"{bound:g} m/s²": replace(planner, fixed_bound=bound) for bound in self.fixed_bounds}
        planner.prepare(make_task(self.robot, self.slope.generate(self.seed)))
        rows: list[dict[str, Any]] = []
        lines: list[Sequence[str]] = []
        for course, source in (("obstacles", self.obstacles), ("slope", self.slope)):
            tasks = {
                seed: make_task(self.robot, source.generate(seed)) for seed in range(self.seed, self.seed + self.runs)
            }
            for name, variant in variants.items():
                found = [_search(variant, task, seed) for seed, task in tasks.items()]
                rows += [{"course": course, "bounds": name} | row for row in found]
                lines.append((course, name, *_summarise(found, variant.fixed_bound is None)))
        return write_results(folder, rows, COLUMNS, lines)


def _search(planner: Steering, task: Task, seed: int) -> dict[str, Any]:
    """One run of P1, without shortcuts, which the paper does not have."""
    robot, tally = require_quadruped(task.robot, "the bounds study"), Tally()
    world = make_world(robot, task, planner)
    search = planner.searches(robot, world, stream(seed, "planner"), tally)[0]
    began = time.process_time()
    try:
        length = duration(search.connect(*end_states(world, task)))
    except NoPlan:
        length = None
    return {"seed": seed, "cpu_s": time.process_time() - began, "length_s": length} | tally.summary()


def _summarise(rows: list[dict[str, Any]], two_calls: bool) -> tuple[str, ...]:
    """Means. The time counts failed searches up to where they gave up."""
    lengths = [row["length_s"] for row in rows if row["length_s"] is not None]
    cpu, valid, same = (np.mean([row[key] for row in rows]) for key in ("cpu_s", "valid_trajectory", "valid_direction"))
    length = f"{np.mean(lengths):.1f}" if lengths else "-"
    return f"{len(lengths)}/{len(rows)}", f"{cpu:.2f}", f"{valid:.0%}", f"{same:.0%}" if two_calls else "-", length
