"""The random states that the trees grow towards. All meet the reachability condition, unless it is rarely met."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from planners.common.corridor import highest
from planners.steering.equilibrium import CONTACT
from planners.steering.pieces import state
from planners.steering.reachability import FREE, World, estimate_contacts, pose_over

STEEPEST_PITCH = 1.0  # rad each way, for uniform draws
UNIFORM_DRAWS = 300  # poses tried for one state


def uniform_state(world: World, low: float, high: float, speed: complex, rng: np.random.Generator) -> Array:
    """Even over the reachable poses between x = `low` and `high`, and over the velocities that (3) allows."""
    com, pitch = _first_reachable(world, low, high, rng.random((UNIFORM_DRAWS, 3)))
    forward, upward = rng.uniform(-1.0, 1.0, 2).tolist()
    return state(com, complex(forward * speed.real, upward * speed.imag), pitch)


def state_along_ground(world: World, low: float, high: float, speed: complex, rng: np.random.Generator) -> Array:
    """Near a pose at ease over the ground, and most often moving along it, the way that `speed` points in x."""
    contacts, lead = np.empty(len(world.legs), CONTACT), 2 * world.standing
    for _ in range(50):
        along, pace, rise, tilt, climb, front, rear = rng.random(7).tolist()
        com, pitch = pose_over(world, low + along * (high - low), lead * (front - 0.5), lead * (rear - 0.5))
        com, pitch = com + 0.6j * world.standing * (rise - 0.5), pitch + 0.5 * (tilt - 0.5)
        if estimate_contacts(world, com, pitch, contacts) == FREE:
            break
    forward = speed.real * (1.2 * pace - 0.2)
    upward = forward * math.tan(pitch) + 0.6 * speed.imag * (climb - 0.5)
    return state(com, complex(forward, min(max(upward, -speed.imag), speed.imag)), pitch)


@kernel
def _first_reachable(world: World, low: float, high: float, shares: Array) -> tuple[complex, float]:
    """Each row of `shares` places x, z and pitch in a box that holds every reachable pose."""
    floor = world.spots[0].point.imag
    for spot in world.spots:
        floor = min(floor, spot.point.imag)
    ceiling = highest(world.profile, low, high) + world.workspace[1] + world.legs[0].foot_radius
    contacts, com, pitch = np.empty(len(world.legs), CONTACT), 0j, 0.0
    for i in range(len(shares)):
        com = complex(low + shares[i, 0] * (high - low), floor + shares[i, 1] * (ceiling - floor))
        pitch = STEEPEST_PITCH * (2.0 * shares[i, 2] - 1.0)
        if estimate_contacts(world, com, pitch, contacts) == FREE:
            break
    return com, pitch
