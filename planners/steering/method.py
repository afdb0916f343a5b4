"""The steering method (III-B) and the validation of its trajectories (III-A)."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import length, turn
from planners.common.clearance import trunk_clearance
from planners.steering.dimt import connect
from planners.steering.equilibrium import CONTACT, in_equilibrium, max_acceleration
from planners.steering.pieces import FLIGHT
from planners.steering.reachability import COLLIDES, FREE, UNBALANCED, World, estimate_contacts

CHECK_DISTANCE, CHECK_TIME = 0.015, 0.04  # m and s between the states that are checked, at most


@kernel
def steer(world: World, start: Array, goal: Array, speed: complex, bound: float, share: float) -> tuple[Array, bool]:
    """Pieces from `start` to `goal`, or none, and whether they set off in the direction that (10) was solved for.

    `speed` and `bound` are those of (3). The second call gets `share` of what (10) allows; with 0 there is none.
    """
    trial = connect(start, goal, speed, complex(bound, bound))
    if share == 0.0 or len(trial) == 0:
        return trial, True
    first = _first_push(trial)
    contacts = np.empty(len(world.legs), CONTACT)
    if first == 0 or estimate_contacts(world, start[0].com, start[0].pitch, contacts) != FREE:
        return trial[:0], False
    direction = first / length(first)
    most = min(share * max_acceleration(contacts, world.friction, start[0].com, direction), length(first))
    if most <= 0.0:
        return trial[:0], False
    pieces = connect(start, goal, speed, most * complex(abs(direction.real), abs(direction.imag)))
    second = _first_push(pieces)
    return pieces, length(second - length(second) * direction) < 0.05 * length(second)


@kernel
def validate(world: World, pieces: Array) -> tuple[float, int]:
    """For how long the root is clear, in reach of the ground and in equilibrium, and what ends that."""
    contacts = np.empty(len(world.legs), CONTACT)
    began, valid = 0.0, 0.0
    for piece in pieces:
        fastest = max(length(piece.velocity), length(piece.velocity + piece.duration * piece.acceleration))
        travel = (fastest / world.size + 0.5 * abs(piece.pitch_rate)) / CHECK_DISTANCE
        checks = math.ceil(piece.duration * max(travel, 1.0 / CHECK_TIME))
        for i in range(checks + 1):
            time = piece.duration * i / checks
            com = piece.com + time * (piece.velocity + 0.5 * time * piece.acceleration)
            pitch = piece.pitch + time * piece.pitch_rate
            if piece.kind == FLIGHT:  # folded legs need room too
                room = 0.4 * world.standing
                clear = trunk_clearance(world.profile, world.hull, com, turn(pitch), 2.0 * room) >= room
                fault = FREE if clear else COLLIDES
            else:
                fault = estimate_contacts(world, com, pitch, contacts)
                if fault == FREE and not in_equilibrium(contacts, world.friction, com, piece.acceleration):
                    fault = UNBALANCED
            if fault != FREE:
                return valid, fault
            valid = began + time
        began += piece.duration
    return began, FREE


@kernel
def effort(world: World, pieces: Array, comfort: float) -> float:
    """Seconds that a walk takes, plus `comfort` times its legs' squared strain summed over the metres."""
    contacts, total = np.empty(len(world.legs), CONTACT), 0.0
    for piece in pieces:
        total += piece.duration
        checks = math.ceil(piece.duration / CHECK_TIME)
        for i in range(checks):
            time = piece.duration * (i + 0.5) / checks
            com = piece.com + time * (piece.velocity + 0.5 * time * piece.acceleration)
            pitch = piece.pitch + time * piece.pitch_rate
            way = length(piece.velocity + time * piece.acceleration) * piece.duration / checks / world.size
            if estimate_contacts(world, com, pitch, contacts) != FREE:
                total += comfort * way
                continue
            for k in range(len(contacts)):
                leg = com + turn(pitch) * world.legs[k].hip - contacts[k].point
                total += comfort * way * ((length(leg) - world.legs[k].foot_radius) / world.standing - 1.0) ** 2
    return total


@kernel
def _first_push(pieces: Array) -> complex:
    for piece in pieces:
        if length(piece.acceleration) > 1e-9:
            return piece.acceleration
    return 0j
