"""The motion in 3-D that a plan's columns describe."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from harness.core.errors import BadInput
from harness.core.spatial_plan import LEGS, QUAT, unit_and_continuous
from harness.core.stages import report_progress
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import apply, matrices, product
from harness.plans.headings import EULER, QUATERNION, joint_key
from harness.plans.rows import Reading
from harness.robots.quadruped import FEET, JOINTS
from harness.robots.spatial import SpatialRobot

BLOCK = 5000  # rows
CONJUGATE = np.array([1, -1, -1, -1])
WHOLE_COM = "com"  # the `base_frame` of a file whose base is at the whole robot's centre of mass


@dataclass(frozen=True)
class Motion:
    com: Array  # (rows, 3)
    quat: Array  # (rows, 4), the trunk's `SpatialRobot.attitude`
    feet: Array  # (rows, feet, 3): as the file has them, or else the balls' centres and the soles' middles
    qpos: Array | None = None  # if the file has joints
    yaws: Array | None = None  # (rows, feet), rad about z, if the file has them

    def moved(self, shift: Array) -> "Motion":
        qpos = None if self.qpos is None else np.column_stack([self.qpos[:, :3] + shift, self.qpos[:, 3:]])
        return replace(self, com=self.com + shift, feet=self.feet + shift[..., None, :], qpos=qpos)


def spatial_motion(reading: Reading, robot: SpatialRobot | None) -> Motion:
    """Only a four-footed plan can do without the robot."""
    if reading.selection.layout == "four-footed":
        return _four_footed(reading, robot)
    assert robot is not None
    return _two_sided(reading, robot) if reading.selection.layout == "planar" else _whole_body(reading, robot)


def base_frames(robot: SpatialRobot) -> dict[str, tuple[Array, Array]]:
    """What a file's base may be, each with its place and quaternion on the trunk. The first is the usual one."""
    base = robot.model.body(robot.base)
    links = {name: (np.array(pose[:3]), np.array(pose[3:])) for name, pose in robot.layout.frames}
    return links | dict.fromkeys((next(iter(links), robot.base), WHOLE_COM), (base.pos, base.quat))


def in_blocks(what: str, work: Callable[..., Array], *arrays: Array) -> Array:
    """`work` on some rows at a time, which bounds the memory that a long plan takes, with word of progress."""
    done, rows = [], len(arrays[0])
    for first in range(0, rows, BLOCK):
        if first:
            report_progress(f"reading the plan: {what}, row {first:,} of {rows:,}")
        done.append(work(*(array[first : first + BLOCK] for array in arrays)))
    return np.concatenate(done)


def turn_about(axis: int, angle: Array) -> Array:
    """The quaternions that turn by these angles about x, y or z."""
    return np.cos(angle / 2)[..., None] * np.eye(4)[0] + np.sin(angle / 2)[..., None] * np.eye(4)[1 + axis]


def _four_footed(reading: Reading, robot: SpatialRobot | None) -> Motion:
    columns, quat, frame = reading.columns, _orientation(reading), reading.conventions.get("foot_frame", "world")
    com, feet = _centre(reading), np.stack([reading.vector(f"{leg}_") for leg in LEGS], axis=1)
    if f"{LEGS[0]}_y" not in columns and reading.vocabulary.is_spatial and robot:
        feet[..., 1] = robot.kinematics(robot.standing).balls[:, 1] + com[:, 1:2] * (frame == "world")
        reading.notes.append("the feet have no y, so each is put where it stands beside the body")
    if frame == "hip":
        if robot is None:
            raise BadInput(f"foot_frame: hip needs a 3-D model, and {reading.vocabulary.robot} has none")
        feet += robot.chains.offsets[:, 0] + robot.chains.offsets[:, 1] * (robot.chains.joints[:, :1] < 0)
    if frame != "world":
        feet = com[:, None] + feet @ matrices(quat).mT
    elif "yaw" not in columns and QUATERNION[0] not in columns:
        ahead = (feet[0, :2] - feet[0, 2:]).sum(axis=0)
        quat = product(turn_about(2, np.arctan2(ahead[1], ahead[0])), quat)
    return Motion(com, quat, feet)


def _whole_body(reading: Reading, robot: SpatialRobot) -> Motion:
    columns, frames = reading.columns, base_frames(robot)
    if (frame := str(reading.conventions.get("base_frame", next(iter(frames))))) not in frames:
        raise BadInput(f"{reading.mapping.option}: base_frame must be one of {', '.join(frames)}, not {frame!r:.60}")
    if any(joint_key(name) not in columns for name in robot.joints):
        reading.notes.append("the plan has no ab/ad angles, so its legs are taken to be in vertical planes")
    quat = product(_orientation(reading), frames[frame][1] * CONJUGATE)
    place = reading.vector("base_") - apply(matrices(quat), frames[frame][0])
    angles = {name: columns[joint_key(name)] for name in robot.joints if joint_key(name) in columns}
    motion, reading.from_joints = _posed(robot, place, quat, angles), True
    if "com_x" in columns or frame == WHOLE_COM:
        return motion.moved(reading.vector("com_" if "com_x" in columns else "base_") - motion.com)
    return motion


def _two_sided(reading: Reading, robot: SpatialRobot) -> Motion:
    """A planar plan, with each foot's place, flag and half of its force given to a left and a right one."""
    columns, upright = reading.columns, robot.kinematics(robot.model.qpos0)
    quat = turn_about(1, -columns["pitch"])
    if JOINTS[0] in columns:
        angles = {
            joint.name: joint.sign * (columns[f"{FEET[k // 2]}_{part}"] - joint.offset)
            for k, leg in enumerate(robot.legs)
            for part, joint in (("hip", leg.hip), ("knee", leg.knee))
        }
        motion = _posed(robot, reading.vector("base_"), quat, angles)
        if "com_x" in columns:
            motion = motion.moved((reading.vector("com_") - motion.com) * (1, 0, 1))
    else:
        motion = Motion(_centre(reading) + upright.com * (0, 1, 0), quat, np.empty(0))
    reading.from_joints = f"{FEET[0]}_x" not in columns
    if not reading.from_joints:
        feet = np.stack([reading.vector(f"{foot}_") for foot in FEET], axis=1).repeat(2, axis=1)
        motion = replace(motion, feet=feet + upright.balls * (0, 1, 0))
    for k, leg in enumerate(LEGS):
        for part, share in (("contact", 1.0), ("fx", 0.5), ("fz", 0.5)):
            if (name := f"{FEET[k // 2]}_{part}") in columns:
                columns[f"{leg}_{part}"] = share * columns[name]
    if "pitch_rate" in columns:
        columns |= {"base_wx": 0 * columns["t"], "base_wy": -columns["pitch_rate"], "base_wz": 0 * columns["t"]}
    reading.notes.append("the plan is planar, so left and right do the same, each leg in a vertical plane")
    return motion


def _posed(robot: SpatialRobot, place: Array, quat: Array, angles: dict[str, Array]) -> Motion:
    rest = zip(robot.joints, robot.model.qpos0[QUAT.stop :], strict=True)
    qpos = np.column_stack([place, quat, *(angles.get(name, np.full(len(quat), angle)) for name, angle in rest)])

    def points(rows: Array) -> Array:
        posed = robot.kinematics(rows)
        return np.concatenate([posed.com[:, None], posed.balls], axis=1)

    found = in_blocks("feet and centre of mass", points, qpos)
    return Motion(found[:, 0], quat, found[:, 1:], qpos)


def _centre(reading: Reading) -> Array:
    if "com_x" not in reading.columns:
        reading.notes.append("the base is taken as the centre of mass, as in a single-body plan")
    return reading.vector("com_" if "com_x" in reading.columns else "base_")


def _orientation(reading: Reading) -> Array:
    columns = reading.columns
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
