"""Reads a URDF, and the stances in its SRDF. MuJoCo builds the tree; what it would alter or lose is read here."""

from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from harness.core.errors import BadInput
from harness.formats.documents import MAX_DEPTH, read_document
from harness.mechanics.arrays import Array
from harness.robots.importing.meshes import settle_meshes
from harness.robots.importing.source import Inertial, Source, listing, standing_first
from harness.robots.overrides import CORNER_SHARE

# The masses are dummies that MuJoCo cannot object to. By default it would also fuse the trunk into the world.
COMPILER = {"fusestatic": "false", "discardvisual": "false", "inertiafromgeom": "false"}
COMPILER |= {"boundmass": "1", "boundinertia": "1", "strippath": "false"}
ROUNDING = 1e-12  # an exporter can leave a mass or moment that should be 0 this far below it
READ = {
    "robot": "link joint material",
    "link": "inertial visual collision",
    "joint": "origin parent child axis limit dynamics mimic",
}
NO_MASS = Inertial(0.0, np.zeros(3), np.zeros((3, 3)))


def read_urdf(file: Path) -> Source:
    root = read_document(file)
    _refuse_xacro(root, file)
    if root.find("link") is None:
        raise BadInput("it has no <link>. If it is an SRDF, name the URDF that goes with it")
    hint = root.find("mujoco/compiler")
    left_out = _strip_unread(root)
    links, joints = root.findall("link"), root.findall("joint")
    _refuse_long_chains(joints)
    repeated = _check_places(links, joints)
    weightless = [
        link.get("name", "") for link in links if link.find("inertial") is None and link.find("collision") is not None
    ]
    inertials = {link.get("name"): _take_inertial(link) for link in links}
    followers, (speeds, unranged) = _take_followers(joints), _take_limits(joints)
    paths, welded = _number_meshes(links), _weld_floating(joints)
    SubElement(SubElement(root, "mujoco"), "compiler", COMPILER)

    spec = mujoco.MjSpec.from_string(ElementTree.tostring(root, encoding="unicode"))
    spec.meshdir = "" if hint is None else hint.get("meshdir", "")
    for mesh in spec.meshes:
        mesh.file = paths[mesh.file]
    meshes, files = settle_meshes(spec, file.parent, {geom.meshname for geom in spec.geoms if geom.contype})
    model = spec.compile()

    stances, srdf = _read_stances(file, {joint.get("name", "") for joint in joints if joint.get("type") != "fixed"})
    notes = [f"links with no <inertial> weigh nothing: {listing(weightless)}"] if weightless else []
    if repeated:
        notes.append(f"only the first of a repeated tag counts, as in ROS: {listing(repeated)}")
    if welded:
        notes.append(f"the trunk floats freely, so these joints are taken as fixed: {listing(welded)}")
    if unranged:
        notes.append(f"joints whose range is 0 to 0, or not given, are taken to have no stops: {listing(unranged)}")
    if speeds:
        notes.append(
            f"a URDF has no torque-speed line, so driving torque is taken to fall from its peak at "
            f"{CORNER_SHARE:.0%} of a joint's speed limit to zero at that limit"
        )
    return Source(
        model=model,
        inertials=[inertials.get(model.body(i).name, NO_MASS) for i in range(model.nbody)],
        meshes=meshes,
        solid=set(np.flatnonzero(model.geom_contype).tolist()),
        speeds=speeds,
        followers=followers,
        stances=stances,
        files=files + srdf,
        left_out=left_out,
        notes=notes,
        speed_limits={name: line[1] for name, line in speeds.items()},
    )


def _refuse_xacro(root: Element, file: Path) -> None:
    # A simulator's own tags are not read, so what is left unexpanded in them does no harm.
    for element in (element for child in root if child.tag != "gazebo" for element in child.iter()):
        formulas = [text for key, text in element.items() if "${" in text or ("$(" in text and key != "filename")]
        if element.tag.startswith("xacro:") or formulas:
            raise BadInput(
                f"it is a xacro template (it has {formulas[0] if formulas else f'<{element.tag}>'}). "
                f"Expand it first: xacro {file.name} > robot.urdf"
            )


def _refuse_long_chains(joints: list[Element]) -> None:
    ends = ([end.get("link") for end in (*joint.findall("child"), *joint.findall("parent"))] for joint in joints)
    parents = {pair[0]: pair[-1] for pair in ends if pair}
    for link in parents:
        above = link
        for _ in range(MAX_DEPTH):
            above = parents.get(above, "")
        if above in parents:
            raise BadInput(
                f"link {link} is in a loop, or in a chain of more than {MAX_DEPTH} links, which is the limit"
            )


def _strip_unread(root: Element) -> list[str]:
    tags = []
    for parent in [root, *root.findall("link"), *root.findall("joint")]:
        for child in [child for child in parent if child.tag not in READ[parent.tag].split()]:
            tags.append(f"<{child.tag}>")
            parent.remove(child)
    return sorted(set(tags))


def _numbers(element: Element | None, key: str, count: int, owner: Element) -> Array:
    """Zeros if it is not given."""
    text = None if element is None else element.get(key)
    try:
        values = np.zeros(count) if text is None else np.array(text.split(), dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise BadInput(f"{owner.tag} {owner.get('name')} has {key}={text!r}, which should be {wanted}")
    return values


def _check_places(links: list[Element], joints: list[Element]) -> list[str]:
    """MuJoCo would refuse these by the lines of our copy, not the user's. Returns the repeats that were taken out."""
    repeated = []
    for joint in joints:
        for extra in [extra for tag in READ["joint"].split() for extra in joint.findall(tag)[1:]]:
            repeated.append(f"<{extra.tag}> of joint {joint.get('name')}")
            joint.remove(extra)
    for owner in links + joints:
        for place in [*owner.iter("origin"), *owner.iter("axis")]:
            _numbers(place, "xyz", 3, owner)
            _numbers(place, "rpy", 3, owner)
    return repeated


def _take_inertial(link: Element) -> Inertial:
    if (inertial := link.find("inertial")) is None:
        return NO_MASS
    if len(link.findall("inertial")) > 1:
        raise BadInput(f"link {link.get('name')} has more than one <inertial>")
    link.remove(inertial)
    mass, origin = _numbers(inertial.find("mass"), "value", 1, link)[0], inertial.find("origin")
    keys = [[f"i{min(a, b)}{max(a, b)}" for a in "xyz"] for b in "xyz"]
    tensor = np.array([[_numbers(inertial.find("inertia"), key, 1, link)[0] for key in row] for row in keys])
    if min(mass, *tensor.diagonal()) < -ROUNDING:
        raise BadInput(f"link {link.get('name')} has a negative mass or moment of inertia")
    axes = Rotation.from_euler("xyz", _numbers(origin, "rpy", 3, link)).as_matrix()
    return Inertial(max(float(mass), 0.0), np.zeros(3), tensor).moved(_numbers(origin, "xyz", 3, link), axes)


def _take_followers(joints: list[Element]) -> dict[str, tuple[str, Array]]:
    followers = {}
    for joint in joints:
        if (mimic := joint.find("mimic")) is not None:
            ratio = _numbers(mimic, "multiplier", 1, joint)[0] if "multiplier" in mimic.attrib else 1.0
            offset = _numbers(mimic, "offset", 1, joint)[0]
            joint.remove(mimic)
            if joint.get("type") != "fixed":
                followers[joint.get("name", "")] = mimic.get("joint", ""), np.array([offset, ratio, 0, 0, 0])
    return followers


def _take_limits(joints: list[Element]) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """The speed limits, and the joints that lack a range. Exporters write zero for a limit that they were not told."""
    speeds, unranged = {}, []
    for joint in joints:
        if (limit := joint.find("limit")) is None or joint.get("type") == "fixed":
            continue
        effort, speed, lower, upper = (
            _numbers(limit, k, 1, joint)[0] for k in ("effort", "velocity", "lower", "upper")
        )
        if speed > 0:
            speeds[joint.get("name", "")] = CORNER_SHARE * float(speed), float(speed)
        limit.attrib = {"effort": str(effort)} if effort > 0 else {}
        if joint.get("type") != "continuous" and (lower or upper):
            if lower > upper:
                raise BadInput(f"joint {joint.get('name')} has its lower limit above its upper")
            limit.attrib.update(lower=str(lower), upper=str(max(upper, lower + 1e-9)))
        elif joint.get("type") in ("revolute", "prismatic"):
            unranged.append(joint.get("name", ""))
    return speeds, unranged


def _weld_floating(joints: list[Element]) -> list[str]:
    """MuJoCo takes a floating joint only on the link called world, but files hang it from a dummy of any name."""
    welded = [j for j in joints if j.get("type") == "floating" and j.find("parent[@link='world']") is None]
    for joint in welded:
        joint.set("type", "fixed")
    return [joint.get("name", "") for joint in welded]


def _number_meshes(links: list[Element]) -> dict[str, str]:
    """MuJoCo knows a mesh by its file's stem, which two may share. Shapes of no size go, as it would refuse them."""
    numbered: dict[tuple[str, str], str] = {}
    for link in links:
        for part in list(link):
            part.attrib.pop("name", None)
            for extra in part.findall("material")[1:]:  # exporters write one for each colour of a mesh
                part.remove(extra)
            shape = part.find("geometry/*")
            if shape is not None and shape.tag == "mesh":
                key = shape.get("filename", ""), shape.get("scale", "")
                shape.set("filename", numbered.setdefault(key, f"mesh_{len(numbered)}.stl"))
            elif shape is None or not all(
                _numbers(shape, key, count, link).all()
                for key, count in (("size", 3), ("radius", 1), ("length", 1))
                if key in shape.attrib
            ):
                link.remove(part)
    return {name: path for (path, _), name in numbered.items()}


def _read_stances(file: Path, joints: set[str]) -> tuple[dict[str, dict[str, float]], list[Path]]:
    """From the SRDF that is about these joints, beside the URDF or in its package's `srdf` or `config` folder."""
    home = file.resolve().parent
    found = [srdf for folder in (".", "../srdf", "../config") for srdf in sorted((home / folder).glob("*.srdf"))]
    for srdf in sorted(found, key=lambda srdf: (srdf.stem != file.stem, len(srdf.stem))):
        stances = {}
        for state in read_document(srdf).iter("group_state"):
            angles = {
                name: float(_numbers(joint, "value", 1, joint)[0])
                for joint in state.findall("joint")
                if (name := joint.get("name", "")) in joints and len(joint.get("value", "").split()) == 1
            }
            if angles:
                stances[f"stance {state.get('name')} of {srdf.name}"] = angles
        if stances:
            return standing_first(stances), [srdf.resolve()]
    return {}, []
