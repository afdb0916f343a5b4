"""The motion in 3-D that a plan's columns describe."""

from dataclasses import dataclass, replace

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.core.spatial_plan import unit_and_continuous
from harness.core.stages import report_progress
from harness.mechanics.arrays import Array, blocks
from harness.mechanics.rotations import apply, from_vector, inverse, matrices, product
from harness.mechanics.trees import FREE_QPOS, is_slide, posed
from harness.plans.headings import EULER, QUATERNION, joint_key
from harness.plans.listing import listed
from harness.plans.reading import Reading
from harness.robots.build.facing import FOUR_FEET
from harness.robots.build.limbs import anchors
from harness.robots.quadruped import FEET, JOINTS
from harness.robots.spatial import SpatialRobot

WHOLE_COM = "com"  # the `base_frame` of a file whose base is at the whole robot's centre of mass


@dataclass(frozen=True)
class FileMotion:
    com: Array  # (rows, 3)
    quat: Array  # (rows, 4), the trunk's `SpatialRobot.attitude`
    feet: Array  # (rows, feet, 3): as the file has them, or else the balls' centres and the soles' middles
    qpos: Array | None = None  # if the file has joints
    yaws: Array | None = None  # (rows, feet), rad about z, if the file has them
    foot_axes: Array | None = None  # as `SpatialKinematics` has them, with `qpos`

    def moved(self, shift: Array) -> "FileMotion":
        qpos = None if self.qpos is None else np.column_stack([self.qpos[:, :3] + shift, self.qpos[:, 3:]])
        return replace(self, com=self.com + shift, feet=self.feet + shift[..., None, :], qpos=qpos)


def spatial_motion(reading: Reading, robot: SpatialRobot | None) -> FileMotion:
    """Only a footed plan can do without the robot."""
    if reading.selection.kind == "footed":
        return _footed(reading, robot)
    assert robot is not None
    return _two_sided(reading, robot) if reading.selection.kind == "planar" else _whole_body(reading, robot)


def base_frames(robot: SpatialRobot) -> dict[str, tuple[Array, Array]]:
    """What a file's base may be, each with its place and quaternion on the root. The first is the usual one."""
    return robot.base_frames | {WHOLE_COM: next(iter(robot.base_frames.values()))}


def turn_about(axis: int, angle: Array) -> Array:
    """The quaternions that turn by these angles about x, y or z."""
    return np.cos(angle / 2)[..., None] * np.eye(4)[0] + np.sin(angle / 2)[..., None] * np.eye(4)[1 + axis]


def _footed(reading: Reading, robot: SpatialRobot | None) -> FileMotion:
    columns, quat, frame = reading.columns, _orientation(reading), reading.conventions.get("foot_frame", "world")
    names = reading.vocabulary.spatial_feet
    com, feet = _centre(reading), np.stack([reading.vector(f"{foot}_") for foot in names], axis=1)
    if f"{names[0]}_y" not in columns and reading.vocabulary.is_spatial and robot:
        feet[..., 1] = robot.kinematics(robot.standing).feet[:, 1] + (com[:, 1:2] if frame == "world" else 0.0)
        reading.notes.append("the feet have no y, so each is put where it stands beside the body")
    if frame == "hip":
        if robot is None:
            raise BadInput(f"foot_frame: hip needs a 3-D model, and {reading.vocabulary.robot} has none")
        feet += hips(robot)
    if frame != "world":
        feet = com[:, None] + feet @ matrices(quat).mT
    elif "yaw" not in columns and QUATERNION[0] not in columns and names == FOUR_FEET:
        ahead = (feet[0, :2] - feet[0, 2:]).sum(axis=0)
        quat = product(turn_about(2, np.arctan2(ahead[1], ahead[0])), quat)
    if f"{names[0]}_yaw" not in columns:
        return FileMotion(com, quat, feet)
    return FileMotion(com, quat, feet, yaws=np.unwrap([columns[f"{foot}_yaw"] for foot in names]).T)


def hips(robot: SpatialRobot) -> Array:
    """(feet, 3): each leg's first joint, from the middle of them all, with x forward and z up."""
    places = anchors(robot.model, posed(robot.model, robot.standing[None]), np.array([j[0] for j in robot.leg_joints]))
    return np.asarray(places - places.mean(axis=0))


def _whole_body(reading: Reading, robot: SpatialRobot) -> FileMotion:
    columns, frames = reading.columns, base_frames(robot)
    if (frame := str(reading.conventions.get("base_frame", next(iter(frames))))) not in frames:
        raise BadInput(f"{reading.mapping.option}: base_frame must be one of {', '.join(frames)}, not {frame!r:.60}")
    angles = {name: columns[joint_key(name)] for name in robot.joints if joint_key(name) in columns}
    if absent := [name for name in robot.joints if name not in angles]:
        geared = " or follow the joints that they are geared to" if robot.model.neq else ""
        reading.notes.append(f"the plan lacks {listed(absent)}, so those stay as the robot stands{geared}")
    quat = product(_orientation(reading), inverse(frames[frame][1]))
    place = reading.vector("base_") - apply(matrices(quat), frames[frame][0])
    motion, reading.from_joints = _posed(robot, place, quat, angles), True
    if "com_x" in columns or frame == WHOLE_COM:
        return motion.moved(reading.vector("com_" if "com_x" in columns else "base_") - motion.com)
    return motion


def _two_sided(reading: Reading, robot: SpatialRobot) -> FileMotion:
    """A planar plan, with each foot's place, flag and half of its force given to a left and a right one."""
    columns, standing = reading.columns, robot.kinematics(robot.standing)
    quat = turn_about(1, -columns["pitch"])
    if JOINTS[0] in columns:
        motion = _from_planar_joints(reading, quat, robot)
        if "com_x" in columns:
            motion = motion.moved((reading.vector("com_") - motion.com) * (1, 0, 1))
    else:
        motion = FileMotion(_centre(reading) + standing.com * (0, 1, 0), quat, np.empty(0))
    reading.from_joints = f"{FEET[0]}_x" not in columns
    if not reading.from_joints:
        feet = np.stack([reading.vector(f"{foot}_") for foot in FEET], axis=1).repeat(2, axis=1)
        beside = standing.feet if motion.qpos is None else motion.feet
        motion = replace(motion, feet=feet + beside * (0, 1, 0))
    for k, leg in enumerate(FOUR_FEET):
        for part, share in (("contact", 1.0), ("fx", 0.5), ("fz", 0.5)):
            if (name := f"{FEET[k // 2]}_{part}") in columns:
                columns[f"{leg}_{part}"] = share * columns[name]
    if "pitch_rate" in columns:
        columns |= {"base_wx": 0 * columns["t"], "base_wy": -columns["pitch_rate"], "base_wz": 0 * columns["t"]}
    reading.notes.append("the plan is planar, so left and right do the same, each leg in a vertical plane")
    return motion


def _from_planar_joints(reading: Reading, quat: Array, robot: SpatialRobot) -> FileMotion:
    """The canonical quadruped has the planar robot's trunk frame, and knows the signs and zeros of its joints."""
    from harness.robots.reduction.steps import canonical_form  # slow to import, and needed only here

    canonical, angles = canonical_form(robot), {}
    for k, leg in enumerate(canonical.legs):
        for part, joint in (("hip", leg.hip), ("knee", leg.knee)):
            angles[joint.name] = joint.sign * (reading.columns[f"{FEET[k // 2]}_{part}"] - joint.offset)
        if leg.abduction:
            angles[leg.abduction] = np.full(len(quat), leg.abduction_angle)
    place, turn = canonical.base_pose(np.column_stack([reading.vector("base_"), quat]))
    return _posed(robot, place, turn, angles)


def _posed(robot: SpatialRobot, place: Array, quat: Array, angles: dict[str, Array]) -> FileMotion:
    """`place` and `quat` are the root's."""
    rest = zip(robot.joints, robot.stance, strict=True)
    qpos = np.column_stack([place, quat, *(angles.get(name, np.full(len(quat), angle)) for name, angle in rest)])
    turns_freely = FREE_QPOS + np.flatnonzero(np.isinf(robot.motors["upper"]) & ~is_slide(robot.model))
    qpos[:, turns_freely] = np.unwrap(qpos[:, turns_freely], axis=0)
    _follow_gears(robot.model, qpos, set(angles))
    com, feet = np.empty((len(qpos), 3)), np.empty((len(qpos), len(robot.feet), 3))
    foot_axes = np.empty((*feet.shape, 3))
    for rows in blocks(len(qpos)):
        if rows.start:
            report_progress(f"reading the plan: feet and centre of mass, row {rows.start:,} of {len(qpos):,}")
        com[rows], _, feet[rows], foot_axes[rows] = robot.kinematics(qpos[rows])
    return FileMotion(com, robot.attitude(qpos), feet, qpos, foot_axes=foot_axes)


def _follow_gears(model: mujoco.MjModel, qpos: Array, given: set[str]) -> None:
    """Sets each joint that is not given, and that an equality ties to another."""
    for k in np.flatnonzero(model.eq_type == mujoco.mjtEq.mjEQ_JOINT):
        follower, leader = model.eq_obj1id[k], model.eq_obj2id[k]
        if model.joint(follower).name not in given:
            own, other = FREE_QPOS - 1 + follower, FREE_QPOS - 1 + leader
            moved = qpos[:, other] - model.qpos0[other] if leader >= 0 else 0.0
            qpos[:, own] = model.qpos0[own] + np.polynomial.polynomial.polyval(moved, model.eq_data[k, :5])


def _centre(reading: Reading) -> Array:
    if "com_x" not in reading.columns:
        reading.notes.append("the base is taken as the centre of mass, as in a single-body plan")
    return reading.vector("com_" if "com_x" in reading.columns else "base_")


def _orientation(reading: Reading) -> Array:
    columns = reading.columns
    if QUATERNION[0] not in columns and reading.conventions.get("euler_order") == "rotation_vector":
        vector = np.column_stack([columns.get(name, 0 * columns["t"]) for name in EULER])
        return unit_and_continuous("orientation", from_vector(vector))
    if QUATERNION[0] not in columns:
        turns = [turn_about(axis, columns.get(name, 0 * columns["t"])) for axis, name in enumerate(EULER)]
        first, second, third = turns if reading.conventions.get("euler_order") == "intrinsic_xyz" else turns[::-1]
        return unit_and_continuous("orientation", product(first, product(second, third)))
    quat = np.column_stack([columns[name] for name in QUATERNION])
    lengths = np.linalg.norm(quat, axis=1)
    if abs(lengths[row := np.argmax(np.abs(lengths - 1))] - 1) > 0.05:
        raise BadInput(
            f"{reading.path}: the quaternion at t = {columns['t'][row]:g} s has a length of {lengths[row]:.3g}, not 1"
        )
    return unit_and_continuous("quaternion", quat)
