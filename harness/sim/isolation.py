"""Edits to a robot's MJCF, so that nothing in it reaches the ground, the motors or the options of a scene."""

import re
from xml.etree.ElementTree import Element, SubElement

import mujoco

from harness.mechanics.actuators import reflected
from harness.terrains.geoms import GROUND_BODY, numbers

OURS = ("option", "actuator", "contact", "size", "visual", "statistic")
NAMING = ("name", "target", "body", "objname")  # attributes that hold the name of a body or geom


def isolate(root: Element, model: mujoco.MjModel) -> None:
    """Leave in `root`, the MJCF of `model`, only the robot's own body. Ids stay as they are, but names may not."""
    for tag in OURS:
        for element in root.findall(tag):
            root.remove(element)
    (world,) = root.findall("worldbody")
    for geom in world.iter("geom"):
        geom.attrib.update(priority="0", margin="0", gap="0")
        if model.geom_surfacevel.any():
            geom.set("surfacevel", "0 0 0 0 0 0")
    for joint in world.iter("joint"):
        _take_over_from_motor(joint, model)
    _confine_defaults(root, world)
    _free_ground_names(root)


def _take_over_from_motor(joint: Element, model: mujoco.MjModel) -> None:
    """A scene's motors are bare torques with every limit in their range, so a rotor's inertia and drag move here."""
    i = model.joint(joint.attrib["name"]).id
    if model.jnt_actuatorid[i] >= 0:
        armature, damping = reflected(model, i)
        joint.attrib.update(armature=numbers(armature), damping=numbers(*damping))
    if model.jnt_actfrclimited[i]:
        joint.set("actuatorfrclimited", "false")


def _confine_defaults(root: Element, world: Element) -> None:
    """The top-level defaults reach every element of a file, so they become a class that only the robot has."""
    top = root.find("default")
    if top is None:
        return
    name = _unused("robot", {default.get("class") for default in root.iter("default")})
    inherited = list(top)
    top[:] = []
    SubElement(top, "default", {"class": name}).extend(inherited)
    for element in [*world, *root.iter("material")]:
        element.attrib.setdefault("childclass" if element.tag in ("body", "frame") else "class", name)
    for element in [*world.iter(), *root.iter("material")]:
        element.attrib.update({key: name for key in ("class", "childclass") if element.get(key) == "main"})


def _free_ground_names(root: Element) -> None:
    names = {element.get("name") for tag in ("body", "geom") for element in root.iter(tag)}
    clashes = [name for name in names if name and re.fullmatch(rf"{GROUND_BODY}(_\d+)?", name)]
    renamed = {name: _unused(f"robot_{name}", names) for name in clashes}
    for tag in ("body", "geom", "camera", "light", "bone", "element"):
        for element in root.iter(tag):
            element.attrib.update(
                {key: renamed[old] for key, old in element.items() if key in NAMING and old in renamed}
            )


def _unused(name: str, taken: set[str | None]) -> str:
    return _unused(name + "_", taken) if name in taken else name
