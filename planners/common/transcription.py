"""A stage repeated over its knots, as one program for CasADi's solvers.

Given the whole program, CasADi would differentiate it anew for each number of knots. Here the stage is differentiated
once, and its derivatives are mapped over the knots. Each knot's variables meet the next one's only in the linear term
`next state - successor`, so the Hessian is block diagonal, and the Jacobian is too but for a constant.
"""

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from planners.common.interrupts import deferring_interrupts

Solver = Literal["fatrop", "ipopt"]

# Fatrop regularises a step more and more until it can factorise it, in a loop that no option bounds. Two things keep
# it there for ever, so the derivatives stop the solve before it meets them. One is a NaN. The other is a steep margin:
# a pivot must be 1e-6 of its diagonal, and the regularisation reaches that diagonal times the square of the slope.
STEEPEST = 1e3
NOT_FINITE = "a derivative is not finite"
TOO_STEEP = "a constraint is too steep for Fatrop, though solver=ipopt may take it"

_stderr_in_use = threading.Lock()


class Stopped(Exception):
    """A solve was broken off, for the reason `NOT_FINITE` or `TOO_STEEP`."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where a solve ended. Every table has a row for each knot."""

    variables: Array
    constraints: Array  # the gaps in the dynamics, and then the margins
    multipliers: Array  # of the variables' bounds and then of the margins; negative at a lower bound
    converged: bool
    iterations: int
    status: str  # IPOPT's own word for the ending. Fatrop has none


class StageFunctions:
    """Of one knot's variables `w`, whose states come first, and its parameters `p`."""

    def __init__(self, w: ca.SX, p: ca.SX, successor: ca.SX, margins: ca.SX, cost: Any, solver: Solver) -> None:
        rows = ca.densify(ca.vertcat(-successor, margins))
        self.solver, self.states = solver, successor.numel()
        self.width, self.parameters, self.height = w.numel(), p.numel(), rows.numel()
        scale, duals = ca.SX.sym("scale"), ca.SX.sym("duals", self.height)
        hessian, gradient = ca.hessian(scale * cost + ca.dot(duals, rows), w)

        def function(name: str, inputs: list[ca.SX], *outputs: Any) -> ca.Function:
            return ca.Function(name, inputs, list(outputs), {"cse": True})

        self.cost = function("cost", [w, p], cost)
        self.rows = function("rows", [w, p], rows)
        self.gradient = function("gradient", [w, p], ca.densify(ca.gradient(cost, w)))
        self.jacobian = function("jacobian", [w, p], rows, ca.jacobian(rows, w))
        triangle = hessian if solver == "fatrop" else ca.triu(hessian)
        self.hessian = function("hessian", [w, p, scale, duals], ca.densify(gradient), triangle)


class Transcription:
    """A solver for so many knots. Variables and constraints run knot by knot, dynamics first, as Fatrop needs."""

    def __init__(self, stage: StageFunctions, knots: int, options: dict[str, Any]) -> None:
        states = self._states = stage.states
        self._present = np.ones((knots, stage.height), bool)
        self._present[-1, :states] = False  # the last knot has no successor
        self.functions = _whole_functions(stage, self._present)
        settings = {"print_time": False, "calc_lam_p": False, "cache": self.functions}
        if stage.solver == "fatrop":
            sizes = {"nx": states, "nu": stage.width - states, "ng": stage.height - states}
            settings |= {"structure_detection": "manual", "N": knots - 1} | {k: [n] * knots for k, n in sizes.items()}
        self._solver = ca.nlpsol("program", stage.solver, self.functions["nlp"], settings | {stage.solver: options})

    def solve(
        self, guess: Array, parameters: Array, bounds: tuple[Array, Array], margins: tuple[Array, Array]
    ) -> Iterate:
        """Every table has a row for each knot. Raises `Stopped`."""
        gaps = np.zeros((len(guess), self._states))
        low, high = (np.hstack([gaps, side])[self._present] for side in margins)
        given = {"x0": guess, "p": parameters, "lbx": bounds[0], "ubx": bounds[1], "lbg": low, "ubg": high}
        found: dict[str, Array] = {"x": np.empty(guess.shape), "lam_x": np.zeros(guess.shape)}
        found |= {"g": np.empty(len(low)), "lam_g": np.zeros(len(low))}
        buffer, run = self._solver.buffer()  # which spares converting each array
        for name, table in given.items():
            buffer.set_arg(self._solver.index_in(name), table.data)
        for name, table in found.items():
            buffer.set_res(self._solver.index_out(name), table.data)
        with deferring_interrupts(), _raising_stopped():
            run()
        constraints, on_rows = np.zeros((2, *self._present.shape))
        constraints[self._present], on_rows[self._present] = found["g"], found["lam_g"]
        multipliers, stats = np.hstack([found["lam_x"], on_rows[:, self._states :]]), buffer.stats()
        status = stats["return_status"] if isinstance(stats["return_status"], str) else ""
        return Iterate(found["x"], constraints, multipliers, bool(stats["success"]), int(stats["iter_count"]), status)


@contextmanager
def _raising_stopped() -> Iterator[None]:
    """CasADi tells which assertion ended a solve only by printing it."""
    printed = io.StringIO()
    try:
        with _stderr_in_use, redirect_stderr(printed):
            yield
    finally:
        for reason in (NOT_FINITE, TOO_STEEP):
            if reason in printed.getvalue():
                raise Stopped(reason) from None
        sys.stderr.write(printed.getvalue())


def _whole_functions(stage: StageFunctions, present: Array) -> dict[str, ca.Function]:
    """Under the names that CasADi's solvers look for. `present` marks, for each knot, the rows that it has."""
    knots, rows = len(present), np.flatnonzero(present)
    x, p = ca.MX.sym("x", knots * stage.width), ca.MX.sym("p", knots * stage.parameters)
    scale, duals = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", len(rows))
    at = ca.reshape(x, -1, knots), ca.reshape(p, -1, knots)

    def ones(shape: tuple[int, int], i: Array, j: Array) -> ca.DM:
        return ca.DM(ca.Sparsity.triplet(*shape, i.tolist(), j.tolist()), 1.0)

    knot, state = np.indices((knots - 1, stage.states)).reshape(2, -1)
    next_states = ones((len(rows), x.numel()), knot * stage.height + state, (knot + 1) * stage.width + state)
    kept = ones((len(rows), present.size), np.arange(len(rows)), rows)

    def constraints(by_knot: ca.MX) -> ca.MX:
        return kept @ ca.vec(by_knot) + next_states @ x

    def diagonal(side_by_side: ca.MX, block: ca.Sparsity) -> ca.MX:
        whole = ca.sparsity_cast(side_by_side, ca.kron(ca.Sparsity.diag(knots), block))
        return whole.attachAssert(ca.norm_1(whole) < np.inf, NOT_FINITE)

    f, g = ca.sum2(stage.cost.map(knots)(*at)), constraints(stage.rows.map(knots)(*at))
    df = ca.vec(stage.gradient.map(knots)(*at))
    values, blocks = stage.jacobian.map(knots)(*at)
    if stage.solver == "fatrop":
        is_steep = ca.norm_inf(blocks[stage.states :, :]) > STEEPEST
        blocks = blocks.attachAssert(ca.logic_not(is_steep), TOO_STEEP)
    jacobian = [constraints(values), kept @ diagonal(blocks, stage.jacobian.sparsity_out(1)) + next_states]
    dl, blocks = stage.hessian.map(knots)(*at, scale, ca.reshape(kept.T @ duals, -1, knots))
    dl = ca.vec(dl) + next_states.T @ duals
    gradient, hessian = [df], [dl, diagonal(blocks, stage.hessian.sparsity_out(1))]
    if stage.solver == "ipopt":
        gradient, hessian = [f, df], hessian[1:]
    functions = [
        ca.Function("nlp", [x, p], [f, g], ["x", "p"], ["f", "g"]),
        ca.Function("nlp_f", [x, p], [f]),
        ca.Function("nlp_g", [x, p], [g]),
        ca.Function("nlp_grad_f", [x, p], gradient),
        ca.Function("nlp_jac_g", [x, p], jacobian),
        ca.Function("nlp_hess_l", [x, p, scale, duals], hessian),
        # Called after a solve. Its last result, the sensitivity to parameters, is not asked for.
        ca.Function("nlp_grad", [x, p, scale, duals], [f, g, dl, ca.MX(p.numel(), 1)]),
    ]
    return {function.name(): function for function in functions}
