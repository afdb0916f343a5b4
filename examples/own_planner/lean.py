"""A planner and a controller of your own. From this folder:

python -m harness planner=lean controller=stiff terrain=flat task.goal_x=0.26
"""

from dataclasses import dataclass

import numpy as np

from harness.core import FootTrack, NoPlan, Plan, State, Task, stage
from harness.core.reference import whole_body


@dataclass
class Lean:
    """Moves the body over to the goal without taking a step."""

    duration: float = 1.0  # each field can be set from the command line, as in planner.duration=2

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        robot = task.robot
        start = robot.kinematics(task.start.qpos)
        front, rear = start.balls - np.outer(robot.foot_radius, [0, 1])
        if not rear[0] < task.goal_x < front[0]:
            raise NoPlan("lean", "the goal is not between the feet", task.goal_x)

        with stage("lean"):  # shows in stage_times_s
            time = np.linspace(0, self.duration, 101)
            distance, rate = task.goal_x - start.com[0], np.pi / self.duration
            x = start.com[0] + distance * (1 - np.cos(rate * time)) / 2
            speed = distance * rate * np.sin(rate * time) / 2
            push = robot.mass * distance * rate**2 * np.cos(rate * time) / 2
            on_front = (robot.weight * (x - rear[0]) - push * (start.com[1] - rear[1])) / (front[0] - rear[0])

        ones = np.ones_like(time)
        return Plan(
            time=time,
            com=np.column_stack([x, start.com[1] * ones]),
            pitch=start.pitch * ones,
            com_vel=np.column_stack([speed, 0 * ones]),
            pitch_rate=0 * ones,
            feet={
                name: FootTrack(np.outer(ones, sole), np.column_stack([push / 2, load]), contact=ones > 0)
                for name, sole, load in (("front", front, on_front), ("rear", rear, robot.weight - on_front))
            },
        )


@dataclass
class Stiff:
    """Pulls each joint towards the angle that the plan implies."""

    gain: float = 200.0  # N m per rad

    def reset(self, task: Task, plan: Plan) -> None:
        self.plan, self.angles = plan, whole_body(task.robot, task.terrain, plan).qpos[:, 3:]

    def act(self, state: State) -> np.ndarray:
        wanted = self.angles[self.plan.row_at(state.time)]
        return self.gain * (wanted - state.qpos[3:]) - 2.0 * state.qvel[3:]
