"""The one program that chooses footholds, body motion and forces together."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from harness.core.settings import setting
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_pairs
from harness.robots.quadruped import Quadruped
from planners.common.centroidal import declare_body, declare_slack, pose_problem
from planners.common.clearance import trunk_hull
from planners.common.limits import knee_between, limit_leg
from planners.common.mechanics import on_body
from planners.common.program import Expression, Program, ProgramData, Stage
from planners.common.scale import length_scale, span_scale, time_scale
from planners.common.schedule import Knots
from planners.coupled.smooth import SmoothGround, ground_parameters
from planners.decoupled.settings import GaitSettings

CONTACT_PRICE = 3000.0  # on the slack of the complementarity constraint, m times body weights
SOFTENING = 0.3  # of the faces' sharpness, for the ground that knees and trunk keep above


@dataclass(frozen=True)
class CoupledSettings(GaitSettings):
    sharpness: float = setting(100.0, above=0)  # b of (4.1), 1/m
    stride: float = setting(0.3, above=0)  # m; sets how many steps the gait has
    attempts: int = setting(6, low=1)
    max_iterations: int = setting(300, low=1)
    # Additions.
    least_load: float = setting(0.05, low=0)  # body weights on a foot that the gait says is standing
    swing_weight: float = setting(2.0, low=0)  # on a swinging foot's squared travel from knot to knot
    free_end_pose: bool = True  # (3.24) holds x alone, so the last height and pitch follow the footholds


def has_slopes(terrain: Terrain) -> bool:
    return bool((np.diff(terrain.x) * np.diff(terrain.z)).any())


def heights_are_gaps(settings: CoupledSettings, sloped: bool) -> bool:
    """Whether a foot's second variable is its height over the smooth ground, instead of its z.

    A foot may stand on a slope, or with no edge margin on a face. In x and z its constraints then press across both
    axes, Fatrop takes the small pivot that they leave for a loss of rank, and it damps every step too much to converge.
    """
    return not settings.edge_margin or sloped


@lru_cache(maxsize=16)
def coupled_program(robot: Quadruped, settings: CoupledSettings, corners: int, sloped: bool) -> Program:
    """The decoupled planner's program, with the feet as variables and the terrain inside it."""
    stage, size, count = Stage(), length_scale(robot), range(len(robot.feet))
    ground, relative = SmoothGround.declare(stage, corners, sloped), heights_are_gaps(settings, sloped)
    states = [stage.state(f"foot_{k}", 2) for k in count]
    floors = [ground.height(state[0], settings.sharpness / size) for state in states]
    feet = [state + ca.vertcat(0, floors[k]) if relative else state for k, state in enumerate(states)]
    normals = [ground.normal(foot[0]) for foot in feet]
    following = declare_body(stage, robot, feet, normals, _pose_over(robot, feet), settings)
    slack, contact = declare_slack(stage), stage.parameter("contact", len(feet))
    for k, foot in enumerate(feet):
        travel, floating = stage.control(f"travel_{k}", 2), stage.control(f"floating_{k}")
        following[f"foot_{k}"] = states[k] + (1 - contact[k]) * travel  # the gait: a standing foot stays put
        stage.minimize(settings.swing_weight * ca.sumsqr(travel) / size**2 + CONTACT_PRICE * floating)
        gap = states[k][1] if relative else foot[1] - floors[k]
        load = stage.controls[f"force_{k}"][1]
        stage.require(f"{robot.feet[k]} foot above ground", gap + floating)
        stage.require(f"{robot.feet[k]} complementarity", floating - contact[k] * gap * load)  # (3.29), (3.30)

        ball = foot + robot.foot_radius[k] * normals[k]
        limit_leg(stage, robot, k, ball, slack[k], settings.reach, settings.motor_share)
        if settings.edge_margin:
            # Below a face on the knee's side, the foot also leaves room for the shank to lean.
            extra = ca.fmin(ca.fmax(-1.5 * robot.legs["bend"][k] * ground.jumps, 0), 0.6 * robot.legs["shank"][k]) / 2
            margin = size * settings.edge_margin + extra
            away = ((foot[0] - ground.places - robot.legs["bend"][k] * extra) ** 2 - margin**2) / (2 * margin)
            stage.require(
                f"{robot.feet[k]} edge margin", slack[k] + ca.if_else(contact[k] * ca.fabs(ground.jumps), away, 1)
            )
        if settings.clearance is not None:
            _clear_leg(stage, robot, k, ball, ground, settings)
        if settings.foot_speed is not None:
            furthest = 1.5 * settings.foot_speed * time_scale(robot) * stage.controls["step"]
            stage.require(f"{robot.feet[k]} foot speed", [slack[k] + furthest - way * travel[0] for way in (1, -1)])
    narrowest, widest = span_scale(robot) * np.array(settings.stance_width)
    width = feet[0][0] - feet[1][0]
    stage.require("stance width", [slack[2] + width - narrowest, slack[2] + widest - width])
    _clear_trunk(stage, robot, ground, settings)
    stage.evolve(**following)
    return Program(stage, settings.solver, settings.max_iterations)


def coupled_problem(
    robot: Quadruped, terrain: Terrain, knots: Knots, start_velocity: Array, settings: CoupledSettings
) -> ProgramData:
    """`knots` gives the gait. Its footholds and poses are only the guess."""
    problem = pose_problem(robot, terrain, knots, start_velocity, settings)
    parameters, guess, bounds = problem.parameters, problem.guess, problem.bounds
    parameters |= ground_parameters(terrain, knots.poses[:, 0], robot.hip_spacing + 2 * robot.leg_length)
    swinging = ~knots.contact
    parameters["mid_swing"] = swinging & np.roll(swinging, 2, axis=0) & np.roll(swinging, -1, axis=0)
    low, high = bounds["pose"]
    low[1:-1, 1] = -np.inf  # (3.26) is a constraint here, on the smooth ground
    if settings.free_end_pose:
        low[-1, 1:], high[-1, 1:] = -np.inf, np.inf
    for k, radius in enumerate(robot.foot_radius):
        path = parameters[f"ball_{k}"] - radius * as_pairs(knots.normals[:, k])
        if heights_are_gaps(settings, has_slopes(terrain)):
            path[:, 1] = swinging[:, k] * np.maximum(path[:, 1] - terrain.height(path[:, 0]), 0.0)
        guess[f"foot_{k}"], guess[f"travel_{k}"] = path, np.diff(path, axis=0, append=path[-1:])
        guess[f"floating_{k}"], bounds[f"floating_{k}"] = 1e-3, (0.0, np.inf)
        bounds[f"force_{k}"] = np.array([-np.inf, settings.least_load]), bounds[f"force_{k}"][1]
        least, most = np.full(path.shape, -np.inf), np.full(path.shape, np.inf)
        least[0] = most[0] = path[0]
        (most if k else least)[-1, 0] = knots.poses[-1, 0] + (-0.2 if k else 0.2) * robot.hip_spacing  # (3.25)
        bounds[f"foot_{k}"] = least, most
    return problem


def _pose_over(robot: Quadruped, feet: list[Expression]) -> Expression:
    """Stands in for the sampled pose of (3.37): at ease over the feet, and tilted with them."""
    middle = (feet[0] + feet[1]) / 2
    return ca.vertcat(middle[0], middle[1] + robot.hip_height, 0.6 * (feet[0][1] - feet[1][1]) / robot.hip_spacing)


def _above(
    point: Expression, ground: SmoothGround, robot: Quadruped, settings: CoupledSettings, radius: float
) -> Expression:
    """Height of a ball over the ground, whose faces are moved out so that it clears those too."""
    sharpness = SOFTENING * settings.sharpness / length_scale(robot)
    return point[1] - radius - ground.height(point[0], sharpness, radius + 0.5 / sharpness)


def _clear_leg(
    stage: Stage, robot: Quadruped, k: int, ball: Expression, ground: SmoothGround, settings: CoupledSettings
) -> None:
    leg, slack = robot.legs[k], stage.controls["slack"]
    radius = leg["thigh_radius"] + length_scale(robot) * (settings.clearance or 0.0)
    hip = on_body(stage.states["pose"], leg["hip"])
    knee = knee_between(robot, k, hip, ball)
    stage.require(f"{robot.feet[k]} knee clearance", slack[k] + _above(knee, ground, robot, settings, radius))
    # In mid-swing the thigh passes through upright, so the hip must be a thigh's length over the ground behind it.
    hanging = hip - leg["thigh"] * ca.vertcat(0.3 * leg["bend"], stage.parameter("mid_swing", 2)[k])
    stage.require(f"{robot.feet[k]} thigh clearance", slack[2] + _above(hanging, ground, robot, settings, radius))


def _clear_trunk(stage: Stage, robot: Quadruped, ground: SmoothGround, settings: CoupledSettings) -> None:
    pose, slack, size = stage.states["pose"], stage.controls["slack"][2], length_scale(robot)
    gaps = [pose[1] - ground.height(pose[0], settings.sharpness / size) - size * settings.body_height]  # (3.26)
    if settings.clearance is not None:
        hull = trunk_hull(robot)[0]
        radius = hull["radius"] + size * settings.clearance
        gaps += [_above(on_body(pose, hull[end]), ground, robot, settings, radius) for end in ("nose", "tail")]
    stage.require("trunk clearance", [slack + gap for gap in gaps])
