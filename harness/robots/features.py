"""What a robot's model may contain."""

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.dynamics import ROOT
from harness.mechanics.links import ROOT_JOINTS


def refuse_outside_help(model: mujoco.MjModel) -> None:
    """Nothing but motors and the ground may act on the robot, or a verdict would mean nothing."""
    if tuple(model.joint(i).name for i in range(min(ROOT, model.njnt))) != ROOT_JOINTS:
        raise BadInput(f"the first three joints must be {', '.join(ROOT_JOINTS)}")
    root = {
        "damping": model.dof_damping,
        "armature": model.dof_armature,
        "frictionloss": model.dof_frictionloss,
        "range": model.jnt_limited,
    }
    for what, values in root.items():
        if np.any(values[:ROOT]):
            joint = ROOT_JOINTS[np.flatnonzero(values[:ROOT])[0]]
            raise BadInput(f"{joint} has {what}, which would hold the robot up from outside: remove it")
    extras = {
        "joint stiffness": np.any(model.jnt_stiffness),
        "gravcomp": np.any(model.body_gravcomp),
        "equality constraints": model.neq,
        "tendons": model.ntendon,
        "motors other than one for each leg joint": model.nu > model.njnt - ROOT,
    }
    if found := [what for what, present in extras.items() if present]:
        raise BadInput(f"only leg motors and the ground may act on the robot, but it has {' and '.join(found)}")
