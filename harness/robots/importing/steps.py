"""From what a maker's file says to its own robot, step by step."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import mujoco

from harness.core.errors import BadInput
from harness.mechanics.rotations import quaternion
from harness.robots.importing.contacts import find_contacts
from harness.robots.importing.drives import add_motors
from harness.robots.importing.source import Source, listing
from harness.robots.importing.stand_ins import UNMARKED, add_stand_ins
from harness.robots.importing.tree import Tree
from harness.robots.layout import read_layout
from harness.robots.overrides import Overrides
from harness.robots.spatial import SpatialRobot


def import_robot(source: Source, overrides: Overrides) -> SpatialRobot:
    """Every body, joint, mass and shape is the file's. Its notes tell of each assumption."""
    tree = Tree(source)
    document = tree.document()
    notes = add_stand_ins(tree, document)
    knees = []
    if isinstance(overrides.torque_limit, tuple):
        unpowered = SpatialRobot(_written(document))
        knees = [unpowered.joints[foot.knee] for foot in unpowered.feet]
    notes += add_motors(tree, document, knees, overrides)
    robot = SpatialRobot(_written(document))
    _require_feet(robot)
    contacts, left_out = find_contacts(tree, robot)

    if tree.mended:
        notes.append(f"no body can have the inertia given for {listing(tree.mended)}, so it has the nearest that can")
    if carriers := [source.model.joint(j).name for j in sorted(tree.floating) if source.model.jnt_type[j] != 0]:
        notes.append(f"the trunk floats freely, in place of the joints that carry it: {listing(carriers)}")
    if source.model.body_gravcomp.any():
        notes.append("its gravity compensation is left out: only motors and the ground may hold it up")
    layout = read_layout(source.model, tree.floating)._replace(frames=tuple(_base_frames(tree)))
    notes += left_out + source.notes
    return replace(robot, notes=tuple(notes), files=tuple(source.files), file_layout=layout, contacts=contacts)


def _written(document: Element) -> str:
    ElementTree.indent(document)
    return ElementTree.tostring(document, encoding="unicode") + "\n"


def _require_feet(robot: SpatialRobot) -> None:
    for foot in robot.feet:
        if any(robot.model.geom(geom).name.endswith(UNMARKED) for geom in foot.geoms):
            raise BadInput(
                f"nothing says what shape the foot on {robot.model.body(foot.body).name} has: its mesh is not to be "
                "had, and no link or site marks a ball. Supply the mesh files, or add a sphere or a box there"
            )


def _base_frames(tree: Tree) -> Iterator[tuple[str, tuple[float, ...]]]:
    """The base, the links from there to the limbs, and the heaviest that is fixed to them."""
    model, rest, inertials = tree.model, mujoco.MjData(tree.model), tree.source.inertials
    mujoco.mj_kinematics(model, rest)
    fixed = [body for body in tree.bodies if model.body_weldid[body] == model.body_weldid[tree.base]]
    chain = [model.body_parentid[model.jnt_bodyid[tree.joints[0]]]] if tree.joints else [tree.base]
    while chain[0] != tree.base:
        chain.insert(0, model.body_parentid[chain[0]])
    origin, base = rest.xpos[tree.base], rest.xmat[tree.base].reshape(3, 3)
    for body in dict.fromkeys([*chain, max(fixed, key=lambda body: inertials[body].mass)]):
        place, axes = (rest.xpos[body] - origin) @ base, base.T @ rest.xmat[body].reshape(3, 3)
        yield tree.body_name(body), (*place, *quaternion(axes))
        if inertials[body].mass > 0:
            yield f"{tree.body_name(body)}.com", (*(place + axes @ inertials[body].com), *quaternion(axes))
