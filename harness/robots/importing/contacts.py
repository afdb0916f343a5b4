"""Which of a robot's shapes collide with each other, and what its file says of how they meet the ground."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, ROOT_BODY, scratch_data
from harness.robots.importing.source import listing
from harness.robots.importing.tree import Tree
from harness.robots.spatial import Contacts, SpatialRobot

SNUG = 0.0005  # m; shapes that are this near when the robot stands count as overlapping
PARTED = 0.01  # leg lengths between two such shapes at a plan's start, past which they are meant to be apart

Pair = tuple[str, str]


def find_contacts(tree: Tree, robot: SpatialRobot) -> tuple[Contacts, list[str]]:
    """With a note on any shapes that had to be left out."""
    file, source = tree.model, tree.source
    own = {tree.geom_name(geom): geom for geom in tree.geoms}
    masks = {name: (int(file.geom_contype[g]), int(file.geom_conaffinity[g])) for name, g in own.items()}
    masks = {name: mask for name, mask in masks.items() if any(mask)} if source.has_masks else {}
    links = {name: file.body_weldid[file.geom_bodyid[geom]] for name, geom in own.items()}
    grounded = {links[name] for name, geom in own.items() if geom in source.grounded}
    spared = frozenset(name for name, geom in own.items() if links[name] in grounded and geom not in source.grounded)
    frictions = {name: float(file.geom_friction[g, 0]) for name, g in own.items() if file.geom_priority[g] > 0}
    excluded = {frozenset(map(tree.body_name, divmod(code, 1 << 16))) for code in file.exclude_signature.tolist()}

    model = robot.model
    names = [model.geom(geom).name for geom in range(model.ngeom)]
    bodies = [model.body(body).name for body in model.geom_bodyid]

    def is_let(a: int, b: int) -> bool:
        if not source.has_masks or frozenset((names[a], names[b])) in source.pairs:
            return True
        first, second = masks.get(names[a], (0, 0)), masks.get(names[b], (0, 0))
        is_met = first[0] & second[1] or second[0] & first[1]
        return bool(is_met) and frozenset((bodies[a], bodies[b])) not in excluded

    pairs = [(names[a], names[b]) for a, b in _strangers(model) if _always_collide(robot, a, b) or is_let(a, b)]
    kept, overlapping = _apart_and_not(robot, pairs, robot.standing, SNUG)
    return Contacts(masks, kept, spared, frictions, overlapping), _notes(robot, overlapping)


def starting_in(robot: SpatialRobot, qpos: Array) -> SpatialRobot:
    """Shapes that overlap in the file's stance collide after all if a plan starts with them well apart.

    Such a robot can stand with them clear, so a motion that passed one through the other would be false.
    """
    contacts = robot.contacts
    parted, overlapping = _apart_and_not(robot, contacts.overlapping, qpos, PARTED * robot.leg_length)
    if not parted:
        return robot
    outdated = _notes(robot, contacts.overlapping)
    notes = [note for note in robot.notes if note not in outdated]
    contacts = contacts._replace(pairs=contacts.pairs + parted, overlapping=overlapping)
    return replace(robot, contacts=contacts, notes=(*notes, *_notes(robot, overlapping)))


def _notes(robot: SpatialRobot, overlapping: Sequence[Pair]) -> list[str]:
    model = robot.model
    told = listing(" and ".join(model.body(model.geom(name).bodyid[0]).name for name in pair) for pair in overlapping)
    return [f"shapes that overlap when the robot stands do not collide with each other: {told}"] if told else []


def _strangers(model: mujoco.MjModel) -> list[tuple[int, int]]:
    """Geoms that are not on one link, nor on neighbours. A link with no shape does not part its neighbours."""
    links, parents = model.body_weldid[model.geom_bodyid], {}
    for link in np.unique(links).tolist():
        parent = model.body_weldid[model.body_parentid[link]]
        while parent > ROOT_BODY and parent not in links:
            parent = model.body_weldid[model.body_parentid[parent]]
        parents[link] = parent
    return [
        (a, b)
        for a, b in combinations(range(model.ngeom), 2)
        if links[a] != links[b] and parents[links[a]] != links[b] and parents[links[b]] != links[a]
    ]


def _always_collide(robot: SpatialRobot, a: int, b: int) -> bool:
    """A leg with another leg, or with the trunk: the root, and any links between it and the legs."""
    bodies = robot.model.geom_bodyid[[a, b]]
    legs, off_the_way = robot.body_legs[bodies], ~robot.movers[robot.foot_bodies, FREE_QVEL:].any(axis=0)
    is_arm = robot.movers[bodies, FREE_QVEL:][:, off_the_way].any(axis=1) & (legs < 0)
    return bool(legs[0] != legs[1] and not is_arm.any())


def _apart_and_not(
    robot: SpatialRobot, pairs: Sequence[Pair], qpos: Array, gap: float
) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    model, data = robot.model, scratch_data(robot.model)
    data.qpos[:FREE_QPOS], data.qpos[FREE_QPOS:] = model.qpos0[:FREE_QPOS], qpos[FREE_QPOS:]
    mujoco.mj_kinematics(model, data)
    geoms = {model.geom(geom).name: geom for geom in range(model.ngeom)}
    near = {(a, b) for a, b in pairs if mujoco.mj_geomDistance(model, data, geoms[a], geoms[b], 2 * gap, None) < gap}
    return tuple(pair for pair in pairs if pair not in near), tuple(pair for pair in pairs if pair in near)
