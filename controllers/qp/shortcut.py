"""The program's solution at a tick in which no limit binds. That is most ticks, and it takes one linear solve."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.linear import solve_in_place

SLACK = 1e-9  # by which rounding may leave a bound


@kernel
def solve_if_no_limit_binds(
    hessian: Array, gradient: Array, rows: Array, upper: Array, lower: Array, solution: Array
) -> bool:
    """Minimise under the equalities alone. If that keeps every other bound too, it is the optimum, and this is True.

    The program is in DAQP's form: the unknowns' bounds and then the rows', equal for an equality.
    """
    count = len(gradient)
    size = count
    for k in range(len(upper)):
        if upper[k] == lower[k]:
            size += 1
    conditions, sides = np.zeros((size, size)), np.empty((size, 1))
    for i in range(count):
        sides[i, 0] = -gradient[i]
        for j in range(count):
            conditions[i, j] = hessian[i, j]
    at = count
    for k in range(len(upper)):
        if upper[k] == lower[k]:
            if k < count:
                conditions[at, k] = conditions[k, at] = 1.0
            else:
                for j in range(count):
                    conditions[at, j] = conditions[j, at] = rows[k - count, j]
            sides[at, 0] = upper[k]
            at += 1
    solve_in_place(conditions, sides)  # no pivot is zero unless the equalities repeat each other, which fails below
    for k in range(len(upper)):
        value = 0.0
        if k < count:
            value = solution[k] = sides[k, 0]
        else:
            for j in range(count):
                value += rows[k - count, j] * solution[j]
        if not lower[k] - SLACK <= value <= upper[k] + SLACK:
            return False
    return True
