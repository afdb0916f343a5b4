"""What the actuators of a compiled MuJoCo model can do to a joint.

An actuator may have several controls and outputs, so its arrays are reached through its own addresses.
"""

from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array

ON_JOINT = (int(mujoco.mjtTrn.mjTRN_JOINT), int(mujoco.mjtTrn.mjTRN_JOINTINPARENT))
FIXED, PID, DC_MOTOR = (int(getattr(mujoco.mjtGain, f"mjGAIN_{name}")) for name in ("FIXED", "PID", "DCMOTOR"))
INPUTS = {name: int(getattr(mujoco.mjtCtrlInput, f"mjINPUT_{name}")) for name in ("POS", "VEL", "FF", "VOLTAGE")}
UNLIMITED = np.array([-np.inf, np.inf])


class Drive(NamedTuple):
    torque: Array  # least and greatest, at rest
    speeds: tuple[float, float] | None  # between which driving torque falls from its peak to zero, if it does


def motors_of(model: mujoco.MjModel, joint: int) -> list[int]:
    return np.flatnonzero(np.isin(model.actuator_trntype, ON_JOINT) & (model.actuator_trnid[:, 0] == joint)).tolist()


def is_plain(model: mujoco.MjModel, motor: int) -> bool:
    """Whether its force is its control, times a constant."""
    return not (model.actuator_biastype[motor] or model.actuator_gaintype[motor] or model.actuator_dyntype[motor])


def reflected(model: mujoco.MjModel, joint: int) -> tuple[float, Array]:
    """A joint's armature and the three terms of its damping, with its motors' own as felt through their gears."""
    dof = model.jnt_dofadr[joint]
    armature, damping = float(model.dof_armature[dof]), np.append(model.dof_damping[dof], model.dof_dampingpoly[dof])
    for motor in motors_of(model, joint):
        ratio = _gear(model, motor) ** 2
        armature += ratio * model.actuator_armature[motor]
        damping += ratio * np.append(model.actuator_damping[motor], model.actuator_dampingpoly[motor])
    return armature, damping


def read_drive(model: mujoco.MjModel, joint: int) -> Drive:
    """The torques that any controls can give. They are unlimited if the model does not say."""
    motors, stalls, drag, torque = motors_of(model, joint), np.zeros(2), 0.0, np.zeros(2)
    for motor in motors:
        gear, (stall, falling, commanded) = _gear(model, motor), _force_line(model, motor)
        force = stall.clip(*commanded)
        force = force.clip(*model.actuator_forcerange[motor]) if model.actuator_forcelimited[motor] else force
        torque, stalls, drag = torque + _scaled(force, gear), stalls + _scaled(stall, gear), drag + falling * gear**2
    if len(motors) != 1 and not (motors and model.jnt_actfrclimited[joint]):
        # A position and a velocity servo on one joint are one motor, and two motors are not: the file cannot say.
        torque = UNLIMITED
    torque = torque.clip(*model.jnt_actfrcrange[joint]) if model.jnt_actfrclimited[joint] else torque
    if not (drag > 0 and np.isfinite(stalls).all()):
        return Drive(torque, None)
    return Drive(torque, (float((np.abs(stalls) - np.abs(torque)).min() / drag), float(np.abs(stalls).min() / drag)))


def speed_line(model: mujoco.MjModel, joint: str) -> tuple[float, float] | None:
    """As `<numeric name="JOINT_speed">` states it."""
    if mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_NUMERIC, f"{joint}_speed") < 0:
        return None
    speeds = model.numeric(f"{joint}_speed").data.tolist()
    if len(speeds) != 2 or not 0 <= speeds[0] < speeds[1]:
        raise ValueError(f"numeric {joint}_speed must be two rising speeds in rad/s, not {speeds}")
    return speeds[0], speeds[1]


def lowest_line(*lines: tuple[float, float] | None) -> tuple[float, float] | None:
    """One that is within all of these torque-speed lines."""
    given = [line for line in lines if line]
    return (min(line[0] for line in given), min(line[1] for line in given)) if given else None


def _gear(model: mujoco.MjModel, motor: int) -> float:
    return float(model.actuator_gear[model.actuator_outadr[motor], 0])


def _scaled(ends: Array, factor: float) -> Array:
    return np.sort(ends * factor) if factor else np.zeros(2)


def _force_line(model: mujoco.MjModel, motor: int) -> tuple[Array, float, Array]:
    """Its range of steady force at rest, what a unit of speed takes from that, and the range it can be asked for."""
    gain, bias, kind = model.actuator_gainprm[motor], model.actuator_biasprm[motor], model.actuator_gaintype[motor]
    controls = model.actuator_ctrladr[motor] + np.arange(model.actuator_ctrlnum[motor])
    ranges = np.where(model.actuator_ctrllimited[controls, None], model.actuator_ctrlrange[controls], UNLIMITED)
    inputs = dict(
        zip((name for name, bit in INPUTS.items() if model.actuator_ctrlspec[motor] & bit), ranges, strict=False)
    )
    voltage, feedforward, speed = (inputs.pop(name, np.zeros(2)) for name in ("VOLTAGE", "FF", "VEL"))
    if kind == DC_MOTOR:
        resistance, constant, _, _, kp, ki, kd, most = gain[:8]
        is_controlled = len(ranges) > voltage.any()
        supply = voltage + is_controlled * np.array([-most, most]) if most or not is_controlled else UNLIMITED
        asked = UNLIMITED if kp or ki or kd or voltage.any() else feedforward
        return _scaled(supply, constant / resistance), constant**2 / resistance, asked
    offset, stiffness, damping = bias[:3] if model.actuator_biastype[motor] else np.zeros(3)
    if kind == PID and not (stiffness or gain[0]):
        return feedforward + _scaled(speed, -damping), -damping, UNLIMITED
    if kind == FIXED and not stiffness and model.actuator_biastype[motor] <= int(mujoco.mjtBias.mjBIAS_AFFINE):
        is_integral = model.actuator_dyntype[motor] == int(mujoco.mjtDyn.mjDYN_INTEGRATOR)
        steady = UNLIMITED if is_integral else ranges[0]
        steady = steady.clip(*model.actuator_actrange[motor]) if model.actuator_actlimited[motor] else steady
        return _scaled(steady, gain[0]) + offset, -damping, UNLIMITED
    return UNLIMITED, 0.0, UNLIMITED  # a position servo's controls are angles, so only its `forcerange` counts
