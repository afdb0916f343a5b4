"""Writes a `Skeleton` as MJCF, for people to read and edit."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Comment, Element, SubElement

import numpy as np
from numpy.typing import ArrayLike

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import quaternion
from harness.robots.quadruped import FEET
from harness.robots.reduction.canonical import BASE
from harness.robots.reduction.outlines import Shape
from harness.robots.reduction.skeleton import Hinge, Link, Skeleton

PLANAR_HEADER = """\
<!-- A quadruped reduced to the sagittal plane. Each leg is a left and a right one together, so its masses, damping,
     friction and torque limits are twice those of one. Ab/ad links are in the trunk, whose origin is between the hips.
     At zero the legs hang straight down. Hinges turn about -y: positive is nose-up, or swings a foot forward.
     Only the pitch inertia matters in the plane; the other two are set equal to it.
     To use an edited copy: python -m harness robot=file robot.path=robot.xml -->
"""
SPATIAL_HEADER = """\
<!-- The 3-D robot that robot.xml was reduced from: fixed links merged, primitives to collide with, torque motors.
     Joints keep their names, zeros and signs. Bodies are drawn with the legs straight down, where each joint is at its
     `ref`. The body "base" is the base frame of the original file. -->
"""
TRUNK_COLOUR, LEG_COLOUR, FOOT_COLOUR = "0.2 0.45 0.7 1", "0.25 0.27 0.3 1", "0.1 0.1 0.1 1"


def write_mjcf(robot: Skeleton) -> str:
    """The 3-D form if it has a `base`, and otherwise the planar one."""
    root = Element("mujoco", model=robot.name)
    SubElement(root, "compiler", angle="radian")
    defaults = SubElement(root, "default")
    SubElement(defaults, "joint", axis="0 -1 0")
    SubElement(defaults, "geom", conaffinity="0", rgba=LEG_COLOUR)
    hinges = [link.hinge for leg in robot.legs.values() for link in leg if link.hinge]

    trunk = SubElement(SubElement(root, "worldbody"), "body", name="trunk")
    if robot.base is None:
        SubElement(trunk, "joint", name="root_x", type="slide", axis="1 0 0")
        SubElement(trunk, "joint", name="root_z", type="slide", axis="0 0 1")
        SubElement(trunk, "joint", name="root_pitch")
    else:
        SubElement(trunk, "freejoint", {} if any(hinge.name == "root" for hinge in hinges) else {"name": "root"})
    _fill(trunk, robot.trunk)
    size = max(-link.foot.pos[2] for leg in robot.legs.values() for link in leg if link.foot)
    camera = _text(np.round([0, -4 * size, 0.75 * size], 2))
    SubElement(trunk, "camera", name="track", mode="trackcom", pos=camera, xyaxes="1 0 0 0 0.2 1")
    if robot.base is not None:
        SubElement(trunk, "body", {"name": BASE, "pos": _place(robot.base[0])} | _turned(robot.base[1]))
    for leg in robot.legs.values():
        body, anchor = trunk, np.zeros(3)
        for link in leg:
            body, anchor = SubElement(body, "body", name=link.name, pos=_place(link.anchor - anchor)), link.anchor
            _fill(body, link)

    motors, custom = SubElement(root, "actuator"), SubElement(root, "custom")
    for hinge in hinges:
        SubElement(motors, "motor", name=hinge.name, joint=hinge.name, ctrlrange=_text(hinge.torque))
    custom.append(Comment(" JOINT_speed: driving torque falls from its peak to zero between these speeds, rad/s. "))
    for hinge in hinges:
        if hinge.speeds:
            SubElement(custom, "numeric", name=f"{hinge.name}_speed", data=_text(hinge.speeds))
    custom.append(Comment(" 1 if the knee points back, -1 if forward. "))
    for end, side in zip(FEET, robot.sides, strict=True):
        SubElement(custom, "numeric", name=f"{end}_knee_side", data=_text(side))
    for name, text in robot.texts.items():
        SubElement(custom, "text", name=name, data=text)
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode").replace(" />", "/>")
    return f"{PLANAR_HEADER if robot.base is None else SPATIAL_HEADER}{text}\n"


def _fill(body: Element, link: Link) -> None:
    if link.hinge:
        SubElement(body, "joint", _joint(link.hinge))
    mass, com, tensor = link.inertial
    moments, axes = tensor.diagonal(), np.eye(3)
    if not np.allclose(tensor, np.diag(moments), atol=1e-7 * moments.max()):
        moments, axes = np.linalg.eigh(tensor)
        axes *= np.sign(np.linalg.det(axes))
    place = {"pos": _place(com - link.anchor), **_turned(axes)}
    SubElement(body, "inertial", place, mass=_text(mass), diaginertia=_text(moments))
    for i, shape in enumerate(link.shapes):
        name = link.name + (f"_{i + 1}" if i else "")
        SubElement(
            body, "geom", {"name": name} | _geom(shape, link.anchor) | ({} if link.hinge else {"rgba": TRUNK_COLOUR})
        )
    if link.foot:
        name = link.name.removesuffix("shank") + "foot"
        SubElement(body, "geom", {"name": name} | _geom(link.foot, link.anchor), rgba=FOOT_COLOUR)


def _joint(hinge: Hinge) -> dict[str, str]:
    attributes = {"name": hinge.name}
    if (axis := _place(hinge.axis)) != "0 -1 0":
        attributes["axis"] = axis
    if np.isfinite(hinge.range).all():
        attributes["range"] = _place(hinge.range)
    optional: dict[str, ArrayLike] = {
        "ref": round(hinge.straight, 7),
        "armature": hinge.armature,
        "damping": hinge.damping,
        "frictionloss": hinge.frictionloss,
        "stiffness": hinge.stiffness,
        "springref": hinge.springref * hinge.stiffness.any(),
    }
    attributes |= {key: _text(np.trim_zeros(np.atleast_1d(v), "b")) for key, v in optional.items() if np.any(v)}
    return attributes | {key: _text(values) for key, values in hinge.solver.items()}


def _geom(shape: Shape, anchor: Array) -> dict[str, str]:
    if shape.kind in ("capsule", "cylinder"):
        ends = shape.pos - anchor + np.outer((-1, 1), shape.size[1] * shape.axes[:, 2])
        return {"type": shape.kind, "fromto": _place(ends), "size": _place(shape.size[0])}
    place = {"type": shape.kind, "pos": _place(shape.pos - anchor)}
    if shape.kind == "sphere":
        return place | {"size": _place(shape.size[0])}
    return place | _turned(shape.axes) | {"size": _place(shape.size)}


def _turned(axes: Array) -> dict[str, str]:
    if np.allclose(axes, np.eye(3), atol=1e-6):
        return {}
    if np.allclose(axes[1], (0, 1, 0), atol=1e-9):
        return {"euler": _place([0, np.arctan2(axes[0, 2], axes[0, 0]), 0])}
    return {"quat": _text(np.round(quaternion(axes), 8))}


def _place(values: ArrayLike) -> str:
    """To a micrometre, or a microradian."""
    return _text(np.round(np.asarray(values), 6))


def _text(values: ArrayLike) -> str:
    return " ".join(f"{value + 0.0:.7g}" for value in np.ravel(values))
