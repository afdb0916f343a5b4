"""The paper's two linear programs, in the plane. Forces are per unit mass, and moments about the centre of mass."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import cross
from harness.mechanics.physics import GRAVITY
from planners.steering.simplex import maximize_last

CONTACT = np.dtype([("point", complex), ("normal", complex)])


@kernel
def in_equilibrium(contacts: Array, friction: float, com: complex, acceleration: complex) -> bool:
    """(8): whether forces inside the friction cones give this acceleration, and no moment."""
    table = _newton_euler(contacts, friction, com, acceleration, 0j)
    return maximize_last(table, np.empty(table.shape[1] - 1)) > -np.inf


@kernel
def max_acceleration(contacts: Array, friction: float, com: complex, direction: complex) -> float:
    """(10): the most acceleration along a unit `direction`. It is -inf if none is possible, and may be inf."""
    table = _newton_euler(contacts, friction, com, 0j, direction)
    return maximize_last(table, np.empty(table.shape[1] - 1))


@kernel
def contact_forces(contacts: Array, friction: float, com: complex, acceleration: complex) -> Array:
    """A solution of (8). Where it has none, equal shares of the force that the acceleration takes."""
    table = _newton_euler(contacts, friction, com, acceleration, 0j)
    weights, forces = np.empty(table.shape[1] - 1), np.empty(len(contacts), np.complex128)
    solved = maximize_last(table, weights) > -np.inf
    for k in range(len(contacts)):
        left, right = weights[2 * k], weights[2 * k + 1]
        inside = contacts[k].normal * complex(left + right, friction * (left - right))
        forces[k] = inside if solved else (acceleration + 1j * GRAVITY) / len(contacts)
    return forces


@kernel
def _newton_euler(contacts: Array, friction: float, com: complex, acceleration: complex, direction: complex) -> Array:
    """[G, -H a | H c'' + h] of (7) and (9). A planar cone has two edges, so (5) is exact."""
    edges = 2 * len(contacts)
    table = np.zeros((4, edges + 2))
    for j in range(edges):
        contact = contacts[j // 2]
        edge = contact.normal * complex(1.0, -friction if j % 2 else friction)
        table[0, j], table[1, j], table[2, j] = edge.real, edge.imag, cross(contact.point - com, edge)
    table[0, edges], table[1, edges] = -direction.real, -direction.imag
    table[0, edges + 1], table[1, edges + 1] = acceleration.real, acceleration.imag + GRAVITY
    return table
