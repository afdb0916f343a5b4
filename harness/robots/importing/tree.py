"""Writes the robot in a maker's file as MJCF that needs no other file: its own bodies, joints, masses and shapes."""

import json
from dataclasses import asdict
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from harness.core.errors import BadInput
from harness.mechanics.actuators import reflected
from harness.mechanics.arrays import Array
from harness.mechanics.links import HINGE, SLIDE, model_name
from harness.mechanics.physics import GROUND_SOLIMP, GROUND_SOLREF
from harness.mechanics.rotations import quaternion
from harness.mechanics.shapes import kind_of, vertices_of
from harness.robots.importing.meshes import visual_mesh
from harness.robots.importing.source import Inertial, Source, inertial_of, listing
from harness.robots.spatial import MESH_PREFIX

LEAST_MASS, LEAST_MOMENT = 1e-6, 1e-12  # kg and kg m^2, as MuJoCo refuses a moving body with none
SIZES = {"sphere": 1, "capsule": 2, "cylinder": 2, "box": 3, "ellipsoid": 3}
TRUNK_COLOUR, LIMB_COLOUR = "0.2 0.45 0.7 1", "0.35 0.37 0.4 1"


class Tree:
    """The bodies from the base outwards. The base floats freely, in place of any joints that carry it in the file."""

    def __init__(self, source: Source) -> None:
        self.source, self.model = source, source.model
        model = source.model
        self.base, self.floating = _find_base(model)
        self.bodies = [self.base]
        for body in range(self.base + 1, model.nbody):
            if model.body_parentid[body] in self.bodies:
                self.bodies.append(body)
        self.joints = [joint for joint in range(model.njnt) if model.jnt_bodyid[joint] in self.bodies[1:]]
        self.geoms = [geom for geom in sorted(source.solid) if model.geom_bodyid[geom] in self.bodies]
        self.mended: list[str] = []  # bodies whose inertia no real body could have
        if not sum(source.inertials[body].mass for body in self.bodies) > 0:
            raise BadInput("it has no mass: the file needs an <inertial> for each link")
        if balls := [model.joint(j).name for j in self.joints if model.jnt_type[j] not in (HINGE, SLIDE)]:
            raise BadInput(f"it has ball joints ({listing(balls)}), and only hinges and slides are simulated")

    def body_name(self, body: int) -> str:
        return str(self.model.body(body).name or f"body_{body}")

    def geom_name(self, geom: int) -> str:
        return str(self.model.geom(geom).name or f"{self.body_name(self.model.geom_bodyid[geom])}_shape_{geom}")

    def missing_mesh(self, geom: int) -> str | None:
        """The file, if the geom is a mesh that is not to be had."""
        return self.source.meshes.unread.get(self._mesh_name(geom))

    def document(self) -> Element:
        """With no motors, and no geom for a missing mesh."""
        model, root = self.model, Element("mujoco", model=model_name(self.model))
        SubElement(root, "compiler", angle="radian", inertiafromgeom="false", alignfree="false")
        assets, elements = SubElement(root, "asset"), {model.body_parentid[self.base]: SubElement(root, "worldbody")}
        rest = mujoco.MjData(model)
        mujoco.mj_kinematics(model, rest)
        for body in self.bodies:
            place = {"pos": text(model.body_pos[body]), "quat": text(model.body_quat[body])}
            if body == self.base:
                place = {"pos": text(rest.xpos[body]), "quat": text(rest.xquat[body])}
            element = SubElement(elements[model.body_parentid[body]], "body", {"name": self.body_name(body)} | place)
            elements[body] = element
            if (inertial := self._inertial(body)) is not None:
                SubElement(element, "inertial", inertial)
        free = [model.joint(j).name for j in self.floating if model.jnt_type[j] == int(mujoco.mjtJoint.mjJNT_FREE)]
        SubElement(elements[self.base], "freejoint", {"name": free[0]} if free else {})
        for joint in self.joints:
            SubElement(elements[model.jnt_bodyid[joint]], "joint", self._joint(joint))
        for geom in self.geoms:
            if not self.missing_mesh(geom):
                SubElement(elements[model.geom_bodyid[geom]], "geom", self._geom(geom, assets))
        self._add_extras(root)
        return root

    def _inertial(self, body: int) -> dict[str, str] | None:
        model, stated = self.model, self.source.inertials[body]
        link = [other for other in self.bodies if model.body_weldid[other] == model.body_weldid[body]]
        if stated.mass <= 0 and (body != link[0] or any(self.source.inertials[other].mass for other in link)):
            return None
        moments, quat = model.body_inertia[body], model.body_iquat[body]
        if stated.mass <= 0 or not np.array_equal(stated.tensor, inertial_of(model, body).tensor):
            moments, quat = self._principal(body, stated)
        mass = max(stated.mass, LEAST_MASS)
        return {"pos": text(stated.com), "quat": text(quat), "mass": text(mass), "diaginertia": text(moments)}

    def _principal(self, body: int, stated: Inertial) -> tuple[Array, Array]:
        """A real body's second moments are all positive."""
        moments, axes = np.linalg.eigh(stated.tensor)
        spread = moments.sum() / 2 - moments
        if spread.min() < LEAST_MOMENT:
            if spread.min() < -1e-3 * moments.max():
                self.mended.append(self.body_name(body))
            spread = np.maximum(spread, max(LEAST_MOMENT, 1e-9 * moments.max()))
            moments = spread.sum() - spread
        return moments, quaternion(axes * np.sign(np.linalg.det(axes)))

    def _joint(self, joint: int) -> dict[str, str]:
        model, (armature, damping) = self.model, reflected(self.model, joint)
        dof, at = model.jnt_dofadr[joint], model.jnt_qposadr[joint]
        stiffness = np.append(model.jnt_stiffness[joint], model.jnt_stiffnesspoly[joint])
        values = {
            "pos": model.jnt_pos[joint],
            "axis": model.jnt_axis[joint],
            "ref": model.qpos0[at],
            "armature": armature,
            "damping": damping,
            "frictionloss": model.dof_frictionloss[dof],
            "stiffness": stiffness,
            "springref": model.qpos_spring[at],
        }
        if model.dof_frictionloss[dof]:
            values |= {"solreffriction": model.dof_solref[dof], "solimpfriction": model.dof_solimp[dof]}
        attributes = {"name": model.joint(joint).name, "type": "hinge" if model.jnt_type[joint] == HINGE else "slide"}
        attributes |= {key: text(value) for key, value in values.items() if np.any(value)}
        if model.jnt_limited[joint]:
            stops = {"range": model.jnt_range[joint], "solreflimit": GROUND_SOLREF, "solimplimit": GROUND_SOLIMP}
            attributes |= {key: text(value) for key, value in stops.items()}
        return attributes

    def _geom(self, geom: int, assets: Element) -> dict[str, str]:
        model, kind, name = self.model, kind_of(self.model, geom), self.geom_name(geom)
        on_trunk = model.body_weldid[model.geom_bodyid[geom]] == model.body_weldid[self.base]
        attributes = {"name": name, "type": kind, "rgba": TRUNK_COLOUR if on_trunk else LIMB_COLOUR}
        attributes |= {"pos": text(model.geom_pos[geom]), "quat": text(model.geom_quat[geom])}
        if kind in SIZES:
            return attributes | {"size": text(model.geom_size[geom, : SIZES[kind]])}
        if kind != "mesh":
            raise BadInput(f"geom {name} is a {kind}, which a robot cannot have")
        vertices = vertices_of(model, geom)
        corners = " ".join(f"{value:.9g}" for value in vertices[ConvexHull(vertices).vertices].ravel())
        SubElement(assets, "mesh", name=name, vertex=corners)
        return attributes | {"mesh": name}

    def _add_extras(self, root: Element) -> None:
        """Joints that are geared together, the stance, and where the meshes for show are."""
        model, source = self.model, self.source
        names = [model.joint(joint).name for joint in self.joints]
        for follower, (leader, terms) in source.followers.items():
            if follower in names:
                tie = {"joint1": follower, "polycoef": text(terms), "solref": text(GROUND_SOLREF)}
                SubElement(SubElement(root, "equality"), "joint", tie | ({"joint2": leader} if leader else {}))
        if stance := next(iter(source.stances.values()), None):
            zeros = model.qpos0[model.jnt_qposadr[self.joints]]
            angles = [stance.get(name, zero) for name, zero in zip(names, zeros, strict=True)]
            SubElement(SubElement(root, "keyframe"), "key", name="stance", qpos=text([0, 0, 0, 1, 0, 0, 0, *angles]))
        custom = SubElement(root, "custom")
        shown = [g for g in range(model.ngeom) if self._mesh_name(g) in source.meshes.on_disk]
        dressed = {model.geom_bodyid[geom] for geom in shown if geom not in source.solid}
        for geom in shown:
            body = model.geom_bodyid[geom]
            if body in self.bodies and not (geom in source.solid and body in dressed):
                mesh = visual_mesh(model, geom, source.meshes.on_disk[self._mesh_name(geom)], self.body_name(body))
                SubElement(custom, "text", name=f"{MESH_PREFIX}{geom}", data=json.dumps(asdict(mesh)))

    def _mesh_name(self, geom: int) -> str:
        return self.model.mesh(self.model.geom_dataid[geom]).name if kind_of(self.model, geom) == "mesh" else ""


def text(values: ArrayLike) -> str:
    """With every digit, so that the model is the file's."""
    return " ".join(repr(float(value) + 0.0).removesuffix(".0") for value in np.ravel(values))


def _find_base(model: mujoco.MjModel) -> tuple[int, set[int]]:
    """The body whose pose is the robot's, and the joints that carry it. The robot is the tree with the most joints."""
    if not model.njnt:
        raise BadInput("it has no joints")
    trees = model.body_rootid[model.jnt_bodyid]
    top = int(np.bincount(trees).argmax())
    dofs = np.flatnonzero(model.body_rootid[model.dof_bodyid] == top)
    first = model.dof_jntid[dofs[0]]
    if model.jnt_type[first] == int(mujoco.mjtJoint.mjJNT_FREE):
        return int(model.jnt_bodyid[first]), {int(first)}
    parents, carrying = model.dof_parentid[dofs], [-1]
    while (parents == carrying[-1]).sum() == 1:
        carrying.append(int(dofs[parents == carrying[-1]][0]))
    if len(carrying) == 1 or len(carrying) > len(dofs):  # the tree branches at once, or never
        return top, set()
    return int(model.dof_bodyid[carrying[-1]]), set(model.dof_jntid[carrying[1:]].tolist())
