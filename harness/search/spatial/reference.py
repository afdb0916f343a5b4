"""The motion that the search steers by: the plan, with its feet put right."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array, blocks, runs
from harness.mechanics.rotations import apply
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, speeds_between
from harness.robots.build.posture import Targets, reach
from harness.robots.spatial import SpatialRobot

HELD_BACK = 0.5  # of the tolerance, by which a foot that the plan slides is kept in its place
LIFT = 0.02  # leg lengths, at least, under a swinging foot
LIFTING = 0.03  # s in which it gets there
FASTEST = 25.0  # rad/s; an overstretched leg's inverse kinematics asks for more, which will not happen
UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Reference:
    """A row for each knot."""

    plan: SpatialPlan
    qpos: Array
    qvel: Array
    feet: Array  # the balls' centres and the soles' middles
    foot_axes: Array


def follow_closely(question: SpatialQuestion, time: Array) -> Reference:
    """A standing foot rests on the ground, as far as the tolerance lets it, and a swinging one clears it."""
    robot, plan, allowed = question.robot, question.plan.resample(time), question.conditions.tolerance
    _, _, feet, axes = robot.kinematics(plan.qpos)
    if not plan.own_joints:  # a leg may have fallen short
        feet = plan.soles + robot.foot_radius[:, None] * question.terrain.normal(plan.soles + 0.1 * allowed * UP)
    feet = feet + against_sliding(robot, plan.time, feet, axes, plan.contact, HELD_BACK * allowed, keeps_start=True)
    feet = on_the_ground(robot, question.terrain, plan, feet, axes, allowed)
    return fitted(robot, plan, feet, axes)


def fitted(robot: SpatialRobot, plan: SpatialPlan, feet: Array, axes: Array, blur: float = 0.0) -> Reference:
    """With the joints changed as little as it takes to put the feet there, and then smoothed over `blur` rows."""
    qpos = np.empty_like(plan.qpos)
    for rows in blocks(len(qpos)):
        qpos[rows] = reach(robot.model, robot.feet, Targets(plan.com[rows], feet[rows], axes[rows]), plan.qpos[rows], 8)
    if blur:
        qpos[:, FREE_QPOS:] = gaussian_filter1d(qpos[:, FREE_QPOS:], blur, axis=0, mode="nearest")
    steps = speeds_between(robot.model, qpos, plan.time)
    qvel = (np.vstack([steps[:1], steps]) + np.vstack([steps, steps[-1:]])) / 2
    qvel[:, FREE_QVEL:] = qvel[:, FREE_QVEL:].clip(-FASTEST, FASTEST)
    return Reference(plan, qpos, qvel, feet, axes)


def against_sliding(
    robot: SpatialRobot, time: Array, feet: Array, axes: Array, standing: Array, furthest: float, keeps_start: bool
) -> Array:
    """Shifts of the feet, by at most `furthest`, after which they roll through each stance and do not slide.

    A swing goes from one such shift to the next.
    """
    (owners, _, radii), shifts = robot.support, np.zeros(feet.shape)
    points = robot.foot_points(feet, axes) - np.outer(radii, UP)
    for k, down in enumerate(standing.T):
        own = points[:, owners == k]
        lowest = own[np.arange(len(time)), own[..., 2].argmin(axis=1)]
        carried = feet[1:, k] + apply(axes[1:, k] @ axes[:-1, k].mT, (lowest - feet[:, k])[:-1])
        slid = np.vstack([np.zeros(3), np.cumsum(carried - lowest[:-1], axis=0)]) * (1, 1, 0)
        for first, after in runs(down):
            back = (slid[0] if keeps_start and first == 0 else slid[first:after].mean(axis=0)) - slid[first:after]
            shifts[first:after, k] = back * furthest / np.linalg.norm(back, axis=1, keepdims=True).clip(furthest)
        if down.any():
            shifts[:, k] = np.column_stack([np.interp(time, time[down], shift) for shift in shifts[down, k].T])
    return shifts


def on_the_ground(
    robot: SpatialRobot, terrain: SpatialTerrain, plan: SpatialPlan, feet: Array, axes: Array, furthest: float
) -> Array:
    """Standing feet are moved by at most `furthest`, and a swing goes from one such move to the next."""
    owners, _, radii = robot.support
    feet, time, size = feet.copy(), plan.time, robot.leg_length
    points = robot.foot_points(feet, axes)
    gaps, normals = terrain.nearest(points, radii.max() + 2 * furthest)
    for k, down in enumerate(plan.contact.T):
        own = owners == k
        heights, offsets = gaps[:, own] - radii[own], points[:, own] - feet[:, k, None]
        if down.any():
            lowest = normals[:, own][np.arange(len(time)), heights.argmin(axis=1)]
            moves = -(lowest * heights.min(axis=1, keepdims=True).clip(-furthest, furthest))[down]
            feet[:, k] += np.column_stack([np.interp(time, time[down], move) for move in moves.T])
        for lifted, landed in runs(~down):
            rows = np.arange(lifted, landed)
            since = time[rows] - time[lifted - 1] if lifted else np.inf
            until = time[landed] - time[rows] if landed < len(time) else np.inf
            room = LIFT * size * np.minimum(np.minimum(since, until) / LIFTING, 1) * np.ones(len(rows))
            path = feet[rows, k, None] + offsets[rows]
            feet[rows, k, 2] += _rise(terrain, path, radii[own] + room[:, None], size)
    return feet


def _rise(terrain: SpatialTerrain, path: Array, room: Array, size: float) -> Array:
    """How far to lift each row of a swing for all its points to keep `room` from the ground. It is spread in time."""
    needed, rows = np.zeros(len(path)), np.arange(len(path))
    for _ in range(12):  # beside a face, each lift gains little, so it takes several to get over
        lacking = (room[rows] - terrain.clearance(path[rows] + needed[rows, None, None] * UP, 2 * room.max())).max(
            axis=1
        )
        if not len(rows := rows[lacking > 1e-4]):
            break
        needed[rows] += np.maximum(lacking[lacking > 1e-4], 0.5 * needed[rows])
    needed[rows] = 0.0  # there is no way over
    needed, rows = needed.clip(max=0.6 * size), np.arange(len(path))
    nearby = np.clip(rows[:, None] + np.arange(-2, 3), 0, len(path) - 1)
    fading = np.minimum(np.minimum(rows + 1, len(path) - rows) / 2, 1)
    return np.maximum(needed, fading * (needed[nearby] * np.cos(np.arange(-2, 3) * np.pi / 6) ** 2).max(axis=1))
