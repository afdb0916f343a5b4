"""Inverse kinematics for any tree, and the pose in which a robot stands."""

from collections.abc import Sequence
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import misalignment
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, Poses, movers, posed
from harness.robots.build.feet import Foot
from harness.robots.build.limbs import anchors, joint_ranges

# Weights, as the share of a leg's length that a radian is worth.
LOOSE, FIRM, SOLE = 0.002, 0.3, 0.3  # a leg's joint, any other joint, and a sole's turn
REDUNDANT = 0.01  # a joint of a leg that has more than its foot needs
LONGEST_STEP = 0.4  # rad in one iteration
SETTLED = 1e-5  # rad or m
STRETCH = {False: (0.7, 0.92), True: (0.95, 0.98)}  # of a standing leg, for a ball and a sole: usual, and at most
TRIES = 16  # first guesses at a standing pose


class Targets(NamedTuple):
    """A row for each pose. The root's orientation is given, and not solved for."""

    com: Array | None  # None leaves the root where it is
    feet: Array  # (rows, feet, 3): the balls' centres and the soles' middles
    turns: Array  # (rows, feet, 3, 3): the axes of each foot's body. A ball's are not used
    firmness: Array | float = 1.0  # (rows, feet): how much each sole's turn matters


def reach(model: mujoco.MjModel, feet: Sequence[Foot], targets: Targets, posture: Array, iterations: int) -> Array:
    """Rows of `qpos` that meet the targets as nearly as the joints' ranges allow, and otherwise stay near `posture`.

    It is the method of Levenberg and Marquardt, damped by the error as in Sugihara (2011), so that a leg that cannot
    reach points at its target.
    """
    size, (low, high) = min(foot.leg_length for foot in feet), joint_ranges(model)
    bodies, centres = np.array([foot.body for foot in feet]), np.array([foot.centre for foot in feet])
    moved, soles = movers(model)[bodies], np.array([foot.is_sole for foot in feet])
    own_joint = moved[:, FREE_QVEL:] & (moved[:, FREE_QVEL:].sum(axis=0) == 1)
    legs = np.where(own_joint.sum(axis=1) > 3, REDUNDANT, LOOSE) @ own_joint
    stiffness = np.concatenate([np.zeros(FREE_QVEL), np.where(legs > 0, legs, FIRM) * size]) ** 2
    firmness = SOLE * size * np.broadcast_to(targets.firmness, targets.feet.shape[:2])[:, soles]
    qpos, rows = posture.copy(), np.arange(len(posture))
    qpos[:, FREE_QPOS:] = qpos[:, FREE_QPOS:].clip(low, high)
    for _ in range(iterations):
        poses = posed(model, qpos[rows])
        points, weights = poses.points(bodies, centres), firmness[rows, :, None]
        turned = misalignment(poses.axes[:, bodies[soles]], targets.turns[rows][:, soles])
        errors = [points - targets.feet[rows], weights * turned]
        slopes = [poses.jacobians(moved, points), weights[..., None] * poses.turn_jacobians(moved[soles])]
        if targets.com is not None:
            errors.append(3 * (poses.com - targets.com[rows])[:, None])
            slopes.append(3 * poses.com_jacobian[:, None])
        error = np.concatenate(errors, axis=1).reshape(len(rows), -1)
        jacobian = np.concatenate(slopes, axis=1).reshape(*error.shape, model.nv)
        gradient = np.einsum("rij,ri->rj", jacobian, error)
        gradient[:, FREE_QVEL:] += stiffness[FREE_QVEL:] * (qpos - posture)[rows, FREE_QPOS:]

        angles, free = qpos[rows, FREE_QPOS:], np.zeros(gradient.shape, bool)
        pushed = gradient[:, FREE_QVEL:]
        free[:, :3] = targets.com is not None
        free[:, FREE_QVEL:] = ~(((angles <= low) & (pushed > 0)) | ((angles >= high) & (pushed < 0)))
        jacobian *= free[:, None]
        damping = (
            stiffness + (error**2).sum(axis=1, keepdims=True) + 0.2 * size * norm(error, axis=1, keepdims=True) + 1e-8
        )
        curvature = jacobian.mT @ jacobian + damping[..., None] * np.eye(model.nv)
        step = -np.linalg.solve(curvature, (gradient * free)[..., None])[..., 0]
        longest = np.abs(step[:, FREE_QVEL:]).max(axis=1, keepdims=True)
        step *= LONGEST_STEP / np.maximum(longest, LONGEST_STEP)
        qpos[rows, :3] += step[:, :3]
        qpos[rows, FREE_QPOS:] = (angles + step[:, FREE_QVEL:]).clip(low, high)
        if not len(rows := rows[np.abs(step).max(axis=1) > SETTLED]):
            break
    return qpos


def standing_pose(model: mujoco.MjModel, feet: Sequence[Foot], stance: Array, level: Array) -> Array:
    """`stance` on the ground at z = 0, with its legs bent under it if they are straight, folded or astray.

    The robot is upright in `stance`, and faces along x. `level` has the axes of each foot's body when its sole is flat.
    """
    bodies, centres = np.array([foot.body for foot in feet]), np.array([foot.centre for foot in feet])
    radii, lengths = np.array([(foot.radius, foot.leg_length) for foot in feet]).T
    pose = posed(model, stance[None])
    hips, ends = anchors(model, pose, np.array([foot.hip for foot in feet])), pose.points(bodies, centres)[0]
    usual, most = np.array([STRETCH[foot.is_sole] for foot in feet]).T
    size, drops = lengths.min(), hips[:, 2] - ends[:, 2] + radii
    is_bent = (norm(ends - hips, axis=1) + radii < most * lengths).all() and (drops > 0.35 * lengths).all()
    if is_bent and norm((ends.mean(axis=0) - pose.com[0])[:2]) < 0.15 * size:
        ends[:, 2] = (ends[:, 2] - radii).mean() + radii
        guesses = stance[None]
    else:
        ends = _under_hips(feet, pose, hips, ends, usual * lengths)
        guesses = _guesses(model, feet, stance)
    ends, level = (
        np.broadcast_to(ends, (len(guesses), *ends.shape)),
        np.broadcast_to(level, (len(guesses), *level.shape)),
    )
    found = reach(model, feet, Targets(None, ends, level), guesses, 60)
    poses = posed(model, found)
    misses = norm(poses.points(bodies, centres) - ends, axis=2) / size
    costs = 100 * misses + _knee_costs(model, feet, poses, hips, ends)
    standing = stance.copy()
    for k, foot in enumerate(feet):  # each leg takes the best that was found for it
        change = norm((found - stance)[:, FREE_QPOS + foot.joints], axis=1)
        standing[FREE_QPOS + foot.joints] = found[np.argmin(costs[:, k] + 0.1 * change), FREE_QPOS + foot.joints]
    standing[2] -= (posed(model, standing[None]).points(bodies, centres)[0, :, 2] - radii).min()
    return standing


def _under_hips(feet: Sequence[Foot], pose: Poses, hips: Array, ends: Array, stretches: Array) -> Array:
    """Where the feet stand. A leg whose knee turns sideways sprawls, and any other hangs."""
    offsets, radii = (ends - hips) * (1, 1, 0), np.array([foot.radius for foot in feet])
    for offset, foot in zip(offsets, feet, strict=True):
        if abs(pose.twists[0, FREE_QVEL + foot.knee, 1]) < 0.7:
            offset *= min(1.0, 0.45 * foot.leg_length / max(float(norm(offset)), 1e-9))
        else:
            offset[0] = pose.com[0, 0] - hips[:, 0].mean() if len(feet) <= 2 else 0.0
    ground = (hips[:, 2] - stretches).max()
    return np.column_stack([(hips + offsets)[:, :2], ground + radii])


def _guesses(model: mujoco.MjModel, feet: Sequence[Foot], stance: Array) -> Array:
    """The stance, with each hip and knee anywhere in its range."""
    low, high = joint_ranges(model).clip(stance[FREE_QPOS:] - np.pi, stance[FREE_QPOS:] + np.pi)
    guesses, rng = np.tile(stance, (TRIES, 1)), np.random.default_rng(0)
    for joint in {joint for foot in feet for joint in (foot.hip, foot.knee)}:
        guesses[1:, FREE_QPOS + joint] = rng.uniform(low[joint], high[joint], TRIES - 1)
    return guesses


def _knee_costs(model: mujoco.MjModel, feet: Sequence[Foot], poses: Poses, hips: Array, ends: Array) -> Array:
    """Where its range lets a knee bend both ways, it points forward over a sole, and back or up over a ball."""
    knees = 1 + np.array([foot.knee for foot in feet])
    out = poses.points(model.jnt_bodyid[knees], model.jnt_pos[knees]) - (hips + ends) / 2
    wanted = np.array([(1.0 if foot.is_sole else -1.0, 0.0, 0.5) for foot in feet])
    return np.asarray(np.vecdot(out, wanted) < 0, dtype=float)
