"""Checks a plan between its rows against the robot and the true terrain, with no code from any planner."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from harness.core.arrays import Array, as_complex, runs
from harness.core.dynamics import ROOT
from harness.core.physics import CONTROL_TICK, GROUND_FRICTION
from harness.core.plan import Plan
from harness.core.reference import Reference, whole_body
from harness.core.robot import Robot
from harness.core.splines import subdivide
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.judge.balance import balance_checks
from harness.judge.findings import Check

LENGTH_TOLERANCE = 0.005  # m
ANGLE_TOLERANCE = 0.01  # rad
FORCE_TOLERANCE = 0.01  # of the robot's weight
DYNAMICS_SPACING = 0.01  # s; finer differences would only amplify a file's rounding
IMPACT_SPAN = 2 * DYNAMICS_SPACING  # s on each side of a landing that differences can reach
EDGE_TURN = 0.6  # rad by which the ground turns down at an edge
Checks = Iterator[tuple[str, Check]]


def audit(task: Task, plan: Plan) -> dict[str, Check]:
    """Every check by name, roughly in order of how surely a violation brings a robot down."""
    robot, terrain = task.robot, task.terrain
    fine = whole_body(robot, terrain, plan.resample(subdivide(plan.time, CONTROL_TICK)))
    coarse = whole_body(robot, terrain, plan.resample(subdivide(plan.time, DYNAMICS_SPACING)))
    rows = whole_body(robot, terrain, plan)
    return {
        **dict(_clearance(robot, terrain, fine)),
        **dict(_kinematics(robot, fine)),
        **dict(_footholds(robot, terrain, rows)),
        **dict(_forces(robot, rows)),
        **_between_impacts(robot, plan, dict(_motors(robot, coarse)) | balance_checks(robot, plan, coarse)),
    }


def _between_impacts(robot: Robot, plan: Plan, checks: dict[str, Check]) -> dict[str, Check]:
    """A walker lands with an impulse, which no finite force describes, so those instants are left out."""
    landings = [plan.time[landed] for foot in plan.feet.values() for landed, _ in runs(foot.contact) if landed]
    if robot.can_stand or not landings:
        return checks
    away = {name: np.abs(check.time[:, None] - landings).min(axis=1) > IMPACT_SPAN for name, check in checks.items()}
    return {name: replace(check, values=check.values * away[name][:, None]) for name, check in checks.items()}


def _of_feet(robot: Robot, reference: Reference, values: Array, tolerance: float, unit: str) -> Check:
    return Check(values, tolerance, unit, reference.plan.time, reference.points[..., 0], robot.feet)


def _of_joints(robot: Robot, reference: Reference, values: Array, tolerance: float, unit: str) -> Check:
    return Check(values, tolerance, unit, reference.plan.time, reference.plan.com[:, :1], robot.joints)


def _clearance(robot: Robot, terrain: Terrain, reference: Reference) -> Checks:
    """Depths inside the terrain. A foot's is measured vertically, or is its ball's if that is more."""
    buried = terrain.height(reference.points[..., 0]) - reference.points[..., 1]
    grazing = robot.foot_radius - terrain.clearance(reference.balls, horizon=2 * robot.foot_radius.max())
    yield "foot_clearance", _of_feet(robot, reference, np.maximum(buried, grazing), LENGTH_TOLERANCE, "m")
    depths = -robot.clearance(terrain, reference.qpos)
    middles = robot.kinematics(reference.qpos).outline[..., 0].mean(axis=-1)
    names = np.array(["trunk"] * ROOT + [f"link below {joint}" for joint in robot.joints])[robot.shapes["link"]]
    for part in ("trunk", "leg"):
        if (mine := robot.shape_parts == part).any():
            parts = tuple(names[mine].tolist())
            check = Check(depths[:, mine], LENGTH_TOLERANCE, "m", reference.plan.time, middles[:, mine], parts)
            yield f"{part}_clearance", check


def _kinematics(robot: Robot, reference: Reference) -> Checks:
    missed = np.linalg.norm(robot.kinematics(reference.qpos).balls - reference.balls, axis=-1)
    yield "reach", _of_feet(robot, reference, missed, LENGTH_TOLERANCE, "m")
    angles, limits = reference.qpos[:, ROOT:], robot.links[ROOT:]
    outside = np.maximum(limits["lower"] - angles, angles - limits["upper"]).clip(-np.pi)
    yield "joint_range", _of_joints(robot, reference, outside, ANGLE_TOLERANCE, "rad")


def _footholds(robot: Robot, terrain: Terrain, reference: Reference) -> Checks:
    points, contact = as_complex(reference.points), reference.contact
    off = np.abs(terrain.clearance(reference.points, horizon=10.0)) * contact
    yield "foothold_surface", _of_feet(robot, reference, off, LENGTH_TOLERANCE, "m")

    overhang = (robot.foot_radius - _edge_distance(terrain, points, robot.foot_radius.max())).clip(0)
    yield "foothold_edge", _of_feet(robot, reference, overhang * contact, LENGTH_TOLERANCE, "m")

    slid = np.zeros(contact.shape)
    for k in range(len(robot.feet)):
        for landed, lifted in runs(contact[:, k]):
            slid[landed:lifted, k] = np.abs(points[landed:lifted, k] - points[landed, k])
    # A whole-body plan may let the ball roll, by up to a radian.
    rolling = robot.foot_radius.max() if reference.plan.joints else 0.0
    yield "stance_slip", _of_feet(robot, reference, slid, LENGTH_TOLERANCE + rolling, "m")


def _edge_distance(terrain: Terrain, points: Array, relief: float) -> Array:
    """To the nearest corner where the ground turns down sharply and falls away by more than `relief`."""
    spans = np.diff(terrain.profile)
    corners = terrain.profile[1:-1][np.angle(spans[1:] / spans[:-1]) < -EDGE_TURN]
    around = terrain.height(corners.real[:, None] + (-relief, relief))
    edges = corners[corners.imag - around.min(axis=1) > relief]
    if not len(edges):
        return np.full(points.shape, np.inf)
    after = np.searchsorted(edges.real, points.real)
    return np.minimum(*(np.abs(edges[i.clip(0, len(edges) - 1)] - points) for i in (after - 1, after)))


def _forces(robot: Robot, reference: Reference) -> Checks:
    """Forces hold between rows, so checking the rows checks every instant."""
    forces, contact = as_complex(reference.forces), reference.contact
    local = forces * contact / as_complex(reference.normals)
    tolerance = FORCE_TOLERANCE * robot.weight
    yield "force_in_air", _of_feet(robot, reference, np.abs(forces) * ~contact, tolerance, "N")
    yield "pulling", _of_feet(robot, reference, (-local.real).clip(0), tolerance, "N")
    outside = np.abs(local.imag) - GROUND_FRICTION * local.real.clip(0)
    yield "friction_cone", _of_feet(robot, reference, outside, tolerance, "N")


def _motors(robot: Robot, reference: Reference) -> Checks:
    """As shares of what each motor can give. `joint_speed` covers speeds at which it can give nothing."""
    time, motors = reference.plan.time, robot.links[ROOT:]
    acceleration = np.zeros_like(reference.qvel)
    early, late = (time - DYNAMICS_SPACING).clip(0), (time + DYNAMICS_SPACING).clip(0, time[-1])
    for i, rates in enumerate(reference.qvel.T):
        acceleration[:, i] = (np.interp(late, time, rates) - np.interp(early, time, rates)) / (late - early)
    forces = reference.forces * reference.contact[..., None]
    torque = robot.inverse_dynamics(reference.qpos, reference.qvel, acceleration, reference.points, forces)[:, ROOT:]
    speed = reference.qvel[:, ROOT:]
    available = np.where(torque > 0, motors["torque_max"], -motors["torque_min"])
    for i in np.flatnonzero(np.isfinite(motors["free_speed"])).tolist():
        line = motors["corner_speed"][i], motors["free_speed"][i]
        available[:, i] *= np.interp(speed[:, i] * np.sign(torque[:, i]), line, (1.0, 0.01))
    yield "torque", _of_joints(robot, reference, np.abs(torque) / available, 1.0, "of limit")
    yield "joint_speed", _of_joints(robot, reference, np.abs(speed) / motors["free_speed"], 1.0, "of limit")
