"""What a planner is asked to do."""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.core.robot import Robot, State
from harness.core.settings import Limits, checked
from harness.core.terrain import RUN_OUT, Terrain

START_PENETRATION = 0.005  # m that a part of the robot may be underground at the start


@dataclass(frozen=True, eq=False)
class Task:
    """Take `robot` from `start` across `terrain`, and stop with its centre of mass at `goal_x`."""

    robot: Robot
    terrain: Terrain
    start: State
    goal_x: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "robot", self.robot.bent_as(self.start.qpos))
        gaps = self.robot.clearance(self.terrain, self.start.qpos)
        worst = int(np.argmin(gaps))
        if gaps[worst] < -START_PENETRATION:
            x = self.robot.kinematics(self.start.qpos).outline[worst, :, 0].mean()
            raise BadInput(
                f"the start stance is inside the terrain: the robot's {self.robot.shape_parts[worst]} is "
                f"{-gaps[worst]:.3f} m deep near x = {x:.2f}. Move the start (task.start_x) or the obstacle"
            )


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

    `start_x` places the rear foot and `goal_x` the centre of mass, in metres. `hip_height` is above the
    feet, and `start_speed` is the centre of mass's forward speed in m/s.
    """
    ground = Limits(low=terrain.x[0] - RUN_OUT / 2, high=terrain.x[-1] + RUN_OUT / 2)
    start_x = checked("start_x", start_x, float | None, ground)
    goal_x = checked("goal_x", goal_x, float | None, ground)
    start = robot.start_state(
        terrain,
        float(terrain.x[0]) if start_x is None else start_x,
        checked("hip_height", hip_height, float | None, Limits(above=0)),
        checked("start_speed", start_speed, float | None, Limits(low=-10, high=10)),
    )
    return Task(robot, terrain, start, robot.default_goal(terrain) if goal_x is None else goal_x)
