"""Planner settings are written in metres and seconds for the Mini Cheetah's size, and scaled to the robot's."""

import math

from harness.robots.quadruped import Quadruped

SETTINGS_LEG_LENGTH = 0.404  # m
SETTINGS_HIP_SPACING = 0.38  # m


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
