"""The robot's collision shapes, made simple enough to differentiate: spheres against the ground, capsules between legs.

They only steer the search. Whether anything touched is judged on the true shapes.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.ground_distance import Ground, nearest_ground
from harness.mechanics.rotations import matrices
from harness.mechanics.vectors import Vector, dot, plus
from harness.robots.spatial import SpatialRobot
from harness.search.spatial.skeleton import link_of, point_on

SPACING = 0.08  # leg lengths between the spheres along a shape
RIM = np.exp(2j * np.pi * np.arange(12) / 12)
SHAPE = np.dtype(
    [
        *((name, float, (3,)) for name in ("centre", "a", "b")),  # in its link's frame; a capsule runs from a to b
        *((name, float) for name in ("radius", "bound")),  # the capsule's, and that of a sphere round all of it
        ("standing_gap", float),  # to level ground
        *((name, int) for name in ("link", "first", "end")),  # the last two are among the spheres
    ]
)
PAIR = np.dtype([("one", int), ("other", int), ("standing_gap", float)])


class Shapes(NamedTuple):
    all: Array  # the four balls come first
    spheres: Array  # (n, 4): a centre in its link's frame, and a radius
    pairs: Array  # of shapes on different legs


def read_shapes(robot: SpatialRobot, standing: Array) -> Shapes:
    """`standing` are the bones in the robot's standing pose."""
    model = robot.model
    balls = [model.geom(leg.foot).id for leg in robot.legs]
    geoms = balls + [geom for geom in range(model.ngeom) if geom not in balls]
    shapes, spheres = np.zeros(len(geoms), SHAPE), np.zeros((0, 4))
    for shape, geom in zip(shapes, geoms, strict=True):
        turn, centre, link = (
            matrices(model.geom_quat[geom]),
            model.geom_pos[geom],
            link_of(model, model.geom_bodyid[geom]),
        )
        own, half, shape["radius"] = _simplified(
            model.geom_type[geom], model.geom_size[geom], SPACING * robot.leg_length
        )
        own[:, :3] = centre + own[:, :3] @ turn.T
        shape["centre"], shape["a"], shape["b"] = centre, centre - turn @ half, centre + turn @ half
        shape["link"], shape["first"], shape["end"] = link, len(spheres), len(spheres) + len(own)
        shape["bound"] = max(model.geom_rbound[geom], np.linalg.norm(half) + shape["radius"])
        heights = standing[link]["origin"][2] + own[:, :3] @ standing[link]["turn"][2] - own[:, 3]
        shape["standing_gap"], spheres = heights.min(initial=1.0), np.vstack([spheres, own])

    legs = [next((k for k, leg in enumerate(robot.chains.joints) if link in leg), None) for link in shapes["link"]]
    apart = [
        (i, j) for i, j in combinations(range(len(geoms)), 2) if None not in (legs[i], legs[j]) and legs[i] != legs[j]
    ]
    pairs = np.array([(i, j, gap_between(standing, shapes, i, j)[0]) for i, j in apart], PAIR)
    return Shapes(shapes, spheres, pairs[pairs["standing_gap"] > 0])


def _simplified(kind: int, size: Array, spacing: float) -> tuple[Array, Array, float]:
    """In a geom's own frame: spheres that outline it, and half the axis and the radius of a capsule like it."""

    def along(half: float) -> Array:
        return np.linspace(-half, half, math.ceil(2 * half / spacing) + 1)

    if kind == mujoco.mjtGeom.mjGEOM_BOX:
        grid = np.array(list(product(*map(along, size))))
        edges, (_, middle, longest) = grid[(np.abs(grid) == size).sum(axis=1) >= 2], np.sort(size)
        half = np.eye(3)[np.argmax(size)] * (longest - middle / 2)
        return np.pad(edges, ((0, 0), (0, 1))), half, float(middle)
    radius, length = float(size[0]), 0.0 if kind == mujoco.mjtGeom.mjGEOM_SPHERE else float(size[1])
    if kind != mujoco.mjtGeom.mjGEOM_CYLINDER:
        return np.array([(0, 0, z, radius) for z in along(length)]), np.array([0, 0, length]), radius
    rims = [(radius * at.real, radius * at.imag, z, 0) for at in RIM for z in (-length, length)]
    core = [(0, 0, z, radius) for z in along(length - radius)] if length > radius else []
    return np.array(rims + core), np.array([0, 0, max(length - radius / 2, 0)]), radius


@kernel
def gap_to_ground(
    bones: Array, shapes: Shapes, index: int, ground: Ground, horizon: float
) -> tuple[float, Vector, Vector]:
    """At most `horizon`, with the shape's nearest point and the way in which the gap grows."""
    shape, gap, way = shapes.all[index], horizon, (0.0, 0.0, 1.0)
    nearest = point_on(bones, shape.link, shape.centre)
    if nearest_ground(ground, *nearest, shape.bound + horizon)[0] < shape.bound + horizon:
        for sphere in shapes.spheres[shape.first : shape.end]:
            centre = point_on(bones, shape.link, sphere)
            distance, x, y, z = nearest_ground(ground, *centre, sphere[3] + horizon)
            if distance - sphere[3] < gap - 1e-12:
                gap, nearest, way = distance - sphere[3], centre, (x, y, z)
    return gap, nearest, way


@kernel
def room_to_sink(bones: Array, shapes: Shapes, foot: int, normal: Vector) -> float:
    """How far a ball can go into flat ground with this normal, before the rest of its link touches."""
    ball = shapes.all[foot]
    room, sole = ball.radius, dot(point_on(bones, ball.link, ball.centre), normal) - ball.radius
    for shape in shapes.all[4:]:
        if shape.link == ball.link:
            for sphere in shapes.spheres[shape.first : shape.end]:
                room = min(room, dot(point_on(bones, ball.link, sphere), normal) - sphere[3] - sole)
    return room


@kernel
def gap_between(bones: Array, shapes: Array, i: int, j: int) -> tuple[float, Vector, Vector]:
    """Between two capsules, with the nearest point on the axis of each."""
    one, other = shapes[i], shapes[j]
    p, q = point_on(bones, one.link, one.a), point_on(bones, other.link, other.a)
    u, v = plus(point_on(bones, one.link, one.b), -1.0, p), plus(point_on(bones, other.link, other.b), -1.0, q)
    w, uu, vv, uv = plus(p, -1.0, q), dot(u, u) + 1e-12, dot(v, v) + 1e-12, dot(u, v)
    s = _share((uv * dot(v, w) - vv * dot(u, w)) / (uu * vv - uv * uv))
    t = _share((dot(v, w) + s * uv) / vv)
    s = _share((t * uv - dot(u, w)) / uu)
    p, q = plus(p, s, u), plus(q, t, v)
    w = plus(p, -1.0, q)
    return math.sqrt(dot(w, w)) - one.radius - other.radius, p, q


@kernel
def _share(value: float) -> float:
    return min(max(value, 0.0), 1.0)
