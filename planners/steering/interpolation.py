"""P3: from stances along the root's trajectory to a motion, as the paper has it or re-timed."""

import math
from dataclasses import replace

import numpy as np

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_pairs
from harness.robots.quadruped import Quadruped
from planners.common.centroidal import BodyMotion
from planners.common.corridor import highest
from planners.common.scale import time_scale
from planners.common.schedule import Knots, Phase
from planners.steering.contacts import Stance
from planners.steering.equilibrium import CONTACT, contact_forces
from planners.steering.pieces import states_at
from planners.steering.settings import SteeringSettings

BOTH, NEITHER = (True, True), (False, False)
KNOT_SPACING = 0.01  # s, when the root keeps its own timing
STANCE_KNOTS, SWING_KNOTS, STROKE_KNOTS, FLIGHT_KNOTS = 3, 5, 6, 10


def poses_at(path: Array, times: Array) -> Array:
    roots = states_at(path, times)
    return np.column_stack([as_pairs(roots["com"]), roots["pitch"]])


def timed_phases(path: Array, stances: list[Stance]) -> list[Phase]:
    """Every stance and what leads to it, each for as long as the root's trajectory says."""
    phases = []

    def add(stance: Stance, contact: tuple[bool, bool], start: float, end: float) -> None:
        span, pose = end - start, poses_at(path, np.array([end]))[0]
        phases.append(Phase(stance.contacts["point"], contact, (span, span), math.ceil(span / KNOT_SPACING), pose))

    for before, stance in zip([None, *stances], stances, strict=False):
        if before is not None:
            front, rear = (before.contacts["point"] == stance.contacts["point"]).tolist()
            add(stance, NEITHER if stance.after_flight else (front, rear), before.end, stance.start)
        add(stance, BOTH, stance.start, stance.end)
    return phases


def follow_root(robot: Quadruped, path: Array, knots: Knots, friction: float) -> BodyMotion:
    """The root's own trajectory, with the forces of (8). A lone foot seldom meets (8), and leaves a moment."""
    time = np.append(0.0, np.cumsum(knots.step_bounds[:-1, 0]))
    roots, forces = states_at(path, time), np.zeros(knots.contact.shape, complex)
    contacts = np.empty(knots.contact.shape, CONTACT)
    contacts["point"], contacts["normal"] = knots.points, knots.normals
    accelerations = np.append(np.diff(roots["velocity"]) / np.diff(time), 0.0)
    for i, down in enumerate(knots.contact):
        forces[i, down] = robot.mass * contact_forces(contacts[i, down], friction, roots["com"][i], accelerations[i])
    velocity = np.column_stack([as_pairs(roots["velocity"]), roots["pitch_rate"]])
    velocity[-1] = 0.0
    return BodyMotion(time, poses_at(path, time), velocity, as_pairs(forces), np.zeros(len(time)), 0)


def free_phases(robot: Quadruped, terrain: Terrain, timed: list[Phase], settings: SteeringSettings) -> list[Phase]:
    """The same contacts in the same order, with a range for each duration."""
    slow, phases = time_scale(robot), []
    stand = slow * settings.stance_time[0], slow * settings.stance_time[1]
    for i, phase in enumerate(timed):
        if phase.contact == BOTH:
            stroke = any(near.contact == NEITHER for near in timed[max(i - 1, 0) : i + 2])
            phases.append(replace(phase, duration=stand, intervals=STROKE_KNOTS if stroke else STANCE_KNOTS))
        elif phase.contact == NEITHER:
            phases += _leap(timed[i - 1], phase, slow)
        else:
            k = phase.contact.index(False)
            old, new = sorted((timed[i - 1].footholds[k], phase.footholds[k]), key=np.real)
            climb = 2 * highest(terrain.profile, old.real, new.real) - old.imag - new.imag
            way = new.real - old.real + 0.6 * climb
            least = max(slow * settings.swing_time[0], way / (slow * settings.foot_speed))
            most = max(slow * settings.swing_time[1], 1.2 * least)
            phases.append(replace(phase, duration=(least, most), intervals=SWING_KNOTS))
    return phases


def _leap(before: Phase, flight: Phase, slow: float) -> list[Phase]:
    """A flight in which the leading foot may leave first and land first, as it must once the body can pitch."""
    forwards, time = bool(flight.pose[0] > before.pose[0]), flight.duration[0]
    leads, brief = np.array([forwards, not forwards]), (0.004 * slow, 0.12 * slow)
    early, late = (before.pose + share * (flight.pose - before.pose) for share in (0.1, 0.9))
    return [
        Phase(np.where(leads, flight.footholds, before.footholds), (not forwards, forwards), brief, 3, early),
        Phase(flight.footholds, NEITHER, (0.3 * time, 1.3 * time), FLIGHT_KNOTS, late),
        Phase(flight.footholds, (forwards, not forwards), brief, 3, flight.pose),
    ]
