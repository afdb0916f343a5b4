"""The 3-D robot that a planar quadruped stands for."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import mujoco

from harness.mechanics.links import compile_model

LEGS = ("front_left", "front_right", "rear_left", "rear_right")
MESH_PREFIX = "visual_mesh_"  # of each <text> that holds a `VisualMesh` as JSON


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


@dataclass(frozen=True)
class VisualMesh:
    """A mesh for show, placed in the frame of `body` as a <geom> would place it. Its file may have moved since."""

    body: str
    file: str  # an absolute path to an STL, OBJ or MSH file
    scale: tuple[float, ...]
    pos: tuple[float, ...]
    quat: tuple[float, ...]
    rgba: tuple[float, ...]


@dataclass(frozen=True)
class SpatialRobot:
    """A quadruped in canonical MJCF, such as `models/mini_cheetah_3d.xml`. It is compiled only when first asked about.

    The text needs no other file and has no floor. Body `trunk` has the free joint, all the mass that is fixed to it,
    and the planar trunk's frame. Its empty child `base` is the base frame of the maker's file. Every other body has one
    hinge, under the maker's name and with the maker's zero and sign, and one torque motor of the same name. Joints come
    leg by leg, in the order of `LEGS`. At `qpos0`, every leg hangs straight down, as at the planar robot's zero.
    """

    xml: str
    base = "base"

    @cached_property
    def legs(self) -> tuple[SpatialLeg, ...]:
        """In the order of `LEGS`."""
        return tuple(_read_leg(self._model, f"{leg}_foot") for leg in LEGS)

    @cached_property
    def meshes(self) -> tuple[VisualMesh, ...]:
        """Those that were on disk when the robot was reduced."""
        texts = [text.data for text in mujoco.MjSpec.from_string(self.xml).texts if text.name.startswith(MESH_PREFIX)]
        return tuple(
            VisualMesh(entry["body"], entry["file"], *(tuple(entry[key]) for key in ("scale", "pos", "quat", "rgba")))
            for entry in map(json.loads, texts)
        )

    @property
    def _model(self) -> mujoco.MjModel:
        return compile_model(self.xml)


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
