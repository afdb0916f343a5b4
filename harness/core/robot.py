"""A planar robot, as its MJCF describes it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, as_pairs, frozen
from harness.mechanics.dynamics import ROOT, TRUNK, needed_torques, trace
from harness.mechanics.geometry import segment_clearances
from harness.mechanics.links import compile_model, model_name, read_links, read_shapes
from harness.mechanics.physics import GRAVITY


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """What a controller measures. `qpos` and `qvel` are MuJoCo's; `contact` has a flag for each foot."""

    time: float
    qpos: Array
    qvel: Array
    contact: Array


@dataclass(frozen=True, eq=False)
class Kinematics:
    """Where a robot's parts are. The leading axes are those of the `qpos` it was made from."""

    com: Array  # (..., 2)
    com_vel: Array  # (..., 2)
    pitch: Array
    pitch_rate: Array
    angular_momentum: Array  # about the centre of mass, nose-up
    balls: Array  # (..., feet, 2): centres of the foot balls
    ball_vel: Array  # (..., feet, 2)
    outline: Array  # (..., shapes, 2, 2): both ends of each of `Robot.shapes`


class Robot(ABC):
    """A tree of links in the x-z plane, with a floating trunk, torque motors and ball feet.

    Every number comes from the MJCF. A subclass adds what one kind of robot can do.
    """

    can_stand: ClassVar[bool] = True
    leg_length: float  # m, of a straight leg
    notes: tuple[str, ...] = ()  # what was made of its file, and what does not hold in a trial; results repeat them
    other_files: tuple[Path, ...] = ()  # the includes, meshes and SRDF that a reduced robot was made from

    def __init__(self, xml: str, feet: tuple[str, ...]) -> None:
        model = compile_model(xml)
        self.xml = xml
        self.name = model_name(model)
        self.feet = feet
        self.links = frozen(links := read_links(model), links.dtype)
        self.joints: tuple[str, ...] = tuple(model.joint(i).name for i in range(ROOT, model.njnt))
        self.mass = float(links["mass"].sum())
        self.weight = self.mass * GRAVITY
        shapes, geoms = read_shapes(model)
        self.shapes = frozen(shapes, shapes.dtype)
        self._horizon = 0.1 + float(shapes["radius"].max())  # of `clearance`
        self.shape_geoms = tuple(geoms)
        self._balls = [geoms.index(model.geom(f"{foot}_foot").id) for foot in feet]
        self.foot_shapes = frozen(shapes[self._balls], shapes.dtype)
        self.foot_radius = frozen(self.foot_shapes["radius"])
        # The part of the robot that each shape belongs to: "trunk", "leg" or "foot".
        self.shape_parts = np.where(shapes["link"] == TRUNK, "trunk", "leg")
        self.shape_parts[self._balls] = "foot"

    def __reduce__(self) -> tuple[type, tuple[str], dict[str, object]]:
        """A copy is built afresh, since a pickled array comes back writable and kernels would compile for it again."""
        return type(self), (self.xml,), {"notes": self.notes}

    @abstractmethod
    def start_state(self, terrain: Terrain, x: float, hip_height: float | None, speed: float | None) -> State:
        """How a crossing begins with the hindmost foot at `x`. None stands for this robot's default."""

    @abstractmethod
    def default_goal(self, terrain: Terrain) -> float:
        """The x that the centre of mass must reach."""

    def kinematics(self, qpos: ArrayLike, qvel: ArrayLike | None = None) -> Kinematics:
        """For one state, or for any array of them."""
        lead = np.shape(qpos)[:-1]
        position = self._rows(qpos)
        velocity = np.zeros_like(position) if qvel is None else self._rows(qvel)
        com, momentum, ends, speeds = trace(self.links, self.shapes, position, velocity)
        trunk = self.links[TRUNK]

        def shaped(rows: Array) -> Array:
            return rows.reshape(lead + rows.shape[1:])

        return Kinematics(
            com=shaped(as_pairs(com[:, 0])),
            com_vel=shaped(as_pairs(com[:, 1])),
            pitch=shaped(trunk["spin"] * (position[:, TRUNK] - trunk["rest"])),
            pitch_rate=shaped(trunk["spin"] * velocity[:, TRUNK]),
            angular_momentum=shaped(momentum),
            balls=shaped(as_pairs(ends[:, self._balls, 0])),
            ball_vel=shaped(as_pairs(speeds[:, self._balls])),
            outline=shaped(as_pairs(ends)),
        )

    def bent_as(self, qpos: Array) -> "Robot":
        """This robot, with its inverse kinematics keeping each knee on the side that it has in `qpos`."""
        return self

    def inverse_kinematics(self, com: ArrayLike, pitch: ArrayLike, balls: ArrayLike) -> Array:
        """`qpos` for a centre of mass, a pitch and the foot balls' centres, on a robot for which these settle it."""
        raise BadInput(f"a plan without joint angles needs a quadruped, and {self.name} is not one")

    def configuration(self, com: ArrayLike, pitch: ArrayLike, joints: ArrayLike) -> Array:
        """The `qpos` with this centre of mass, pitch and joint angles."""
        angles = np.asarray(joints, dtype=float)
        qpos = np.zeros((*angles.shape[:-1], len(self.links)))
        qpos[..., ROOT:] = angles
        qpos[..., TRUNK] = self.links["rest"][TRUNK] + self.links["spin"][TRUNK] * np.asarray(pitch)
        shift = np.asarray(com) - self.kinematics(qpos).com
        qpos[..., :TRUNK] = shift * (self.links["slide"][0].real, self.links["slide"][1].imag)
        return qpos

    def inverse_dynamics(self, qpos: Array, qvel: Array, qacc: Array, points: Array, forces: Array) -> Array:
        """Generalised forces for rows of motion, with `forces` acting at the feet's `points`, (rows, feet, 2).

        The first three columns are what the root would need, and are zero if the motion is possible.
        """
        motion = self._rows(qpos), self._rows(qvel), self._rows(qacc)
        return needed_torques(self.links, self.foot_shapes, *motion, as_complex(points), as_complex(forces))

    def clearance(self, terrain: Terrain, qpos: ArrayLike) -> Array:
        """Signed distance from each of `shapes` to the ground, (..., shapes). It is exact up to 0.1 m."""
        rows, radii = self._rows(qpos), self.shapes["radius"]
        ends = trace(self.links, self.shapes, rows, rows)[2]  # speeds are not used
        gaps = segment_clearances(terrain.profile, ends[..., 0].ravel(), ends[..., 1].ravel(), self._horizon)
        return gaps.reshape(*np.shape(qpos)[:-1], len(radii)) - radii

    def _rows(self, values: ArrayLike) -> Array:
        return np.array(values, dtype=float, order="C").reshape(-1, len(self.links))
