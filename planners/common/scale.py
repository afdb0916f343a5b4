"""Planner settings are written in metres and seconds for the Mini Cheetah's size, and scaled to the robot's."""

import math
from functools import lru_cache

import numpy as np

from harness.mechanics.dynamics import ROOT
from harness.robots.quadruped import Quadruped

SETTINGS_LEG_LENGTH = 0.404  # m
SETTINGS_HIP_SPACING = 0.38  # m
SWEEP, SWEEP_TIME = 1.2, 0.12  # rad of a usual step, and s in which the settings expect a hip to turn that far


def length_scale(robot: Quadruped) -> float:
    return robot.leg_length / SETTINGS_LEG_LENGTH


def span_scale(robot: Quadruped) -> float:
    """For distances between the feet, which grow with the trunk as well as the legs."""
    return (robot.leg_length + robot.hip_spacing) / (SETTINGS_LEG_LENGTH + SETTINGS_HIP_SPACING)


def time_scale(robot: Quadruped) -> float:
    """Equal Froude numbers: what falls its own size takes the square root of the size."""
    return math.sqrt(length_scale(robot))


def standing_height(robot: Quadruped) -> float:
    """From the centre of a foot ball to its hip, standing at ease."""
    return float(robot.hip_height - robot.foot_radius.mean())


@lru_cache(maxsize=16)
def sluggishness(robot: Quadruped) -> float:
    """How many times longer than the settings expect its legs need for a swing, and at least 1.

    A swing takes the time to cover `SWEEP` at the hip's top speed, plus that to start and stop the leg at peak torque.
    """
    hips, knees = robot.links[ROOT::2], robot.links[ROOT + 1 :: 2]
    inertia = hips["armature"] + hips["inertia"] + hips["mass"] * np.abs(hips["com"]) ** 2
    inertia += knees["inertia"] + knees["mass"] * np.abs(knees["anchor"]) ** 2
    top_speed = np.minimum(hips["free_speed"], hips["torque_max"] / np.maximum(hips["damping"], 1e-9))
    times = SWEEP / top_speed + 2 * np.sqrt(SWEEP * inertia / hips["torque_max"])
    return max(float(times.max()) / (SWEEP_TIME * time_scale(robot)), 1.0)
