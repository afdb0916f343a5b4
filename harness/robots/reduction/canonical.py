"""The 3-D quadruped that a planar robot stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import mujoco

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import apply, matrices, product
from harness.mechanics.trees import QUAT
from harness.robots.build.facing import FOUR_FEET
from harness.robots.build.feet import Foot
from harness.robots.spatial import SpatialRobot

BASE = "base"  # the body that marks the base frame of the maker's file


class PlanarJoint(NamedTuple):
    """A hip or a knee. The planar robot's angle is `sign * qpos + offset`."""

    name: str
    sign: float
    offset: float


@dataclass(frozen=True)
class SpatialLeg:
    abduction: str | None  # the ab/ad joint, if the leg has one
    abduction_angle: float  # its `qpos` in the planar robot, which keeps the leg in a vertical plane
    hip: PlanarJoint
    knee: PlanarJoint
    foot: str  # a sphere geom


class CanonicalQuadruped(SpatialRobot):
    """A quadruped in canonical MJCF, such as `models/mini_cheetah_3d.xml`.

    Body `trunk` has the free joint, all the mass that is fixed to it, and the planar trunk's frame. Its empty child
    `base` is the base frame of the maker's file. Every other body has one hinge, under the maker's name and with the
    maker's zero and sign. Joints come leg by leg, in the order of `FOUR_FEET`. At `qpos0`, every leg hangs straight
    down, as at the planar robot's zero.
    """

    @cached_property
    def legs(self) -> tuple[SpatialLeg, ...]:
        """In the order of `FOUR_FEET`."""
        return tuple(_read_leg(self.model, f"{leg}_foot") for leg in FOUR_FEET)

    @cached_property
    def feet(self) -> tuple[Foot, ...]:
        """Only the balls, whatever else the shanks end in."""
        balls = (self.model.geom(leg.foot).id for leg in self.legs)
        return tuple(replace(foot, geoms=(ball,)) for foot, ball in zip(self._build[0], balls, strict=True))

    def base_pose(self, qpos: Array) -> tuple[Array, Array]:
        base, quat = self.model.body(BASE), qpos[..., QUAT]
        return qpos[..., :3] + apply(matrices(quat), base.pos), product(quat, base.quat)


def _read_leg(model: mujoco.MjModel, foot: str) -> SpatialLeg:
    def planar(joint: int) -> PlanarJoint:
        sign = -1.0 if model.jnt_axis[joint, 1] > 0 else 1.0
        return PlanarJoint(model.joint(joint).name, sign, 0.0 - sign * float(model.qpos0[model.jnt_qposadr[joint]]))

    shank = model.geom(foot).bodyid[0]
    thigh = model.body_parentid[shank]
    knee, hip, above = model.body_jntadr[[shank, thigh, model.body_parentid[thigh]]]
    if above == 0:
        return SpatialLeg(None, 0.0, planar(hip), planar(knee), foot)
    held = float(model.qpos0[model.jnt_qposadr[above]])
    return SpatialLeg(model.joint(above).name, held, planar(hip), planar(knee), foot)
