"""Reads a planar robot's links, motors and collision shapes out of a compiled MuJoCo model.

A model that is no planar tree of motors and simple shapes raises `ValueError`.
"""

import itertools

import mujoco
import numpy as np

from harness.mechanics.actuators import is_plain, motors_of, read_drive, reflected, speed_line
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import LINK, ROOT, SHAPE

ROOT_JOINTS = ("root_x", "root_z", "root_pitch")
HINGE, SLIDE = int(mujoco.mjtJoint.mjJNT_HINGE), int(mujoco.mjtJoint.mjJNT_SLIDE)
SPHERE, BOX = int(mujoco.mjtGeom.mjGEOM_SPHERE), int(mujoco.mjtGeom.mjGEOM_BOX)
RODS = (int(mujoco.mjtGeom.mjGEOM_CAPSULE), int(mujoco.mjtGeom.mjGEOM_CYLINDER))


def compile_model(xml: str) -> mujoco.MjModel:
    """This way the compiler's warnings are Python's. `MjModel.from_xml_string` writes them to MUJOCO_LOG.TXT."""
    return mujoco.MjSpec.from_string(xml).compile()


def model_name(model: mujoco.MjModel) -> str:
    return str(model.names.split(b"\0")[0].decode())


def read_links(model: mujoco.MjModel) -> Array:
    """One `LINK` for each joint. A body with no joint of its own is lumped into its parent's link."""
    rest = _at_rest(model)
    links = np.zeros(model.njnt, LINK)
    for i, link in enumerate(links):
        name, axis, kind = model.joint(i).name, rest.xaxis[i], int(model.jnt_type[i])
        if kind == HINGE and abs(axis[1]) > 1 - 1e-9:
            link["spin"] = -np.sign(axis[1])
        elif kind == SLIDE and abs(axis[1]) < 1e-9:
            link["slide"] = _planar(axis)
        else:
            raise ValueError(f"joint {name} must be a hinge about y, or a slide in the x-z plane")
        parent = link["parent"] = model.dof_parentid[i]
        link["anchor"] = _planar(rest.xanchor[i]) - (_planar(rest.xanchor[parent]) if parent >= 0 else 0)
        link["rest"] = model.qpos0[i]
        armature, damping = reflected(model, i)
        link["armature"], link["damping"], link["dry_friction"] = armature, damping[0], model.dof_frictionloss[i]
        link["stiffness"], link["spring_rest"] = model.jnt_stiffness[i], model.qpos_spring[i]
        link["lower"], link["upper"] = model.jnt_range[i] if model.jnt_limited[i] else (-np.inf, np.inf)
        link["mass"], link["com"], link["inertia"] = _lumped_mass(model, rest, i)
        if i >= ROOT:
            link["torque_min"], link["torque_max"] = _torque_limits(model, i)
            link["corner_speed"], link["free_speed"] = speed_line(model, name) or (np.inf, np.inf)
    if abs(links["slide"][0].real) < 1 - 1e-9 or abs(links["slide"][1].imag) < 1 - 1e-9 or not links["spin"][2]:
        raise ValueError("root_x must slide along x, root_z must slide along z, and root_pitch must be a hinge")
    return links


def solid_geoms(model: mujoco.MjModel) -> list[int]:
    """The robot's geoms that meet the terrain.

    Geoms that the model marks as visual are skipped, unless they are the trunk, a foot, or all that a link has.
    """
    owners = {g: link for g in range(model.ngeom) if (link := link_of(model, model.geom_bodyid[g])) >= 0}
    feet = {g for g in owners if model.geom(g).name.endswith("_foot")}
    marked = {g for g in owners if model.geom_contype[g] or model.geom_conaffinity[g]}
    marked |= {g for g in owners if model.geom(g).name == "trunk"}
    covered = {owners[g] for g in marked - feet}
    return [g for g, link in owners.items() if g in marked | feet or link not in covered]


def read_shapes(model: mujoco.MjModel) -> tuple[Array, list[int]]:
    """The solid geoms seen from the side as `SHAPE`s, and the geom that each one comes from."""
    rest = _at_rest(model)
    shapes, geoms = [], []
    for geom in solid_geoms(model):
        link = link_of(model, model.geom_bodyid[geom])
        centre = _planar(rest.geom_xpos[geom] - rest.xanchor[link])
        for a, b, radius in _outline(model, geom, rest.geom_xmat[geom].reshape(3, 3)):
            shapes.append((link, centre + a, centre + b, radius))
            geoms.append(geom)
    return np.array(shapes, SHAPE), geoms


def link_of(model: mujoco.MjModel, body: int) -> int:
    """The link that carries a body, or -1 for the world."""
    weld = model.body_weldid[body]
    return int(model.body_jntadr[weld] + model.body_jntnum[weld] - 1) if model.body_jntnum[weld] else -1


def _planar(vector: Array) -> complex:
    return complex(vector[0], vector[2])


def _at_rest(model: mujoco.MjModel) -> mujoco.MjData:
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    return data


def _outline(model: mujoco.MjModel, geom: int, axes: Array) -> list[tuple[complex, complex, float]]:
    kind, size = int(model.geom_type[geom]), model.geom_size[geom]
    if kind == SPHERE:
        return [(0j, 0j, size[0])]
    if kind in RODS:
        half = _planar(axes[:, 2]) * size[1]
        return [(-half, half, size[0])]
    if kind == BOX:
        u, v = sorted((_planar(axes[:, k]) * size[k] for k in range(3)), key=abs)[1:]
        return [(a, b, 0.0) for a, b in itertools.pairwise([u + v, u - v, -u - v, -u + v, u + v])]
    name = model.geom(geom).name or f"number {geom}"
    raise ValueError(
        f"geom {name} would meet the terrain, so it must be a sphere, capsule, cylinder or box. "
        'To keep it for show, give it contype="0" conaffinity="0" and put one of those beside it'
    )


def _lumped_mass(model: mujoco.MjModel, rest: mujoco.MjData, link: int) -> tuple[float, complex, float]:
    bodies = [body for body in range(model.nbody) if link_of(model, body) == link]
    masses = model.body_mass[bodies]
    if masses.sum() == 0:
        return 0.0, 0j, 0.0
    centres = np.array([_planar(rest.xipos[body] - rest.xanchor[link]) for body in bodies])
    com = masses @ centres / masses.sum()
    own = sum(rest.ximat[body][3:6] ** 2 @ model.body_inertia[body] for body in bodies)
    return masses.sum(), com, own + masses @ np.abs(centres - com) ** 2


def _torque_limits(model: mujoco.MjModel, joint: int) -> Array:
    name, motors = model.joint(joint).name, motors_of(model, joint)
    if len(motors) != 1:
        raise ValueError(f"joint {name} needs exactly one <motor>, and has {len(motors)}")
    if not is_plain(model, motors[0]):
        raise ValueError(f"the actuator of {name} must be a plain torque <motor>")
    if not np.isfinite(torque := read_drive(model, joint).torque).all():
        raise ValueError(f"the motor of {name} needs a ctrlrange or a forcerange, which is its torque limit")
    if not torque.any():
        raise ValueError(f"the motor of {name} has a gain or gear of zero, so it gives no torque")
    if not torque[0] < 0 < torque[1]:
        raise ValueError(f"the motor of {name} must be able to turn both ways, but its range is {torque}")
    return torque
