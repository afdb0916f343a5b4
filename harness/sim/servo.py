"""Several control ticks of the planar robot under the joint PD law, in one compiled call."""

from typing import NamedTuple

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel
from harness.mechanics.dynamics import ROOT, TRUNK, centroid, place_links
from harness.mechanics.physics import CONTROL_TICK, STEPS_PER_TICK
from harness.sim.stepping import QUIET, run_tick


class Alarms(NamedTuple):
    """States that cut a run of ticks short, so that the referee can look at them."""

    pitch: float  # rad from level: anything more
    x_low: float  # m: the centre of mass between these two, and no faster than `speed`
    x_high: float
    speed: float


@inner_kernel
def centre_of_mass(links: Array, frames: Array, qpos: Array, qvel: Array) -> tuple[complex, complex]:
    place_links(links, qpos, qvel, frames)
    com, velocity, _ = centroid(links, frames)
    return com, velocity


@inner_kernel
def measured(log: Array, delay: int, noise: Array, tick: int, size: int, j: int) -> tuple[float, float]:
    """`qpos[j]` and `qvel[j]` of `Simulation.measure` at this tick."""
    seen = max(tick * STEPS_PER_TICK - delay, 0)
    if len(noise):
        return log[seen, j] + noise[tick, 0, j], log[seen, size + j] + noise[tick, 1, j]
    return log[seen, j], log[seen, size + j]


@inner_kernel
def run_servo(
    tick: int,
    end: int,
    drive: Array,
    kp: float,
    kd: float,
    pitch_limit: float,
    x_low: float,
    x_high: float,
    speed_limit: float,
    delay: int,
    noise: Array,
    push: Array,
    links: Array,
    frames: Array,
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
    """Run from `tick` to `end`, an event or one of `Alarms`. Returns the last tick, its event, and if it was cut short.

    Each command is written to `ctrl`, where `run_tick` limits it in place.
    """
    while True:
        step = tick * STEPS_PER_TICK
        for j in range(ROOT, len(qpos)):
            angle, speed = measured(log, delay, noise, tick, len(qpos), j)
            ctrl[j - ROOT] = drive[j - ROOT] - kp * angle - kd * speed
        push[0] = log[step, -3]
        event = run_tick(step, ctrl, log, touching, motors, strength, on_trunk, addresses, qpos, qvel, sensors, ctrl)
        if event != QUIET or abs(qpos[TRUNK] - links[TRUNK].rest) > pitch_limit:
            return tick, event, True
        if _may_be_between(links, qpos, x_low, x_high):
            com, motion = centre_of_mass(links, frames, qpos, qvel)
            if x_low <= com.real <= x_high and abs(motion) <= speed_limit:
                return tick, event, True
        if tick + 1 >= end:
            return tick, event, False
        tick += 1


@inner_kernel
def _may_be_between(links: Array, qpos: Array, low: float, high: float) -> bool:
    """False if the centre of mass is sure not to be: it is no further from the trunk than all links end to end."""
    x, span = 0.0, 0.0
    for i in range(len(links)):
        link = links[i]
        travel = link.slide * (qpos[i] - link.rest)
        if i < ROOT:
            x += (link.anchor + travel).real
        else:
            span += _at_most(link.anchor + travel)
        span += _at_most(link.com)
    return low - span <= x <= high + span


@inner_kernel
def _at_most(offset: complex) -> float:
    """A bound on its length."""
    return abs(offset.real) + abs(offset.imag)


@inner_kernel
def wear(log: Array, first: int, end: int, peaks: Array, watched: Array) -> tuple[float, float]:
    """Through these ticks: the integral of mean squared torque over `peaks`, and the time that a leg spent touching."""
    effort = strikes = 0.0
    at_ctrl = log.shape[1] - 3 - 2 * len(peaks)
    first_watched = at_ctrl - len(watched)
    for step in range(first * STEPS_PER_TICK, end * STEPS_PER_TICK, STEPS_PER_TICK):
        for i in range(len(peaks)):
            effort += (log[step, at_ctrl + i] / peaks[i]) ** 2 / len(peaks)
        struck = False
        for i in range(len(watched)):
            for later in range(STEPS_PER_TICK):
                struck = struck or (log[step + later, first_watched + i] > 0.0 and not watched[i, TRUNK])
        strikes += struck
    return effort * CONTROL_TICK, strikes * CONTROL_TICK
