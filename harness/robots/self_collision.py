"""Lets a 3-D robot's legs collide with each other."""

from functools import lru_cache
from xml.etree import ElementTree

import mujoco

from harness.core.spatial_plan import LEGS
from harness.mechanics.links import compile_model
from harness.robots.spatial import SpatialRobot

GROUND_BIT = 1
LEG_BITS = {leg: 2 << k for k, leg in enumerate(LEGS)}


@lru_cache(maxsize=16)
def with_colliding_legs(robot: SpatialRobot) -> tuple[str, tuple[str, ...]]:
    """The robot's MJCF in which different legs collide, and a note on any shapes that had to be left out of that.

    Every shape meets a geom whose `conaffinity` is 1. The trunk meets no leg, and a leg does not meet itself.
    """
    model = compile_model(xml := _marked(robot.xml, set()))
    data = mujoco.MjData(model)
    data.qpos = robot.standing
    mujoco.mj_fwdPosition(model, data)
    if not (overlapping := {model.geom(geom).name for geom in data.contact.geom.ravel()}):
        return xml, ()
    note = f"shapes that overlap when the robot stands meet only the ground: {', '.join(sorted(overlapping))}"
    return _marked(robot.xml, overlapping), (note,)


def _marked(xml: str, left_out: set[str]) -> str:
    root = ElementTree.fromstring(xml)
    for body in root.iter("body"):
        own = LEG_BITS.get(body.get("name", "").rpartition("_")[0], 0)
        for geom in body.findall("geom"):
            bit = 0 if geom.get("name") in left_out else own
            others = sum(LEG_BITS.values()) - bit if bit else 0
            geom.attrib.update(contype=str(GROUND_BIT | bit), conaffinity=str(others))
    return ElementTree.tostring(root, encoding="unicode") + "\n"
