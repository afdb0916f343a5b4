"""Centroidal motion over fixed footholds (Burgess 2023, section 3.3), and what it takes to execute it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import casadi as ca
import numpy as np

from harness.core.errors import NoPlan
from harness.core.settings import Settings, setting
from harness.core.stages import stage as timed
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_pairs, runs
from harness.mechanics.splines import hermite
from harness.robots.quadruped import Quadruped
from planners.common import corridor
from planners.common.clearance import trunk_hull
from planners.common.failure import Failure, Obstacle
from planners.common.limits import clear_terrain, limit_leg
from planners.common.mechanics import friction_cone, newton_euler
from planners.common.program import Expression, Program, ProgramData, Solution, Stage
from planners.common.scale import length_scale, time_scale
from planners.common.schedule import Knots
from planners.common.transcription import Solver

# Cost of a metre by which a limit is broken. Paying keeps the program solvable, and shows where it is tight.
STANDING_PRICE, SWINGING_PRICE = 300.0, 10.0
CARRIED_PRICE = 0.1  # a foot that is carried through a flight goes where the body does
MOST_NAMED = 3  # limits of each kind, in the reason for a failed solve


@dataclass(frozen=True)
class CentroidalSettings(Settings):
    """Lengths, times and speeds are for the Mini Cheetah's size, and scale with the robot's legs."""

    # In the thesis, whose own values `decoupled_paper` uses. Forces are in body weights, where it has newtons.
    pose_weights: tuple[float, float, float] = setting((20.0, 60.0, 4.0), low=0)  # Q_c
    velocity_weights: tuple[float, float, float] = setting((1.0, 1.0, 0.1), low=0)  # Q_v
    force_weight: float = setting(0.3, above=0)  # Q_F
    max_force: float = setting(3.43, above=0)  # F_max: 300 N
    # In the thesis without a value.
    friction: float = setting(0.55, above=0)  # of the cones; the ground's is 0.8
    speed: float = setting(0.5, low=0)  # v_ref, m/s
    body_height: float = setting(0.1, low=0)  # epsilon of (3.26), m
    goal_tolerance: float = setting(0.03, above=0)  # epsilon of (3.24)
    # Additions.
    integrator: Literal["exact", "euler"] = "exact"  # of the body's motion; Burgess's is euler
    end_at_rest: bool = True  # at the goal
    reach: tuple[float, float] | None = setting((0.13, 0.36), above=0)  # hip to the centre of the foot, m
    clearance: float | None = setting(0.025, low=0)  # of trunk and knees from the terrain, m
    motor_share: float | None = setting(None, above=0, high=1)  # of peak torque that a standing leg may use
    even_steps: float = setting(1.0, low=0)  # weight that holds each time step near the middle of its range
    solver: Solver = "fatrop"  # or ipopt, which is slower
    max_iterations: int = setting(150, low=1)  # of one solve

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
    robot: Quadruped,
    terrain: Terrain,
    knots: Knots,
    start_velocity: Array,
    settings: CentroidalSettings,
    end_velocity: Array | None = None,
) -> BodyMotion:
    """Move the body from the knots' first pose to near their last. Raises `NoPlan` if the solver fails.

    With an `end_velocity` it ends at exactly that and the last pose, so that another motion can carry on.
    """
    with timed("build"):
        program = centroidal_program(robot, settings)
        problem = pose_problem(robot, terrain, knots, start_velocity, settings)
        if end_velocity is not None:
            for name, value in (("pose", knots.poses[-1]), ("velocity", end_velocity)):
                problem.bounds[name][0][-1] = problem.bounds[name][1][-1] = value
    return read_motion(robot, knots, program.solve(problem), settings)


def read_motion(robot: Quadruped, knots: Knots, solution: Solution, settings: CentroidalSettings) -> BodyMotion:
    """Raises `NoPlan`, naming the limits in the way and their places, if the solver failed."""
    if solution.failure is not None:
        why = _explain(solution.failure, robot, knots)
        x = float(knots.poses[solution.worst[1], 0])  # a planner's next attempt keeps away from here
        raise NoPlan("solve", f"no convergence; {why}", x)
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


def _explain(failure: Failure, robot: Quadruped, knots: Knots) -> str:
    """With the bounds of `pose_problem` called by the settings that they come from."""
    words = {"step[0] >=": "the shortest time step", "step[0] <=": "the longest time step"}
    words |= {f"force_{k}[1] <=": f"max_force on the {foot} foot" for k, foot in enumerate(robot.feet)}

    def called(obstacle: Obstacle) -> str:
        entry, _, sign = obstacle.name.rpartition(" ")
        if sign not in (">=", "<="):
            return obstacle.name
        if entry.startswith(("pose", "velocity")) and obstacle.knot in (0, len(knots) - 1):
            return "the end state" if obstacle.knot else "the start state"
        plain = f"the {'lower' if sign == '>=' else 'upper'} bound on {entry}"
        return "body_height" if obstacle.name == "pose[1] >=" else words.get(obstacle.name, plain)

    def near(obstacle: Obstacle) -> str:
        return f"near x = {knots.poses[obstacle.knot, 0]:z.2f} m"

    if not (failure.broken or failure.pressing):
        return failure.ending
    broken = ", ".join(f"{called(item)} by {item.amount:.2g} {near(item)}" for item in failure.broken[:MOST_NAMED])
    pressing = ", ".join(f"{called(item)} {near(item)}" for item in failure.pressing[:MOST_NAMED])
    state = f"violates {broken}" if broken else "meets every limit"
    if pressing:
        state += f", and presses hardest on {pressing}"
    return f"{failure.ending}. Its last point {state}"


@lru_cache(maxsize=16)
def centroidal_program(robot: Quadruped, settings: CentroidalSettings) -> Program:
    """One knot of the program. Footholds and contact flags are parameters, so any schedule fits it."""
    stage, feet = Stage(), range(len(robot.feet))
    points, normals = ([stage.parameter(f"{name}_{k}", 2) for k in feet] for name in ("point", "normal"))
    stage.evolve(**declare_body(stage, robot, points, normals, stage.parameter("sampled", 3), settings))
    if settings.reach is not None or settings.clearance is not None:
        slack = declare_slack(stage)
        for k in feet:
            limit_leg(stage, robot, k, stage.parameter(f"ball_{k}", 2), slack[k], settings.reach, settings.motor_share)
        if settings.clearance is not None:
            clear_terrain(stage, robot, slack, settings.clearance * length_scale(robot))
    # Held within reach, and free of the motors' limits, it is nearly convex. Harder programs stall if hurried.
    hurried = settings.solver == "fatrop" and settings.reach is not None and settings.motor_share is None
    return Program(stage, settings.solver, settings.max_iterations, {"barrier_tol_factor": 30.0} if hurried else None)


def declare_body(
    stage: Stage,
    robot: Quadruped,
    points: list[Expression],
    normals: list[Expression],
    wanted_pose: Expression,
    settings: CentroidalSettings,
) -> dict[str, Expression]:
    """The body's variables, friction and cost, with its feet at `points`. Returns its state at the next knot."""
    pose, velocity = stage.state("pose", 3), stage.state("velocity", 3)  # (3.20)
    forces = [stage.control(f"force_{k}", 2) for k in range(len(points))]  # (3.21)
    step = stage.control("step")  # (3.22)
    contact = stage.parameter("contact", len(forces))
    applied = [(points[k], contact[k] * force) for k, force in enumerate(forces)]  # (3.29), (3.30)
    for foot, force, normal in zip(robot.feet, forces, normals, strict=True):
        stage.require(f"{foot} friction", friction_cone(force, normal, settings.friction))  # (3.31)
    stage.minimize(_tracking_cost(stage, robot, wanted_pose, settings))  # (3.37)
    stage.minimize(settings.even_steps * (step / stage.parameter("even_step") - 1) ** 2)
    gyration, exact = robot.inertia / robot.mass, settings.integrator == "exact"
    pose, velocity = newton_euler(pose, velocity, applied, step, gyration, exact)  # (3.27), (3.33)-(3.36)
    return {"pose": pose, "velocity": velocity}


def declare_slack(stage: Stage) -> Expression:
    """By how much the front leg, the rear leg and the trunk break their limits, each at a price."""
    slack = stage.control("slack", 3)
    stage.minimize(ca.dot(stage.parameter("price", 3), slack))
    return slack


def pose_problem(
    robot: Quadruped, terrain: Terrain, knots: Knots, start_velocity: Array, settings: CentroidalSettings
) -> ProgramData:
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
    loaded = parameters["loaded"] = _loaded(knots)
    parameters["price"] = np.column_stack(
        [
            np.where(loaded, STANDING_PRICE, np.where(_carried(knots), CARRIED_PRICE, SWINGING_PRICE)),
            np.full(count, STANDING_PRICE),
        ]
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
    return ProgramData(count, parameters, guess, bounds)


def _loaded(knots: Knots) -> Array:
    """Where a foot is on its foothold, which includes the knot at which it lifts off."""
    return knots.contact | np.roll(knots.contact, 1, axis=0)


def _carried(knots: Knots) -> Array:
    """Where a foot is in a swing that includes a flight."""
    carried, flying = np.zeros_like(knots.contact), knots.contact.sum(axis=1) == 0
    for k, contact in enumerate(knots.contact.T):
        for first, landed in runs(~contact):
            carried[first:landed, k] = flying[first:landed].any()
    return carried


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


def _tracking_cost(stage: Stage, robot: Quadruped, wanted_pose: Expression, settings: CentroidalSettings) -> Expression:
    speed = settings.speed * length_scale(robot) / time_scale(robot)
    pose_error = stage.states["pose"] - wanted_pose
    velocity_error = stage.states["velocity"] - ca.DM([speed, 0, 0])
    forces = ca.vertcat(*(stage.controls[f"force_{k}"] for k in range(len(robot.feet))))
    return (
        ca.dot(ca.DM(settings.pose_weights), pose_error**2)
        + ca.dot(ca.DM(settings.velocity_weights), velocity_error**2)
        + settings.force_weight * ca.sumsqr(forces)
    )
