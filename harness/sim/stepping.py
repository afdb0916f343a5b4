"""One control tick, compiled: the motors' limits, the physics steps, and the log.

The log has a row for each physics step: a state, what was sensed in it, and what acted through the tick that it begins.
It is a plain table, so one compiled kernel serves every robot, planar or 3-D.
"""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel
from harness.mechanics.dynamics import torque_limits
from harness.mechanics.physics import STEPS_PER_TICK
from harness.sim.native import call_step

FOOT_SENSOR = 4  # contacts found, then force along x, y and z
RUNAWAY = 1e5  # a position or speed past this has diverged
MOTOR_FIELDS = ("torque_min", "torque_max", "corner_speed", "free_speed")
SPARE_STEPS = 2 * STEPS_PER_TICK  # rows that the log must have left: for the next tick, and for the state after it

# What a tick reports.
QUIET, TRUNK_DOWN, DIVERGED, BAD_TORQUE = 0, 1, 2, 3


class Columns(NamedTuple):
    """The parts of a row of the log, in order."""

    qpos: slice
    qvel: slice
    sensors: slice
    ctrl: slice
    saturated: slice

    @classmethod
    def of(cls, model: mujoco.MjModel) -> "Columns":
        edges = accumulate((0, model.nq, model.nv, model.nsensordata, model.nu, model.nu))
        return cls(*(slice(*ends) for ends in pairwise(edges)))


class Rig(NamedTuple):
    """A simulation, as `run_tick` sees it. It holds until the log grows."""

    log: Array
    touching: Array  # (rows of the log, feet)
    motors: Array  # a `motor_table`
    strength: float  # torque delivered over torque commanded
    on_trunk: Array  # the places in `sensors` of those that watch the trunk
    addresses: Array  # for `call_step`
    qpos: Array  # this and the rest are views of MuJoCo's data
    qvel: Array
    sensors: Array
    ctrl: Array


def motor_table(motors: Array) -> Array:
    """A row for each motor, with the columns `MOTOR_FIELDS`."""
    return np.column_stack([motors[name] for name in MOTOR_FIELDS])


@inner_kernel
def motor_range(motors: Array, i: int, speed: float) -> tuple[float, float]:
    """The least and the most torque of a row of `motor_table`."""
    return torque_limits(motors[i, 0], motors[i, 1], motors[i, 2], motors[i, 3], speed)


@inner_kernel
def run_tick(first: int, command: Array, rig: Rig) -> int:
    """Apply `command` from the log's row `first`, log each step, and report an event."""
    log, touching, motors, strength, on_trunk, addresses, qpos, qvel, sensors, ctrl = rig
    at_sensors, count, event = len(qpos) + len(qvel), len(ctrl), QUIET
    at_ctrl = at_sensors + len(sensors)
    for i in range(count):
        wanted = command[i]
        if not math.isfinite(wanted):
            return BAD_TORQUE
        low, high = motor_range(motors, i, qvel[len(qvel) - count + i])
        ctrl[i] = log[first, at_ctrl + i] = strength * min(max(wanted, low), high)
        log[first, at_ctrl + count + i] = wanted <= 0.999 * low or wanted >= 0.999 * high
    for step in range(first, first + STEPS_PER_TICK):
        call_step(addresses)
        _copy_to_log(sensors, log, step, at_sensors)
        for foot in range(touching.shape[1]):
            touching[step, foot] = sensors[FOOT_SENSOR * foot] > 0.0
        for i in range(len(on_trunk)):
            if sensors[on_trunk[i]] > 0.0:
                event = TRUNK_DOWN
        if not (is_sane(qpos) and is_sane(qvel)):
            return DIVERGED
        _copy_to_log(qpos, log, step + 1, 0)
        _copy_to_log(qvel, log, step + 1, len(qpos))
    return event


@inner_kernel
def is_sane(values: Array) -> bool:
    sane = True
    for i in range(len(values)):
        sane = sane and abs(values[i]) < RUNAWAY
    return sane


@inner_kernel
def _copy_to_log(values: Array, log: Array, row: int, column: int) -> None:
    for i in range(len(values)):
        log[row, column + i] = values[i]
