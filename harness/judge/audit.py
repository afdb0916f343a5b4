"""Checks a plan between its rows against the robot and the true terrain, with no code from any planner."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import Reference, whole_body
from harness.core.robot import Robot
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.judge.balance import balance_checks, motor_checks
from harness.judge.findings import Check
from harness.judge.impulses import read_loads
from harness.judge.rolling import bearing_angles, foot_spins
from harness.mechanics.arrays import Array, as_complex, runs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import CONTROL_TICK, GROUND_FRICTION
from harness.mechanics.splines import subdivide

LENGTH_TOLERANCE = 0.005  # m
ANGLE_TOLERANCE = 0.01  # rad
FORCE_TOLERANCE = 0.01  # of the robot's weight
DYNAMICS_SPACING = 0.01  # s; finer differences would only amplify a file's rounding
EDGE_TURN = 0.6  # rad by which the ground turns down at an edge
Checks = Iterator[tuple[str, Check]]


def audit(task: Task, plan: Plan) -> dict[str, Check]:
    """Every check by name, roughly in order of how surely a violation brings a robot down."""
    robot, terrain = task.robot, task.terrain
    fine = whole_body(robot, terrain, plan.resample(subdivide(plan.time, CONTROL_TICK)))
    coarse = _differenced(whole_body(robot, terrain, plan.resample(subdivide(plan.time, DYNAMICS_SPACING))))
    low, high = bearing_angles(robot, terrain, coarse)
    loads = read_loads(robot, plan, coarse, high - low)
    return {
        **dict(_clearance(robot, terrain, fine)),
        **dict(_kinematics(robot, fine)),
        **dict(_footholds(robot, terrain, whole_body(robot, terrain, plan))),
        **dict(_forces(robot, coarse, (low, high))),
        **motor_checks(robot, coarse, loads),
        **balance_checks(robot, plan, coarse, loads),
    }


def _differenced(reference: Reference) -> Reference:
    """A plan has no joint rates, and differenced ones do not go with its exact rates, so all are differenced."""
    time = reference.plan.time
    return replace(reference, qvel=np.gradient(reference.qpos, time, axis=0, edge_order=2 if len(time) > 2 else 1))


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
    points, contact = as_complex(reference.points), reference.contact.copy()
    # Contact holds until the next row, so a recorded foot may still be coming down in a stance's first.
    landing = contact[1:-1] & ~contact[:-2] & contact[2:]
    contact[1:-1] &= ~(landing & (np.diff(reference.plan.time)[1:, None] < DYNAMICS_SPACING + 1e-6))
    off = np.abs(terrain.clearance(reference.points, horizon=10.0)) * contact
    yield "foothold_surface", _of_feet(robot, reference, off, LENGTH_TOLERANCE, "m")

    overhang = (robot.foot_radius - _edge_distance(terrain, points, robot.foot_radius.max())).clip(0)
    yield "foothold_edge", _of_feet(robot, reference, overhang * contact, LENGTH_TOLERANCE, "m")

    slid, along = np.zeros(contact.shape), -1j * as_complex(reference.normals)
    rolled = -robot.foot_radius * (reference.qpos @ foot_spins(robot))
    for k in range(len(robot.feet)):
        for landed, lifted in runs(contact[:, k]):
            travel = (points[landed:lifted, k] - points[landed, k]) / along[landed, k]
            roll = rolled[landed:lifted, k] - rolled[landed, k]  # a plan may roll the ball this far, or not at all
            slid[landed:lifted, k] = np.abs(travel - travel.real.clip(roll.clip(max=0), roll.clip(min=0)))
    yield "stance_slip", _of_feet(robot, reference, slid, LENGTH_TOLERANCE, "m")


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


def _forces(robot: Robot, reference: Reference, bearing: tuple[Array, Array]) -> Checks:
    """Forces hold between rows, so checking the rows checks every instant. Each gets the normal that suits it."""
    forces, contact = as_complex(reference.forces), reference.contact
    local = forces * contact / as_complex(reference.normals)
    local *= np.exp(-1j * np.angle(local).clip(*bearing))
    tolerance = FORCE_TOLERANCE * robot.weight
    yield "force_in_air", _of_feet(robot, reference, np.abs(forces) * ~contact, tolerance, "N")
    yield "pulling", _of_feet(robot, reference, (-local.real).clip(0), tolerance, "N")
    outside = np.abs(local.imag) - GROUND_FRICTION * local.real.clip(0)
    yield "friction_cone", _of_feet(robot, reference, outside, tolerance, "N")
