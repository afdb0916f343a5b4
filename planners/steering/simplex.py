"""A dense two-phase simplex for programs of a few rows, callable from compiled code.

The planner solves about a million of them a course, so a call into a library would cost more than the solve.
"""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel

TOLERANCE = 1e-9


@kernel
def maximize_last(table: Array, solution: Array) -> float:
    """The most that the last unknown can be in `A x = b, x >= 0`: -inf if there is no such x, or inf.

    `table` is [A b] over one spare row, and is overwritten. `solution` gets a feasible x, the best if there is one.
    """
    rows, columns = table.shape[0] - 1, table.shape[1] - 1
    basis = np.arange(columns, columns + rows)  # artificial unknowns, whose columns are never needed
    table[rows] = 0.0
    for i in range(rows):
        sign = -1.0 if table[i, columns] < 0.0 else 1.0
        for j in range(columns + 1):
            table[i, j] *= sign
            table[rows, j] += table[i, j]
    _climb(table, basis)
    if table[rows, columns] > 100 * TOLERANCE:
        return -np.inf

    table[rows] = 0.0
    table[rows, columns - 1] = 1.0
    for i in range(rows):
        if basis[i] == columns - 1:
            _pivot(table, basis, i, columns - 1)
        for j in range(columns):
            if basis[i] >= columns and abs(table[i, j]) > TOLERANCE:
                _pivot(table, basis, i, j)
    bounded = _climb(table, basis)
    solution[:] = 0.0
    for i in range(rows):
        if basis[i] < columns:
            solution[basis[i]] = table[i, columns]
    return solution[columns - 1] if bounded else np.inf


@kernel
def _climb(table: Array, basis: Array) -> bool:
    """Pivot by Bland's rule, which cannot cycle, until no column gains. False if the gain has no end."""
    rows, columns = table.shape[0] - 1, table.shape[1] - 1
    while True:
        entering = 0
        while entering < columns and not table[rows, entering] > TOLERANCE:
            entering += 1
        if entering == columns:
            return True
        leaving, least = -1, np.inf
        for i in range(rows):
            if table[i, entering] > TOLERANCE:
                ratio = max(table[i, columns], 0.0) / table[i, entering]
                if ratio < least or (ratio == least and basis[i] < basis[leaving]):
                    leaving, least = i, ratio
        if leaving < 0:
            return False
        _pivot(table, basis, leaving, entering)


@kernel
def _pivot(table: Array, basis: Array, row: int, column: int) -> None:
    scale = 1.0 / table[row, column]
    for j in range(table.shape[1]):
        table[row, j] *= scale
    for i in range(table.shape[0]):
        factor = table[i, column]
        if i != row:
            for j in range(table.shape[1]):
                table[i, j] -= factor * table[row, j]
    basis[row] = column
