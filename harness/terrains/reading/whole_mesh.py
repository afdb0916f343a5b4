"""A mesh as ground in 3-D, as it is drawn."""

from dataclasses import replace

import numpy as np

from harness.core.ground_parts import THICKNESS, Part, Surface
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.terrain import SAME_X
from harness.formats.meshes import Mesh
from harness.mechanics.arrays import Array, row_numbers
from harness.terrains.reading.whole import facing_up

MOST_CONVEX = 2000  # triangles, past which a closed mesh is not tried for being convex
WALL, SLAB = 0.002, 0.02  # m, the thickness that is given to an upright face, and to one that has room under it
ROOM = 0.05  # m between two surfaces. With less, the gap is filled


def of_mesh(mesh: Mesh, name: str = "it") -> SpatialTerrain:
    """Each closed part of it is a solid. Under the rest all is ground, unless there is other ground below."""
    from scipy.sparse import coo_array, csgraph  # only a mesh waits for SciPy

    number = row_numbers(rounded := mesh.vertices.round(7))
    vertices, faces = np.empty((number.max() + 1, 3)), number[mesh.faces]
    vertices[number] = rounded
    starts, ends, count = faces.ravel(), np.roll(faces, -1, axis=1).ravel(), len(vertices)
    edges = coo_array((np.ones(len(starts), np.int32), (starts, ends)), (count, count)).tocsr()
    body, uses = csgraph.connected_components(edges, directed=False)[1], (edges + edges.T).tocoo()
    is_open = np.isin(body[faces[:, 0]], body[uses.row[uses.data % 2 == 1]])
    muddled = set(body[(edges - edges.T).nonzero()[0]].tolist())  # some of their faces are inside out
    closed = faces[~is_open][np.argsort(body[faces[~is_open, 0]], kind="stable")]
    loose, parts, notes = [vertices[faces[is_open]]], list[Part](), []
    for own in np.split(closed, np.flatnonzero(np.diff(body[closed[:, 0]])) + 1) if len(closed) else ():
        if solid := _solid(vertices, _wound_alike(vertices, own) if body[own[0, 0]] in muddled else own):
            parts.append(solid)
        else:
            loose.append(vertices[own])  # a sheet that has both its sides
    if len(triangles := np.concatenate(loose)):
        parts += _of_sheets(triangles, parts)
        notes.append(
            f"{name} is not closed, so all under its lowest surface is ground. A wall with no thickness is given "
            f"{1000 * WALL:g} mm, and a roof or deck {1000 * SLAB:g} mm"
        )
    return SpatialTerrain(tuple(part for part in parts if part.count), tuple(notes))


def hull_of(corners: Array) -> Surface:
    """The convex solid around some points."""
    from scipy.spatial import ConvexHull

    hull = ConvexHull(corners)
    triangles, areas = corners[hull.simplices], Mesh(corners, hull.simplices).areas()
    is_outward = np.vecdot(areas, hull.equations[:, :3]) > 0
    return Surface(np.where(is_outward[:, None, None], triangles, triangles[:, ::-1]), corners[:, 2].min(), True)


def _of_sheets(triangles: Array, solids: list[Part]) -> list[Part]:
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    sizes = np.linalg.norm(areas, axis=1)
    triangles, normals = triangles[sizes > 1e-12], areas[sizes > 1e-12] / sizes[sizes > 1e-12, None]
    is_upright, floor = np.abs(normals[:, 2]) <= 1e-6, triangles[..., 2].min() - THICKNESS

    # Seen from below, the highest surface is the lowest.
    mirrored = [Surface(part.triangles * (1, 1, -1), 0.0) for part in solids if isinstance(part, Surface)]
    from_below = SpatialTerrain((Surface(triangles[~is_upright] * (1, 1, -1), 0.0), *mirrored))
    middles = triangles.mean(axis=1)
    is_raised = ~is_upright & (middles[:, 2] + from_below.height(middles[:, :2]) > ROOM)
    is_raised[is_raised] = SpatialTerrain(tuple(solids)).clearance(middles[is_raised] - (0, 0, ROOM / 2)) > 0
    parts: list[Part] = [Surface.filled_under(facing_up(triangles[~is_upright & ~is_raised]), floor)]
    for triangle, normal in zip(triangles[is_raised], normals[is_raised], strict=True):
        parts.append(hull_of(np.vstack([triangle, triangle - SLAB * normal * np.sign(normal[2])])))

    sides = middles[is_upright, None] + WALL * normals[is_upright, None] * [[1], [-1]]
    is_free = (SpatialTerrain((*solids, *parts)).clearance(sides, WALL) > 0).all(axis=1)  # and no face of a step
    for triangle, normal in zip(triangles[is_upright][is_free], normals[is_upright][is_free], strict=True):
        parts.append(hull_of(np.vstack([triangle + WALL / 2 * normal, triangle - WALL / 2 * normal])))
    return parts


def _wound_alike(vertices: Array, faces: Array) -> Array:
    import trimesh

    mesh = trimesh.Trimesh(vertices, faces, process=False)
    trimesh.repair.fix_winding(mesh)
    return np.asarray(mesh.faces)


def _solid(vertices: Array, faces: Array) -> Surface | None:
    """Of a closed surface, or None if it holds nothing."""
    triangles, areas = vertices[faces], Mesh(vertices, faces).areas()
    lifts = ((triangles[:, 0] - triangles[0, 0]) * areas).sum(axis=1)
    if abs(lifts.sum()) <= SAME_X * np.linalg.norm(areas, axis=1).sum():
        return None
    solid = Surface(triangles if lifts.sum() > 0 else triangles[:, ::-1], triangles[..., 2].min())
    if len(faces) > MOST_CONVEX:
        return solid
    ahead = np.sign(lifts.sum()) * ((vertices[np.unique(faces)] - triangles[0, 0]) @ areas.T - lifts)
    return replace(solid, is_convex=bool((ahead <= 10 * SAME_X * np.linalg.norm(areas, axis=1) + 1e-14).all()))
