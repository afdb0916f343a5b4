"""A quadruped in three dimensions."""

import json
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.spatial_plan import LEGS
from harness.mechanics.actuators import speed_line
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.dynamics import LINK
from harness.mechanics.links import compile_model, model_name
from harness.mechanics.physics import GRAVITY
from harness.mechanics.rotations import apply, matrices, product
from harness.mechanics.spatial_chains import FREE_QPOS, FREE_QVEL, Chains, SpatialKinematics
from harness.robots.layout import Layout, read_layout
from harness.robots.quadruped import FEET, STANDING_FOLD, STANDING_SHARE, STRAIGHT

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
    notes: tuple[str, ...] = field(default=(), compare=False)  # what was made of the maker's file
    files: tuple[Path, ...] = field(default=(), compare=False)  # the includes, meshes and SRDF that were read with it
    file_layout: Layout | None = field(default=None, compare=False)  # see `layout`
    base = "base"

    def __reduce__(self) -> tuple[Any, ...]:
        return SpatialRobot, tuple(getattr(self, item.name) for item in fields(self))

    @cached_property
    def model(self) -> mujoco.MjModel:
        """Shared by all who ask, so it is not to be changed."""
        return compile_model(self.xml)

    @property
    def name(self) -> str:
        return model_name(self.model)

    @cached_property
    def joints(self) -> tuple[str, ...]:
        """The hinges, in the order of `qpos` and of the motors."""
        return tuple(self.model.joint(i).name for i in range(1, self.model.njnt))

    @property
    def layout(self) -> Layout:
        """The columns of a log of the maker's own model."""
        return self.file_layout or read_layout(self.model, {0})

    @property
    def mass(self) -> float:
        return float(self.model.body("trunk").subtreemass[0])

    @property
    def weight(self) -> float:
        return self.mass * GRAVITY

    @cached_property
    def legs(self) -> tuple[SpatialLeg, ...]:
        """In the order of `LEGS`."""
        return tuple(_read_leg(self.model, f"{leg}_foot") for leg in LEGS)

    @cached_property
    def chains(self) -> Chains:
        """The legs as arrays, with the places of the hips and the bounds on their reach."""
        return Chains(self.model, [leg.foot for leg in self.legs])

    @cached_property
    def foot_radius(self) -> Array:
        return frozen([self.model.geom(leg.foot).size[0] for leg in self.legs])

    @cached_property
    def leg_length(self) -> float:
        """From hip to sole, seen from the side: the mean of left and right, at the end where that is less."""
        links = np.stack([self.chains.offsets[:, 2], self.chains.balls], axis=1)
        lengths = np.linalg.norm(links[..., ::2], axis=-1).sum(axis=1) + self.foot_radius
        return float(lengths.reshape(2, 2).mean(axis=1).min())

    @cached_property
    def motors(self) -> Array:
        """A `LINK` for each of `joints`, with its limits of torque and speed, and its range as `lower` and `upper`."""
        model, motors = self.model, np.zeros(len(self.joints), LINK)
        for motor, name in zip(motors, self.joints, strict=True):
            joint = model.joint(name)
            motor["torque_min"], motor["torque_max"] = model.actuator(name).ctrlrange
            motor["corner_speed"], motor["free_speed"] = speed_line(model, name) or (np.inf, np.inf)
            motor["lower"], motor["upper"] = joint.range if joint.limited[0] else (-np.inf, np.inf)
        return frozen(motors, LINK)

    @cached_property
    def knee_sides(self) -> Array:
        """For each leg, 1 if its knee points back and -1 if forward: as the text states, or else as its range leans."""
        model, sides = self.model, []
        stated = {model.numeric(i).name: model.numeric(i).data[0] for i in range(model.nnumeric)}
        for k, leg in enumerate(self.legs):
            middle = leg.knee.sign * model.joint(leg.knee.name).range.mean() + leg.knee.offset
            sides.append(stated.get(f"{FEET[k // 2]}_knee_side", 1.0 if middle >= 0 else -1.0))
        return frozen(sides)

    @cached_property
    def standing(self) -> Array:
        """`qpos` with the trunk level above the origin, each foot below its hip, and the soles at z = 0."""
        bent, chains = self.model.qpos0.copy(), self.chains
        signs = np.array([[leg.hip.sign, leg.knee.sign] for leg in self.legs])
        bent[FREE_QPOS + chains.joints[:, 1:]] += signs * np.outer(self.knee_sides, (-0.5, 1)) * STANDING_FOLD
        balls = self.kinematics(self.model.qpos0).balls
        balls[:, 2] = self.foot_radius - STANDING_SHARE * self.leg_length
        for _ in range(3):
            bent[FREE_QPOS:] = chains.reach_for(balls[None], bent[None, FREE_QPOS:], bent[None, FREE_QPOS:])[0]
        bent[2] -= (self.kinematics(bent).balls[:, 2] - self.foot_radius).min()
        return frozen(bent)

    def kinematics(self, qpos: ArrayLike, qvel: ArrayLike | None = None) -> SpatialKinematics:
        """For one state, or for any array of them."""
        return self.chains.kinematics(np.asarray(qpos, dtype=float), None if qvel is None else np.asarray(qvel, float))

    def inverse_kinematics(
        self, com: ArrayLike, quat: ArrayLike, balls: ArrayLike, near: ArrayLike | None = None
    ) -> Array:
        """`qpos` for a centre of mass (..., 3), the trunk's orientation (..., 4) and the balls' centres (..., 4, 3).

        Joints stay within their ranges, and a leg that cannot reach points at its target. Each knee keeps the side that
        it has in `near`, which is one `qpos` or one a row, and is `standing` unless given.
        """
        lead, usual = np.shape(com)[:-1], self.standing[FREE_QPOS:]
        com, quat, balls = np.reshape(com, (-1, 3)), np.reshape(quat, (-1, 4)), np.reshape(balls, (-1, 4, 3))
        wanted = usual if near is None else np.reshape(near, (-1, self.model.nq))[:, FREE_QPOS:]
        straight = np.abs(np.sin(wanted - self.model.qpos0[FREE_QPOS:])) < STRAIGHT
        wanted = np.where(straight & np.isin(np.arange(len(usual)), self.chains.joints[:, 2]), usual, wanted)
        return self.chains.solve(com, quat, balls, np.broadcast_to(wanted, (len(com), len(usual)))).reshape(*lead, -1)

    def pose(self, base_pos: ArrayLike, base_quat: ArrayLike, joints: ArrayLike) -> Array:
        """`qpos` for a pose of the maker's base frame, w first, and angles in the order of `joints`."""
        base = self.model.body(self.base)
        quat = product(base_quat, base.quat * (1, -1, -1, -1))
        quat /= np.linalg.norm(quat, axis=-1, keepdims=True)
        return np.concatenate([base_pos - apply(matrices(quat), base.pos), quat, joints], axis=-1)

    def velocity(self, qpos: Array, linear: ArrayLike, angular: ArrayLike, joints: ArrayLike) -> Array:
        """`qvel` for the base's velocities as a free joint has them: linear in the world, angular in its own frame."""
        base = self.model.body(self.base)
        spin = apply(matrices(base.quat), angular)
        return np.concatenate([linear - apply(matrices(qpos[..., 3:7]), np.cross(spin, base.pos)), spin, joints], -1)

    def base_pose(self, qpos: Array) -> tuple[Array, Array]:
        """The base's position and quaternion: the inverse of `pose`."""
        base, quat = self.model.body(self.base), qpos[..., 3:FREE_QPOS]
        return qpos[..., :3] + apply(matrices(quat), base.pos), product(quat, base.quat)

    def base_velocity(self, qpos: Array, qvel: Array) -> tuple[Array, Array]:
        """The base's linear and angular velocity: the inverse of `velocity`."""
        base, spin = self.model.body(self.base), qvel[..., 3:FREE_QVEL]
        linear = qvel[..., :3] + apply(matrices(qpos[..., 3:FREE_QPOS]), np.cross(spin, base.pos))
        return linear, spin @ matrices(base.quat)

    @cached_property
    def meshes(self) -> tuple[VisualMesh, ...]:
        """Those that were on disk when the robot was imported."""
        texts = [text.data for text in mujoco.MjSpec.from_string(self.xml).texts if text.name.startswith(MESH_PREFIX)]
        return tuple(
            VisualMesh(entry["body"], entry["file"], *(tuple(entry[key]) for key in ("scale", "pos", "quat", "rgba")))
            for entry in map(json.loads, texts)
        )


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
