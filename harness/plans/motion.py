"""The motion in 3-D that a whole-body or four-footed plan's columns describe."""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.core.spatial_plan import LEGS, QUAT
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import product
from harness.plans.headings import EULER, QUATERNION, joint_key
from harness.plans.rows import Reading
from harness.robots.spatial import SpatialRobot


@dataclass(frozen=True)
class Motion:
    com: Array  # (rows, 3)
    quat: Array  # (rows, 4), of the trunk
    feet: Array  # (rows, legs, 3): as the file has them, or else the centres of the balls
    qpos: Array | None = None  # if the file has joints


def spatial_motion(reading: Reading, robot: SpatialRobot | None) -> Motion:
    """Only a plan with joints needs the robot."""
    columns, quat = reading.columns, _orientation(reading)
    if f"{LEGS[0]}_x" in columns:
        feet = np.stack([reading.vector(f"{leg}_") for leg in LEGS], axis=1)
        if "yaw" not in columns and QUATERNION[0] not in columns:
            ahead = (feet[0, :2] - feet[0, 2:]).sum(axis=0)
            quat = product(_about(2, np.arctan2(ahead[1], ahead[0])), quat)
        if "com_x" not in columns:
            reading.notes.append("the base is taken as the centre of mass, as in a single-body plan")
        return Motion(reading.vector("com_" if "com_x" in columns else "base_"), quat, feet)

    assert robot is not None
    if any(joint_key(name) not in columns for name in robot.joints):
        reading.notes.append("the plan has no ab/ad angles, so its legs are taken to be in vertical planes")
    rest = zip(robot.joints, robot.model.qpos0[QUAT.stop :], strict=True)
    joints = np.column_stack([columns.get(joint_key(name), angle + 0 * columns["t"]) for name, angle in rest])
    qpos, reading.from_joints = robot.pose(reading.vector("base_"), quat, joints), True
    if "com_x" in columns:
        qpos[:, :3] += reading.vector("com_") - robot.kinematics(qpos).com
    posed = robot.kinematics(qpos)
    return Motion(posed.com, qpos[:, QUAT], posed.balls, qpos)


def _orientation(reading: Reading) -> Array:
    columns = reading.columns
    if QUATERNION[0] not in columns:
        roll, pitch, yaw = (_about(axis, columns.get(name, 0 * columns["t"])) for axis, name in enumerate(EULER))
        return product(yaw, product(pitch, roll))
    quat = np.column_stack([columns[name] for name in QUATERNION])
    lengths = np.linalg.norm(quat, axis=1)
    if abs(lengths[row := np.argmax(np.abs(lengths - 1))] - 1) > 0.05:
        raise BadInput(
            f"{reading.path}: the quaternion at t = {columns['t'][row]:g} s has a length of {lengths[row]:.3g}, not 1"
        )
    return quat / lengths[:, None]


def _about(axis: int, angle: Array) -> Array:
    return np.multiply.outer(np.cos(angle / 2), np.eye(4)[0]) + np.multiply.outer(
        np.sin(angle / 2), np.eye(4)[1 + axis]
    )
