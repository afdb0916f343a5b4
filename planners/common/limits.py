"""Constraints that keep a centroidal motion within what the legs and the terrain allow. None is in Burgess (2023)."""

import casadi as ca
import numpy as np

from harness.mechanics.dynamics import ROOT
from harness.robots.quadruped import Quadruped
from planners.common.clearance import trunk_hull
from planners.common.mechanics import cross, on_body, rotate
from planners.common.program import Expression, Stage
from planners.common.scale import length_scale

FASTEST_JOINT = 40.0  # rad/s, for motors with no torque-speed line
HIP_MARGIN = 0.15  # rad kept from the end of the hip's range


def reach_limits(robot: Quadruped, reach: tuple[float, float] | None) -> tuple[float, float]:
    """The `reach` setting in this robot's metres, kept inside what its knees allow."""
    nearest, farthest = robot.legs["reach_min"].max(), robot.legs["reach_max"].min()
    if reach is None:
        return nearest, farthest
    low, high = (length_scale(robot) * limit for limit in reach)
    spare = 0.05 * (farthest - nearest)
    return max(low, nearest + spare), min(high, farthest - spare)


def _beyond(a: Expression, b: Expression, distance: float) -> Expression:
    """About the metres by which two points are further apart than `distance`, and smooth everywhere."""
    return (ca.sumsqr(a - b) - distance**2) / (2 * distance)


def limit_leg(
    stage: Stage,
    robot: Quadruped,
    k: int,
    ball: Expression,
    slack: Expression,
    reach: tuple[float, float] | None,
    motor_share: float | None,
) -> None:
    """Reach, the hip's range and the motors' limits, with the centre of the foot at `ball`."""
    pose, leg, foot = stage.states["pose"], robot.legs[k], robot.feet[k]
    hip = on_body(pose, leg["hip"])
    if reach is not None:
        nearest, farthest = reach_limits(robot, reach)
        stage.require(f"{foot} reach", [slack + _beyond(hip, ball, nearest), slack - _beyond(hip, ball, farthest)])
        # The thigh is short of its stop exactly when the foot is over a shank's length from the knee there.
        stop = leg["thigh_min"] + HIP_MARGIN if leg["bend"] > 0 else leg["thigh_max"] - HIP_MARGIN
        knee = on_body(pose, leg["hip"] + leg["thigh"] * np.exp(1j * stop))
        stage.require(f"{foot} hip range", slack + _beyond(knee, ball, leg["shank"]))
    if motor_share is not None:
        _limit_motors(stage, robot, k, hip, ball, slack, motor_share)


def knee_between(robot: Quadruped, k: int, hip: Expression, ball: Expression) -> Expression:
    """The knee's position, smooth and real even past full stretch or fully folded."""
    leg, aim, square = robot.legs[k], ball - hip, ca.sumsqr(ball - hip) + 1e-6
    along = (leg["thigh"] ** 2 - leg["shank"] ** 2 + square) / (2 * square)
    spare = leg["thigh"] ** 2 / square - along**2
    aside = leg["bend"] * ca.sqrt((spare + ca.sqrt(spare**2 + 1e-4)) / 2 + 1e-9)
    return hip + along * aim + aside * ca.vertcat(aim[1], -aim[0])


def _limit_motors(
    stage: Stage, robot: Quadruped, k: int, hip: Expression, ball: Expression, slack: Expression, share: float
) -> None:
    """A standing leg uses at most `share` of each peak torque, and its knee stays where it has all of its torque."""
    leg, motors, foot = robot.legs[k], robot.links[ROOT + 2 * k : ROOT + 2 * k + 2], robot.feet[k]
    force = robot.weight * stage.parameter("contact", 2)[k] * stage.controls[f"force_{k}"]
    joints = hip, knee_between(robot, k, hip, ball)
    peaks = share * np.minimum(motors["torque_max"], -motors["torque_min"])
    loads = [cross(ball - joint, force) / peak for joint, peak in zip(joints, peaks, strict=True)]
    stage.require(f"{foot} torque", [1 + way * load for load in loads for way in (1, -1)])

    # The knee turns at (leg . its rate) / (thigh shank sin(fold)), by the law of cosines.
    pose, velocity, product = stage.states["pose"], stage.states["velocity"], leg["thigh"] * leg["shank"]
    stretching = ca.dot(hip - ball, velocity[:2]) + velocity[2] * cross(hip - pose[:2], hip - ball)
    cosine = (ca.sumsqr(hip - ball) - leg["thigh"] ** 2 - leg["shank"] ** 2) / (2 * product)
    excess = cosine**2 + (stretching / (product * min(motors["corner_speed"][1], FASTEST_JOINT))) ** 2
    stage.require(f"{foot} knee speed", slack + 0.3 * leg["thigh"] * (1 - stage.parameter("loaded", 2)[k] * excess))


def clear_terrain(stage: Stage, robot: Quadruped, slacks: Expression, margin: float) -> None:
    """Trunk, thighs and knees against the obstacles that `planners.common.corridor` finds for each knot."""
    slack = slacks[2]
    pose, hull = stage.states["pose"], trunk_hull(robot)[0]
    gaps = [
        ca.dot(stage.parameter(f"way_out_{k}", 2), on_body(pose, end) - stage.parameter(f"wall_{k}", 2))
        for k, end in enumerate((hull["nose"], hull["tail"]))
    ]
    gaps.append(hull["nose"].imag - rotate(-pose[2], stage.parameter("corner", 2) - pose[:2])[1])
    stage.require("trunk clearance", [slack + gap - hull["radius"] - margin for gap in gaps])
    for k, leg in enumerate(robot.legs):
        above = ca.dot(
            stage.parameter(f"over_brink_{k}", 2), on_body(pose, leg["hip"]) - stage.parameter(f"brink_{k}", 2)
        )
        stage.require(f"{robot.feet[k]} thigh clearance", slack + above - leg["thigh"] - leg["thigh_radius"] - margin)
        hip, knee = on_body(pose, leg["hip"]), stage.parameter(f"lowest_knee_{k}", 2)
        stage.require(f"{robot.feet[k]} knee clearance", slacks[k] + _beyond(hip, knee, leg["thigh"]))
