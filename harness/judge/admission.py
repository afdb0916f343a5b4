"""Whether what a planner returned is a plan for this task at all."""

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.robot import Robot
from harness.core.task import Task

START_DISTANCE = 0.03  # m, of the centre of mass and of each foot
START_PITCH = 0.1  # rad
START_SPEED = 0.3  # m/s
LONGEST_PLAN = 3600.0  # s


def admit(task: Task, returned: object) -> Plan:
    """`returned`, if it is a plan for this robot from the start state. Otherwise raises `NoPlan`."""
    robot = task.robot
    if not isinstance(returned, Plan):
        raise NoPlan("output", f"the planner returned {type(returned).__name__}, not a Plan")
    if mismatch := wrong_robot(robot, returned):
        raise NoPlan("output", mismatch)
    if returned.duration > LONGEST_PLAN:
        raise NoPlan("output", f"the plan lasts {returned.duration:g} s, and the limit is {LONGEST_PLAN:g} s")

    start = robot.kinematics(task.start.qpos, task.start.qvel)
    first = whole_body(robot, task.terrain, returned.resample(returned.time[:2]))
    balls = first.balls[0] if returned.joints else robot.kinematics(first.qpos[0]).balls
    for what, error, limit, unit in (
        ("centre of mass", returned.com[0] - start.com, START_DISTANCE, "m"),
        ("pitch", returned.pitch[0] - start.pitch, START_PITCH, "rad"),
        ("velocity", returned.com_vel[0] - start.com_vel, START_SPEED, "m/s"),
        *((f"{foot} foot", balls[k] - start.balls[k], START_DISTANCE, "m") for k, foot in enumerate(robot.feet)),
    ):
        if (size := np.linalg.norm(error)) > limit:
            reason = f"the plan does not begin at the start state: its {what} is off by {size:.3g} {unit}"
            raise NoPlan("output", reason, float(start.com[0]))
    return returned


def wrong_robot(robot: Robot, plan: Plan) -> str | None:
    """How the plan's feet or joints differ from the robot's, if they do."""
    if set(plan.feet) != set(robot.feet):
        return f"the plan's feet are {', '.join(plan.feet)}, not {', '.join(robot.feet)}"
    if plan.joints and set(plan.joints) != set(robot.joints):
        return f"the plan's joints are {', '.join(plan.joints)}, not {', '.join(robot.joints)}"
    return None
