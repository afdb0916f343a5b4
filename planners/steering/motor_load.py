"""How hard a plan works the motors, for planners that choose between attempts."""

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import whole_body
from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.dynamics import ROOT

SPACING = 0.01  # s


def motor_load(robot: Robot, terrain: Terrain, plan: Plan) -> float:
    """The least factor by which every motor's torques and speeds would have to grow to follow the plan."""
    time = np.linspace(0.0, plan.duration, int(plan.duration / SPACING) + 2)
    body, motors = whole_body(robot, terrain, plan.resample(time)), robot.links[ROOT:]
    forces = body.forces * body.contact[..., None]
    needed = robot.inverse_dynamics(body.qpos, body.qvel, np.gradient(body.qvel, time, axis=0), body.points, forces)
    torque, speed = needed[:, ROOT:], body.qvel[:, ROOT:]
    pull = np.abs(torque) / np.where(torque > 0, motors["torque_max"], -motors["torque_min"])
    limited = np.isfinite(motors["free_speed"])
    droop = np.ones(len(motors))
    droop[limited] -= motors["corner_speed"][limited] / motors["free_speed"][limited]
    return float(np.maximum(pull, np.abs(speed) / motors["free_speed"] + droop * pull * (torque * speed > 0)).max())
