"""A compiled model's collision shapes as points and spheres, each in the frame of its body."""

from itertools import product

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices

CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
RIM = np.exp(2j * np.pi * np.arange(16) / 16)


def kind_of(model: mujoco.MjModel, geom: int) -> str:
    """As MJCF names it."""
    return str(mujoco.mjtGeom(int(model.geom_type[geom])).name.removeprefix("mjGEOM_").lower())


def vertices_of(model: mujoco.MjModel, geom: int) -> Array:
    """A mesh's, in the geom's frame."""
    mesh = model.geom_dataid[geom]
    return np.asarray(model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]], dtype=float)


def outline(model: mujoco.MjModel, geom: int) -> tuple[Array, float]:
    """The shape is the convex hull of these points, grown by this radius. Curved rims have flat sides."""
    kind, size, radius = kind_of(model, geom), model.geom_size[geom], 0.0
    if kind in ("sphere", "capsule"):
        points, radius = _core(kind, size), float(size[0])
    elif kind == "box":
        points = CORNERS * size
    elif kind == "cylinder":
        points = np.array([(z.real, z.imag, end) for z in size[0] * RIM for end in (-size[1], size[1])])
    elif kind == "ellipsoid":
        rings = product(RIM, RIM[:9])
        points = np.array([(z.real * tilt.imag, z.imag * tilt.imag, tilt.real) for z, tilt in rings]) * size
    else:
        points = vertices_of(model, geom)
    return in_body(model, geom, points), radius


def landmarks(model: mujoco.MjModel, geom: int) -> Array:
    """A few points, of which one moves at least as far as the shape does. A round shape may spin unseen."""
    kind = kind_of(model, geom)
    if kind in ("sphere", "capsule", "cylinder"):
        return in_body(model, geom, _core(kind, model.geom_size[geom]))
    centre, half = model.geom_aabb[geom].reshape(2, 3)
    return in_body(model, geom, centre + CORNERS * half)


def in_body(model: mujoco.MjModel, geom: int, points: Array) -> Array:
    return np.asarray(model.geom_pos[geom] + points @ matrices(model.geom_quat[geom]).T)


def _core(kind: str, size: Array) -> Array:
    return np.zeros((1, 3)) if kind == "sphere" else np.outer((-1, 1), (0, 0, size[1]))
