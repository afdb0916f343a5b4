"""What a robot's model may contain. Each thing in it is simulated, named in a note, or refused."""

from fnmatch import fnmatchcase
from functools import lru_cache

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.dynamics import ROOT
from harness.mechanics.links import ROOT_JOINTS, compile_model, read_links
from harness.robots.plain_copy import unexplained_fields

# The tables sort the fields of `MjModel` that `plain_copy.py` does not account for. A field in none of them is refused.
INERT = (
    # Looks, labels and a user's own data.
    "cam_* light_* mat_* tex_* skin_* site_* vis stat name* paths signature text_* tuple_* numeric_* *_user *_group",
    "geom_rgba geom_matid geom_castshadow key_* sensor_* mesh_* hfield_*",
    # MuJoCo's shortcuts and search trees, which follow from other fields.
    "bvh_* oct_* body_bvh* *_sameframe body_simple body_margin dof_simplenum flg_adhesion flg_surfacevel",
    "jnt_actuatorid",
    # Of no effect on a plain motor with no delay, or with no gravcomp, sleep, self-collision or moving scenery.
    "actuator_biasprm actuator_dynprm actuator_actrange actuator_actearly actuator_lengthrange actuator_cranklength",
    "actuator_history* jnt_actgravcomp tree_sleep_policy exclude_signature body_mocapid body_weldid",
)
NOTED = {
    "opt.*": "the robot file's <option> is not used ({}): the physics options are always the harness's",
    "geom_friction geom_condim geom_priority geom_solref geom_solimp geom_margin geom_gap geom_adhesion": (
        "the contact settings of the robot's geoms are not used ({}): the ground's friction and softness hold"
    ),
    "geom_surfacevel": "the robot's {} is not used: only its motors may drive it",
    "geom_fluid": "the robot's {} shapes are not used: there is no air or water",
    "jnt_stiffnesspoly dof_dampingpoly actuator_dampingpoly": (
        "the robot's nonlinear springs or dampers ({}) are simulated, but planners, controllers and the audit "
        "know only their linear terms"
    ),
}
REFUSED = {
    "actuator_delay": "a motor's delay is not simulated: remove it, and set perturb.latency_s instead",
    "jnt_springyield": "a spring that yields (springyield) has a state that a rollout does not hold: remove it",
}


@lru_cache(maxsize=16)
def review(xml: str) -> tuple[str, ...]:
    """Notes on whatever this robot's MJCF says that does not hold throughout a trial. Raises `BadInput` to refuse."""
    model = compile_model(xml)
    refuse_outside_help(model)
    read_links(model)  # it says best what is wrong with a joint or a motor
    fields = unexplained_fields(model)
    for field, why in REFUSED.items():
        if field in fields:
            raise BadInput(why)
    known = _matching(fields, " ".join([*INERT, *NOTED]))
    if unknown := [field for field in fields if field not in known]:
        raise BadInput(
            f"it sets {', '.join(unknown)} in MuJoCo's model, and the harness does not know what that does "
            "to the physics: remove it"
        )
    return tuple(
        note.format(", ".join(dict.fromkeys(field.removeprefix("opt.").removeprefix("geom_") for field in found)))
        for patterns, note in NOTED.items()
        if (found := _matching(fields, patterns))
    )


def refuse_outside_help(model: mujoco.MjModel) -> None:
    """Nothing but motors and the ground may act on the robot, or a verdict would mean nothing."""
    if tuple(model.joint(i).name for i in range(min(ROOT, model.njnt))) != ROOT_JOINTS:
        raise BadInput(f"the first three joints must be {', '.join(ROOT_JOINTS)}")
    root = {
        "damping": np.column_stack([model.dof_damping, model.dof_dampingpoly]).any(axis=1),
        "stiffness": np.column_stack([model.jnt_stiffness, model.jnt_stiffnesspoly]).any(axis=1),
        "armature": model.dof_armature,
        "frictionloss": model.dof_frictionloss,
        "range": model.jnt_limited,
    }
    for what, values in root.items():
        if np.any(values[:ROOT]):
            joint = ROOT_JOINTS[np.flatnonzero(values[:ROOT])[0]]
            raise BadInput(f"{joint} has {what}, which would hold the robot up from outside: remove it")
    extras = {
        "gravcomp": np.any(model.body_gravcomp),
        "equality constraints": model.neq,
        "tendons": model.ntendon,
        "flexes": model.nflex,
        "plugins": np.any(model.body_plugin >= 0) or np.any(model.actuator_plugin >= 0),
        "motors other than one for each leg joint": model.nactuator > model.njnt - ROOT,
    }
    if found := [what for what, present in extras.items() if present]:
        raise BadInput(f"only leg motors and the ground may act on the robot, but it has {' and '.join(found)}")


def _matching(fields: list[str], patterns: str) -> list[str]:
    return [field for field in fields if any(fnmatchcase(field, pattern) for pattern in patterns.split())]
