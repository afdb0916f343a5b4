"""The MJCF of the canonical quadruped on a trial's ground."""

from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from harness.mechanics.arrays import Array
from harness.robots.build.facing import FOUR_FEET
from harness.sim.scene import add_looks, physics_options
from harness.terrains.geoms import GROUND_BODY, numbers

Ground = tuple[list[str], list[str]]  # the MJCF of each geom, and of each mesh that they use


def build_spatial_scene(
    xml: str, ground: Ground, qpos: Array, qvel: Array, drawn: Mapping[str, float], offset: float = 0.0
) -> str:
    """`xml` is a `CanonicalQuadruped`'s, `drawn` a draw of `Perturb`, and `offset` moves the trunk's mass to the left.

    Sensors, in order: the ground's contacts and net force on each foot, its contacts with each other geom, and the
    centre of mass.
    """
    root = ElementTree.fromstring(xml)
    for option in root.findall("option"):
        root.remove(option)
    root.insert(1, physics_options())
    (world,) = root.findall("worldbody")
    _change_masses(world, drawn["mass_scale"], drawn["payload_kg"], offset)
    for motor in root.iterfind("actuator/motor"):
        _scale(motor, "ctrlrange", max(drawn["motor_scale"], 1e-9))

    sensors, feet = SubElement(root, "sensor"), [f"{leg}_foot" for leg in FOUR_FEET]
    for foot in feet:
        SubElement(sensors, "contact", body1=GROUND_BODY, geom2=foot, data="found force", reduce="netforce")
    for number, geom in enumerate(world.iter("geom")):
        geom.attrib.update(priority="0", margin="0", gap="0")
        if (name := geom.attrib.setdefault("name", f"unnamed_geom_{number}")) not in feet:
            SubElement(sensors, "contact", body1=GROUND_BODY, geom2=name, data="found")
    SubElement(sensors, "subtreecom", body="trunk")

    geoms, meshes = ground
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
