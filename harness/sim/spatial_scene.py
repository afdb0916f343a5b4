"""The MJCF of a 3-D robot in its scene. It needs no other file, so a witness replays from it alone."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from harness.core.errors import BadInput
from harness.core.material import OUR_GROUND, Feel, Material
from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.arrays import Array
from harness.mechanics.trees import ROOT_BODY
from harness.robots.spatial import SpatialRobot
from harness.sim.scene import add_looks, physics_options
from harness.terrains.geoms import GROUND_BODY, numbers
from harness.terrains.spatial_geoms import ground_shapes

MOST_MASKS = 30  # MuJoCo has a bit for each
USUAL_MASKS = (1, 1)  # of a geom whose file gives it none
GROUND_COLOUR, MOVABLE_COLOUR = "0.72 0.68 0.6 1", "0.8 0.6 0.35 1"


@dataclass(frozen=True, eq=False)
class Meeting:
    """How each of a robot's geoms meets each material. `friction`, if it is given, holds for them all."""

    robot: SpatialRobot
    friction: float | None = None

    @cached_property
    def names(self) -> list[str]:
        return [self.robot.model.geom(geom).name for geom in range(self.robot.model.ngeom)]

    def feels(self, material: Material) -> dict[str, Feel]:
        """For each geom that collides with it."""
        contacts, model, pairs = self.robot.contacts, self.robot.model, dict(material.pairs)
        links = dict(zip(self.names, model.body_weldid[model.geom_bodyid], strict=True))
        paired = {links[name] for name in pairs if name in links}
        usual = material.feel
        if pairs and not paired:  # the scene was written for another file of this robot
            usual = min(pairs.values(), key=lambda feel: feel.friction[0])
        feels = {}
        for name in self.names:
            is_spared = name in contacts.spared or (links[name] in paired and name not in contacts.masks)
            if name in pairs:
                feels[name] = self._with_friction(pairs[name], np.inf)
            elif not is_spared and material.meets(contacts.masks.get(name, USUAL_MASKS)):
                feels[name] = self._with_friction(usual, contacts.frictions.get(name, np.inf))
        return feels

    def is_firm(self, material: Material) -> bool:
        """Whether it surely stands in the way of every link."""
        model, met = self.robot.model, self.feels(material).keys() | self.robot.contacts.spared
        on_feet = np.isin(model.body_weldid[model.geom_bodyid], model.body_weldid[self.robot.foot_bodies])
        return not material.movable and all(name in met or low for name, low in zip(self.names, on_feet, strict=True))

    def under_feet(self, terrain: SpatialTerrain) -> list[Feel]:
        feet = [self.names[geom] for foot in self.robot.feet for geom in foot.geoms]
        found = [feels[name] for feels in map(self.feels, set(terrain.materials)) for name in feet if name in feels]
        return found or [self._with_friction(OUR_GROUND.feel, np.inf)]

    def _with_friction(self, feel: Feel, own: float) -> Feel:
        """A shape's `own` friction, where its file gives that priority, can only lower the ground's."""
        sliding = min(feel.friction[0], own) if self.friction is None else self.friction
        return feel._replace(friction=(sliding, *feel.friction[1:]))


def build_spatial_scene(meeting: Meeting, terrain: SpatialTerrain, qpos: Array, qvel: Array, motor_scale: float) -> str:
    """Sensors, in order: the ground's contacts and net force on each geom of each foot, its contacts with each other
    geom, the contacts between each two legs, and the centre of mass. A site `<foot>_foot` marks each foot.
    """
    robot, root = meeting.robot, ElementTree.fromstring(meeting.robot.xml)
    option = physics_options()
    option.attrib.update(dict(terrain.fluid), gravity=numbers(*terrain.gravity))
    root.insert(1, option)
    for motor in root.iterfind("actuator/motor"):
        motor.set("ctrlrange", numbers(*(motor_scale * float(end) for end in motor.attrib["ctrlrange"].split())))
    for keyframe in root.findall("keyframe"):
        root.remove(keyframe)
    (world,), assets, pairs = root.findall("worldbody"), SubElement(root, "asset"), SubElement(root, "contact")
    ground = _add_ground(meeting, terrain, world, assets, pairs)
    for one, other in robot.contacts.pairs:
        SubElement(pairs, "pair", _attributes(OUR_GROUND.feel, "solref", "solimp"), geom1=one, geom2=other, condim="1")

    sensors, feet = SubElement(root, "sensor"), [geom for foot in robot.feet for geom in foot.geoms]
    for geom in feet:
        SubElement(sensors, "contact", body1=ground, geom2=meeting.names[geom], data="found force", reduce="netforce")
    for geom, name in enumerate(meeting.names):
        if geom not in feet:
            SubElement(sensors, "contact", body1=ground, geom2=name, data="found")
    legs = [robot.model.body(robot.model.jnt_bodyid[1 + joints[0]]).name for joints in robot.leg_joints]
    for one, other in combinations(legs, 2):
        SubElement(sensors, "contact", subtree1=one, subtree2=other, data="found")

    SubElement(sensors, "subtreecom", body=robot.model.body(ROOT_BODY).name)

    bodies = {body.get("name"): body for body in world.iter("body")}
    for foot in robot.feet:
        mark = {"pos": numbers(*foot.centre), "size": numbers(max(foot.radius, 1e-6)), "group": "4"}
        SubElement(bodies[robot.model.body(foot.body).name], "site", mark, name=f"{foot.name}_foot")
    add_looks(root, world, assets)
    SubElement(SubElement(root, "keyframe"), "key", name="start", qpos=numbers(*qpos), qvel=numbers(*qvel))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _add_ground(meeting: Meeting, terrain: SpatialTerrain, world: Element, assets: Element, pairs: Element) -> str:
    """The ground has priority, so its settings hold. A geom that meets it in another way gets a pair."""
    own = {geom.get("name"): geom for geom in world.iter("geom")}
    taken, name = {body.get("name") for body in world.iter("body")}, GROUND_BODY
    while name in taken:
        name += "_"
    body, groups = SubElement(world, "body", name=name), list[set[str]]()
    feels = {material: meeting.feels(material) for material in set(terrain.materials)}
    for material, geom, asset in ground_shapes(terrain):
        met = list(feels[material].values())
        usual = max(met, key=met.count, default=material.feel)
        group = {name for name, feel in feels[material].items() if feel == usual}
        if group not in groups:
            groups.append(group)
        geom.attrib |= _attributes(usual, *Feel._fields) | {key: numbers(*values) for key, values in material.extras}
        geom.attrib |= {"contype": "0", "conaffinity": str(1 << groups.index(group)), "priority": "1"}
        geom.set("rgba", MOVABLE_COLOUR if material.movable else GROUND_COLOUR)
        body.append(geom)
        if asset is not None:
            assets.append(asset)
        for other, feel in feels[material].items():
            if feel != usual:
                sliding, spinning, rolling = feel.friction
                settings = _attributes(
                    feel._replace(friction=(sliding, sliding, spinning, rolling, rolling)), *Feel._fields
                )
                SubElement(pairs, "pair", settings, geom1=geom.attrib["name"], geom2=other)
    if len(groups) > MOST_MASKS:
        raise BadInput(f"the scene has {len(groups)} kinds of collision mask, and the limit is {MOST_MASKS}")
    for key, geom in own.items():
        geom.attrib.update(contype=str(sum(1 << k for k, group in enumerate(groups) if key in group)), conaffinity="0")
    return name


def _attributes(feel: Feel, *keys: str) -> dict[str, str]:
    return {key: str(feel.condim) if key == "condim" else numbers(*np.ravel(getattr(feel, key))) for key in keys}
