"""Terrain as MuJoCo geoms: a box under each level segment, and a convex prism under each sloping one."""

from collections.abc import Iterator
from itertools import pairwise

from harness.core.ground_parts import THICKNESS
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array

HALF_WIDTH = 0.5  # m
WIDE_HALF_WIDTH = 3.0  # m, under a 3-D robot
GROUND_BODY = "terrain"


def numbers(*values: float) -> str:
    return " ".join(repr(float(value)) for value in values)


def ground_elements(terrain: Terrain, friction: float, half_width: float = HALF_WIDTH) -> tuple[list[str], list[str]]:
    """The MJCF of each geom, and of each mesh that they use."""
    geoms, meshes, surface = [], [], surface_attributes(friction)
    for i, (shape, mesh) in profile_shapes(terrain.profile, half_width):
        name = f"{GROUND_BODY}_{i}"
        geoms.append(f'<geom {surface} {shape.format(name=name)} name="{name}" quat="1 0 0 0" />')
        meshes += [mesh.format(name=name)] if mesh else []
    return geoms, meshes


def surface_attributes(friction: float) -> str:
    """The ground has priority, so its contact settings hold whatever the robot's geoms say."""
    return (
        f'contype="0" conaffinity="1" condim="3" priority="1" friction="{numbers(friction, 0, 0)}" solref="0.005 1" '
        'solimp="0.9 0.95 0.001 0.5 2" margin="0" gap="0" group="0" rgba="0.72 0.68 0.6 1"'
    )


def profile_shapes(profile: Array, half_width: float) -> Iterator[tuple[int, tuple[str, str]]]:
    """Each segment's number, its geom's attributes, and its mesh if it has one. `{name}` stands for its name."""
    for i, a, b, floor in _segments(profile):
        middle, half = (a.real + b.real) / 2, (b.real - a.real) / 2
        if a.imag == b.imag:
            box = _box(a, b, floor, half_width)
            yield i, (f'type="box" size="{numbers(*box[:3])}" pos="{numbers(*box[3:])}"', "")
        else:
            side = [(-half, a.imag), (half, b.imag), (half, floor), (-half, floor)]
            corners = [value for x, z in side for y in (-half_width, half_width) for value in (x, y, z)]
            mesh = f'<mesh name="{{name}}" vertex="{numbers(*corners)}" scale="1 1 1" />'
            yield i, (f'type="mesh" mesh="{{name}}" pos="{numbers(middle, 0, 0)}"', mesh)


def ground_boxes(terrain: Terrain) -> dict[int, tuple[float, ...]] | None:
    """The size and then the place of each of `ground_elements`, by its number, if they are all boxes."""
    segments = _segments(terrain.profile)
    if any(a.imag != b.imag for _, a, b, _ in segments):
        return None
    return {i: _box(a, b, floor, HALF_WIDTH) for i, a, b, floor in segments}


def _segments(profile: Array) -> list[tuple[int, complex, complex, float]]:
    """The number, both ends and the underside's height of each that is not a face."""
    corners, floor = profile.tolist(), float(profile.imag.min() - THICKNESS)
    return [(i, a, b, floor) for i, (a, b) in enumerate(pairwise(corners)) if a.real != b.real]


def _box(a: complex, b: complex, floor: float, half_width: float) -> tuple[float, ...]:
    depth = (a.imag - floor) / 2
    return (b.real - a.real) / 2, half_width, depth, (a.real + b.real) / 2, 0.0, floor + depth
