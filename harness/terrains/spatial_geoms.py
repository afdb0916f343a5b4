"""Ground in 3-D as MuJoCo geoms."""

from collections.abc import Iterator
from itertools import islice
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.core.ground_parts import HeightField, Part, Primitives, Surface
from harness.core.material import Material
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.arrays import Array
from harness.mechanics.ground_distance import AXES, CENTRE, KINDS, SIZE
from harness.mechanics.rotations import quaternion
from harness.terrains.geoms import GROUND_BODY, numbers, profile_shapes

MOST_GEOMS = 20_000
Shape = tuple[str, str]  # a geom's attributes, and the asset that it uses if any. `{name}` stands for its name


def ground_shapes(terrain: SpatialTerrain) -> list[tuple[Material, Element, Element | None]]:
    """For each geom: its material, its shape, and the asset that it uses if any. Crop large ground first."""
    made_of = zip(terrain.parts, terrain.materials, strict=True)
    shapes = list(islice(((material, shape) for part, material in made_of for shape in _shapes(part)), MOST_GEOMS + 1))
    if len(shapes) > MOST_GEOMS:
        raise BadInput(
            f"the ground around the plan is more than {MOST_GEOMS:,} convex solids, which is the limit: "
            "use a coarser mesh, or give it as a height grid"
        )
    elements = []
    for i, (material, (shape, asset)) in enumerate(shapes):
        name = f"{GROUND_BODY}_{i}"
        geom = ElementTree.fromstring(f'<geom name="{name}" {shape.format(name=name)} />')
        elements.append((material, geom, ElementTree.fromstring(asset.format(name=name)) if asset else None))
    return elements


def _shapes(part: Part) -> Iterator[Shape]:
    if isinstance(part, Primitives):
        for row in part.rows:
            kind = KINDS[int(row[0])]
            size = np.array([0, 0, 1]) if kind == "plane" else row[SIZE:]
            yield _primitive(kind, size, row[CENTRE:SIZE], row[AXES:CENTRE].reshape(3, 3).T)
    elif isinstance(part, HeightField):
        yield from (_tile(part, tile) for tile in part.tiles())
    elif isinstance(part, Surface):
        from harness.terrains.prisms import convex_solids  # only a mesh waits for SciPy

        yield from map(_solid, convex_solids(part))
    else:
        yield from (shape for _, shape in profile_shapes(part.profile, part.half_width))


def _placed(pos: Array, axes: Array) -> str:
    return f'pos="{numbers(*pos)}" quat="{numbers(*quaternion(axes))}"'


def _primitive(kind: str, size: Array, pos: Array, axes: Array) -> Shape:
    return f'type="{kind}" size="{numbers(*size)}" {_placed(pos, axes)}', ""


def _solid(corners: Array) -> Shape:
    low, high = corners.min(axis=0), corners.max(axis=0)
    middle, half = (low + high) / 2, (high - low) / 2
    at_corner = np.abs(np.abs(corners - middle) - half).max(axis=1) < 1e-7
    if len(np.unique(corners[at_corner] > middle, axis=0)) == 8:
        return _primitive("box", half, middle, np.eye(3))
    asset = f'<mesh name="{{name}}" vertex="{numbers(*(corners - middle).ravel())}" inertia="shell" />'
    return f'type="mesh" mesh="{{name}}" pos="{numbers(*middle)}"', asset


def _tile(field: HeightField, tile: Array) -> Shape:
    """MuJoCo stretches the heights from 0 to 1, and lists the rows from the greatest y down."""
    low, high = tile.min(axis=(0, 1)), tile.max(axis=(0, 1))
    (x, y, _), (length, width, relief), depth = (low + high) / 2, high - low, low[2] - field.floor
    if relief < mujoco.mjMINVAL**0.5:
        centre = field.pos + field.axes @ (x, y, low[2] - depth / 2)
        return _primitive("box", np.array([length, width, depth]) / 2, centre, field.axes)
    shares = " ".join(f"{share:.8g}" for share in ((tile[::-1, :, 2] - low[2]) / relief).ravel().tolist())
    size = f'nrow="{len(tile)}" ncol="{tile.shape[1]}" size="{numbers(length / 2, width / 2, relief, depth)}"'
    place = _placed(field.pos + field.axes @ (x, y, low[2]), field.axes)
    return f'type="hfield" hfield="{{name}}" {place}', f'<hfield name="{{name}}" {size} elevation="{shares}" />'
