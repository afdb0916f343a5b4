"""A robot built again from only the attributes that we understand, with MuJoCo's defaults for all others.

Whatever else a file says, in this release of MuJoCo or a later one, is a difference between the two compiled models.
"""

from typing import Any

import mujoco
import numpy as np

# The name in `MjSpec` of each attribute that we understand, and the field of `MjModel` that holds it.
BODY = {name: f"body_{name}" for name in ("pos", "quat", "mass", "inertia", "ipos", "iquat")}
GEOM = {name: f"geom_{name}" for name in ("type", "size", "pos", "quat", "contype", "conaffinity")}
JOINT = {
    **{name: f"jnt_{name}" for name in ("type", "pos", "axis", "limited", "range", "margin")},
    **{name: f"jnt_{name}" for name in ("actfrclimited", "actfrcrange")},
    **{name: f"dof_{name}" for name in ("armature", "frictionloss")},
    "ref": "qpos0",
    "springref": "qpos_spring",
    "solref_limit": "jnt_solref",
    "solimp_limit": "jnt_solimp",
    "solref_friction": "dof_solref",
    "solimp_friction": "dof_solimp",
}
MOTOR = {
    name: f"actuator_{name}"
    for name in ("gear", "gainprm", "ctrllimited", "ctrlrange", "forcelimited", "forcerange", "armature")
}


def unexplained_fields(model: mujoco.MjModel) -> list[str]:
    """Fields that differ from the plain copy's, with options as `opt.<name>`. A count shows in the arrays it sizes."""
    plain = _plain_copy(model)
    options = [f"opt.{name}" for name in differences(model.opt, plain.opt)]
    fields = [name for name in differences(model, plain) if name != "opt"]
    return options + [name for name in fields if not (name[0] == "n" and isinstance(getattr(model, name), int))]


def _plain_copy(model: mujoco.MjModel) -> mujoco.MjModel:
    def read(table: dict[str, str], i: int) -> dict[str, Any]:
        return {name: getattr(model, field)[i].tolist() for name, field in table.items()}

    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    bodies = [spec.worldbody]
    for i in range(1, model.nbody):
        bodies.append(bodies[model.body_parentid[i]].add_body(explicitinertial=True, **read(BODY, i)))
    for i in range(model.njnt):
        spring, damper = [model.jnt_stiffness[i], 0, 0], [model.dof_damping[i], 0, 0]
        bodies[model.jnt_bodyid[i]].add_joint(name=str(i), stiffness=spring, damping=damper, **read(JOINT, i))
    for i in range(model.ngeom):
        bodies[model.geom_bodyid[i]].add_geom(**read(GEOM, i))
    for i, joint in enumerate(model.actuator_trnid[:, 0]):
        damper = [model.actuator_damping[i], 0, 0]
        spec.add_actuator(target=str(joint), trntype=mujoco.mjtTrn.mjTRN_JOINT, damping=damper, **read(MOTOR, i))
    return spec.compile()


def differences(one: object, other: object) -> list[str]:
    return [name for name in dir(one) if name[0] != "_" and not _same(getattr(one, name), getattr(other, name))]


def _same(one: Any, other: Any) -> bool:
    if callable(one):
        return True
    if not isinstance(one, np.ndarray):
        return bool(one == other)
    if one.shape != other.shape:
        return one.size == other.size == 0
    return one.tobytes() == other.tobytes() or np.allclose(one, other, rtol=1e-9, atol=1e-12)
