"""How far MuJoCo may stray from rigid mechanics. Every argument gives these away, in the plan's favour."""

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import GRAVITY, PHYSICS_STEP

SKIN = 0.001  # m; an overlap or a miss smaller than this proves nothing
NORMAL_ERROR = np.radians(3.0)  # of a contact's normal, which on a prism is found by iteration
DEEPEST_SINK = 0.06  # m, of a ball that no shank protects: a strike at 20 m/s
BALL_STRAY = 0.01  # m off its chord in the step between two rows: a change of 20 m/s in that step
BODY_STRAY = 0.002  # m, the same for the trunk: 4 m/s
PITCH_STRAY = 0.01  # rad, and for its pitch: 20 rad/s
LEAST_DRIFT = 0.05 * GRAVITY  # m/s^2
OVERSPEED = 2.0  # a blow may drive a joint this many times as fast as its motor can
OVERLOAD = 10.0  # and lean on its stop with this many times the motor's torque


def top_speeds(model: mujoco.MjModel, links: Array) -> Array:
    """How fast each motor can drive its joint: its no-load speed, or what full torque gives over the whole range.

    A spring works on past the no-load speed, so its greatest torque over the whole range comes on top.
    """
    joints = links[ROOT:]
    torque, agility = np.maximum(-joints["torque_min"], joints["torque_max"]), model.dof_invweight0[ROOT:]
    # A torque is held for a tick, so it can carry the joint past the no-load speed.
    governed = joints["free_speed"] + 2 * PHYSICS_STEP * torque * agility
    span, spring = joints["upper"] - joints["lower"], _spring_torques(joints)
    driven = np.minimum(governed, np.sqrt(2 * torque * agility * span))
    return np.hypot(driven, np.sqrt(2 * spring * agility * np.where(spring > 0, span, 0.0)))


def _spring_torques(joints: Array) -> Array:
    """The most that each joint's spring gives within the joint's range."""
    stretch = np.maximum(joints["upper"] - joints["spring_rest"], joints["spring_rest"] - joints["lower"])
    return np.abs(joints["stiffness"]) * np.where(joints["stiffness"] != 0, stretch, 0.0)


def stop_give(model: mujoco.MjModel, links: Array) -> Array:
    """How far each joint may pass its range: a run into MuJoCo's spring and damper, and a load on top."""
    joints = links[ROOT:]
    first, second = model.jnt_solref[ROOT:].T
    _, impedance, width = model.jnt_solimp[ROOT:, :3].T  # the impedance that holds from `width` past the stop
    lag = np.maximum(first, 2 * PHYSICS_STEP)
    torque = np.maximum(-joints["torque_min"], joints["torque_max"]) + _spring_torques(joints)
    load = OVERLOAD * torque * model.dof_invweight0[ROOT:]
    with np.errstate(divide="ignore"):
        damping = np.where(first > 0, 2 / lag, np.abs(second))
        stiffness = np.where(first > 0, (lag * second) ** -2.0, np.abs(first))
        run_in = OVERSPEED * top_speeds(model, links) * (1 / damping + PHYSICS_STEP)
        return width + run_in + load * (1 - impedance.clip(0, 0.9999)) / stiffness


def drift(levers: Array, rates: Array) -> float:
    """The acceleration of the centre of mass that stepping may make from nothing, in m/s^2.

    A link that swings the centre of mass on a lever r at rate w errs by r w^3 dt / 2 along its path. It must swing
    back, and the largest mean, a quarter of that, comes of returning at half the speed.
    """
    moving = levers > 0
    return max(LEAST_DRIFT, float(levers[moving] @ rates[moving] ** 3) * PHYSICS_STEP / 8)
