"""Terrain as MuJoCo geoms: a box under each level segment, and a convex prism under each sloping one."""

from itertools import pairwise

from harness.core.terrain import Terrain

HALF_WIDTH = 0.5  # m
WIDE_HALF_WIDTH = 3.0  # m, under a 3-D robot
THICKNESS = 0.3  # m below the lowest point
GROUND_BODY = "terrain"


def numbers(*values: float) -> str:
    return " ".join(repr(float(value)) for value in values)


def ground_elements(terrain: Terrain, friction: float, half_width: float = HALF_WIDTH) -> tuple[list[str], list[str]]:
    """The MJCF of each geom, and of each mesh that they use.

    The ground has priority, so its contact settings hold whatever the robot's geoms say.
    """
    surface = (
        f'contype="0" conaffinity="1" condim="3" priority="1" friction="{numbers(friction, 0, 0)}" solref="0.005 1" '
        'solimp="0.9 0.95 0.001 0.5 2" margin="0" gap="0" group="0" rgba="0.72 0.68 0.6 1"'
    )
    geoms, meshes = [], []
    for i, a, b, floor in _segments(terrain):
        name = f"terrain_{i}"
        middle, half = (a.real + b.real) / 2, (b.real - a.real) / 2
        if a.imag == b.imag:
            box = _box(a, b, floor, half_width)
            shape = f'type="box" size="{numbers(*box[:3])}" pos="{numbers(*box[3:])}"'
        else:
            side = [(-half, a.imag), (half, b.imag), (half, floor), (-half, floor)]
            corners = [value for x, z in side for y in (-half_width, half_width) for value in (x, y, z)]
            meshes.append(f'<mesh name="{name}" vertex="{numbers(*corners)}" scale="1 1 1" />')
            shape = f'type="mesh" mesh="{name}" pos="{numbers(middle, 0, 0)}"'
        geoms.append(f'<geom {surface} {shape} name="{name}" quat="1 0 0 0" />')
    return geoms, meshes


def ground_boxes(terrain: Terrain) -> dict[int, tuple[float, ...]] | None:
    """The size and then the place of each of `ground_elements`, by its number, if they are all boxes."""
    segments = _segments(terrain)
    if any(a.imag != b.imag for _, a, b, _ in segments):
        return None
    return {i: _box(a, b, floor, HALF_WIDTH) for i, a, b, floor in segments}


def _segments(terrain: Terrain) -> list[tuple[int, complex, complex, float]]:
    """The number, both ends and the underside's height of each that is not a face."""
    corners, floor = terrain.profile.tolist(), float(terrain.profile.imag.min() - THICKNESS)
    return [(i, a, b, floor) for i, (a, b) in enumerate(pairwise(corners)) if a.real != b.real]


def _box(a: complex, b: complex, floor: float, half_width: float) -> tuple[float, ...]:
    depth = (a.imag - floor) / 2
    return (b.real - a.real) / 2, half_width, depth, (a.real + b.real) / 2, 0.0, floor + depth
