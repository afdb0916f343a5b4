"""A load that a 3-D robot carries."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from harness.mechanics.trees import FREE_QVEL
from harness.robots.spatial import SpatialRobot


def with_payload(robot: SpatialRobot, mass: float) -> SpatialRobot:
    """A point of this mass at the centre of mass of the heaviest link that is no part of a leg."""
    model = robot.model
    on_legs = robot.movers[:, FREE_QVEL + np.concatenate(robot.leg_joints)].any(axis=1)
    carrier = model.body(int(np.argmax(np.where(on_legs, 0.0, model.body_mass))))
    root = ElementTree.fromstring(robot.xml)
    for body in root.iter("body"):
        if body.get("name") == carrier.name:
            body.findall("inertial")[0].set("mass", repr(float(carrier.mass[0]) + mass))
    note = f"it carries {mass:g} kg at the centre of mass of {carrier.name}"
    return replace(robot, xml=ElementTree.tostring(root, encoding="unicode") + "\n", notes=(*robot.notes, note))
