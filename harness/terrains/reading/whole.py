"""A grid or points as ground in 3-D, with no line cut through it."""

import numpy as np

from harness.core.errors import BadInput
from harness.core.ground_parts import THICKNESS, HeightField, Part, Surface
from harness.core.spatial_terrain import SpatialTerrain, Unknown
from harness.formats.meshes import Mesh
from harness.formats.scenes import shapes
from harness.mechanics.arrays import Array
from harness.terrains.reading.profile import PIT_DEPTH
from harness.terrains.reading.request import Request

MOST_POINTS = 500_000  # that are joined by triangles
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
    triangles = facing_up(top.vertices[top.faces])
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


def facing_up(triangles: Array) -> Array:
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
