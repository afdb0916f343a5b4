"""The nearest plan that is worth following, for one that cannot be followed as it is.

Its feet are put right first. The body is then moved to where those feet can carry it, so nothing is strained for.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.linalg import norm
from scipy.ndimage import distance_transform_edt, gaussian_filter1d, maximum_filter1d
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import splu
from scipy.spatial.transform import Rotation

from harness.core.spatial_plan import SpatialPlan
from harness.judge.question import SpatialQuestion
from harness.judge.stances import Feet, survey_feet
from harness.mechanics.arrays import Array, blocks, runs
from harness.mechanics.rotations import about, aligning, apply
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, posed
from harness.plans.space.velocities import with_feet_still
from harness.robots.build.limbs import anchors
from harness.robots.spatial import SpatialRobot
from harness.search.spatial.reference import UP, Reference, against_sliding, fitted, on_the_ground

FLOOR_BLUR, BLUR = 0.15, 0.02  # s over which the body's drop to the floor is smoothed, and the joints
FURTHEST_PIN, WIDEST_PIN = 0.15, 0.5  # leg lengths and rad. A foot that slides or turns further goes on sliding
STRAIGHTEST, REACH_BLUR = 0.985, 0.08  # of a standing leg, and the s over which the body comes down for that
ROLLING = 0.15, 0.4  # leg lengths from the body, between which a sole comes to keep all its pitch
ROLLING_TIME = 0.15  # s at each end of a stance, in which it does too
BEND = 0.25  # rad, at most, towards the standing pose: the first guess at a knee, so that a straight one bends rightly
SOLE_SHARE = 0.7  # of a sole's length and width, within which the centre of pressure is kept
LEAST_PUSH = 0.25  # of the weight, that standing feet bear
ROUNDS, VERTICAL, LEVEL = 40, 0.3, 1.0  # of the method of multipliers, and its weights on the physics against the plan


def mend(question: SpatialQuestion, time: Array) -> tuple[SpatialPlan, Reference]:
    """At even times. Where the plan lies or sits on the ground, it is left as it is."""
    robot, terrain, step = question.robot, question.terrain, float(time[1])
    plan = question.plan.resample(time)
    feet, upright = survey_feet(robot, terrain, plan), question.survey.is_upright(time)
    plan = replace(plan, contact=feet.standing, doubtful=np.zeros_like(feet.standing))
    axes, held = _flattened(robot, time, feet, plan.com, upright), feet.standing & upright[:, None]
    furthest = FURTHEST_PIN * robot.leg_length
    centres = feet.centres + against_sliding(robot, time, feet.centres, axes, held, furthest, keeps_start=False)
    centres = on_the_ground(robot, terrain, plan, centres, axes, robot.leg_length / 2)
    poses = robot.kinematics(plan.qpos)
    com = poses.com + np.outer(_lift_with_feet(time, centres - feet.centres, feet.standing, upright), UP)

    if (gravity := -terrain.gravity[2]) > 0 and len(time) > 4:
        com = _supported(robot, com, centres, axes, feet.standing, upright, gravity, step)
        short = _out_of_reach(robot, plan.qpos, com - poses.com, centres, axes) * feet.standing
        com[:, 2] -= (
            _blurred(maximum_filter1d(short.max(axis=1), 2 * round(REACH_BLUR / step) + 1), REACH_BLUR / step) * upright
        )
        com = _supported(robot, com, centres, axes, feet.standing, upright, gravity, step)
    short = _out_of_reach(robot, plan.qpos, com - poses.com, centres, axes)
    airborne = np.column_stack([distance_transform_edt(~down) for down in feet.standing.T]) * step / ROLLING_TIME
    centres[..., 2] += (
        _blurred(short, BLUR / step) * airborne.clip(max=1) * upright[:, None]
    )  # a swinging foot comes up
    qpos = plan.qpos.copy()
    knees = [FREE_QPOS + foot.knee for foot in robot.feet]
    qpos[:, knees] += (robot.standing[knees] - qpos[:, knees]).clip(-BEND, BEND)
    qpos[:, :3] += com - robot.kinematics(qpos).com
    plan = replace(plan, com=com, com_vel=np.gradient(com, step, axis=0), qpos=qpos)
    reference = fitted(robot, plan, centres, axes, blur=BLUR / step)

    qvel = reference.qvel.copy()
    qvel[0] = with_feet_still(reference.qpos[0], qvel[0], plan.com_vel[0], plan.contact[0], robot)
    soles = centres - robot.foot_radius[:, None] * feet.normals
    plan = replace(plan, qpos=reference.qpos, qvel=qvel, soles=soles, torques=None, forces=None)
    return plan, replace(reference, plan=plan)


def _blurred(values: Array, rows: float) -> Array:
    return np.asarray(gaussian_filter1d(values, rows, axis=0, mode="nearest"))


def _lift_with_feet(time: Array, moves: Array, standing: Array, upright: Array) -> Array:
    """How far the body goes up at each row, as its standing feet have done to be on the ground."""
    if not (rows := standing.any(axis=1) | ~upright).any():
        return np.zeros(len(time))
    lifts = (moves[..., 2] * standing).sum(axis=1) / standing.sum(axis=1).clip(1) * upright
    return _blurred(np.interp(time, time[rows], lifts[rows]), FLOOR_BLUR / time[1])


def _out_of_reach(robot: SpatialRobot, qpos: Array, shift: Array, feet: Array, axes: Array) -> Array:
    """(rows, feet): how far each hip must come down, once the body is shifted, for its knee to stay a little bent."""
    model, short = robot.model, np.zeros(feet.shape[:2])
    standing = posed(model, robot.standing[None])
    for k, foot in enumerate(robot.feet):
        below = foot.joints[foot.joints > foot.knee]
        hip, knee = anchors(model, standing, np.array([foot.hip, foot.knee]))
        centre = standing.points(np.array([foot.body]), foot.centre[None])[0, 0]
        ankle = anchors(model, standing, below[:1])[0] if len(below) else centre
        axle = standing.twists[0, FREE_QVEL + foot.knee, :3]
        straight = norm(np.cross(hip - knee, axle)) + norm(np.cross(knee - ankle, axle))
        longest = np.hypot(STRAIGHTEST * straight, (hip - ankle) @ axle)
        ankles = feet[:, k] + axes[:, k] @ ((ankle - centre) @ standing.axes[0, foot.body])
        for rows in blocks(len(qpos)):
            hips = posed(model, qpos[rows]).points(model.jnt_bodyid[[1 + foot.hip]], model.jnt_pos[[1 + foot.hip]])
            span = hips[:, 0] + shift[rows] - ankles[rows]
            highest = np.sqrt((longest**2 - np.vecdot(span[:, :2], span[:, :2])).clip(longest**2 / 4))
            short[rows, k] = (span[:, 2] - highest).clip(0)
    return short


def _flattened(robot: SpatialRobot, time: Array, feet: Feet, com: Array, upright: Array) -> Array:
    """The feet's axes, with each standing sole flat and not twisting. A swing goes from one such change to the next.

    A sole that is landing, leaving or far from the body keeps its pitch, as it rolls on its heel or its toe.
    """
    axes = feet.axes.copy()
    for k, foot in enumerate(robot.feet):
        if foot.normal is None or not (down := feet.standing[:, k] & upright).any():
            continue
        sole = axes[:, k] @ foot.normal
        flat = aligning(sole, feet.normals[:, k]) @ axes[:, k] @ robot.level_feet[k].T  # forward, left and up
        tilting = np.cross(sole, feet.normals[:, k])
        turns = tilting * (feet.tilts[:, k] / norm(tilting, axis=1).clip(1e-9))[:, None]
        ahead = np.abs(np.vecdot(feet.centres[:, k] - com, flat[..., 0])) / robot.leg_length
        from_the_ends = np.inf if down.all() else distance_transform_edt(down) * time[1]
        rolling = np.maximum(np.interp(ahead, ROLLING, (0, 1)), 1 - from_the_ends / ROLLING_TIME)
        turns -= (rolling * np.vecdot(turns, flat[..., 1]))[:, None] * flat[..., 1]

        yaws, twists = np.unwrap(np.arctan2(flat[:, 1, 0], flat[:, 0, 0])), np.zeros(len(time))
        for first, after in runs(down):
            twists[first:after] = (yaws[first:after].mean() - yaws[first:after]).clip(-WIDEST_PIN, WIDEST_PIN)
        known, changes = down | ~upright, np.column_stack([turns, twists]) * down[:, None]
        changes = np.column_stack([np.interp(time, time[known], column[known]) for column in changes.T])
        axes[:, k] = about(UP, changes[:, 3]) @ Rotation.from_rotvec(changes[:, :3]).as_matrix() @ axes[:, k]
    return axes


def _supported(
    robot: SpatialRobot,
    com: Array,
    feet: Array,
    axes: Array,
    standing: Array,
    upright: Array,
    gravity: float,
    step: float,
) -> Array:
    """The nearest path that is ballistic in flight, and on two feet or one keeps its centre of pressure under them."""
    rows, com = len(com), com.copy()
    inner, is_flying = slice(1, -1), (~standing.any(axis=1) & upright)[1:-1]
    second = diags_array([1.0, -2.0, 1.0], offsets=(0, 1, 2), shape=(rows - 2, rows)) / (step**2 * gravity)
    size = robot.leg_length

    def felt(lift: Array) -> Array:
        """The vertical acceleration over gravity that the feet allow, times a length."""
        return np.where(is_flying, -size, np.maximum(lift, (LEAST_PUSH - 1) * size))

    com[:, 2] = _nearest(com[:, 2], size * second, felt, VERTICAL)
    if not robot.must_balance:
        return com
    push = (1 + second @ com[:, 2]).clip(0.0) * ~is_flying
    weights = standing[inner] / standing[inner].sum(axis=1, keepdims=True).clip(1)
    height = (com[inner, 2] - np.vecdot(feet[inner, :, 2], weights)).clip(size / 2, 2 * size)
    pressure = diags_array(push) @ eye_array(rows - 2, rows, k=1) - diags_array(height) @ second
    origin = com[0, :2].copy()

    def under_feet(moments: Array) -> Array:
        """The centre of pressure times the push."""
        wanted = moments / push.clip(0.05)[:, None] + origin
        held = _within_support(robot, wanted, feet[inner], axes[inner], standing[inner]) - origin
        return np.where(upright[inner, None], held * push[:, None], moments)

    com[:, :2] = origin + _nearest(com[:, :2] - origin, pressure, under_feet, LEVEL)
    return com


def _nearest(path: Array, effect: Array, allowed: Callable[[Array], Array], weight: float) -> Array:
    """The path nearest to this one whose linear `effect` is in a convex set, by alternating directions (ADMM)."""
    solver = splu((eye_array(len(path)) + weight * effect.T @ effect).tocsc())
    found, owed = path, np.zeros_like(effect @ path)
    for _ in range(ROUNDS):
        wanted = allowed(effect @ found + owed)
        owed += effect @ found - wanted
        found = solver.solve(path + weight * effect.T @ (wanted - owed))
    return found


def _within_support(robot: SpatialRobot, points: Array, feet: Array, axes: Array, standing: Array) -> Array:
    """The nearest (x, y) to each point that is on the line between the standing feet, or within a sole of it."""
    rows, first, last = np.arange(len(feet)), standing.argmax(axis=1), -1 - standing[:, ::-1].argmax(axis=1)
    start, span = feet[rows, first, :2], (feet[rows, last] - feet[rows, first])[:, :2]
    along = (np.vecdot(points - start, span) / np.vecdot(span, span).clip(1e-9)).clip(0, 1)
    nearest, foot = start + along[:, None] * span, np.where(along < 0.5, first, last)
    corners = np.abs(apply(robot.level_feet[robot.support[0]], robot.support[1]))
    most = -SOLE_SHARE * robot.least_of_each_foot(-corners.T).T[foot, :2]
    heading = (axes[rows, foot] @ robot.level_feet[foot].mT)[:, :2, :2]
    return np.asarray(nearest + apply(heading, apply(heading.mT, points - nearest).clip(-most, most)))
