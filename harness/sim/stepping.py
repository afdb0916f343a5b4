"""One control tick, compiled: the motors' limits, the physics steps, and the log."""

import math
from functools import cache

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT, TRUNK, centroid, place_links, torque_range
from harness.mechanics.physics import STEPS_PER_TICK
from harness.sim.native import call_step

FOOT_SENSOR = 4  # contacts found, then force along x, y and z
RUNAWAY = 1e5  # a position or speed past this has diverged

# What a tick reports.
QUIET, TRUNK_DOWN, DIVERGED, BAD_TORQUE, FATAL = 0, 1, 2, 3, 4


@cache
def row_type(joints: int, feet: int) -> np.dtype:
    """One row of the log: a state, and what acted on the robot from it until the next row."""
    size = ROOT + joints
    return np.dtype(
        [
            ("qpos", float, (STEPS_PER_TICK, size)),  # before each physics step; latency needs them all
            ("qvel", float, (STEPS_PER_TICK, size)),
            ("contact", np.uint8, (STEPS_PER_TICK, feet)),
            ("ctrl", float, (joints,)),
            ("saturated", np.uint8, (joints,)),
            ("foot_force", float, (feet, 2)),
            ("link_contact", np.uint8, (size,)),  # by anything but a foot, in either physics step
            ("push", float),
        ],
        align=True,
    )


@kernel
def centre_of_mass(links: Array, frames: Array, qpos: Array, qvel: Array) -> tuple[complex, complex]:
    place_links(links, qpos, qvel, frames)
    com, velocity, _ = centroid(links, frames)
    return com, velocity


@kernel
def note_contacts(log: Array, row: int, step: int, sensors: Array, watched: Array) -> None:
    entry = log[row]
    feet = entry.foot_force.shape[0]
    for foot in range(feet):
        entry.contact[step, foot] = sensors[FOOT_SENSOR * foot] > 0.0
        if step == 0:
            entry.foot_force[foot, 0] = sensors[FOOT_SENSOR * foot + 1]
            entry.foot_force[foot, 1] = sensors[FOOT_SENSOR * foot + 3]
    for i in range(len(watched)):
        if sensors[FOOT_SENSOR * feet + i] > 0.0:
            entry.link_contact[watched[i]] = True


@kernel
def run_tick(
    log: Array,
    row: int,
    command: Array,
    links: Array,
    strength: float,
    watched: Array,
    addresses: Array,
    qpos: Array,
    qvel: Array,
    ctrl: Array,
    sensors: Array,
) -> int:
    """Apply `command` from log row `row`, and write the state reached into the next row.

    `addresses` are those that `call_step` takes; the last four arrays are views of the data.
    """
    entry = log[row]
    for i in range(len(ctrl)):
        if not math.isfinite(command[i]):
            return BAD_TORQUE
        low, high = torque_range(links, ROOT + i, qvel[ROOT + i])
        ctrl[i] = entry.ctrl[i] = strength * min(max(command[i], low), high)
        entry.saturated[i] = command[i] <= 0.999 * low or command[i] >= 0.999 * high
    for step in range(STEPS_PER_TICK):
        if not call_step(addresses[0], addresses[1], addresses[2], addresses[3]):
            return FATAL
        note_contacts(log, row, step, sensors, watched)
        reached, slot = log[row + (step + 1) // STEPS_PER_TICK], (step + 1) % STEPS_PER_TICK
        for i in range(len(qpos)):
            if not (abs(qpos[i]) < RUNAWAY and abs(qvel[i]) < RUNAWAY):
                return DIVERGED
            reached.qpos[slot, i], reached.qvel[slot, i] = qpos[i], qvel[i]
    return TRUNK_DOWN if entry.link_contact[TRUNK] else QUIET
