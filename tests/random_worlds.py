"""Random quadrupeds, planar and 3-D, and random ground."""

from functools import cache

import numpy as np

from harness.core import Terrain
from harness.core.ground_parts import HeightField, Primitives
from harness.core.spatial_plan import LEGS
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.ground_distance import primitive_piece
from harness.mechanics.rotations import about
from harness.robots.quadruped import Quadruped
from harness.robots.spatial import SpatialRobot

FLAT = Terrain([-5, 20], [0, 0])


def between(rng, low, high):
    """Evenly in its logarithm."""
    return low * (high / low) ** rng.random()


def random_mjcf(rng, spatial):
    """A quadruped of any size, with weak or strong motors, soft or stiff stops, and its root anywhere."""
    size, mass = between(rng, 0.25, 0.8), between(rng, 2, 50)
    thigh, shank, half, ball = size * rng.uniform([0.4, 0.4, 0.35, 0.03], [0.6, 0.6, 0.65, 0.08])
    weight, legs = 9.81 * mass, 4 if spatial else 2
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
            knee = link(name, "knee", (0, 0, -thigh), "0 -1 0", knees, shares[2], (0, 0, -shank / 2), lambda: shapes)
            return f'<geom name="{name}_thigh" fromto="0 0 0 0 0 {-thigh}" size="{ball * 0.7}"/>{knee}'

        def upper(at=(0, side * out, 0)):
            return link(name, "hip", at, "0 -1 0", (-2.7, 1.6), shares[1], (0, 0, -thigh / 6), lower)

        if not spatial:
            return upper(place)
        return link(name, "abduction", place, "1 0 0", (-0.8, 0.8), shares[0], (0, side * out / 2, 0), upper)

    knees, corners = (rng.uniform(0.1, 0.9), 2.7), [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    named = zip(LEGS, corners, strict=True) if spatial else [("front", (1, 0)), ("rear", (-1, 0))]
    bodies = "".join(leg(name, np.array([x * half, y * wide, 0]) + root, y) for name, (x, y) in named)
    free = """<joint name="root_x" type="slide" axis="1 0 0" class="free"/>
        <joint name="root_z" type="slide" axis="0 0 1" class="free"/>
        <joint name="root_pitch" axis="0 -1 0" class="free"/>"""
    rod = f'fromto="{text(*np.subtract(root, (half, 0, 0)), *np.add(root, (half, 0, 0)))}" size="{size / 9}"'
    box = f'type="box" pos="{text(*root)}" size="{text(half, wide, size / 9)}"'
    motors = [f'<motor name="{name}" joint="{name}" ctrlrange="{-torque} {torque}"/>' for name in hinges]
    lines = [f'<numeric name="{name}_speed" data="{0.7 * speed} {speed}"/>' for name in hinges]
    return f"""<mujoco model="random"><compiler angle="radian"/>
        <default><joint {" ".join(f'{key}="{value}"' for key, value in joint.items())}/>
            <geom type="capsule" conaffinity="0"/><default class="free"><joint armature="0" damping="0"/></default>
        </default>
        <worldbody><body name="trunk">{"<freejoint/>" if spatial else free}
            <inertial pos="{text(*heart)}" mass="{mass / 2}" diaginertia="{text(*mass * half**2 / [20, 6, 6])}"/>
            <geom name="trunk" {rng.choice([rod, box, rod + ' type="cylinder"'])}/>{bodies}
        </body></worldbody>
        <actuator>{"".join(motors)}</actuator>
        <custom>{"".join(lines) if rng.random() < 0.8 else ""}</custom></mujoco>"""


@cache
def random_robot(seed, spatial=False):
    xml = random_mjcf(np.random.default_rng([seed, 1]), spatial)
    return SpatialRobot(xml) if spatial else Quadruped(xml)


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
