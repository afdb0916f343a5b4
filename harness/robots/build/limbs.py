"""Finds which branches of a robot's tree are legs, and which way is up. No name is read."""

from dataclasses import dataclass, replace
from itertools import compress

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.mechanics.shapes import outline
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, ROOT_BODY, Poses, movers, posed

LEVEL = 0.75  # of the deepest tip's depth. A limb that reaches less is no leg
HANGING = 0.35  # of its length, that a leg drops from its first joint when the robot stands
OFF_CENTRE = 0.25  # of their length. Legs that start further from the centre of mass are not all that it has
TWINS = 0.05  # share by which the lengths of a left and a right limb may differ
SWEEP = 13  # angles tried across a joint's range
UPS = np.array([[0, 0, 1], [0, 1, 0], [0, -1, 0], [1, 0, 0], [-1, 0, 0], [0, 0, -1]], float)


@dataclass(frozen=True, eq=False)
class Limb:
    """From the root to one tip of the tree."""

    link: int  # the last body that has a joint
    joints: Array  # from the root outwards, counted without the free joint
    bodies: Array  # for each point of the last link's shapes
    points: Array
    radii: Array

    def placed(self, poses: Poses) -> Array:
        return poses.points(self.bodies, self.points)

    def depth(self, poses: Poses, up: Array) -> Array:
        """How far below the root's origin it reaches in each pose."""
        return np.asarray((self.radii - (self.placed(poses) - poses.places[:, None, ROOT_BODY]) @ up).max(axis=1))


def find_legs(model: mujoco.MjModel, stance: Array) -> tuple[list[Limb], Array]:
    """The legs, and the direction that is up in the `qpos` `stance`.

    They are the limbs that reach the ground in that pose. If it is a folded one, they are those that could reach
    deepest and have a twin, which an arm on the back has not.
    """
    limbs, pose = _limbs(model), posed(model, stance[None])
    if not limbs:
        raise BadInput("it has no legs: no link that a joint moves has a collision shape")
    lengths = np.array([_length(model, limb, pose) for limb in limbs])
    are_twins = np.abs(lengths[:, None] / lengths - 1) < TWINS
    for up in UPS:
        depths = np.array([limb.depth(pose, up)[0] for limb in limbs])
        first = np.array([anchors(model, pose, limb.joints[:1])[0] for limb in limbs]) - pose.places[0, ROOT_BODY]
        is_leg = (depths >= LEVEL * depths.max()) & (depths + first @ up >= HANGING * lengths)
        enough = min(2, len(limbs)) if up[2] == 1 else max(3, (lengths > lengths.max() / 2).sum())
        if is_leg.sum() < enough:
            continue
        for k in np.flatnonzero(~is_leg & are_twins[is_leg].any(axis=0)) if up[2] == 1 else ():
            is_leg[k] = _deepest(model, limbs[k], stance) >= depths[is_leg].min()  # the file has it folded
        middle = first[is_leg].mean(axis=0) + pose.places[0, ROOT_BODY] - pose.com[0]
        if is_leg.all() or norm(np.cross(middle, up)) < OFF_CENTRE * lengths[is_leg].mean():
            return _parted(list(compress(limbs, is_leg))), up
    depths = np.array([_deepest(model, limb, stance) for limb in limbs])
    has_twin = are_twins.sum(axis=1) > 1
    if not has_twin.any() or depths[has_twin].max() <= 0:
        raise BadInput("it has no legs to stand on: no two of its limbs reach down below its trunk")
    is_leg = has_twin & (depths >= LEVEL * depths[has_twin].max())
    return _parted(list(compress(limbs, is_leg))), UPS[0]


def anchors(model: mujoco.MjModel, pose: Poses, joints: Array) -> Array:
    """(joints, 3), in the first of the poses."""
    return np.asarray(pose.points(model.jnt_bodyid[1 + joints], model.jnt_pos[1 + joints])[0])


def joint_ranges(model: mujoco.MjModel) -> Array:
    """(2, joints), infinite where there are no stops."""
    return np.where(model.jnt_limited[1:], model.jnt_range[1:].T, [[-np.inf], [np.inf]])


def link_outline(model: mujoco.MjModel, geoms: Array) -> tuple[Array, Array, Array]:
    """For each point of these geoms' outlines: its geom, its place on that geom's body, and its radius."""
    outlines = [outline(model, geom) for geom in geoms]
    counts = [len(points) for points, _ in outlines]
    radii = np.repeat([radius for _, radius in outlines], counts)
    return np.repeat(geoms, counts), np.concatenate([points for points, _ in outlines]), radii


def _limbs(model: mujoco.MjModel) -> list[Limb]:
    moved, links = movers(model)[:, FREE_QVEL:], model.body_weldid[model.geom_bodyid]
    shaped = [int(link) for link in np.unique(links) if moved[link].any()]
    limbs = []
    for link in shaped:
        if not any(other != link and moved[other, moved[link]].all() for other in shaped):
            geoms, points, radii = link_outline(model, np.flatnonzero(links == link))
            limbs.append(Limb(link, np.flatnonzero(moved[link]), model.geom_bodyid[geoms], points, radii))
    return limbs


def _parted(legs: list[Limb]) -> list[Limb]:
    """Each without the joints of a spine, which move a leg that starts elsewhere."""
    parted = []
    for leg in legs:
        shared = [np.isin(leg.joints, other.joints).sum() for other in legs if other is not leg]
        spine = max((count for count in shared if count < len(leg.joints) - 1), default=0)  # toes share all but one
        parted.append(replace(leg, joints=leg.joints[spine:]))
    return parted


def _length(model: mujoco.MjModel, limb: Limb, pose: Poses) -> float:
    """Along its joints, from the first to its furthest point."""
    joints = anchors(model, pose, limb.joints)
    tip = (norm(limb.placed(pose)[0] - joints[-1], axis=1) + limb.radii).max()
    return float(norm(np.diff(joints, axis=0), axis=1).sum() + tip)


def _deepest(model: mujoco.MjModel, limb: Limb, stance: Array) -> float:
    """Each joint in turn goes to the angle at which the limb reaches lowest."""
    low, high = joint_ranges(model).clip(stance[FREE_QPOS:] - np.pi, stance[FREE_QPOS:] + np.pi)
    best, depths = stance, np.zeros(1)
    for joint in np.tile(limb.joints[::-1], 3):
        tried = np.tile(best, (SWEEP + 1, 1))
        tried[1:, FREE_QPOS + joint] = np.linspace(low[joint], high[joint], SWEEP)
        depths = limb.depth(posed(model, tried), UPS[0])
        best = tried[depths.argmax()]
    return float(depths.max())
