"""Random planar quadrupeds, random 3-D robots of several builds, and random ground."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import mujoco
import numpy as np

from harness.core import Terrain
from harness.core.ground_parts import HeightField, Primitives
from harness.core.material import Feel, Material
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.ground_distance import primitive_piece
from harness.mechanics.rotations import about
from harness.robots.importing.mjcf import read_mjcf
from harness.robots.importing.steps import import_robot
from harness.robots.overrides import Overrides
from harness.robots.quadruped import Quadruped

BUILDS = ("quadruped", "biped", "arm", "spine", "meshes", "quadruped", "humanoid", "hexapod")
FLAT = Terrain([-5, 20], [0, 0])


def between(rng, low, high):
    """Evenly in its logarithm."""
    return low * (high / low) ** rng.random()


def random_mjcf(rng, build):
    """Of any size, with weak or strong motors, soft or stiff stops, and its root anywhere."""
    spatial = build != "planar"
    size, mass = between(rng, 0.25, 0.8), between(rng, 2, 50)
    thigh, shank, half, ball = size * rng.uniform([0.4, 0.4, 0.35, 0.03], [0.6, 0.6, 0.65, 0.08])
    weight, legs = 9.81 * mass, {"planar": 2, "biped": 2, "humanoid": 2, "hexapod": 6}.get(build, 4)
    torque, speed = weight * size * between(rng, 0.1, 6) / legs, between(rng, 3, 50)
    joint = {
        "armature": mass * size**2 * between(rng, 2e-3, 2e-2) / legs,
        "damping": torque / between(rng, 10, 2000),
        "solreflimit": f"{rng.choice([0.005, 0.02, 0.04])} {rng.choice([1, 1, 0.5])}",
    }
    shares = rng.uniform([0.1, 0.1, 0.01], [0.25, 0.35, 0.08]) * mass / legs
    heart = size * rng.choice([0, 0.05, 0.05, 0.2 if spatial else 1.5]) * rng.normal(size=3) * (1, spatial, 1)
    root = heart * (not spatial)  # in 3-D it is always between the hips
    wide, out, cover = size * rng.uniform(0.1, 0.25), size * rng.uniform(0, 0.2), rng.choice([1, 0.9, 0.6])
    hinges = []

    def text(*values):
        return " ".join(f"{value:.6g}" for value in values)

    def link(name, kind, place, axis, span, share, centre, inside):
        hinges.append(f"{name}_{kind}")
        return f"""<body name="{hinges[-1]}_link" pos="{text(*place)}">
            <joint name="{hinges[-1]}" axis="{axis}" range="{text(*span)}"/>
            <inertial pos="{text(*centre)}" mass="{share}" diaginertia="{text(*[share * (size / 8) ** 2] * 3)}"/>
            {inside()}</body>"""

    def leg(name, place, side):
        def lower():
            shapes = f"""<geom name="{name}_shank" fromto="0 0 0 0 0 {-cover * shank}" size="{ball / 2}"/>
                <geom name="{name}_foot" type="sphere" pos="0 0 {-shank}" size="{ball}"/>"""
            if build == "meshes":
                shapes = shapes.replace('type="sphere"', 'type="mesh" mesh="pebble"')
            if build in ("biped", "humanoid"):
                sole = f'<geom type="box" pos="0 0 {-ball}" size="{text(size / 6, size / 14, ball / 4)}"/>'
                ankle = link(
                    name, "ankle", (0, 0, -shank), "0 -1 0", (-1.4, 1.4), shares[2], (0, 0, -ball), lambda: sole
                )
                shapes = shapes.partition("/>")[0] + "/>" + ankle
            knee = link(name, "knee", (0, 0, -thigh), "0 -1 0", knees, shares[2], (0, 0, -shank / 2), lambda: shapes)
            return f'<geom name="{name}_thigh" fromto="0 0 0 0 0 {-thigh}" size="{ball * 0.7}"/>{knee}'

        def upper(at=(0, side * out, 0)):
            return link(name, "hip", at, "0 -1 0", (-2.7, 1.6), shares[1], (0, 0, -thigh / 6), lower)

        if not spatial:
            return upper(place)
        return link(name, "abduction", place, "1 0 0", (-0.8, 0.8), shares[0], (0, side * out / 2, 0), upper)

    knees, corners = (rng.uniform(0.1, 0.9), 2.7), [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    corners = {2: [(0, 1), (0, -1)], 4: corners, 6: [*corners, (0, 1), (0, -1)]}[legs]
    named = [(f"leg{k}", at) for k, at in enumerate(corners)] if spatial else [("front", (1, 0)), ("rear", (-1, 0))]

    def legs_of(some):
        return "".join(leg(name, np.array([x * half, y * wide, 0]) + root, y) for name, (x, y) in some)

    def arm(name, place):
        reach, share = size * rng.uniform(0.3, 0.6), mass * rng.uniform(0.02, 0.15)
        rod = f'<geom fromto="0 0 0 0 0 {reach}" size="{ball / 2}"/>'
        fore = link(name, "elbow", (0, 0, reach), "1 0 0", (-1.5, 1.5), share, (0, 0, reach / 2), lambda: rod)
        return link(name, "shoulder", place, "0 1 0", (-1.2, 1.2), share, (0, 0, reach / 2), lambda: rod + fore)

    if build == "spine":
        behind = (-half / 2, 0, 0)
        bodies = legs_of(named[:2])
        bodies += link("back", "spine", (0, 0, 0), "0 1 0", (-0.5, 0.5), mass / 5, behind, lambda: legs_of(named[2:]))
    else:
        bodies = legs_of(named)
    for k, y in enumerate({"arm": [0], "humanoid": [1, -1]}.get(build, [])):
        bodies += arm(f"arm{k}", (0, y * wide, size / 6))
    pebble, hull = (rng.normal(size=(30, 3)) for _ in range(2)) if spatial else (np.ones((1, 3)),) * 2
    pebble, hull = (points / np.linalg.norm(points, axis=1, keepdims=True) for points in (pebble, hull))
    meshes = f"""<asset><mesh name="pebble" vertex="{text(*(ball * pebble).flat)}"/>
        <mesh name="hull" vertex="{text(*(hull * (half, wide, size / 9)).flat)}"/></asset>"""
    free = """<joint name="root_x" type="slide" axis="1 0 0" class="free"/>
        <joint name="root_z" type="slide" axis="0 0 1" class="free"/>
        <joint name="root_pitch" axis="0 -1 0" class="free"/>"""
    rod = f'fromto="{text(*np.subtract(root, (half, 0, 0)), *np.add(root, (half, 0, 0)))}" size="{size / 9}"'
    box = f'type="box" pos="{text(*root)}" size="{text(half, wide, size / 9)}"'
    shape = 'type="mesh" mesh="hull"' if build == "meshes" else rng.choice([rod, box, rod + ' type="cylinder"'])
    motors = [f'<motor name="{name}" joint="{name}" ctrlrange="{-torque} {torque}"/>' for name in hinges]
    lines = [f'<numeric name="{name}_speed" data="{0.7 * speed} {speed}"/>' for name in hinges]
    return f"""<mujoco model="random"><compiler angle="radian"/>{meshes if build == "meshes" else ""}
        <default><joint {" ".join(f'{key}="{value}"' for key, value in joint.items())}/>
            <geom type="capsule" conaffinity="0"/><default class="free"><joint armature="0" damping="0"/></default>
        </default>
        <worldbody><body name="trunk">{"<freejoint/>" if spatial else free}
            <inertial pos="{text(*heart)}" mass="{mass / 2}" diaginertia="{text(*mass * half**2 / [20, 6, 6])}"/>
            <geom name="trunk" {shape}/>{bodies}
        </body></worldbody>
        <actuator>{"".join(motors)}</actuator>
        <custom>{"".join(lines) if rng.random() < 0.8 else ""}</custom></mujoco>"""


@cache
def random_robot(seed, spatial=False):
    xml = random_mjcf(np.random.default_rng([seed, 1]), BUILDS[seed % len(BUILDS)] if spatial else "planar")
    if not spatial:
        return Quadruped(xml)
    return import_robot(read_mjcf(mujoco.MjSpec.from_string(xml), Path(__file__)), Overrides())


def random_scene(rng, size):
    """Random ground, of which some has its own gravity, friction and softness."""
    ground = random_ground(rng, size)
    if rng.random() < 0.4:
        return ground
    feel = Feel(friction=(between(rng, 0.05, 2), 0.005, 0.0001), condim=int(rng.choice([3, 3, 6])))
    if rng.random() < 0.2:
        feel = feel._replace(solref=(between(rng, 0.005, 0.05), 1.0), solimp=(0.7, 0.95, 0.01, 0.5, 2.0))
    way = np.array([*rng.normal(0, rng.choice([0, 0.2]), 2), -1.0])
    gravity = tuple(rng.choice([9.81, 1.62, 3.71, between(rng, 1, 20)]) * way / np.linalg.norm(way))
    return replace(ground, materials=(Material(feel),), gravity=gravity)


def random_profile(rng, size):
    x = np.cumsum(rng.uniform(0.1, 0.8, 12)) * size - 2 * size
    z = rng.uniform(-0.25, 0.25, 12) * size
    match rng.integers(4):
        case 0:
            return FLAT
        case 1:
            return Terrain(x, z / 2)  # slopes
        case 2:
            return Terrain(np.arange(-40, 80) * 0.04 * size, rng.normal(0, 0.01 * size, 120))  # rubble
    return Terrain(x.repeat(2)[1:], z.repeat(2)[:-1])  # steps


def random_ground(rng, size):
    """Level, a camber, a profile, a height field, or a floor strewn with solids at any angle."""

    def tilted(spread):
        turn = rng.normal(0, spread, 3)
        return about(turn / np.linalg.norm(turn), np.linalg.norm(turn))

    match rng.integers(6):
        case 0:
            return SpatialTerrain.level()
        case 1:
            slab = primitive_piece("box", np.array([9, 9, 0.5]), np.array([0, 0, -0.5]), tilted(0.15))
            return SpatialTerrain((Primitives(slab[None]),))
        case 2:
            return SpatialTerrain.from_profile(random_profile(rng, size))
        case 3:
            heights = rng.normal(0, between(rng, 0.005, 0.05) * size, (17, 17))
            return SpatialTerrain((HeightField(heights, (size / 2, size / 2), -1.0, np.array([-4, -4, 0]) * size),))
    pieces = [Primitives.level().rows[0]]
    for kind in rng.choice(["box", "box", "box", "cylinder", "sphere", "capsule"], rng.integers(2, 9)):
        sizes = size * (rng.uniform([0.1, 0.1, 0.01], [0.8, 0.8, 0.2]) if kind == "box" else rng.uniform(0.05, 0.2, 3))
        sizes *= (1, kind != "sphere", kind == "box")
        axes = tilted(rng.choice([1e-9, 0.2])) @ about(np.array([0, 0, 1.0]), rng.uniform(0, 7))
        pieces.append(primitive_piece(kind, sizes, size * rng.uniform(-1.5, 1.5, 3) * (1, 1, 0), axes))
    return SpatialTerrain((Primitives(np.array(pieces)),))
