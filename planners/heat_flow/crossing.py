"""A quadruped's gait over a course, with the flow's initial curve (4) and boundary values (5)."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.scale import length_scale, time_scale
from planners.heat_flow.gait import Gait, make_gait
from planners.heat_flow.model import BODY, foot_of
from planners.heat_flow.settings import HeatFlowSettings
from planners.heat_flow.smooth_ground import SmoothedGround

BLUR = 0.07  # m over which the initial curve rounds off the ground under each hip


def start_values(robot: Quadruped, task: Task) -> Array:
    """The state at the start, with no forces."""
    start, state = robot.kinematics(task.start.qpos, task.start.qvel), np.zeros(BODY + 4 * len(robot.feet))
    state[:BODY] = *start.com, start.pitch, *start.com_vel, start.pitch_rate
    for k, ball in enumerate(start.balls):
        state[foot_of(k)] = ball - robot.foot_radius[k] * task.terrain.normal(ball[0])
    return state


def bounding_gait(robot: Quadruped, distance: float, leader: int, settings: HeatFlowSettings) -> Gait:
    """The feet swing in turn, `leader` first, with both down in between and for a little longer at the end."""
    swing, stand = time_scale(robot) * settings.swing_time, time_scale(robot) * settings.stance_time
    cycles = math.ceil(distance / (length_scale(robot) * settings.stride) + 0.5)
    offs = 1.5 * stand + (swing + stand) * np.arange(2 * cycles)
    flights = [[(off, off + swing) for off in offs[(k + leader) % 2 :: 2]] for k in range(2)]
    return make_gait(offs[-1] + swing + 3 * stand, flights, time_scale(robot) * settings.spacing)


def initial_curve(
    robot: Quadruped, ground: SmoothedGround, gait: Gait, start: Array, goal_x: float, straight: bool
) -> Array:
    """The standing robot, slid from the start to the goal with no forces. No part of it obeys the dynamics."""
    time, hips = gait.time, robot.legs["hip"]
    pace = np.minimum(time, time[-1] - time).clip(0, 0.5 * time_scale(robot))
    share = time / time[-1] if straight else np.cumsum(pace) / pace.sum()
    curve = np.zeros((len(time), len(start)))
    curve[:, 0] = start[0] + share * (goal_x - start[0])
    rounded = gaussian_filter1d(ground.samples["height"], BLUR * length_scale(robot) / (ground.x[1] - ground.x[0]))
    under = np.interp(curve[:, :1] + hips.real, ground.x, rounded)
    curve[:, 1] = under.mean(axis=1) + robot.hip_height - hips.imag.mean()
    curve[:, 2] = 0.8 * np.arctan2(under[:, 0] - under[:, 1], robot.hip_spacing)
    for k, hip in enumerate(hips):
        x = curve[:, 0] + hip.real * np.cos(curve[:, 2])
        curve[:, foot_of(k)] = np.column_stack([x, ground.at("height", x)])
    curve[0] = start
    if straight:
        curve = start + share[:, None] * (curve[-1] - start)
    curve[1:-1, 3:BODY] = np.gradient(curve[:, :3], time, axis=0)[1:-1]
    curve[-1, 3:BODY] = 0.0
    return curve


def fixed_values(curve: Array, free_end: bool) -> Array:
    """All but the forces at the start. At the end the body and each foot's x, as in table 2.

    A `free_end` fixes only the body's x and its rest, and the flow finds its pose and feet.
    """
    fixed = np.zeros(curve.shape, bool)
    fixed[0, :BODY] = fixed[-1, 0] = fixed[-1, 3:BODY] = True
    fixed[-1, 1:3] = not free_end
    for k in range(2):
        fixed[0, foot_of(k)], fixed[-1, foot_of(k)] = True, (not free_end, False)
    return fixed
