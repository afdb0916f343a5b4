"""A motion between the knots of a solution by backward Euler, for which the thesis gives none.

Backward Euler moves the body as if each force came half a step early. A curve through its knots therefore rises before
a landing and is pulled down before a take-off, which no contact can do. We take the possible motion nearest to them.
"""

import numpy as np
from scipy.optimize import lsq_linear

from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.physics import GRAVITY

FORCE_WEIGHT = 1.0  # on a force's change, by how far that moves the body in one step, against a knot's miss
END_WEIGHT = 1e4  # on the last knot's position and velocity, which must be met


def centred_rates(time: Array, position: Array, rates: Array) -> Array:
    """Backward Euler's rate at a knot is that of half a step earlier, and a curve drawn with it would wobble.

    These are the slopes of the positions themselves. The two ends keep their rates.
    """
    return np.vstack([rates[:1], np.gradient(position, time, axis=0)[1:-1], rates[-1:]])


def nearest_motion(
    time: Array, com: Array, velocity: Array, forces: Array, contact: Array
) -> tuple[Array, Array, Array]:
    """Centre of mass and velocity at the knots, and forces that give exactly those when held over each interval.

    `forces` and `contact` are (intervals, feet), and forces are complex, in body weights. The ground never pulls.
    """
    steps, down = np.diff(time), contact.any(axis=1)
    before = np.tri(len(time), len(steps), -1)
    to_velocity = GRAVITY * before * steps
    to_position = to_velocity * (time[:, None] - time[:-1] - steps / 2)
    falling = np.array([0.0, -GRAVITY])
    free_velocity = velocity[0] + np.outer(time, falling)
    free_com = com[0] + np.outer(time, velocity[0]) + np.outer(time**2 / 2, falling)

    given, total = forces.sum(axis=1), np.zeros((len(steps), 2))
    stiffness, end = FORCE_WEIGHT * GRAVITY * steps.mean() ** 2, END_WEIGHT * np.array([[1.0], [steps.mean()]])
    matrix = np.vstack([to_position, stiffness * np.eye(len(steps)), end * [to_position[-1], to_velocity[-1]]])
    last = end * [com[-1] - free_com[-1], velocity[-1] - free_velocity[-1]]
    wanted = np.vstack([com - free_com, stiffness * as_pairs(given), last])
    for axis, least in enumerate((-np.inf, 0.0)):
        total[down, axis] = lsq_linear(matrix[:, down], wanted[:, axis], (least, np.inf), "bvls").x

    loads = contact * (forces.imag.clip(0) + 1e-6)
    shares = loads / loads.sum(axis=1, keepdims=True).clip(1e-9)
    changed = forces + shares * (as_complex(total) - given)[:, None]
    return free_com + to_position @ total, free_velocity + to_velocity @ total, changed
