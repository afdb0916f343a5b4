"""What the studies share: the courses, one timed run of P1 and P2, and the files that they write."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput, NoPlan
from harness.core.robot import Robot
from harness.core.streams import stream
from harness.core.task import Task, make_task
from harness.mechanics.arrays import Array
from harness.results.columns import write_rows
from harness.robots.quadruped import require_quadruped
from harness.terrains import Chasm, InclinedPlanes, Obstacles, SteepSlope, Wall
from planners.steering.contacts import generate_contacts
from planners.steering.planner import Steering, end_states, first_path
from planners.steering.reachability import make_world, start_feet
from planners.steering.search import Search, Tally

# Each terrain and task, in the order of table I. Those named as in conf/scenario are the same.
COURSES: dict[str, tuple[Any, dict[str, float]]] = {
    "obstacles": (Obstacles(level=3), {}),
    "run_up": (Chasm(width=0.8), {"start_x": 0.55}),
    "slope_30": (SteepSlope(degrees=30.0), {}),
    "steep_slope": (SteepSlope(), {}),
    "recovery": (Wall(), {"start_speed": 1.5, "goal_x": 0.19}),
    "inclined_planes": (InclinedPlanes(), {}),
}


def course_task(robot: Robot, course: str, seed: int) -> Task:
    terrain, settings = COURSES[course]
    return make_task(robot, terrain.generate(seed), **settings)


def check_planner(planner: object) -> None:
    if not isinstance(planner, Steering):
        raise BadInput(f"this study needs planner=steering_paper or steering, not {type(planner).__name__}")


def check_courses(courses: Sequence[str]) -> None:
    if not courses or set(courses) - set(COURSES):
        raise BadInput(f"courses must be one or more of {', '.join(COURSES)}, not {list(courses)}")


def root_and_contacts(
    planner: Steering, task: Task, seed: int, convert: Callable[[Search], Search] = lambda search: search
) -> tuple[Array | None, dict[str, Any]]:
    """One attempt at P1 and P2: the root's path if there is one, and a row of counts and CPU seconds."""
    robot, tally = require_quadruped(task.robot, "this study"), Tally()
    world = make_world(robot, task, planner)
    searches = [convert(search) for search in planner.searches(robot, world, stream(seed, "planner"), tally)]
    path, stances, clock = None, [], [time.process_time()]
    try:
        path = first_path(searches, *end_states(world, task))
        clock.append(time.process_time())
        stances = generate_contacts(world, path, start_feet(robot, task), world.size * planner.stride)
    except NoPlan:
        pass
    clock += [time.process_time()] * (3 - len(clock))
    found = {"seed": seed, "root": path is not None, "contacts": bool(stances)}
    return path, found | {"root_cpu_s": clock[1] - clock[0], "contacts_cpu_s": clock[2] - clock[1]} | tally.summary()


def write_results(folder: Path, rows: list[dict[str, Any]], columns: Sequence[str], lines: list[Sequence[str]]) -> str:
    """`rows` go to `searches.csv`, and `lines` to `table.md`, whose text is returned."""
    write_rows(folder / "searches.csv", rows)
    table = "\n".join("| " + " | ".join(line) + " |" for line in (columns, ("---",) * len(columns), *lines))
    (folder / "table.md").write_text(table + "\n", encoding="utf-8")
    return table
