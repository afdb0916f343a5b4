"""The scene of a lifted trial: the canonical quadruped, as the trial's draw changes it, on the trial's ground."""

from collections.abc import Mapping
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from harness.core.ground_parts import WideProfile
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.robots.reduction.canonical import CanonicalQuadruped
from harness.sim.spatial_scene import Meeting, build_spatial_scene
from harness.terrains.geoms import WIDE_HALF_WIDTH, numbers


def lifted_scene(
    robot: CanonicalQuadruped, terrain: Terrain, qpos: Array, qvel: Array, drawn: Mapping[str, float], offset: float
) -> str:
    """`drawn` is a draw of `Perturb`, and `offset` moves the trunk's mass to the left."""
    root = ElementTree.fromstring(robot.xml)
    for option in root.findall("option"):
        root.remove(option)
    (world,) = root.findall("worldbody")
    _change_masses(world, drawn["mass_scale"], drawn["payload_kg"], offset)
    for number, geom in enumerate(world.iter("geom")):
        geom.attrib.update(priority="0", margin="0", gap="0", name=geom.get("name", f"unnamed_geom_{number}"))
    meeting = Meeting(replace(robot, xml=ElementTree.tostring(root, encoding="unicode")), drawn["friction"])
    ground = SpatialTerrain((WideProfile(terrain.profile, WIDE_HALF_WIDTH),))
    return build_spatial_scene(meeting, ground, qpos, qvel, max(drawn["motor_scale"], 1e-9))


def _change_masses(world: Element, scale: float, payload: float, offset: float) -> None:
    for inertial in world.iter("inertial"):
        for key in inertial.attrib.keys() & {"mass", "diaginertia", "fullinertia"}:
            _scale(inertial, key, scale)
    (trunk,) = world.findall("body[@name='trunk']/inertial")
    x, y, z = map(float, trunk.attrib["pos"].split())
    trunk.attrib.update(pos=numbers(x, y + offset, z), mass=numbers(float(trunk.attrib["mass"]) + payload))


def _scale(element: Element, key: str, factor: float) -> None:
    element.set(key, numbers(*(factor * float(value) for value in element.attrib[key].split())))
