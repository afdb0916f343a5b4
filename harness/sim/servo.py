"""Several control ticks under the joint PD law, in one compiled call."""

from typing import NamedTuple

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.physics import STEPS_PER_TICK
from harness.robots.policy_interface import servo_torques
from harness.sim.stepping import QUIET, centre_of_mass, run_tick


class Alarms(NamedTuple):
    """States that cut a run of ticks short, so that the referee can look at them."""

    pitch: float  # rad from level: anything more
    x_low: float  # m: the centre of mass between these two, and no faster than `speed`
    x_high: float
    speed: float


@kernel
def run_servo(
    log: Array,
    row: int,
    end: int,
    drive: Array,
    kp: float,
    kd: float,
    alarms: tuple[float, ...],
    delay: int,
    noise: Array,
    push: Array,
    true_links: Array,
    frames: Array,
    links: Array,
    strength: float,
    watched: Array,
    addresses: Array,
    qpos: Array,
    qvel: Array,
    ctrl: Array,
    sensors: Array,
) -> tuple[int, int, bool]:
    """Tick from `row` to `end`, an event or an alarm. Returns the last row, its event, and if it was cut short."""
    pitch, x_low, x_high, speed = alarms
    while True:
        late, step = divmod(max(row * STEPS_PER_TICK - delay, 0), STEPS_PER_TICK)
        position, velocity = log[late].qpos[step], log[late].qvel[step]
        if len(noise):
            position, velocity = position + noise[row, 0], velocity + noise[row, 1]
        command = servo_torques(drive, kp, kd, position, velocity)
        push[0] = log[row].push
        event = run_tick(log, row, command, links, strength, watched, addresses, qpos, qvel, ctrl, sensors)
        if event != QUIET or abs(qpos[TRUNK] - links[TRUNK].rest) > pitch:
            return row, event, True
        com, motion = centre_of_mass(true_links, frames, qpos, qvel)
        if x_low <= com.real <= x_high and abs(motion) <= speed:
            return row, event, True
        if row + 1 >= end:
            return row, event, False
        row += 1


@kernel
def wear(log: Array, first: int, end: int, peaks: Array) -> tuple[float, float]:
    """Summed over these rows: the mean square of torque over `peaks`, and whether a leg touched the terrain."""
    effort = strikes = 0.0
    for row in range(first, end):
        for i in range(len(peaks)):
            effort += (log[row].ctrl[i] / peaks[i]) ** 2 / len(peaks)
        strikes += np.any(log[row].link_contact[ROOT:])
    return effort, strikes
