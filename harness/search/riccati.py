"""The backward pass of iterative LQR (Li and Todorov 2004)."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.linear import solve_in_place


@kernel
def sweep_back(slopes: Array, costs: Array, damping: Array, policy: Array, first: int, end: int) -> float:
    """The Riccati recursion, which fills `policy` and returns the fall in cost that it expects.

    `slopes` and `costs` are rings. `damping` is the price of moving each part of a point.
    """
    inputs, states = policy.shape[1], policy.shape[2] - 1
    one = states + inputs
    kept = np.arange(states + 1)
    kept[states] = one
    value, dynamics = np.zeros((states + 1, states + 1)), np.zeros((states + 1, one + 1))
    curvature, sides, gain = np.empty((inputs, inputs)), np.empty((inputs, states + 1)), 0.0
    dynamics[states, one] = 1.0
    for k in range(end, first - 1, -1):
        for i in range(states):
            for j in range(one):
                dynamics[i, j] = slopes[k % len(slopes), i, j]
        total = np.dot(dynamics.T, np.dot(value, dynamics))
        for i in range(one + 1):
            for j in range(one + 1):
                total[i, j] += costs[k % len(costs), i, j]
            if i < one:
                total[i, i] += damping[i]
        for i in range(inputs):
            for j in range(inputs):
                curvature[i, j] = total[states + i, states + j]
            for j in range(states + 1):
                sides[i, j] = -total[states + i, kept[j]]
        solve_in_place(curvature, sides)
        for i in range(states + 1):
            for j in range(i + 1):
                entry = total[kept[i], kept[j]]
                for m in range(inputs):
                    entry += total[kept[i], states + m] * sides[m, j]
                value[i, j] = value[j, i] = entry
        if k < end:
            for i in range(inputs):
                gain -= total[one, states + i] * sides[i, states]
                for j in range(states + 1):
                    policy[k, i, j] = sides[i, j]
    return gain
