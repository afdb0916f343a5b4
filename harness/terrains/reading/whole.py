"""A grid, points, a mesh or a scene as ground in 3-D, with no line cut through it."""

from dataclasses import replace

import numpy as np

from harness.core.errors import BadInput
from harness.core.ground_parts import THICKNESS, HeightField, Part, Primitives, Surface
from harness.core.spatial_terrain import SpatialTerrain, Unknown
from harness.core.terrain import SAME_X
from harness.formats.meshes import Mesh
from harness.formats.scenes import shapes
from harness.formats.scenes.scene import Scene
from harness.mechanics.arrays import Array, row_numbers
from harness.mechanics.ground_distance import KINDS, piece_bounds, primitive_piece
from harness.terrains.reading.profile import PIT_DEPTH, listed
from harness.terrains.reading.request import Request

MOST_POINTS = 500_000  # that are joined by triangles
MOST_CONVEX = 2000  # triangles, past which a closed mesh is not tried for being convex
EVEN = 1e-3  # of a lattice's spacing, by which its places may be off


def of_lattice(request: Request, x: Array, y: Array, heights: Array) -> SpatialTerrain:
    """A row of `heights` runs along `x`. NaN is unknown."""
    heights = heights[:: 1 if y[0] < y[-1] else -1, :: 1 if x[0] < x[-1] else -1]
    x, y, notes, unknown = np.sort(x), np.sort(y), [], []
    spacing = np.ptp(x) / (len(x) - 1), np.ptp(y) / (len(y) - 1)
    if (missing := np.isnan(heights)).any():
        rows, columns = np.nonzero(missing)
        places = np.column_stack([x[columns], y[rows]])
        refusal = (
            f"{request.path}: the height is unknown near the plan. Set terrain.fill=bridge for the nearest known "
            f"height, or terrain.fill=pit for a pit {PIT_DEPTH:g} m deep"
        )
        unknown += [] if request.fill else [Unknown(places - spacing, places + spacing, refusal)]
        how = {None: "are away from the plan", "bridge": "have the nearest known height", "pit": "are pits"}
        notes.append(f"unknown cells ({len(rows):,}) {how[request.fill]}")
        heights = _filled(heights, missing, spacing, request.fill)
    notes.append(f"its cells are {spacing[0]:.3g} by {spacing[1]:.3g} m, and a step between two of them is a slope")
    floor = float(heights.min()) - THICKNESS
    part: Part = HeightField(heights, spacing, floor, np.array([x[0], y[0], 0.0]))
    if any(np.abs(at - np.linspace(at[0], at[-1], len(at))).max() > EVEN * np.diff(at).mean() for at in (x, y)):
        limit_points(request, heights.size)
        points = np.stack([*np.meshgrid(x, y), heights], axis=-1).reshape(-1, 3)
        part = Surface.filled_under(points[shapes.sheet(*heights.shape)], floor)
    return SpatialTerrain((part,), tuple(notes), unknown=tuple(unknown))


def of_cloud(request: Request, top: Mesh, longest: float) -> SpatialTerrain:
    """A triangle with a side over `longest` spans a hole. Only slivers do that along the cloud's edge."""
    triangles = _facing_up(top.vertices[top.faces])
    sides = np.diff(triangles[..., :2] @ (1, 1j), append=triangles[:, :1, :2] @ (1, 1j))
    is_hole = (np.abs(sides).max(axis=1) > longest) & (request.fill != "bridge")
    widths = (sides[:, 0].conj() * sides[:, 1]).imag / np.abs(sides).max(axis=1)
    middles = triangles[is_hole & (widths > longest / 3)].mean(axis=1)
    refusal = (
        f"{request.path}: its points have a hole near the plan. Set terrain.fill=bridge to join its sides, "
        "or terrain.fill=pit for no ground there"
    )
    surface = Surface.filled_under(triangles[~is_hole], top.vertices[:, 2].min() - THICKNESS)
    return SpatialTerrain((surface,), unknown=() if request.fill else (Unknown(middles, middles, refusal),))


def of_mesh(mesh: Mesh, name: str = "it") -> SpatialTerrain:
    """Each closed part of it is a solid. Under the rest, all is ground."""
    from scipy.sparse import coo_array, csgraph  # only a mesh waits for SciPy

    number = row_numbers(rounded := mesh.vertices.round(7))
    vertices, faces = np.empty((number.max() + 1, 3)), number[mesh.faces]
    vertices[number] = rounded
    starts, ends, count = faces.ravel(), np.roll(faces, -1, axis=1).ravel(), len(vertices)
    edges = coo_array((np.ones(len(starts), np.int32), (starts, ends)), (count, count)).tocsr()
    body = csgraph.connected_components(edges, directed=False)[1]
    is_open = np.isin(body[faces[:, 0]], body[(edges - edges.T).nonzero()[0]])
    closed = faces[~is_open][np.argsort(body[faces[~is_open, 0]], kind="stable")]
    loose, parts, notes = [vertices[faces[is_open]]], list[Part](), []
    for own in np.split(closed, np.flatnonzero(np.diff(body[closed[:, 0]])) + 1) if len(closed) else ():
        if solid := _solid(vertices, own):
            parts.append(solid)
        else:
            loose.append(vertices[own])  # a sheet that has both its sides
    if len(triangles := np.concatenate(loose)):
        tops = _facing_up(triangles)
        parts.append(Surface.filled_under(tops, triangles[..., 2].min() - THICKNESS))
        notes.append(f"{name} is not closed, so all under it is ground, and a wall with no thickness is left out")
    return SpatialTerrain(tuple(part for part in parts if part.count), tuple(notes))


def of_scene(path: str, scene: Scene) -> SpatialTerrain:
    model, rows, parts, notes, unknown, hollow = scene.model, [], list[Part](), [], [], []
    for geom in [*scene.planes, *scene.solids]:
        kind, name, pos, axes = scene.kind(geom), scene.asset(geom), scene.positions[geom], scene.turns[geom]
        if kind in KINDS:
            rows.append(primitive_piece(kind, model.geom_size[geom] * (1, kind != "sphere", 1), pos, axes))
        elif kind == "hfield":
            heights, size = scene.heights(geom), model.hfield_size[model.geom_dataid[geom]]
            if why := scene.document.blank_fields.get(name):
                low, high = np.hsplit(piece_bounds(primitive_piece("box", size[:3], pos, axes)[None]), 2)
                unknown.append(Unknown(low, high, f"{path}: the plan comes near the height field {name}, but {why}"))
                notes.append(f"the height field {name} is away from the plan, and {why}")
                continue
            spacing = 2 * size[0] / (heights.shape[1] - 1), 2 * size[1] / (len(heights) - 1)
            parts.append(HeightField(size[2] * heights, spacing, -size[3], pos - axes[:, :2] @ size[:2], axes))
        elif kind == "ellipsoid":
            mesh = scene.mesh(geom, np.zeros_like)
            parts.append(Surface(mesh.vertices[mesh.faces], mesh.vertices[:, 2].min(), is_convex=True))
            notes.append(f"an ellipsoid is made of flat faces, to about {1000 * 2 * shapes.SAG:g} mm")
        else:
            ground = of_mesh(scene.mesh(geom, np.zeros_like), f"the mesh {name}")
            parts, notes = [*parts, *ground.parts], [*notes, *ground.notes]
            hollow += [name] * (len(ground.parts) > 1 or not all(getattr(p, "is_convex", 0) for p in ground.parts))
    if hollow:
        notes.append(f"meshes are taken as drawn, though MuJoCo collides with their convex hulls: {listed(hollow)}")
    if (model.geom_friction[[*scene.planes, *scene.solids], 0] != 1).any():
        notes.append("its own friction is not used: --friction sets the ground's")
    parts += [Primitives(np.array(rows))] if rows else []
    files = tuple(dict.fromkeys(scene.document.files))
    return SpatialTerrain(tuple(parts), tuple(dict.fromkeys(notes)), files, tuple(unknown))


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


def _facing_up(triangles: Array) -> Array:
    """Those that are upright are left out."""
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    turned = np.where(areas[:, 2, None, None] < 0, triangles[:, ::-1], triangles)
    return np.asarray(turned[np.abs(areas[:, 2]) > 1e-6 * np.linalg.norm(areas, axis=1)])


def _filled(heights: Array, missing: Array, spacing: tuple[float, float], fill: str | None) -> Array:
    if fill == "pit":
        return np.where(missing, np.nanmin(heights) - PIT_DEPTH, heights)
    from scipy.ndimage import distance_transform_edt

    return np.asarray(heights[tuple(distance_transform_edt(missing, spacing[::-1], False, True))])


def limit_points(request: Request, count: int) -> None:
    if count > MOST_POINTS:
        raise BadInput(
            f"{request.path} has {count:,} points that are on no even lattice, and the limit in 3-D is "
            f"{MOST_POINTS:,}: thin them, or keep only those near the plan"
        )
