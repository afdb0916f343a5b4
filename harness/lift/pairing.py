"""Between the 3-D robot's coordinates and those of the planar robot that stands for it."""

import math

import numpy as np

from harness.core.errors import BadInput
from harness.core.robot import Robot, State
from harness.mechanics.arrays import Array
from harness.mechanics.attitude import attitude
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.links import compile_model
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL
from harness.robots.quadruped import spatial_of
from harness.robots.reduction.canonical import CanonicalQuadruped

PLANAR = ROOT + 4  # the planar robot's coordinates
# `motors` are the ab/ad, hip and knee, with -1 for an ab/ad that the leg lacks. A planar angle is sign * qpos + offset,
# and so is the ab/ad's angle from where the plane holds it.
LEG = np.dtype([("motors", int, (3,)), ("sign", float, (3,)), ("offset", float, (3,)), ("foot", int)])


def require_spatial(robot: Robot) -> CanonicalQuadruped:
    if (spatial := spatial_of(robot)) is None:
        raise BadInput(
            f"robot {robot.name} cannot be lifted, since it has no 3-D model. Those that have one are "
            "robot=mini_cheetah, and robot=file with a quadruped's 3-D MJCF or URDF, but no walker and no planar file"
        )
    return spatial


class Pairing:
    def __init__(self, robot: Robot, spatial: CanonicalQuadruped) -> None:
        self.model = model = compile_model(spatial.xml)
        self.joints = tuple(model.joint(i).name for i in range(1, model.njnt))
        self.legs: Array = np.zeros(len(spatial.legs), LEG)
        for row, leg in zip(self.legs, spatial.legs, strict=True):
            names = leg.abduction, leg.hip.name, leg.knee.name
            row["sign"] = 1.0, leg.hip.sign, leg.knee.sign
            row["offset"] = -leg.abduction_angle, leg.hip.offset, leg.knee.offset
            row["motors"] = [-1 if name is None else self.joints.index(name) for name in names]
            row["foot"] = model.geom(leg.foot).id
        # The planar robot's root coordinates are `_zero + _way * (x, z, pitch)` of the trunk.
        root = robot.links[:ROOT]
        origin = root["anchor"].sum()
        self._way = np.array([root["slide"][0].real, root["slide"][1].imag, root["spin"][TRUNK]])
        self._zero = root["rest"] - self._way * (origin.real, origin.imag, 0.0)

    def spatial(self, state: State) -> tuple[Array, Array]:
        """`qpos` and `qvel` on the centre line, with left and right alike."""
        (x, z, pitch), (vx, vz, rate) = self._way * (state.qpos[:ROOT] - self._zero), self._way * state.qvel[:ROOT]
        qpos, qvel = self.model.qpos0.copy(), np.zeros(self.model.nv)
        qpos[:FREE_QPOS] = x, 0.0, z, math.cos(pitch / 2), 0.0, -math.sin(pitch / 2), 0.0
        qvel[:FREE_QVEL] = vx, 0.0, vz, 0.0, -rate, 0.0
        for k, leg in enumerate(self.legs):
            pair, motors, sign = slice(ROOT + k // 2 * 2, ROOT + k // 2 * 2 + 2), leg["motors"][1:], leg["sign"][1:]
            qpos[FREE_QPOS + motors] = sign * (state.qpos[pair] - leg["offset"][1:])
            qvel[FREE_QVEL + motors] = sign * state.qvel[pair]
        return qpos, qvel

    def planar(self, qpos: Array, qvel: Array, near: float) -> tuple[Array, Array, tuple[float, float, float]]:
        """The planar robot's `qpos` and `qvel`, with the mean of left and right, and the trunk's `attitude`."""
        position, velocity = np.zeros(PLANAR), np.zeros(PLANAR)
        return position, velocity, _flatten(self.legs, self._zero, self._way, qpos, qvel, near, position, velocity)

    def side_view(self, qpos: Array, near: float) -> tuple[Array, Array]:
        """For each row of a motion, the planar robot's `qpos` and the trunk's `attitude`."""
        poses, angles = np.zeros((len(qpos), PLANAR)), np.zeros((len(qpos), 3))
        _flatten_rows(self.legs, self._zero, self._way, qpos, near, poses, angles)
        return poses, angles


@kernel
def _flatten(
    legs: Array, zero: Array, way: Array, qpos: Array, qvel: Array, near: float, position: Array, velocity: Array
) -> tuple[float, float, float]:
    """Fills `position` and `velocity`, which come as zeros."""
    angles = attitude(qpos, near)
    position[0], position[1], position[TRUNK] = qpos[0], qpos[2], angles[1]
    velocity[0], velocity[1], velocity[TRUNK] = qvel[0], qvel[2], -qvel[4]
    for i in range(ROOT):
        position[i], velocity[i] = zero[i] + way[i] * position[i], way[i] * velocity[i]
    for k in range(4):
        leg = legs[k]
        for j in range(1, 3):
            joint = ROOT + k // 2 * 2 + j - 1
            position[joint] += (leg.sign[j] * qpos[FREE_QPOS + leg.motors[j]] + leg.offset[j]) / 2
            velocity[joint] += leg.sign[j] * qvel[FREE_QVEL + leg.motors[j]] / 2
    return angles


@kernel
def _flatten_rows(legs: Array, zero: Array, way: Array, qpos: Array, near: float, poses: Array, angles: Array) -> None:
    still, unused = np.zeros(qpos.shape[1]), np.zeros(PLANAR)
    for row in range(len(qpos)):
        roll, near, yaw = _flatten(legs, zero, way, qpos[row], still, near, poses[row], unused)
        angles[row, 0], angles[row, 1], angles[row, 2] = roll, near, yaw
