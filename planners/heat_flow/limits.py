"""A quadruped's constraints: those of section 3.2, with (16) moved from the centre of mass to the real hips."""

from functools import lru_cache

import casadi as ca
import numpy as np

from harness.robots.quadruped import Quadruped
from planners.common.clearance import trunk_hull
from planners.common.limits import HIP_MARGIN, knee_between, reach_limits
from planners.common.mechanics import on_body
from planners.common.program import Expression
from planners.common.scale import length_scale
from planners.heat_flow.functional import Lagrangian
from planners.heat_flow.model import Body, Constraints, foot_of
from planners.heat_flow.settings import HeatFlowSettings
from planners.heat_flow.steps import Step

TRUNK_POINTS = 4  # along the belly


@lru_cache(maxsize=8)
def quadruped_lagrangian(robot: Quadruped, settings: HeatFlowSettings) -> Lagrangian:
    """Forces are in body weights."""
    body = Body(robot.mass / robot.weight, robot.inertia / robot.weight, len(robot.feet))
    limits, size = Constraints(body, Step(settings.sharpness, settings.bell_width)), length_scale(robot)
    for k in range(body.legs):
        _limit_leg(limits, robot, k, settings)
    if settings.least_stance is not None:
        width, down = limits.state[foot_of(0)][0] - limits.state[foot_of(1)][0], limits.switches["down"]
        limits.at_most_zero("stance width", size * settings.least_stance - width, down[0] * down[1])
    hull, margin = trunk_hull(robot)[0], size * (settings.clearance or 0.0)
    for offset in np.linspace(hull["tail"], hull["nose"], TRUNK_POINTS):
        _keep_above(limits, "trunk clearance", on_body(limits.state[:3], offset), hull["radius"] + 2 * margin)  # (16b)
    return Lagrangian(limits)


def _limit_leg(limits: Constraints, robot: Quadruped, k: int, settings: HeatFlowSettings) -> None:
    name, leg, size = robot.feet[k], robot.legs[k], length_scale(robot)
    pose, foot = limits.state[:3], limits.state[foot_of(k)]
    down, arch = limits.switches["down"][k], limits.switches["arch"][k]
    limits.add_contact(k, name, settings.friction)
    if settings.edge_margin is not None:
        limits.zero(f"{name} foothold", limits.ground("astray", foot[0]), down)
    _keep_above(limits, f"{name} swing height", foot, size * settings.swing_height * arch, arch > 0.6)

    hip, ball = on_body(pose, leg["hip"]), foot + ca.vertcat(0, leg["foot_radius"])
    (nearest, farthest), span = reach_limits(robot, settings.reach), ca.norm_2(ball - hip)
    limits.at_most_zero(f"{name} reach", span - farthest)  # (16a)
    limits.at_most_zero(f"{name} reach", nearest - span)
    # The thigh is short of its stop exactly when the foot is over a shank's length from the knee there.
    stop = leg["thigh_min"] + HIP_MARGIN if leg["bend"] > 0 else leg["thigh_max"] - HIP_MARGIN
    stopped = on_body(pose, leg["hip"] + leg["thigh"] * np.exp(1j * stop))
    limits.at_most_zero(f"{name} hip range", leg["shank"] - ca.norm_2(ball - stopped))
    if settings.clearance is not None:
        knee, room = knee_between(robot, k, hip, ball), leg["thigh_radius"] + size * settings.clearance
        for point in (knee, 0.5 * (hip + knee)):
            _keep_above(limits, f"{name} leg clearance", point, room)
        _keep_above(limits, f"{name} leg clearance", knee + 0.4 * (ball - knee), 0.6 * room)
        limits.at_most_zero(f"{name} leg clearance", ball[1] + 1.5 * room - knee[1], down)  # no shank lies on an edge


def _keep_above(limits: Constraints, name: str, point: Expression, room: Expression, active: Expression = 1) -> None:
    limits.at_most_zero(name, limits.ground("envelope", point[0]) + room - point[1], active)
