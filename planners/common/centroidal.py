"""Centroidal motion over fixed footholds (Burgess 2023, section 3.3), and what it takes to execute it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import casadi as ca
import numpy as np

from harness.core.arrays import Array, as_pairs
from harness.core.errors import NoPlan
from harness.core.quadruped import Quadruped
from harness.core.settings import Settings, setting
from harness.core.splines import hermite
from harness.core.stages import stage as timed
from harness.core.terrain import Terrain
from planners.common import corridor
from planners.common.clearance import trunk_hull
from planners.common.mechanics import friction_cone, newton_euler, on_body, rotate
from planners.common.program import Expression, Problem, Program, Solver, Stage
from planners.common.scale import length_scale, time_scale
from planners.common.schedule import Knots

# Cost of a metre by which a limit is broken. Paying keeps the program solvable, and shows where it is tight.
STANDING_PRICE, SWINGING_PRICE = 300.0, 10.0
HIP_MARGIN = 0.15  # rad kept from the end of the hip's range


@dataclass(frozen=True)
class CentroidalSettings(Settings):
    """Lengths, times and speeds are for the Mini Cheetah's size, and scale with the robot's legs."""

    # In the thesis, whose own values `decoupled_paper` uses. Forces are in body weights, where it has newtons.
    pose_weights: tuple[float, float, float] = setting((20.0, 60.0, 4.0), low=0)  # Q_c
    velocity_weights: tuple[float, float, float] = setting((1.0, 1.0, 0.1), low=0)  # Q_v
    force_weight: float = setting(0.3, above=0)  # Q_F
    max_force: float = setting(3.43, above=0)  # F_max: 300 N
    # In the thesis without a value.
    friction: float = setting(0.55, above=0)
    speed: float = setting(0.5, low=0)  # v_ref, m/s
    body_height: float = setting(0.1, low=0)  # epsilon of (3.26), m
    goal_tolerance: float = setting(0.03, above=0)  # epsilon of (3.24)
    # Additions.
    integrator: Literal["exact", "euler"] = "exact"
    end_at_rest: bool = True
    reach: tuple[float, float] | None = setting((0.13, 0.36), above=0)  # hip to the centre of the foot, m
    clearance: float | None = setting(0.025, low=0)  # of trunk and knees from the terrain, m
    even_steps: float = setting(1.0, low=0)  # weight that holds each time step near the middle of its range
    solver: Solver = "fatrop"
    max_iterations: int = setting(150, low=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("reach")


@dataclass(frozen=True, eq=False)
class BodyMotion:
    """The body at each knot, and the forces that hold from it to the next."""

    time: Array  # (knots,)
    pose: Array  # (knots, 3): x, z, pitch
    velocity: Array  # (knots, 3)
    forces: Array  # (knots, feet, 2), N
    overreach: Array  # (knots,): m by which a standing leg or the trunk breaks its limit
    iterations: int
    exact: bool = True  # whether the poses are the true integral of the velocities

    def at(self, times: Array) -> tuple[Array, Array]:
        """Pose and velocity between the knots, as the integrator has them."""
        if self.exact:
            return hermite(self.time, self.pose, self.velocity, times)
        lines = np.column_stack([np.interp(times, self.time, rows) for rows in (*self.pose.T, *self.velocity.T)])
        return lines[:, :3], lines[:, 3:]


def optimize_body(
    robot: Quadruped, terrain: Terrain, knots: Knots, start_velocity: Array, settings: CentroidalSettings
) -> BodyMotion:
    """Move the body from the knots' first pose to near their last. Raises `NoPlan` if the solver fails."""
    with timed("build"):
        program = centroidal_program(robot, settings)
        program.solver_for(len(knots))
        problem = pose_problem(robot, terrain, knots, start_velocity, settings)
    with timed("solve"):
        solution = program.solve(problem)
    if not solution.converged:
        name, knot, excess = solution.worst
        x = float(knots.poses[knot, 0])
        raise NoPlan("solve", f"no convergence; {name} is violated most, by {excess:.2g} near x = {x:.2f} m", x)
    values = solution.values
    forces = np.stack([values[f"force_{k}"] for k in range(len(robot.feet))], axis=1)
    slack = values.get("slack", np.zeros((len(knots), 3)))
    return BodyMotion(
        time=np.append(0.0, np.cumsum(values["step"][:-1])),
        pose=values["pose"],
        velocity=values["velocity"],
        forces=robot.weight * forces * knots.contact[..., None],
        overreach=np.maximum((slack[:, :2] * _loaded(knots)).max(axis=1), slack[:, 2]),
        iterations=solution.iterations,
        exact=settings.integrator == "exact",
    )


@lru_cache(maxsize=16)
def centroidal_program(robot: Quadruped, settings: CentroidalSettings) -> Program:
    """One knot of the program. Footholds and contact flags are parameters, so any schedule fits it."""
    stage = Stage()
    pose, velocity = stage.state("pose", 3), stage.state("velocity", 3)  # (3.20)
    forces = [stage.control(f"force_{k}", 2) for k in range(len(robot.feet))]  # (3.21)
    step = stage.control("step")  # (3.22)
    contact = stage.parameter("contact", len(forces))
    applied = [(stage.parameter(f"point_{k}", 2), contact[k] * f) for k, f in enumerate(forces)]  # (3.29), (3.30)

    gyration, exact = robot.inertia / robot.mass, settings.integrator == "exact"
    following = newton_euler(pose, velocity, applied, step, gyration, exact)  # (3.27), (3.33)-(3.36)
    stage.evolve(pose=following[0], velocity=following[1])
    for k, force in enumerate(forces):
        cone = friction_cone(force, stage.parameter(f"normal_{k}", 2), settings.friction)
        stage.require(f"{robot.feet[k]} friction", cone)  # (3.31)
    stage.minimize(_tracking_cost(stage, robot, settings))  # (3.37)
    stage.minimize(settings.even_steps * (step / stage.parameter("even_step") - 1) ** 2)

    if settings.reach is not None or settings.clearance is not None:
        slack = stage.control("slack", 3)  # front leg, rear leg, trunk
        stage.minimize(ca.dot(stage.parameter("price", 3), slack))
        for k in range(len(forces)):
            _limit_leg(stage, robot, k, slack[k], settings)
        if settings.clearance is not None:
            _clear_trunk(stage, robot, slack[2], settings.clearance * length_scale(robot))
    return Program(stage, settings.solver, settings.max_iterations)


def pose_problem(
    robot: Quadruped, terrain: Terrain, knots: Knots, start_velocity: Array, settings: CentroidalSettings
) -> Problem:
    """The numbers that make `centroidal_program` this course's."""
    count, scale, feet = len(knots), length_scale(robot), range(len(robot.feet))
    even = np.sqrt(knots.step_bounds.prod(axis=1, keepdims=True))
    parameters: dict[str, Any] = {"contact": knots.contact, "sampled": knots.poses, "even_step": even}
    guess: dict[str, Any] = {"pose": knots.poses, "step": even, "slack": 0.01}
    guess["velocity"] = np.gradient(knots.poses, axis=0) / even
    bounds = _boundary_conditions(terrain, knots, start_velocity, settings, scale)
    bounds["step"] = knots.step_bounds[:, :1], knots.step_bounds[:, 1:]  # (3.28)
    bounds["slack"] = 0.0, np.inf

    share = 1 / np.maximum(knots.contact.sum(axis=1, keepdims=True), 1)
    balls = corridor.rough_swings(terrain.profile, knots.balls, knots.contact, robot.foot_radius, 0.04 * scale)
    parameters["price"] = np.column_stack(
        [np.where(_loaded(knots), STANDING_PRICE, SWINGING_PRICE), np.full(count, STANDING_PRICE)]
    )
    for k in feet:
        parameters[f"point_{k}"], parameters[f"normal_{k}"] = (
            as_pairs(knots.points[:, k]),
            as_pairs(knots.normals[:, k]),
        )
        parameters[f"ball_{k}"] = as_pairs(balls[:, k])
        guess[f"force_{k}"] = share * parameters[f"normal_{k}"]
        bounds[f"force_{k}"] = -np.inf, np.array([np.inf, settings.max_force])  # (3.32)
    if settings.clearance is not None:
        knees = corridor.lowest_knees(terrain.profile, robot.legs, balls, settings.clearance * scale)
        points, ways, corners = corridor.trunk_obstacles(
            terrain.profile, trunk_hull(robot), knots.poses, robot.leg_length
        )
        edges, lifts = corridor.brinks(terrain.profile, robot.legs, knots.balls, knots.contact, knots.poses)
        parameters["corner"] = as_pairs(corners)
        for k in feet:
            parameters[f"brink_{k}"], parameters[f"over_brink_{k}"] = as_pairs(edges[:, k]), as_pairs(lifts[:, k])
            parameters[f"lowest_knee_{k}"] = as_pairs(knees[:, k])
            parameters[f"wall_{k}"], parameters[f"way_out_{k}"] = as_pairs(points[:, k]), as_pairs(ways[:, k])
    return Problem(count, parameters, guess, bounds)


def reach_limits(robot: Quadruped, reach: tuple[float, float] | None) -> tuple[float, float]:
    """The `reach` setting in this robot's metres, kept inside what its knees allow."""
    nearest, farthest = robot.legs["reach_min"].max(), robot.legs["reach_max"].min()
    if reach is None:
        return nearest, farthest
    low, high = (length_scale(robot) * limit for limit in reach)
    spare = 0.05 * (farthest - nearest)
    return max(low, nearest + spare), min(high, farthest - spare)


def _loaded(knots: Knots) -> Array:
    """Where a foot is on its foothold, which includes the knot at which it lifts off."""
    return knots.contact | np.roll(knots.contact, 1, axis=0)


def _boundary_conditions(
    terrain: Terrain, knots: Knots, start_velocity: Array, settings: CentroidalSettings, scale: float
) -> dict[str, tuple[Any, Any]]:
    low, high = np.full((len(knots), 6), -np.inf), np.full((len(knots), 6), np.inf)
    low[:, 1] = terrain.height(knots.poses[:, 0]) + settings.body_height * scale  # (3.26)
    box = settings.goal_tolerance * np.array([scale, scale, 1.0])
    low[-1, :3], high[-1, :3] = knots.poses[-1] - box, knots.poses[-1] + box  # (3.24)
    low[-1, 0] = max(low[-1, 0], knots.points[-1].real.min())  # (3.25)
    high[-1, 0] = min(high[-1, 0], knots.points[-1].real.max())
    if settings.end_at_rest:
        low[-1, 3:] = high[-1, 3:] = 0.0
    low[0] = high[0] = np.concatenate([knots.poses[0], start_velocity])  # (3.23)
    return {"pose": (low[:, :3], high[:, :3]), "velocity": (low[:, 3:], high[:, 3:])}


def _tracking_cost(stage: Stage, robot: Quadruped, settings: CentroidalSettings) -> Expression:
    speed = settings.speed * length_scale(robot) / time_scale(robot)
    pose_error = stage.states["pose"] - stage.parameter("sampled", 3)
    velocity_error = stage.states["velocity"] - ca.DM([speed, 0, 0])
    forces = ca.vertcat(*(stage.controls[f"force_{k}"] for k in range(len(robot.feet))))
    return (
        ca.dot(ca.DM(settings.pose_weights), pose_error**2)
        + ca.dot(ca.DM(settings.velocity_weights), velocity_error**2)
        + settings.force_weight * ca.sumsqr(forces)
    )


def _beyond(a: Expression, b: Expression, distance: float) -> Expression:
    """About the metres by which two points are further apart than `distance`, and smooth everywhere."""
    return (ca.sumsqr(a - b) - distance**2) / (2 * distance)


def _limit_leg(stage: Stage, robot: Quadruped, k: int, slack: Expression, settings: CentroidalSettings) -> None:
    pose, leg, foot = stage.states["pose"], robot.legs[k], robot.feet[k]
    hip, ball = on_body(pose, leg["hip"]), stage.parameter(f"ball_{k}", 2)
    if settings.reach is not None:
        nearest, farthest = reach_limits(robot, settings.reach)
        stage.require(f"{foot} reach", [slack + _beyond(hip, ball, nearest), slack - _beyond(hip, ball, farthest)])
        # The thigh is short of its stop exactly when the foot is over a shank's length from the knee there.
        stop = leg["thigh_min"] + HIP_MARGIN if leg["bend"] > 0 else leg["thigh_max"] - HIP_MARGIN
        knee = on_body(pose, leg["hip"] + leg["thigh"] * np.exp(1j * stop))
        stage.require(f"{foot} hip range", slack + _beyond(knee, ball, leg["shank"]))
    if settings.clearance is not None:
        knee = stage.parameter(f"lowest_knee_{k}", 2)
        stage.require(f"{foot} knee clearance", slack + _beyond(hip, knee, leg["thigh"]))


def _clear_trunk(stage: Stage, robot: Quadruped, slack: Expression, margin: float) -> None:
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
