"""The MJCF that is simulated. The text is the model, so a saved scene replays exactly."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import mujoco

from harness.core.dynamics import ROOT
from harness.core.physics import GRAVITY, GROUND_FRICTION, PHYSICS_STEP
from harness.core.robot import Robot, State
from harness.core.terrain import Terrain
from harness.sim.ground import add_ground, numbers


def build_scene(
    robot: Robot,
    terrain: Terrain,
    start: State,
    *,
    friction: float = GROUND_FRICTION,
    mass_scale: float = 1.0,
    payload_kg: float = 0.0,
    motor_scale: float = 1.0,
) -> str:
    """The robot on the terrain. Physics options are always ours, whatever the robot's file says.

    Sensors, in order: contacts found and net force (x, y, z) on each foot, then contacts found on each
    of `watched_geoms`.
    """
    model = mujoco.MjModel.from_xml_string(robot.xml)
    root = ElementTree.fromstring(robot.xml)
    for tag in ("option", "actuator", "size", "visual", "statistic"):
        for element in root.findall(tag):
            root.remove(element)
    for default in root.iter("default"):
        for element in default.findall("general"):
            default.remove(element)
    root.insert(1, _options())
    _set_masses(root, mass_scale, payload_kg)
    (world,) = root.findall("worldbody")
    for geom in world.iter("geom"):
        geom.attrib.update(priority="0", margin="0", gap="0")
    assets = SubElement(root, "asset")
    add_ground(world, assets, terrain, friction)
    _add_looks(root, world, assets)

    motors = SubElement(root, "actuator")
    for joint, link in zip(robot.joints, robot.links[ROOT:], strict=True):
        limits = numbers(*(max(motor_scale, 1e-9) * link[end] for end in ("torque_min", "torque_max")))
        SubElement(motors, "motor", name=joint, joint=joint, ctrllimited="true", ctrlrange=limits)

    sensors = SubElement(root, "sensor")
    for foot in robot.feet:
        geom_name = f"{foot}_foot"
        SubElement(sensors, "contact", name=geom_name, geom2=geom_name, data="found force", reduce="netforce")
    for index in watched_geoms(robot):
        geom_name = model.geom(index).name
        SubElement(sensors, "contact", name=geom_name, geom2=geom_name, data="found")

    SubElement(SubElement(root, "keyframe"), "key", name="start", qpos=numbers(*start.qpos), qvel=numbers(*start.qvel))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def watched_geoms(robot: Robot) -> dict[int, int]:
    """The geoms that should never touch the terrain, each with the link that it is on."""
    shapes = zip(robot.shape_geoms, robot.shapes["link"].tolist(), robot.shape_parts, strict=True)
    return {geom: link for geom, link, part in shapes if part != "foot"}


def _options() -> Element:
    option = Element(
        "option",
        timestep=numbers(PHYSICS_STEP),
        gravity=numbers(0, 0, -GRAVITY),
        integrator="implicitfast",
        cone="elliptic",
        impratio="10",
    )
    # Otherwise MuJoCo answers a NaN by quietly starting again.
    SubElement(option, "flag", autoreset="disable")
    return option


def _set_masses(root: Element, scale: float, payload: float) -> None:
    for body in root.iter("body"):
        for inertial in body.findall("inertial"):
            extra = payload if body.get("name") == "trunk" else 0.0
            inertial.set("mass", numbers(scale * float(inertial.attrib["mass"]) + extra))
            moments = inertial.attrib["diaginertia"].split()
            inertial.set("diaginertia", numbers(*(scale * float(moment) for moment in moments)))


def _add_looks(root: Element, world: Element, assets: Element) -> None:
    visual = SubElement(root, "visual")
    SubElement(visual, "global", offwidth="1920", offheight="1080")
    SubElement(visual, "headlight", ambient="0.45 0.45 0.45", diffuse="0.35 0.35 0.35", specular="0 0 0")
    SubElement(root, "statistic", extent="2", meansize="0.05")
    SubElement(world, "light", directional="true", dir="0.3 0.4 -1", diffuse="0.4 0.4 0.4", castshadow="false")
    sky = {"builtin": "gradient", "rgb1": "0.75 0.85 0.95", "rgb2": "1 1 1", "width": "16", "height": "96"}
    SubElement(assets, "texture", sky, type="skybox")
