"""What a maker's file says, in one form for both formats."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices


class Inertial(NamedTuple):
    mass: float
    com: Array
    tensor: Array  # about the centre of mass

    def moved(self, origin: Array, axes: Array) -> "Inertial":
        """Seen from a frame in which its own has this origin and these axes."""
        return Inertial(self.mass, origin + axes @ self.com, axes @ self.tensor @ axes.T)


def lumped(parts: Iterable[Inertial]) -> Inertial:
    """One rigid body with the mass, centre of mass and inertia of them all."""
    parts = list(parts)
    mass = sum(part.mass for part in parts)
    com = sum((part.mass * part.com for part in parts), np.zeros(3)) / (mass or 1.0)
    tensor = np.zeros((3, 3))
    for part in parts:
        arm = part.com - com
        tensor += part.tensor + part.mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return Inertial(mass, com, tensor)


def inertial_of(model: mujoco.MjModel, body: int) -> Inertial:
    """In the body's frame."""
    principal = Inertial(float(model.body_mass[body]), np.zeros(3), np.diag(model.body_inertia[body]))
    return principal.moved(model.body_ipos[body], matrices(model.body_iquat[body]))


class MeshFile(NamedTuple):
    path: Path
    scale: Array
    origin: Array  # of the file's coordinates, in the frame of the geom as it was written
    axes: Array


@dataclass
class Meshes:
    """By the name of the mesh."""

    on_disk: dict[str, MeshFile] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)  # the file's name. In the model it is a tiny tetrahedron


@dataclass
class Source:
    model: mujoco.MjModel  # for the tree, the joints, the motors and the geoms
    inertials: list[Inertial]  # of each body in its own frame, as the file has them; the model's may be dummies
    meshes: Meshes
    solid: set[int]  # the geoms that collide
    speeds: dict[str, tuple[float, float]]  # each joint's torque-speed line, if it has one
    followers: dict[str, tuple[str, Array]]  # a joint that is geared to another: that one, and MuJoCo's `polycoef`
    stances: dict[str, dict[str, float]]  # joint angles, by where they were found. The likeliest to stand comes first
    files: list[Path]  # the others that were read
    left_out: list[str]  # in words
    notes: list[str]
    speed_limits: dict[str, float] = field(default_factory=dict)  # that a joint must not pass, even if it is pushed
    has_masks: bool = False  # whether the file says which shapes collide with each other, as an MJCF does
    pairs: set[frozenset[str]] = field(default_factory=set)  # of geoms that collide whatever their masks say
    grounded: set[int] = field(default_factory=set)  # the geoms that meet the file's own ground


def standing_first(stances: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    return dict(sorted(stances.items(), key=lambda item: not any(w in item[0].lower() for w in ("stand", "home"))))


def listing(names: Iterable[str], most: int = 4) -> str:
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:most]) + (f" and {len(unique) - most} more" if len(unique) > most else "")
