"""Spheres inside a robot's shapes. Where one is in the ground, so is its shape."""

import itertools
from collections.abc import Iterator, Sequence

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.links import BOX, RODS, SPHERE, link_of
from harness.mechanics.rotations import matrices
from harness.mechanics.shapes import CORNERS, kind_of, outline

WAYS = np.vstack([CORNERS, np.eye(3), -np.eye(3)])
INSIDE = np.dtype([("geom", int), ("link", int), ("centre", float, 3), ("radius", float)])  # in the geom's frame
MOST_IN_A_ROD, MOST_ALONG_A_BOX = 25, 9
LEAST_NECK = 0.01  # m


def spheres_inside(model: mujoco.MjModel, geoms: Sequence[int]) -> Array:
    spheres = []
    for geom in geoms:
        kind, size = int(model.geom_type[geom]), model.geom_size[geom]
        if kind == BOX:
            radius, core, most = size.min(), size - size.min(), MOST_ALONG_A_BOX
        elif kind == int(mujoco.mjtGeom.mjGEOM_CYLINDER):
            radius, most = min(size[:2]), MOST_IN_A_ROD if size[0] <= size[1] else MOST_ALONG_A_BOX
            core = np.array([size[0] - radius, size[0] - radius, size[1] - radius]) * (0.5**0.5, 0.5**0.5, 1)
        elif kind in (SPHERE, *RODS):
            radius, core, most = size[0], np.array([0, 0, size[1] * (kind != SPHERE)]), MOST_IN_A_ROD
        else:
            link = link_of(model, model.geom_bodyid[geom])
            spheres += [(geom, link, centre, radius) for centre, radius in _inside_rounded(model, geom)]
            continue
        counts = np.minimum(2 * np.ceil(3 * core / radius) + 1, most).astype(int)
        grid = itertools.product(*map(np.linspace, -core, core, counts))
        link = link_of(model, model.geom_bodyid[geom])
        spheres += [(geom, link, centre, radius) for centre in map(np.array, grid)]
    return np.array(spheres, INSIDE)


def sure_spheres(model: mujoco.MjModel, geoms: Sequence[int]) -> Array:
    """Those that a claim on the limbs holds in place. It does not see a cylinder spin, so only its axis counts."""
    spheres = spheres_inside(model, geoms)
    is_cylinder = np.array([kind_of(model, geom) == "cylinder" for geom in spheres["geom"]], bool)
    return np.asarray(spheres[~(is_cylinder & spheres["centre"][:, :2].any(axis=1))])


def joined(centres: Array, radii: Array, first: int) -> Array:
    """Which spheres make one solid with `first`, by necks too thick for a step of physics to jump."""
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    overlap = (apart < radii[:, None] + radii - LEAST_NECK) & (np.minimum.outer(radii, radii) > LEAST_NECK)
    reached = np.arange(len(radii)) == first
    for _ in radii:
        reached |= overlap[reached].any(axis=0)
    return np.asarray(reached)


def _inside_rounded(model: mujoco.MjModel, geom: int) -> Iterator[tuple[Array, float]]:
    """Of a mesh or an ellipsoid: from the middle of its hull out to some of its corners."""
    from scipy.spatial import ConvexHull  # no planar robot has such a shape

    points = (outline(model, geom)[0] - model.geom_pos[geom]) @ matrices(model.geom_quat[geom])
    hull = ConvexHull(points)
    corners, middle = points[np.unique((points @ WAYS.T).argmax(axis=0))], points[hull.vertices].mean(axis=0)
    centres = (middle + np.multiply.outer((0.25, 0.5, 0.75, 0.95), corners - middle)).reshape(-1, 3)
    for centre in (middle, *centres):
        yield centre, float(-(hull.equations[:, :3] @ centre + hull.equations[:, 3]).max())


def placed(spheres: Array, data: mujoco.MjData) -> Array:
    """Their centres in the world."""
    axes = data.geom_xmat[spheres["geom"]].reshape(-1, 3, 3)
    return data.geom_xpos[spheres["geom"]] + np.einsum("nij,nj->ni", axes, spheres["centre"])
