"""The MJCF of a lifted run: the 3-D robot on the trial's profile, made wide."""

from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.robots.spatial import SpatialRobot
from harness.sim.scene import add_looks, physics_options
from harness.terrains.geoms import GROUND_BODY, WIDE_HALF_WIDTH, ground_elements, numbers

# The sensors, in order: the centre of mass; for each foot, contacts found and their net force; and for each other geom,
# contacts found.
COM_SENSOR, FOOT_SENSOR = 3, 4


def build_scene(
    robot: SpatialRobot, terrain: Terrain, qpos: Array, qvel: Array, drawn: Mapping[str, float], offset: float
) -> str:
    """`drawn` is the trial's perturbation, and `offset` moves the trunk's mass to the left."""
    root = ElementTree.fromstring(robot.xml)
    for option in root.findall("option"):
        root.remove(option)
    root.insert(1, physics_options())
    (world,) = root.findall("worldbody")
    _change_masses(world, drawn["mass_scale"], drawn["payload_kg"], offset)
    for motor in root.iterfind("actuator/motor"):
        _scale(motor, "ctrlrange", max(drawn["motor_scale"], 1e-9))

    sensors, feet = SubElement(root, "sensor"), [leg.foot for leg in robot.legs]
    SubElement(sensors, "subtreecom", body="trunk")
    for foot in feet:
        SubElement(sensors, "contact", geom2=foot, data="found force", reduce="netforce")
    for number, geom in enumerate(world.iter("geom")):
        geom.attrib.update(priority="0", margin="0", gap="0")
        if (name := geom.attrib.setdefault("name", f"unnamed_geom_{number}")) not in feet:
            SubElement(sensors, "contact", geom2=name, data="found")

    geoms, meshes = ground_elements(terrain, drawn["friction"], WIDE_HALF_WIDTH)
    assets = SubElement(root, "asset")
    assets.extend(map(ElementTree.fromstring, meshes))
    SubElement(world, "body", name=GROUND_BODY).extend(map(ElementTree.fromstring, geoms))
    add_looks(root, world, assets)
    SubElement(SubElement(root, "keyframe"), "key", name="start", qpos=numbers(*qpos), qvel=numbers(*qvel))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _change_masses(world: Element, scale: float, payload: float, offset: float) -> None:
    for inertial in world.iter("inertial"):
        for key in inertial.attrib.keys() & {"mass", "diaginertia", "fullinertia"}:
            _scale(inertial, key, scale)
    (trunk,) = world.findall("body[@name='trunk']/inertial")
    x, y, z = map(float, trunk.attrib["pos"].split())
    trunk.attrib.update(pos=numbers(x, y + offset, z), mass=numbers(float(trunk.attrib["mass"]) + payload))


def _scale(element: Element, key: str, factor: float) -> None:
    element.set(key, numbers(*(factor * float(value) for value in element.attrib[key].split())))
