"""What a planner is asked to do."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harness.core.errors import BadInput
from harness.core.robot import Robot, State
from harness.core.settings import Limits, checked
from harness.core.terrain import RUN_OUT, Terrain

START_PENETRATION = 0.005  # m that a part of the robot may be underground at the start
START_ROOM = 0.15  # leg lengths between a robot that had to start further back and the first obstacle


@dataclass(frozen=True, eq=False)
class Task:
    """Take `robot` from `start` across `terrain`, and stop with its centre of mass at `goal_x`."""

    robot: Robot
    terrain: Terrain
    start: State
    goal_x: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "robot", _bent(self.robot, tuple(self.start.qpos.tolist())))
        gaps = self.robot.clearance(self.terrain, self.start.qpos)
        worst = gaps.argmin()
        if gaps[worst] < -START_PENETRATION:
            x = self.robot.kinematics(self.start.qpos).outline[worst, :, 0].mean()
            raise BadInput(
                f"the start stance is inside the terrain: the robot's {self.robot.shape_parts[worst]} is "
                f"{-gaps[worst]:.3f} m deep near x = {x:z.2f}. Move the start (task.start_x) or the obstacle"
            )


@lru_cache(maxsize=16)  # training asks for the same start at every reset
def _bent(robot: Robot, qpos: tuple[float, ...]) -> Robot:
    return robot.bent_as(np.array(qpos))


def make_task(
    robot: Robot,
    terrain: Terrain,
    *,
    start_x: float | None = None,
    goal_x: float | None = None,
    hip_height: float | None = None,
    start_speed: float | None = None,
) -> Task:
    """The standard crossing, from the terrain's first x to half a hip spacing short of its last.

    A robot that cannot stand there starts further back, on the flat run-out.

    `start_x` places the rear foot and `goal_x` the centre of mass, in metres. `hip_height` is above the
    feet, and `start_speed` is the centre of mass's forward speed in m/s.
    """
    first = terrain.x.item(0)
    ground = Limits(low=first - RUN_OUT / 2, high=terrain.x.item(-1) + RUN_OUT / 2)
    start_x = checked("start_x", start_x, float | None, ground)
    goal_x = checked("goal_x", goal_x, float | None, ground)
    goal = robot.default_goal(terrain) if goal_x is None else goal_x
    hip_height = checked("hip_height", hip_height, float | None, Limits(above=0))
    start_speed = checked("start_speed", start_speed, float | None, Limits(low=-10, high=10))

    def starting_at(x: float) -> Task:
        return Task(robot, terrain, robot.start_state(terrain, x, hip_height, start_speed), goal)

    try:
        return starting_at(first if start_x is None else start_x)
    except BadInput:
        if start_x is None and first - RUN_OUT / 2 <= (back := _before_first_obstacle(robot, terrain)) < first:
            with suppress(BadInput):
                return starting_at(back)
        raise


def start_notes(task: Task) -> tuple[str, ...]:
    """A note if the robot starts where `make_task` puts one that is too long for the usual start."""
    x = float(task.robot.kinematics(task.start.qpos).balls[:, 0].min())
    if x > task.terrain.x[0] - 1e-6 or abs(x - _before_first_obstacle(task.robot, task.terrain)) > 1e-6:
        return ()
    return (f"the robot does not fit before the first obstacle, so its rear foot starts at x = {x:z.2f} m",)


def _before_first_obstacle(robot: Robot, terrain: Terrain) -> float:
    """The x of the rear foot that leaves the whole robot short of where the ground first changes."""
    level = int(np.argmax(terrain.z != terrain.z[0]))
    if level == 0:
        return np.inf
    standing = robot.start_state(Terrain([0, 1], [0, 0]), 0.0, None, None)
    nose = (robot.kinematics(standing.qpos).outline[..., 0].max(axis=1) + robot.shapes["radius"]).max()
    return float(terrain.x[level - 1] - nose - START_ROOM * robot.leg_length)
