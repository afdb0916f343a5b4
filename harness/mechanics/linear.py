"""Linear algebra on matrices so small that LAPACK's call would cost more than the work."""

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import lean_kernel


@lean_kernel
def solve_in_place(matrix: Array, sides: Array) -> None:
    """Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix."""
    for pivot in range(len(matrix)):
        scale = 1.0 / matrix[pivot, pivot]
        for j in range(pivot, len(matrix)):
            matrix[pivot, j] *= scale
        for j in range(sides.shape[1]):
            sides[pivot, j] *= scale
        for i in range(len(matrix)):
            if i != pivot:
                factor = matrix[i, pivot]
                for j in range(pivot, len(matrix)):
                    matrix[i, j] -= factor * matrix[pivot, j]
                for j in range(sides.shape[1]):
                    sides[i, j] -= factor * sides[pivot, j]
