"""A plan as a motion of the whole robot, for controllers, the audit and the pictures."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import FootTrack, Plan
from harness.core.robot import Robot, State
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, frozen


@dataclass(frozen=True, eq=False)
class Reference:
    """Row by row, with the feet in the robot's order."""

    plan: Plan
    qpos: Array
    qvel: Array
    points: Array  # (rows, feet, 2): the plan's foot positions
    balls: Array  # (rows, feet, 2): where they put the centres of the foot balls
    normals: Array  # (rows, feet, 2): the ground's, blended from one foothold to the next
    forces: Array  # (rows, feet, 2)
    contact: Array  # (rows, feet)


def whole_body(robot: Robot, terrain: Terrain, plan: Plan) -> Reference:
    """Joints come from the plan if it has them, and otherwise by inverse kinematics from its feet."""
    tracks = [plan.feet[foot] for foot in robot.feet]
    points = np.stack([track.position for track in tracks], axis=1)
    forces = np.stack([track.force for track in tracks], axis=1)
    contact = np.stack([track.contact for track in tracks], axis=1)
    normals = np.stack([ground_normals(terrain, plan.time, t.position, t.contact) for t in tracks], axis=1)
    balls = points + robot.foot_radius[:, None] * normals

    if plan.joints:
        limbs = np.stack([plan.joints[name] for name in robot.joints], axis=1)
        solve = robot.configuration
    else:
        limbs = balls
        solve = robot.inverse_kinematics  # type: ignore[assignment]
    limb_rates = np.gradient(limbs, plan.time, axis=0, edge_order=2 if plan.joints and len(limbs) > 2 else 1)
    if not plan.joints:
        limb_rates[contact] = 0.0
    nudge = 1e-4  # s
    qpos = solve(plan.com, plan.pitch, limbs)
    later = solve(plan.com + nudge * plan.com_vel, plan.pitch + nudge * plan.pitch_rate, limbs + nudge * limb_rates)
    return Reference(plan, qpos, (later - qpos) / nudge, points, balls, normals, forces, contact)


def first_state(robot: Robot, terrain: Terrain, plan: Plan) -> State:
    """The robot as the plan's first row has it."""
    reference = whole_body(robot, terrain, plan)
    return State(0.0, frozen(reference.qpos[0]), frozen(reference.qvel[0]), frozen(reference.contact[0], bool))


def stay_put(task: Task, duration: float = 1.0) -> Plan:
    """The plan that stands still in the start pose."""
    robot = task.robot
    start = robot.kinematics(task.start.qpos)
    soles = start.balls - robot.foot_radius[:, None] * task.terrain.normal(start.balls[:, 0])
    balance = np.stack([np.ones(len(soles)), soles[:, 0] - start.com[0]])
    loads = np.linalg.lstsq(balance, [robot.weight, 0.0])[0]
    feet = {
        name: FootTrack(np.tile(sole, (2, 1)), np.tile([0.0, load], (2, 1)), np.ones(2, bool))
        for name, sole, load in zip(robot.feet, soles, loads, strict=True)
    }
    com, pitch = np.tile(start.com, (2, 1)), np.full(2, start.pitch)
    return Plan(np.array([0.0, duration]), com, pitch, np.zeros((2, 2)), np.zeros(2), feet)


def ground_normals(terrain: Terrain, time: Array, position: Array, contact: Array) -> Array:
    """The ground's normal under a foot in contact, blended in time while it swings, (rows, 2)."""
    if not contact.any():
        return np.tile([0.0, 1.0], (len(time), 1))
    normal = terrain.normal(position[contact, 0])
    tilt = np.interp(time, time[contact], np.arctan2(normal[:, 0], normal[:, 1]))
    return np.stack([np.sin(tilt), np.cos(tilt)], axis=1)
