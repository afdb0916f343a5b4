"""A foot is a ball: it rolls as its link turns, and it can bear on an edge or a face as well as on the ground below."""

import numpy as np

from harness.core.reference import Reference
from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex

TOUCHING = 0.005  # m from a ball's surface, within which the terrain may bear on it


def foot_spins(robot: Robot) -> Array:
    """(links, feet): how far each ball turns nose-up for a unit of each `qpos`."""
    spins = np.zeros((len(robot.links), len(robot.feet)))
    for k, link in enumerate(robot.foot_shapes["link"]):
        while link >= 0:
            spins[link, k], link = robot.links["spin"][link], robot.links["parent"][link]
    return spins


def bearing_angles(robot: Robot, terrain: Terrain, reference: Reference) -> tuple[Array, Array]:
    """The range of the contact normals that each standing ball may meet from a row to the next, (rows, feet).

    Its two ends are angles from the normal of the ground below the foot, which is always within it.
    """
    balls, below, contact = as_complex(reference.balls), as_complex(reference.normals), reference.contact
    travel = np.diff(balls, axis=0, append=balls[-1:])
    reach = robot.foot_radius + TOUCHING + np.minimum(np.abs(travel) / 2, robot.foot_radius)  # the path may bend
    low, high = np.zeros((2, *balls.shape))
    for centres in (balls + share * travel for share in np.linspace(0, 1, 5)):
        least, most = _normal_range(terrain.profile, centres[contact], reach[contact], below[contact])
        low[contact], high[contact] = np.minimum(low[contact], least), np.maximum(high[contact], most)
    return low, high


def _normal_range(profile: Array, centres: Array, reach: Array, below: Array) -> tuple[Array, Array]:
    """Over the points within `reach` at which the terrain comes nearer to a centre than it does on either side."""
    spans = np.diff(profile)
    first = (np.searchsorted(profile.real, centres.real - reach) - 1).clip(0, len(spans) - 1)
    last = (np.searchsorted(profile.real, centres.real + reach) - 1).clip(0, len(spans) - 1)
    low, high = np.zeros((2, len(centres)))
    for offset in range(int((last - first).max(initial=0)) + 1):
        i = np.minimum(first + offset, last)
        from_corner = centres - profile[i]
        local = from_corner / spans[i]  # along the segment and out of it, in its lengths
        on_face = (local.real >= 0) & (local.real <= 1) & (np.abs(local.imag * spans[i]) <= reach)
        before = spans[(i - 1).clip(0)]
        on_edge = (local.real < 0) & ((from_corner / before).real > 0) & (np.angle(spans[i] / before) < 0)
        on_edge &= np.abs(from_corner) <= reach
        angle = np.angle(np.where(on_face, 1j * spans[i], from_corner) / below) * (on_face | on_edge)
        low, high = np.minimum(low, angle), np.maximum(high, angle)
    return low, high
