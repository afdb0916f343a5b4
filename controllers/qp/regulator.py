"""Time-varying LQR about a plan, for the robot seen as one rigid body.

The error is (x, z, pitch) and then their rates, with angular momentum over inertia standing for pitch
rate, so that swinging legs are accounted for. The input is each foot's force over the robot's weight.
The cost to go is `e' P e + 2 p' e`. The linear term anticipates whatever the plan's own forces fail to
explain about its motion, such as the legs' momentum or a coarse integrator.
"""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel, lean_kernel
from harness.mechanics.geometry import cross
from harness.mechanics.physics import GRAVITY


@kernel
def solve_regulator(
    time: Array,
    body: Array,
    points: Array,
    forces: Array,
    contact: Array,
    gyration: float,
    state_weights: Array,
    force_weights: Array,
) -> Array:
    """For each row, the last three rows of [P p]: the price of each acceleration, given the error.

    `body` is (rows, 6), `forces` are over the weight, and `gyration` is inertia over mass, in m^2.
    """
    rows, feet = points.shape
    prices = np.zeros((rows, 3, 7))
    # A seventh state, always 1, carries the linear term.
    value, step, half = np.zeros((7, 7)), np.zeros((7, 7)), np.zeros((7, 7))
    effect, pulled = np.zeros(7), np.zeros(7)
    for k in range(rows - 2, -1, -1):
        dt = time[k + 1] - time[k]
        com = complex(body[k, 0] + body[k + 1, 0], body[k, 1] + body[k + 1, 1]) * 0.5
        total, moment = 0j, 0.0
        for foot in range(feet):
            if not contact[k, foot]:
                continue
            lever = points[k, foot] - com
            total += forces[k, foot]
            moment += cross(lever, forces[k, foot])
            # Inputs cost independently, so each is minimised out in turn by a rank-one update.
            for axis in range(2):
                push = 1j if axis else 1.0 + 0j
                effect[3], effect[4] = GRAVITY * dt * push.real, GRAVITY * dt * push.imag
                effect[5] = GRAVITY * dt * cross(lever, push) / gyration
                for i in range(3):
                    effect[i] = 0.5 * dt * effect[3 + i]
                curvature = force_weights[axis] * dt
                for i in range(7):
                    pulled[i] = 0.0
                    for j in range(6):
                        pulled[i] += value[i, j] * effect[j]
                    curvature += effect[i] * pulled[i]
                for i in range(7):
                    for j in range(7):
                        value[i, j] -= pulled[i] * pulled[j] / curvature

        for i in range(7):
            step[i, i] = 1.0
        step[5, 0], step[5, 1] = -GRAVITY * dt * total.imag / gyration, GRAVITY * dt * total.real / gyration
        step[3, 6], step[4, 6] = GRAVITY * dt * total.real, GRAVITY * dt * (total.imag - 1.0)
        step[5, 6] = GRAVITY * dt * moment / gyration
        for i in range(3):
            step[i, 3 + i] = dt
            step[3 + i, 6] -= body[k + 1, 3 + i] - body[k, 3 + i]
        for i in range(2):
            step[i, 6] = 0.5 * dt * (body[k, 3 + i] + body[k + 1, 3 + i]) - (body[k + 1, i] - body[k, i])
        _transposed_product(value, step, half)
        _transposed_product(step, half, value)
        for i in range(6):
            value[i, i] += state_weights[i] * dt
        for i in range(7):
            for j in range(i):
                value[i, j] = value[j, i] = 0.5 * (value[i, j] + value[j, i])
        for i in range(3):
            for j in range(7):
                prices[k, i, j] = value[3 + i, j]
    return prices


@lean_kernel
def _transposed_product(left: Array, right: Array, product: Array) -> None:
    for i in range(7):
        for j in range(7):
            total = 0.0
            for k in range(7):
                total += left[k, i] * right[k, j]
            product[i, j] = total
