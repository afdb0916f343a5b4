"""Several control ticks of the planar robot under the joint PD law, in one compiled call."""

from typing import NamedTuple

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.dynamics import ROOT, TRUNK, centroid, place_links
from harness.mechanics.physics import CONTROL_TICK, STEPS_PER_TICK
from harness.sim.stepping import QUIET, SPARE_STEPS, Rig, run_tick


class Plant(NamedTuple):
    """A planar simulation, as compiled code sees it. It holds until the log grows."""

    rig: Rig
    links: Array  # as simulated, with any payload
    frames: Array  # room for `place_links`
    watched: Array  # see `Wiring`
    delay: int  # physics steps by which measurements are late
    noise: Array  # on position and velocity at each tick; empty if there is none
    start_contact: Array
    push: Array  # the force on the trunk through each tick
    push_slot: Array  # a view of it in MuJoCo's data


class Alarms(NamedTuple):
    """What cuts a run of ticks short, so that the referee can look."""

    tick: int  # this one or any later
    pitch: float  # rad from level: anything more
    x_low: float  # m: the centre of mass between these two, and no faster than `speed`
    x_high: float
    speed: float


@kernel
def centre_of_mass(links: Array, frames: Array, qpos: Array, qvel: Array) -> tuple[complex, complex]:
    place_links(links, qpos, qvel, frames)
    com, velocity, _ = centroid(links, frames)
    return com, velocity


@inner_kernel
def measured_joint(plant: Plant, tick: int, j: int) -> tuple[float, float]:
    """`qpos[j]` and `qvel[j]` of `Simulation.measure` at this tick."""
    row = max(tick * STEPS_PER_TICK - plant.delay, 0)
    position, speed = plant.rig.log[row, j], plant.rig.log[row, len(plant.links) + j]
    if len(plant.noise):
        return position + plant.noise[tick, 0, j], speed + plant.noise[tick, 1, j]
    return position, speed


@kernel
def measured_contact(plant: Plant, tick: int) -> Array:
    """`contact` of `Simulation.measure` at this tick."""
    row = tick * STEPS_PER_TICK - plant.delay
    return plant.rig.touching[row - 1] if row > 0 else plant.start_contact


@kernel
def run_servo(
    plant: Plant, tick: int, end: int, drive: Array, kp: float, kd: float, alarms: Alarms
) -> tuple[int, int, bool]:
    """Run from `tick` to `end`. Returns the tick reached, the last event, and whether the run was cut short.

    An event cuts it short, as do an alarm and a full log.
    """
    rig = plant.rig
    while tick < end:
        for j in range(ROOT, len(rig.qpos)):
            angle, speed = measured_joint(plant, tick, j)
            rig.ctrl[j - ROOT] = drive[j - ROOT] - kp * angle - kd * speed  # `run_tick` limits it in place
        plant.push_slot[0] = plant.push[tick, 0]
        event = run_tick(tick * STEPS_PER_TICK, rig.ctrl, rig)
        tick += 1
        log_is_full = tick * STEPS_PER_TICK + SPARE_STEPS > len(rig.log)
        if event != QUIET or log_is_full or _is_alarming(plant, tick, alarms):
            return tick, event, True
    return tick, QUIET, False


@inner_kernel
def _is_alarming(plant: Plant, tick: int, alarms: Alarms) -> bool:
    qpos = plant.rig.qpos
    if tick >= alarms.tick or abs(qpos[TRUNK] - plant.links[TRUNK].rest) > alarms.pitch:
        return True
    if not _may_be_between(plant.links, qpos, alarms.x_low, alarms.x_high):
        return False
    com, velocity = centre_of_mass(plant.links, plant.frames, qpos, plant.rig.qvel)
    return alarms.x_low <= com.real <= alarms.x_high and abs(velocity) <= alarms.speed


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
            span += _length_at_most(link.anchor + travel)
        span += _length_at_most(link.com)
    return low - span <= x <= high + span


@inner_kernel
def _length_at_most(offset: complex) -> float:
    return abs(offset.real) + abs(offset.imag)


@inner_kernel
def effort_and_strikes(plant: Plant, first: int, end: int, peaks: Array) -> tuple[float, float]:
    """Through these ticks: the integral of mean squared torque over `peaks`, and the time that a leg spent touching."""
    log, watched = plant.rig.log, plant.watched
    at_ctrl = len(plant.rig.qpos) + len(plant.rig.qvel) + len(plant.rig.sensors)
    at_watched = at_ctrl - len(watched)  # they are the last sensors
    effort, strikes = 0.0, 0
    for step in range(first * STEPS_PER_TICK, end * STEPS_PER_TICK, STEPS_PER_TICK):
        for i in range(len(peaks)):
            effort += (log[step, at_ctrl + i] / peaks[i]) ** 2 / len(peaks)
        struck = False
        for i in range(len(watched)):
            for row in range(step, step + STEPS_PER_TICK):
                if log[row, at_watched + i] > 0.0 and not watched[i, TRUNK]:
                    struck = True
        if struck:
            strikes += 1
    return effort * CONTROL_TICK, strikes * CONTROL_TICK
