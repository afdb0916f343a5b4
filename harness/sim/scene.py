"""The MJCF that is simulated. The text is the model, so a saved scene replays exactly."""

from dataclasses import dataclass
from functools import lru_cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.core.robot import Robot, State
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.links import compile_model
from harness.mechanics.physics import GRAVITY, GROUND_FRICTION, PHYSICS_STEP
from harness.robots.features import review
from harness.sim.isolation import isolate
from harness.terrains.geoms import GROUND_BODY, ground_elements, numbers

Inertials = dict[int, tuple[float, list[float]]]  # by a body's id, its mass and moments of inertia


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
    template = _template(robot)
    geoms, meshes = ground_elements(terrain, friction)
    blanks = {"geoms": "\n      ".join(geoms), "meshes": "\n    ".join(meshes)}
    blanks |= {"qpos": numbers(*start.qpos), "qvel": numbers(*start.qvel)}
    for i, (mass, moments) in enumerate(_inertials(template, mass_scale, payload_kg).values()):
        blanks[f"mass_{i}"], blanks[f"inertia_{i}"] = numbers(mass), numbers(*moments)
    for i, ends in enumerate(_torque_ranges(robot, motor_scale)):
        blanks[f"torques_{i}"] = numbers(*ends)
    return "".join(blanks[piece] if i % 2 else piece for i, piece in enumerate(template.pieces))


def refit_scene(
    model: mujoco.MjModel,
    robot: Robot,
    boxes: Array,
    start: State,
    *,
    friction: float,
    mass_scale: float,
    payload_kg: float,
    motor_scale: float,
) -> None:
    """Write into the model of another scene of this robot, on as many `ground_boxes`, what `build_scene` would give.

    That is far quicker than compiling. `mj_setConst` must follow.
    """
    ground = slice(-len(boxes), None)
    model.geom_size[ground], model.geom_pos[ground] = boxes[:, :3], boxes[:, 3:]
    model.geom_friction[ground, 0] = friction
    model.key_qpos[0], model.key_qvel[0] = start.qpos, start.qvel
    model.actuator_ctrlrange[:] = _torque_ranges(robot, motor_scale)
    masses, inertias = model.body_mass, model.body_inertia
    for body, (mass, moments) in _inertials(_template(robot), mass_scale, payload_kg).items():
        masses[body], inertias[body] = mass, moments


@dataclass(frozen=True)
class _Template:
    """What every scene of one robot shares. It is made once, since training builds a scene at each reset."""

    pieces: list[str]  # text and the names of blanks, in turn
    inertials: Inertials
    trunk: int  # its body's id


def _inertials(template: _Template, mass_scale: float, payload_kg: float) -> Inertials:
    scaled = {}
    for body, (mass, moments) in template.inertials.items():
        load = payload_kg if body == template.trunk else 0.0
        scaled[body] = mass_scale * mass + load, [mass_scale * moment for moment in moments]
    return scaled


def _torque_ranges(robot: Robot, motor_scale: float) -> Array:
    joints = robot.links[ROOT:]
    return max(motor_scale, 1e-9) * np.array([joints["torque_min"], joints["torque_max"]]).T


def _blank(name: str) -> str:
    return f"\0{name}\0"  # no XML file can hold this character


@lru_cache(maxsize=8)
def _template(robot: Robot) -> _Template:
    try:
        review(robot.xml)  # a robot from a trial folder, or built from text, has not been through `load_robot`
    except BadInput as error:
        raise BadInput(f"robot {robot.name} cannot be simulated: {error}") from None
    root = ElementTree.fromstring(robot.xml)
    isolate(root, compile_model(robot.xml))
    model = compile_model(ElementTree.tostring(root, encoding="unicode"))
    root.insert(1, physics_options())
    inertials = _take_inertials(root)
    (world,) = root.findall("worldbody")
    assets = SubElement(root, "asset")
    assets.text = "\n    " + _blank("meshes")
    SubElement(world, "body", name=GROUND_BODY).text = f"\n      {_blank('geoms')}\n    "
    add_looks(root, world, assets)

    motors = SubElement(root, "actuator")
    for i, joint in enumerate(robot.joints):
        SubElement(motors, "motor", name=joint, joint=joint, ctrllimited="true", ctrlrange=_blank(f"torques_{i}"))

    sensors = SubElement(root, "sensor")
    for foot in robot.feet:
        geom_name = f"{foot}_foot"
        SubElement(sensors, "contact", name=geom_name, geom2=geom_name, data="found force", reduce="netforce")
    for index in watched_geoms(robot):
        geom_name = model.geom(index).name
        SubElement(sensors, "contact", name=geom_name, geom2=geom_name, data="found")

    SubElement(SubElement(root, "keyframe"), "key", name="start", qpos=_blank("qpos"), qvel=_blank("qvel"))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode") + "\n"
    return _Template(text.split("\0"), inertials, model.body("trunk").id)


def watched_geoms(robot: Robot) -> dict[int, int]:
    """The geoms that should never touch the terrain, each with the link that it is on."""
    shapes = zip(robot.shape_geoms, robot.shapes["link"].tolist(), robot.shape_parts, strict=True)
    return {geom: link for geom, link, part in shapes if part != "foot"}


def physics_options() -> Element:
    option = Element(
        "option",
        timestep=numbers(PHYSICS_STEP),
        gravity=numbers(0, 0, -GRAVITY),
        integrator="implicitfast",
        cone="elliptic",
        impratio="10",
    )
    # With autoreset, MuJoCo answers a NaN by quietly starting again. One robot is one island, so seeking more is waste.
    SubElement(option, "flag", autoreset="disable", island="disable")
    return option


def _take_inertials(root: Element) -> Inertials:
    """Read every mass and inertia, and leave blanks in their places. What fills those is then taken as it is."""
    for compiler in root.findall("compiler"):
        compiler.attrib.pop("boundmass", None)
        compiler.attrib.pop("boundinertia", None)
    taken: Inertials = {}
    for body_id, body in enumerate(root.iter("body"), start=1):
        for inertial in body.findall("inertial"):
            mass, moments = inertial.attrib["mass"], inertial.attrib["diaginertia"].split()
            inertial.attrib.update(mass=_blank(f"mass_{len(taken)}"), diaginertia=_blank(f"inertia_{len(taken)}"))
            taken[body_id] = float(mass), [float(moment) for moment in moments]
    return taken


def add_looks(root: Element, world: Element, assets: Element) -> None:
    visual = SubElement(root, "visual")
    SubElement(visual, "global", offwidth="1920", offheight="1080")
    SubElement(visual, "headlight", ambient="0.45 0.45 0.45", diffuse="0.35 0.35 0.35", specular="0 0 0")
    SubElement(root, "statistic", extent="2", meansize="0.05")
    SubElement(world, "light", directional="true", dir="0.3 0.4 -1", diffuse="0.4 0.4 0.4", castshadow="false")
    sky = {"builtin": "gradient", "rgb1": "0.75 0.85 0.95", "rgb2": "1 1 1", "width": "16", "height": "96"}
    SubElement(assets, "texture", sky, type="skybox")
