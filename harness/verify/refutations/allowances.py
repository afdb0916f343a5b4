"""How far MuJoCo may stray from rigid mechanics. Every argument gives these away, in the plan's favour."""

from collections.abc import Sequence
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, GRAVITY, PHYSICS_STEP

SKIN = 0.001  # m; an overlap or a miss smaller than this proves nothing
NORMAL_ERROR = np.radians(3.0)  # of a contact's normal, which on a prism is found by iteration
FACETED_NORMAL_ERROR = np.radians(10.0)  # the same for a foot that is no ball, and can meet the ground with an edge
DEEPEST_SINK = 0.06  # m, of a ball that no shank protects: a strike at 20 m/s
BALL_STRAY = 0.01  # m off its chord in the step between two rows: a change of 20 m/s in that step
BODY_STRAY = 0.002  # m, the same for the trunk: 4 m/s
LEAST_DRIFT = 0.05 * GRAVITY  # m/s^2
OVERSPEED = 2.0  # a blow may drive a joint this many times as fast as its motor can
OVERLOAD = 10.0  # and lean on its stop with this many times the motor's torque
HOLD = 1.0  # s; over this long, a stop's mean load is at most the motor's and `CARRIED` weights on the foot
CARRIED = 2.0
GROUND_LAG, GROUND_IMPEDANCE = 0.005, 0.95  # its `solref` in seconds, and its `solimp`
SINK_MARGIN = 1.2  # on the estimate of a loaded ball's depth, which one real motion in 3,000 passed by 7%
# Joints must turn back, so over many swings they keep up only this share of the angular momentum and the drift that
# their top speeds would give. It is measured and not derived: see `flailing` in benchmarks/soundness.py.
FLAILING_SHARE = 0.3
# A strong motor with no speed limit could spin a link until stepping errors rival gravity. Where the bound passes this,
# links are taken to turn at most this fast, or twice as fast as the plan's own. That is measured and not derived too.
USELESS_DRIFT, FASTEST_LINK = 0.25 * GRAVITY, 40.0  # m/s^2, and rad/s
HEAVY_LEGS = 0.2  # leg lengths. The share was not measured for legs that shift the centre of mass further than this


class Pace(NamedTuple):
    """The fastest that the trunk moves in any motion that follows the plan, and how the legs' joints start."""

    speed: float  # m/s, of a hip
    turning: float  # rad/s, of the plan itself
    start_angles: Array | None = None
    start_speeds: Array | float = 0.0
    fastest_link: float = np.inf  # rad/s, that is counted on where the motors' own bound is of no use


class Joints:
    """Bounds on what the legs' joints do. `motors` has a `LINK` for each, and they are the model's last."""

    def __init__(self, model: mujoco.MjModel, motors: Array, leg_length: float, pace: Pace) -> None:
        own = slice(-len(motors), None)
        self._model, self._own, self._pace = model, own, pace
        self.hinged = model.jnt_type[own] == int(mujoco.mjtJoint.mjJNT_HINGE)
        self.lower, self.upper = motors["lower"] - model.qpos0[own], motors["upper"] - model.qpos0[own]
        self._agility = model.dof_invweight0[own]  # acceleration for a unit of torque

        stiffness, relaxed = np.abs(model.jnt_stiffness[own]), model.qpos_spring[own]
        stretch = np.maximum(motors["upper"] - relaxed, relaxed - motors["lower"])
        motor = np.maximum(-motors["torque_min"], motors["torque_max"])
        spring = stiffness * np.where(stiffness > 0, stretch, 0.0)  # the most that it gives within the range
        self._torque = motor + spring

        # A torque is held for a tick, so it can carry the joint past the no-load speed. A spring works on past that.
        span = self.upper - self.lower
        governed = motors["free_speed"] + CONTROL_TICK * motor * self._agility
        driven = np.minimum(governed, np.sqrt(2 * motor * self._agility * span))
        driven = np.hypot(driven, np.sqrt(2 * spring * self._agility * np.where(spring > 0, span, 0.0)))
        with np.errstate(divide="ignore"):
            driven = np.minimum(driven, self._torque / model.dof_damping[own])
        swung = np.sqrt(4 * GRAVITY / leg_length) + pace.turning  # with no motor, by gravity or the trunk's spin
        self.speeds = np.maximum(driven, np.where(self.hinged, swung, 0.0))
        self.speeds = np.maximum(self.speeds, np.abs(pace.start_speeds))
        start = pace.start_angles
        self._started_past = 0.0 if start is None else np.abs(start - start.clip(motors["lower"], motors["upper"]))

    def stop_give(self, levers: Array) -> tuple[Array, Array]:
        """How far each joint may pass its range: at any instant, and on average over `HOLD`.

        `levers` is the torque on each from a unit force on its foot. MuJoCo's stop is a spring and a damper, which
        act on the joint's acceleration. A joint may run into it with all the energy of the moving robot, bring all
        the robot's momentum to rest on it, and lean on it.
        """
        model, own = self._model, self._own
        first, second = model.jnt_solref[own].T
        _, impedance, width = model.jnt_solimp[own, :3].T  # the impedance that holds from `width` past the stop
        impedance, lag = impedance.clip(1e-4, 0.9999), np.maximum(first, 2 * PHYSICS_STEP)
        mass, softness = model.body_subtreemass[0], (1 - impedance) * self._agility
        with np.errstate(divide="ignore", invalid="ignore"):
            damping = np.where(first > 0, 2 / lag, np.abs(second))
            stiffness = np.where(first > 0, (lag * second) ** -2.0, np.abs(first))
            braking = 1 / damping + PHYSICS_STEP  # s: depth for a unit of speed
            run_in = np.hypot(OVERSPEED * self.speeds, self._pace.speed * np.sqrt(mass * self._agility))
            blow = mass * self._pace.speed * levers * softness
            carried = CARRIED * mass * GRAVITY * levers
            peak = width + (run_in + blow) * braking + (OVERLOAD * self._torque + carried) * softness / stiffness
            peak += self._started_past
            hammered = 2 / np.e * self.speeds / damping  # the depth of each knock, if it does not lean but hammers
            leaning = (self._torque + carried) * softness / stiffness
            held = width + np.maximum(hammered, leaning) + peak * damping / stiffness / HOLD
        return peak, np.fmin(held, peak)


def loaded_sink(model: mujoco.MjModel, bodies: Sequence[int], pace: Pace) -> Array:
    """How deep each ball is in flat ground, on average over the load that it bears: from landing, and from weight."""
    agility, weight = model.body_invweight0[bodies, 0], model.body_subtreemass[0] * GRAVITY
    landing, bearing = pace.speed * GROUND_LAG / 2, CARRIED * weight * (1 - GROUND_IMPEDANCE) * agility * GROUND_LAG**2
    return np.asarray(SINK_MARGIN * (landing + bearing))


class Drift(NamedTuple):
    """The motion of the centre of mass that stepping may make from nothing."""

    acceleration: float  # m/s^2
    speed: float  # m/s


def drift(levers: Array, rates: Array) -> Drift:
    """A link that swings the centre of mass on a lever r at rate w errs in speed by r w^2 dt / 2 across its path,
    and in acceleration by r w^3 dt / 2 along it. It must swing back or go round, and the largest mean, a quarter of
    that, comes of returning at half the speed.
    """
    levers, rates = levers[levers > 0], rates[levers > 0]
    return Drift(float(levers @ rates**3) * PHYSICS_STEP / 8, float(levers @ rates**2) * PHYSICS_STEP / 2)
