"""Reads each leg joint's drive and limits, from wherever the file has them."""

from dataclasses import replace

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.actuators import lowest_line, motors_of, read_drive, reflected
from harness.robots.features import REFUSED
from harness.robots.importing.drives import drive_notes
from harness.robots.importing.source import listing, lumped
from harness.robots.overrides import Overrides, line_up_to
from harness.robots.reduction.anatomy import Chain
from harness.robots.reduction.posing import Posed
from harness.robots.reduction.skeleton import Hinge

# The attribute, the field of `MjModel`, and MuJoCo's default.
SOLVER = (
    ("solreflimit", "jnt_solref", (0.02, 1)),
    ("solimplimit", "jnt_solimp", (0.9, 0.95, 0.001, 0.5, 2)),
    ("margin", "jnt_margin", 0),
    ("solreffriction", "dof_solref", (0.02, 1)),
    ("solimpfriction", "dof_solimp", (0.9, 0.95, 0.001, 0.5, 2)),
)


def read_hinges(posed: Posed, leg: Chain, overrides: Overrides) -> list[Hinge]:
    """In the order of `leg.joints`. An ab/ad motor shares an override with the hip, unless the file sets it apart."""
    hinges = [_read_hinge(posed, joint) for joint in leg.joints]
    hip = hinges[-2]
    for k, hinge in enumerate(hinges):
        role, is_abduction = int(hinge is hinges[-1]), k < len(hinges) - 2
        if (torque := overrides.torque(role)) is not None:
            apart = np.isfinite(hinge.torque).all() and not np.allclose(hinge.torque, hip.torque)
            if not (is_abduction and apart and isinstance(overrides.torque_limit, tuple)):
                hinges[k] = replace(hinges[k], torque=np.array([-torque, torque]))
        if (speed := overrides.speed(role)) is not None:
            apart = hinge.speeds not in (None, hip.speeds)
            if not (is_abduction and apart and isinstance(overrides.speed_limit, tuple)):
                hinges[k] = replace(hinges[k], speeds=line_up_to(speed, hinge.speeds))
        low, high = hinges[k].torque
        if not np.isfinite(high - low):
            raise BadInput(f"it gives no torque limit for {hinge.name}. Set robot.torque_limit, in N m for one motor")
        if not low < 0 < high:
            raise BadInput(
                f"the motor of {hinge.name} must be able to turn both ways, but gives {low:g} to {high:g} N m"
            )
    return hinges


def review_drives(posed: Posed) -> list[str]:
    """Notes on motors and joints that are not simulated as they were written. Raises `BadInput` to refuse."""
    model, source = posed.model, posed.source
    legs = {model.joint(joint).name for joint in posed.moving}
    if coupled := sorted(legs & source.followers.keys()):
        raise BadInput(f"{coupled[0]} is tied to another joint, but each leg joint must move by its own motor")
    on_joints = model.wrap_type == int(mujoco.mjtWrap.mjWRAP_JOINT)
    if not on_joints.all() or posed.moving.intersection(model.wrap_objid.tolist()):
        raise BadInput("it has tendons on its legs or between its bodies, which are not simulated")
    if model.jnt_springyield[list(posed.moving)].any():
        raise BadInput(REFUSED["jnt_springyield"])
    notes = drive_notes(source, posed.moving)
    rotors = [joint for joint in posed.locked if source.followers.get(model.joint(joint).name, ("",))[0] in legs]
    for joint in rotors:
        if _rotor_inertia(posed, joint) is None:
            raise BadInput(
                f"{model.joint(joint).name} moves a link along with a leg joint. Only a balanced rotor may do that"
            )
    if rotors:
        names = listing(model.joint(joint).name for joint in rotors)
        notes.append(f"geared rotors are locked, and their inertia is added to their joints' armature: {names}")
    if locked := [f"{model.joint(j).name} at {posed.angle(j):.3g}" for j in posed.locked if j not in rotors]:
        notes.append(f"joints that are no leg's ab/ad, hip or knee are locked: {listing(locked, 12)}")
    if held := [model.joint(j).name for j in sorted(posed.floating) if model.jnt_type[j] != 0]:
        notes.append(f"the trunk floats freely, in place of the joints that carry it: {listing(held)}")
    return notes


def _read_hinge(posed: Posed, joint: int) -> Hinge:
    model, name, dof = posed.model, posed.model.joint(joint).name, posed.model.jnt_dofadr[joint]
    if model.nactuator and not motors_of(model, joint):
        raise BadInput(f"leg joint {name} has no actuator, although other joints have")
    (armature, damping), drive = reflected(model, joint), read_drive(model, joint)
    for follower, (leader, terms) in posed.source.followers.items():
        if leader == name:
            armature += terms[1] ** 2 * (_rotor_inertia(posed, model.joint(follower).id) or 0.0)
    solver = {key: getattr(model, at)[joint if at.startswith("jnt") else dof] for key, at, _ in SOLVER}
    return Hinge(
        name=name,
        axis=posed.axis(joint),
        straight=posed.angle(joint),
        range=posed.range(joint),
        torque=drive.torque,
        speeds=lowest_line(posed.source.speeds.get(name), drive.speeds),
        armature=float(armature),
        damping=damping,
        frictionloss=float(model.dof_frictionloss[dof]),
        stiffness=np.append(model.jnt_stiffness[joint], model.jnt_stiffnesspoly[joint]),
        springref=float(model.qpos_spring[model.jnt_qposadr[joint]]),
        solver={key: np.atleast_1d(solver[key]) for key, _, usual in SOLVER if not np.allclose(solver[key], usual)},
    )


def _rotor_inertia(posed: Posed, joint: int) -> float | None:
    """About its axis, or None if its mass is off that axis."""
    model, body = posed.model, posed.model.jnt_bodyid[joint]
    carried = [b for b in posed.carriers if model.body_weldid[b] == body]
    rotor, axis = lumped(map(posed.inertial, carried)), posed.axis(joint)
    if rotor.mass and np.linalg.norm(np.cross(rotor.com - posed.anchor(joint), axis)) > 2e-3:
        return None
    return float(axis @ rotor.tensor @ axis + model.dof_armature[model.jnt_dofadr[joint]])
