"""Compiled kinematics of one 3-D pose, with the derivatives that the residuals need.

Link j is the one that hinge j turns, and the last link is the trunk. A *state* has the trunk's place, its turn from a
goal's orientation as a rotation vector, the joints' angles, and then MuJoCo's `qvel`.
"""

import math

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.spatial_chains import FREE_QPOS, FREE_QVEL
from harness.mechanics.vectors import Vector, cross, dot, plus, vector

AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# From `offset` on they are as at `qpos0`, where every link is square to the trunk. `place` fills the rest.
BONE = np.dtype(
    [
        *((name, float, (3,)) for name in ("origin", "world_axis")),
        ("turn", float, (3, 3)),
        *((name, float, (3,)) for name in ("offset", "axis", "centre")),
        *((name, float) for name in ("rest", "share", "lower", "upper")),  # `share` is of the robot's mass
        ("parent", int),
    ]
)


def link_of(model: mujoco.MjModel, body: int) -> int:
    joint = model.body_jntadr[body]
    return int(joint - 1 if joint > 0 else model.njnt - 1)


def read_bones(model: mujoco.MjModel) -> Array:
    bodies, bones = np.roll(model.jnt_bodyid, -1), np.zeros(model.njnt, BONE)
    bones["offset"], bones["centre"] = model.body_pos[bodies], model.body_ipos[bodies]
    bones["share"] = model.body_mass[bodies] / model.body_mass[bodies].sum()
    bones["parent"] = [link_of(model, model.body_parentid[body]) for body in bodies]
    hinges = bones[:-1]
    hinges["axis"], hinges["rest"] = model.jnt_axis[1:], model.qpos0[FREE_QPOS:]
    hinges["lower"], hinges["upper"] = np.where(model.jnt_limited[1:, None], model.jnt_range[1:], (-1e3, 1e3)).T
    return bones


@inner_kernel
def turned(turn: Array, a: Vector) -> Vector:
    return dot(vector(turn[0]), a), dot(vector(turn[1]), a), dot(vector(turn[2]), a)


@inner_kernel
def point_on(bones: Array, link: int, offset: Array) -> Vector:
    return plus(vector(bones[link].origin), 1.0, turned(bones[link].turn, vector(offset)))


@kernel
def to_mujoco(state: Array, facing: Array, qpos: Array, qvel: Array) -> None:
    """`facing` is the goal's quaternion."""
    qpos[3], qpos[4], qpos[5], qpos[6] = _orientation(state, facing)
    for i in range(len(qvel)):
        if not 3 <= i < FREE_QVEL:
            qpos[i + (i >= FREE_QVEL)] = state[i]
        qvel[i] = state[len(qvel) + i]


@kernel
def from_mujoco(qpos: Array, qvel: Array, facing: Array, state: Array) -> None:
    for i in range(len(qvel)):
        state[i], state[len(qvel) + i] = qpos[i + (i >= FREE_QVEL)], qvel[i]
    w, (x, y, z) = _product(facing[0], (-facing[1], -facing[2], -facing[3]), qpos[3], vector(qpos[4:]))
    sine = math.sqrt(x * x + y * y + z * z)
    factor = math.copysign(2 * math.atan2(sine, abs(w)) / max(sine, 1e-300), w)
    state[3], state[4], state[5] = factor * x, factor * y, factor * z


@kernel
def place(bones: Array, state: Array, facing: Array) -> None:
    trunk, (w, x, y, z) = bones[-1], _orientation(state, facing)
    trunk.origin[0], trunk.origin[1], trunk.origin[2] = vector(state)
    for i in range(3):
        old = AXES[i]
        side = cross((x, y, z), old)
        trunk.turn[0, i], trunk.turn[1, i], trunk.turn[2, i] = plus(plus(old, 2 * w, side), 2.0, cross((x, y, z), side))
    for j in range(len(bones) - 1):
        bone, above = bones[j], bones[bones[j].parent]
        bone.origin[0], bone.origin[1], bone.origin[2] = point_on(bones, bone.parent, bone.offset)
        axis, angle = turned(above.turn, vector(bone.axis)), state[FREE_QVEL + j] - bone.rest
        bone.world_axis[0], bone.world_axis[1], bone.world_axis[2] = axis
        sine, versine = math.sin(angle), 1 - math.cos(angle)
        for i in range(3):  # Rodrigues' formula, on each of the parent's axes
            old = above.turn[0, i], above.turn[1, i], above.turn[2, i]
            side = cross(axis, old)
            bone.turn[0, i], bone.turn[1, i], bone.turn[2, i] = plus(plus(old, sine, side), versine, cross(axis, side))


@kernel
def add_slope(bones: Array, link: int, point: Vector, way: Vector, factor: float, row: Array) -> None:
    """Add to `row` `factor` times how far a point of the link moves along `way`, for a unit of each of `qvel`."""
    trunk = bones[-1]
    moment = cross(plus(point, -1.0, vector(trunk.origin)), way)
    for i in range(3):
        row[i] += factor * way[i]
        row[3 + i] += factor * dot((trunk.turn[0, i], trunk.turn[1, i], trunk.turn[2, i]), moment)
    while link < len(bones) - 1:
        bone = bones[link]
        row[FREE_QVEL + link] += factor * dot(
            vector(bone.world_axis), cross(plus(point, -1.0, vector(bone.origin)), way)
        )
        link = bone.parent


@inner_kernel
def _orientation(state: Array, facing: Array) -> tuple[float, float, float, float]:
    turn = vector(state[3:])
    angle = math.sqrt(dot(turn, turn))
    half = plus((0.0, 0.0, 0.0), math.sin(angle / 2) / max(angle, 1e-300), turn)
    w, (x, y, z) = _product(facing[0], vector(facing[1:]), math.cos(angle / 2), half)
    return w, x, y, z


@inner_kernel
def _product(a: float, u: Vector, b: float, v: Vector) -> tuple[float, Vector]:
    return a * b - dot(u, v), plus(plus(cross(u, v), a, v), b, u)
