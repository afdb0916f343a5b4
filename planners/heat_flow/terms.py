"""Sums of squares with their derivatives, evaluated for many nodes at once."""

from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from planners.common.program import Expression


class RowFunction:
    """A function with one output, applied to every row of its arguments without copying them."""

    def __init__(self, inputs: list[Expression], output: Expression) -> None:
        self._function = ca.Function("row", inputs, [ca.densify(output)], {"cse": True})
        self._mapped = lru_cache(maxsize=256)(self._map)

    def __call__(self, *arguments: Array) -> Array:
        held = [np.ascontiguousarray(argument, float) for argument in arguments]
        result = np.empty((len(held[0]), self._function.nnz_out(0)))
        _, buffer, evaluate = self._mapped(len(result))
        for i, argument in enumerate(held):
            buffer.set_arg(i, argument.data)
        buffer.set_res(0, result.data)
        evaluate()
        return result

    def _map(self, rows: int) -> tuple[ca.Function, Any, Any]:
        mapped = self._function.map(rows)  # returned too, because its buffer does not keep it alive
        return mapped, *mapped.buffer()


class Term:
    """Half a weighted sum of squares, plus a small `extra`.

    Its derivatives are the gradient, then the Hessian at `rows` and `columns`.
    """

    def __init__(
        self, x: Expression, parameters: Expression, weights: Expression, residuals: Expression, extra: Expression = 0
    ) -> None:
        self.size, self.squares = x.numel(), 0.5 * ca.dot(weights, residuals**2)
        self.value = self.squares + extra
        exact, gradient = ca.hessian(self.value, x)
        jacobian = ca.jacobian(residuals, x)
        convex = jacobian.T @ ca.diag(weights) @ jacobian  # Gauss-Newton's part
        lower = ca.tril(exact.sparsity() + convex.sparsity())
        self.rows, self.columns = (np.array(indices) for indices in lower.get_triplet())
        self.exact, self.convex = (
            RowFunction([x, parameters], ca.vertcat(gradient, *ca.project(hessian, lower).nonzeros()))
            for hessian in (exact, convex)
        )
