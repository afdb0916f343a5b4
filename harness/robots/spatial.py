"""A legged robot of any build, in three dimensions."""

import json
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.mechanics.actuators import speed_line
from harness.mechanics.arrays import Array, blocks, frozen
from harness.mechanics.links import compile_model, model_name
from harness.mechanics.physics import GRAVITY
from harness.mechanics.rotations import aligning, apply, inverse, matrices, product, quaternion
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, QUAT, ROOT_BODY, movers, posed
from harness.robots.build.facing import heading, named_feet
from harness.robots.build.feet import Foot, find_foot
from harness.robots.build.limbs import find_legs, joint_ranges
from harness.robots.build.posture import Targets, reach, standing_pose
from harness.robots.layout import Layout, read_layout

MESH_PREFIX = "visual_mesh_"  # of each <text> that holds a `VisualMesh` as JSON
STAND_IN_PREFIX = "stand_in_"  # of each geom that takes the place of a missing mesh
NO_TORQUE = 1e-9  # N m, from the motor of a joint that has none: MuJoCo refuses an empty range
MOTOR_FIELDS = ("torque_min", "torque_max", "corner_speed", "free_speed", "speed_limit", "lower", "upper")
MOTOR = np.dtype([(name, float) for name in MOTOR_FIELDS])


@dataclass(frozen=True)
class VisualMesh:
    """A mesh for show, placed in the frame of `body` as a <geom> would place it. Its file may have moved since."""

    body: str
    file: str  # an absolute path to an STL, OBJ or MSH file
    scale: tuple[float, ...]
    pos: tuple[float, ...]
    quat: tuple[float, ...]
    rgba: tuple[float, ...]


class Contacts(NamedTuple):
    """What the maker's file lets the robot's shapes touch, by the names of the geoms."""

    masks: dict[str, tuple[int, int]]  # `contype` and `conaffinity`, of those that have any
    pairs: tuple[tuple[str, str], ...]  # that collide with each other
    spared: frozenset[str]  # from the ground, since the file has others of their link meet it in their place
    frictions: dict[str, float]  # of those whose own friction has priority over the ground's
    overlapping: tuple[tuple[str, str], ...] = ()  # that would collide, but overlap in the stance


class SpatialKinematics(NamedTuple):
    """The leading axes are those of the `qpos` that it was made from."""

    com: Array
    com_vel: Array
    feet: Array  # (..., feet, 3): the balls' centres and the soles' middles
    foot_axes: Array  # (..., feet, 3, 3), of each foot's body


@dataclass(frozen=True)
class SpatialRobot:
    """A floating tree with one torque motor at each hinge or slide, in the joints' order.

    The MJCF needs no other file and has no floor. Its first body has the free joint, and every geom in it is solid.
    It is compiled, and its legs are found, only when first asked about.
    """

    xml: str
    notes: tuple[str, ...] = field(default=(), compare=False)  # what was made of the maker's file
    files: tuple[Path, ...] = field(default=(), compare=False)  # the includes, meshes and SRDF that were read with it
    file_layout: Layout | None = field(default=None, compare=False)  # see `layout`
    contacts: Contacts = field(default=Contacts({}, (), frozenset(), {}), compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, item.name) for item in fields(self))

    @cached_property
    def model(self) -> mujoco.MjModel:
        """Shared by all who ask, so it is not to be changed."""
        return compile_model(self.xml)

    @property
    def name(self) -> str:
        return model_name(self.model)

    @cached_property
    def joints(self) -> tuple[str, ...]:
        """In the order of `qpos` and of the motors, without the free joint."""
        return tuple(self.model.joint(i).name for i in range(1, self.model.njnt))

    @property
    def layout(self) -> Layout:
        """The columns of a log of the maker's own model."""
        return self.file_layout or read_layout(self.model, {0})

    @property
    def mass(self) -> float:
        return float(self.model.body_subtreemass[ROOT_BODY])

    @property
    def weight(self) -> float:
        """On Earth. It is only a scale for forces."""
        return self.mass * GRAVITY

    @cached_property
    def motors(self) -> Array:
        """A `MOTOR` for each of `joints`. A limit that the file does not give is infinite."""
        model, motors = self.model, np.zeros(len(self.joints), MOTOR)
        limits = {model.numeric(i).name: model.numeric(i).data[0] for i in range(model.nnumeric)}
        for motor, name in zip(motors, self.joints, strict=True):
            motor["torque_min"], motor["torque_max"] = model.actuator(name).ctrlrange
            motor["corner_speed"], motor["free_speed"] = speed_line(model, name) or (np.inf, np.inf)
            motor["speed_limit"] = limits.get(f"{name}_speed_limit", np.inf)
        motors["lower"], motors["upper"] = joint_ranges(model)
        return frozen(motors, MOTOR)

    @cached_property
    def is_powered(self) -> Array:
        """For each joint."""
        return np.asarray(self.motors["torque_max"] - self.motors["torque_min"] > 1e3 * NO_TORQUE)

    @cached_property
    def stance(self) -> Array:
        """The joints as the file stands them: its keyframe or SRDF, or else its zero pose, within their ranges."""
        qpos = self.model.key_qpos[0] if self.model.nkey else self.model.qpos0
        return frozen(qpos[FREE_QPOS:].clip(*joint_ranges(self.model)))

    @cached_property
    def feet(self) -> tuple[Foot, ...]:
        return self._build[0]

    @property
    def upright(self) -> Array:
        """The root's quaternion when the robot stands level and faces along x."""
        return self._build[1]

    @cached_property
    def foot_names(self) -> tuple[str, ...]:
        return tuple(foot.name for foot in self.feet)

    @cached_property
    def foot_radius(self) -> Array:
        """0 for a sole."""
        return frozen([foot.radius for foot in self.feet])

    @cached_property
    def foot_bodies(self) -> Array:
        return frozen([foot.body for foot in self.feet], int)

    @cached_property
    def foot_centres(self) -> Array:
        """On those bodies."""
        return frozen([foot.centre for foot in self.feet])

    @cached_property
    def support(self) -> tuple[Array, Array, Array]:
        """The spheres that the feet stand on, in order: each one's foot, its place from that centre, and its radius."""
        owners = np.repeat(np.arange(len(self.feet)), [len(foot.radii) for foot in self.feet])
        offsets = np.concatenate([foot.points - foot.centre for foot in self.feet])
        return owners, offsets, np.concatenate([foot.radii for foot in self.feet])

    def least_of_each_foot(self, values: Array) -> Array:
        """From values for each of the `support` spheres along the last axis."""
        return np.minimum.reduceat(values, np.searchsorted(self.support[0], np.arange(len(self.feet))), axis=-1)

    @property
    def leg_length(self) -> float:
        """Of the shortest, straightened, from hip to sole."""
        return min(foot.leg_length for foot in self.feet)

    @property
    def must_balance(self) -> bool:
        """Whether it has too few feet to stand on some while it moves another."""
        return len(self.feet) < 3

    @cached_property
    def movers(self) -> Array:
        """(bodies, nv): whether each speed moves each body."""
        return frozen(movers(self.model), bool)

    @cached_property
    def leg_joints(self) -> tuple[tuple[int, ...], ...]:
        """For each foot, the joints that move no other foot, from the trunk outwards."""
        shared = self.movers[self.foot_bodies, FREE_QVEL:].sum(axis=0) > 1
        return tuple(tuple(int(joint) for joint in foot.joints if not shared[joint]) for foot in self.feet)

    @cached_property
    def body_legs(self) -> Array:
        """For each body, the foot whose leg it is part of, or -1."""
        legs = np.full(self.model.nbody, -1)
        for k, joints in enumerate(self.leg_joints):
            legs[self.movers[:, FREE_QVEL + joints[0]]] = k
        return frozen(legs, int)

    @cached_property
    def stand_ins(self) -> Array:
        """For each geom, whether it only stands in for a missing mesh."""
        names = (self.model.geom(geom).name for geom in range(self.model.ngeom))
        return frozen([name.startswith(STAND_IN_PREFIX) for name in names], bool)

    @cached_property
    def level_feet(self) -> Array:
        """(feet, 3, 3): the axes of each foot's body when its sole is flat and the robot faces along x."""
        axes = self.kinematics(self._upright_stance).foot_axes
        for k, foot in enumerate(self.feet):
            if foot.normal is not None:
                axes[k] = aligning(axes[k] @ foot.normal, np.array([0.0, 0.0, 1.0])) @ axes[k]
        return frozen(axes)

    @cached_property
    def standing(self) -> Array:
        """`qpos` with the trunk upright above the origin, the legs bent, and the soles at z = 0."""
        return frozen(standing_pose(self.model, self.feet, self._upright_stance, self.level_feet))

    def attitude(self, qpos: Array) -> Array:
        """The trunk's quaternion, as a plan claims it: of a frame with x forward and z up."""
        return product(qpos[..., QUAT], inverse(self.upright))

    def kinematics(self, qpos: ArrayLike, qvel: ArrayLike | None = None) -> SpatialKinematics:
        """For one state, or for any array of them."""
        rows = np.reshape(qpos, (-1, self.model.nq))
        speeds = np.zeros((len(rows), self.model.nv)) if qvel is None else np.reshape(qvel, (len(rows), -1))
        parts = []
        for block in blocks(len(rows)):
            poses = posed(self.model, rows[block])
            com_vel = np.einsum("rij,rj->ri", poses.com_jacobian, speeds[block])
            feet = poses.points(self.foot_bodies, self.foot_centres)
            parts.append((poses.com, com_vel, feet, poses.axes[:, self.foot_bodies]))
        whole = (np.concatenate(part) for part in zip(*parts, strict=True))
        return SpatialKinematics(*(part.reshape(np.shape(qpos)[:-1] + part.shape[1:]) for part in whole))

    def foot_points(self, feet: Array, foot_axes: Array) -> Array:
        """The centres of the `support` spheres, (..., spheres, 3), from the two fields of `SpatialKinematics`."""
        owners, offsets, _ = self.support
        return np.asarray(feet[..., owners, :] + apply(foot_axes[..., owners, :, :], offsets))

    def inverse_kinematics(
        self, com: Array, quat: Array, feet: Array, foot_axes: Array | None = None, firmness: Array | float = 1.0
    ) -> Array:
        """Rows of `qpos` for the centre of mass, the trunk's `attitude` and `SpatialKinematics.feet`.

        Unless their `foot_axes` are given, soles are level and point as the trunk does. `firmness`, (rows, feet), is
        how much that matters. The rest of the posture is as near to `standing` as may be.
        """
        axes, posture = matrices(quat), np.tile(self.standing, (len(com), 1))
        posture[:, :3] = com + axes @ (self.standing[:3] - self.kinematics(self.standing).com)
        posture[:, QUAT] = product(quat, self.upright)
        if foot_axes is None:
            foot_axes = (aligning(axes[..., 2], np.array([0.0, 0.0, 1.0])) @ axes)[:, None] @ self.level_feet
        firmness, found = np.broadcast_to(firmness, feet.shape[:2]), []
        for rows in blocks(len(com)):
            targets = Targets(com[rows], feet[rows], foot_axes[rows], firmness[rows])
            found.append(reach(self.model, self.feet, targets, posture[rows], 30))
        return np.concatenate(found)

    def base_pose(self, qpos: Array) -> tuple[Array, Array]:
        """The position and quaternion of the base frame of the maker's file."""
        return qpos[..., :3], qpos[..., QUAT]

    @property
    def base_frames(self) -> dict[str, tuple[Array, Array]]:
        """What a log may give as the robot's pose, the usual first, each with its place and quaternion on the root."""
        frames = {name: (np.array(pose[:3]), np.array(pose[3:])) for name, pose in self.layout.frames}
        return frames or {"base": self.base_pose(np.array([0.0, 0, 0, 1, 0, 0, 0]))}

    @cached_property
    def _build(self) -> tuple[tuple[Foot, ...], Array]:
        model = self.model
        stance = np.concatenate([np.zeros(3), model.qpos0[QUAT], self.stance])
        (legs, up), pose = find_legs(model, stance), posed(model, stance[None])
        tips = [find_foot(model, leg, pose, up, self.contacts.spared) for leg in legs]
        feet = list({foot.body: foot for foot in tips}.values())
        axes = heading(model, feet, pose, up)
        return named_feet(model, feet, pose, axes), frozen(product(inverse(quaternion(axes)), stance[QUAT]))

    @property
    def _upright_stance(self) -> Array:
        return np.concatenate([np.zeros(3), self.upright, self.stance])


def visual_meshes(xml: str) -> tuple[VisualMesh, ...]:
    """Of a robot or its scene: those that were on disk when the robot was imported."""
    texts = [text.data for text in mujoco.MjSpec.from_string(xml).texts if text.name.startswith(MESH_PREFIX)]
    return tuple(
        VisualMesh(entry["body"], entry["file"], *(tuple(entry[key]) for key in ("scale", "pos", "quat", "rgba")))
        for entry in map(json.loads, texts)
    )
