"""Several control ticks of the planar robot under the joint PD law, in one compiled call."""

from typing import NamedTuple

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, centroid, place_links
from harness.mechanics.physics import STEPS_PER_TICK
from harness.sim.stepping import QUIET, run_tick


class Alarms(NamedTuple):
    """States that cut a run of ticks short, so that the referee can look at them."""

    pitch: float  # rad from level: anything more
    x_low: float  # m: the centre of mass between these two, and no faster than `speed`
    x_high: float
    speed: float


@kernel
def centre_of_mass(links: Array, frames: Array, qpos: Array, qvel: Array) -> tuple[complex, complex]:
    place_links(links, qpos, qvel, frames)
    com, velocity, _ = centroid(links, frames)
    return com, velocity


@kernel
def run_servo(
    tick: int,
    end: int,
    drive: Array,
    kp: float,
    kd: float,
    alarms: tuple[float, ...],
    delay: int,
    noise: Array,
    push: Array,
    links: Array,
    log: Array,
    touching: Array,
    motors: Array,
    strength: float,
    on_trunk: Array,
    addresses: Array,
    qpos: Array,
    qvel: Array,
    sensors: Array,
    ctrl: Array,
) -> tuple[int, int, bool]:
    """Run from `tick` to `end`, an event or an alarm. Returns the last tick, its event, and if it was cut short."""
    pitch, x_low, x_high, speed_limit = alarms
    frames, command, size = np.empty(len(links), FRAME), np.empty(len(drive)), len(qpos)
    while True:
        step = tick * STEPS_PER_TICK
        seen = max(step - delay, 0)
        for j in range(ROOT, size):
            angle, speed = log[seen, j], log[seen, size + j]
            if len(noise):
                angle, speed = angle + noise[tick, 0, j], speed + noise[tick, 1, j]
            command[j - ROOT] = drive[j - ROOT] - kp * angle - kd * speed
        push[0] = log[step, -3]
        event = run_tick(step, command, log, touching, motors, strength, on_trunk, addresses, qpos, qvel, sensors, ctrl)
        com, motion = centre_of_mass(links, frames, qpos, qvel)
        if event != QUIET or abs(qpos[TRUNK] - links[TRUNK].rest) > pitch:
            return tick, event, True
        if x_low <= com.real <= x_high and abs(motion) <= speed_limit:
            return tick, event, True
        if tick + 1 >= end:
            return tick, event, False
        tick += 1


@kernel
def wear(log: Array, first: int, end: int, peaks: Array, first_watched: int, watched: Array) -> tuple[float, float]:
    """Summed over these ticks: the mean square of torque over `peaks`, and whether a leg touched the terrain."""
    effort = strikes = 0.0
    at_ctrl = first_watched + len(watched)
    for step in range(first * STEPS_PER_TICK, end * STEPS_PER_TICK, STEPS_PER_TICK):
        for i in range(len(peaks)):
            effort += (log[step, at_ctrl + i] / peaks[i]) ** 2 / len(peaks)
        struck = False
        for i in range(len(watched)):
            for later in range(STEPS_PER_TICK):
                struck = struck or (log[step + later, first_watched + i] > 0.0 and not watched[i, TRUNK])
        strikes += struck
    return effort, strikes
