"""The torques and foot forces that a motion asks for, by MuJoCo's own dynamics, in the plane or in 3-D."""

from typing import NamedTuple

import mujoco
import numpy as np

from harness.core.robot import Robot
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.actuators import reflected
from harness.mechanics.arrays import Array
from harness.mechanics.links import compile_model
from harness.mechanics.physics import GRAVITY
from harness.mechanics.trees import speeds_between
from harness.robots.spatial import SpatialRobot

SLIDING_COST = 3.0  # of a force along the ground, over one into it, when feet share a load; chosen
SHARING_ROUNDS = 8
RAISED_CORNER = 0.03  # leg lengths above the lowest corner of a sole, past which another bears nothing
CREEP = 0.05  # rad/s, below which a joint's dry friction may act either way


class Stance(NamedTuple):
    """Row by row, the points that the robot may stand on: one under a ball, and the corners of a sole."""

    bodies: list[int]  # that carry them
    points: Array  # (rows, points, 3)
    normals: Array  # (rows, points, 3)
    contact: Array  # (rows, points), until the next row


class Effort(NamedTuple):
    """For every row but the first and the last."""

    speeds: Array  # (rows, joints)
    torques: Array  # (rows, joints)
    pressing: Array  # (rows, points): each force's part along the ground's normal
    sliding: Array  # (rows, points, 3): and the rest of it
    missing: Array  # (rows, 3 or 6), N: what the feet cannot give the trunk, with its moments over the robot's size


def stance_of(robot: SpatialRobot, terrain: SpatialTerrain, qpos: Array, contact: Array) -> Stance:
    """In 3-D, from a flag for each foot."""
    (owners, _, radii), (_, _, feet, axes) = robot.support, robot.kinematics(qpos)
    centres = robot.foot_points(feet, axes)
    heights, normals = terrain.nearest(centres)
    heights -= radii
    is_low = heights < robot.least_of_each_foot(heights)[:, owners] + RAISED_CORNER * robot.leg_length
    points = centres - radii[:, None] * normals
    return Stance(robot.foot_bodies[owners].tolist(), points, normals, contact[:, owners] & is_low)


def inverse_dynamics(model: mujoco.MjModel, step: float, qpos: Array, stance: Stance, size: float) -> Effort:
    """For rows that are `step` apart. The motors' joints come last, and `size` is a lever that suits the robot."""
    chords = speeds_between(model, qpos, step * np.arange(len(qpos)))
    qvel, qacc = (chords[1:] + chords[:-1]) / 2, np.diff(chords, axis=0) / step
    needed, jacobians = unsupported_loads(model, (qpos[1:-1], qvel, qacc), stance.bodies, stance.points[1:-1])
    root, normals = model.nv - model.nu, stance.normals[1:-1]
    weights = np.where(np.arange(root) < (3 if root == 6 else 2), 1.0, 1 / size)  # slides come before turns
    standing = stance.contact[:-2] | stance.contact[1:-1]
    forces = _shared(jacobians[..., :root] * weights, needed[:, :root] * weights, normals, standing)
    missing, torques = np.hsplit(needed - np.einsum("rfin,rfi->rn", jacobians, forces), [root])
    torques += model.dof_frictionloss[root:] * (qvel[:, root:] / CREEP).clip(-1, 1)
    pressing = (forces * normals).sum(axis=-1)
    return Effort(qvel[:, root:], torques, pressing, forces - pressing[..., None] * normals, missing * weights)


def unsupported_loads(
    model: mujoco.MjModel, motion: tuple[Array, Array, Array], bodies: list[int], points: Array
) -> tuple[Array, Array]:
    """The generalised forces that rows of `qpos`, `qvel` and `qacc` need with no ground and no dry friction, and the
    Jacobians (rows, points, 3, nv) of `points` on `bodies`.
    """
    data, (qpos, qvel, qacc) = mujoco.MjData(model), motion
    needed, jacobians = np.empty_like(qvel), np.empty((len(qvel), len(bodies), 3, model.nv))
    for row in range(len(qvel)):
        data.qpos, data.qvel, data.qacc = qpos[row], qvel[row], qacc[row]
        for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel):
            stage(model, data)
        mujoco.mj_rne(model, data, 1, needed[row])
        for jacobian, point, body in zip(jacobians[row], points[row], bodies, strict=True):
            mujoco.mj_jac(model, data, jacobian, None, point, body)
    needed[:, -model.nu :] += _within_joints(model, *(part[:, -model.nu :] for part in motion))
    return needed, jacobians


def planar_model(robot: Robot) -> tuple[mujoco.MjModel, list[int]]:
    """Under our gravity, since a planar file's own options are never used, and the bodies that carry its feet."""
    model = compile_model(robot.xml)
    model.opt.gravity, model.opt.disableflags = (0, 0, -GRAVITY), 0
    return model, [int(model.geom(f"{foot}_foot").bodyid[0]) for foot in robot.feet]


def _shared(jacobians: Array, needed: Array, normals: Array, standing: Array) -> Array:
    """The least forces that give the trunk what it needs. No foot pulls, and one that bears more takes more shear."""
    into = normals[..., :, None] * normals[..., None, :]
    shares = standing.astype(float)
    for _ in range(SHARING_ROUNDS):
        ease = standing[..., None, None] * into + shares[..., None, None] / SLIDING_COST * (np.eye(3) - into)
        eased = ease @ jacobians
        grasp = (jacobians.swapaxes(2, 3) @ eased).sum(axis=1) + 1e-5 * np.eye(needed.shape[1])
        forces = (eased @ np.linalg.solve(grasp, needed[..., None])[:, None])[..., 0]
        pressing = (forces * normals).sum(axis=-1)
        standing = standing & ~((pressing < 0) & (pressing == pressing.min(axis=1, keepdims=True)))
        shares = standing * (pressing / pressing.max(axis=1, keepdims=True).clip(1e-9)).clip(0.01)
    return np.asarray(forces * standing[..., None])


def _within_joints(model: mujoco.MjModel, angles: Array, speeds: Array, accelerations: Array) -> Array:
    """What rotors, dampers and springs take. Only their linear terms count."""
    joints = range(model.njnt - model.nu, model.njnt)
    armature, damping = np.transpose([(rotor, damper[0]) for rotor, damper in (reflected(model, j) for j in joints)])
    springs = model.jnt_stiffness[-model.nu :] * (angles - model.qpos_spring[-model.nu :])
    return np.asarray(armature * accelerations + damping * speeds + springs)
