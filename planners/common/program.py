"""Optimal control programs whose stages all have one form, with named constraints, for Fatrop or IPOPT.

Derivatives are taken for a single stage and mapped over the rest, so a program of any length is built in
milliseconds. Whatever differs between stages or courses goes in as parameters and bounds.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, Literal

import casadi as ca
import numpy as np

from harness.core.arrays import Array
from planners.common.mapping import Tape

Solver = Literal["fatrop", "ipopt"]
NOT_FINITE = "finiteness of the derivatives"
Expression = Any  # a CasADi symbol or expression


class Stage:
    """One stage. Declare its symbols, then its dynamics, constraints and cost."""

    def __init__(self) -> None:
        self.states: dict[str, Expression] = {}
        self.controls: dict[str, Expression] = {}
        self.parameters: dict[str, Expression] = {}
        self.constraints: dict[str, Expression] = {}
        self.successor: Expression = None
        self.cost: Expression = 0

    def state(self, name: str, size: int = 1) -> Expression:
        return self.states.setdefault(name, ca.SX.sym(name, size))

    def control(self, name: str, size: int = 1) -> Expression:
        return self.controls.setdefault(name, ca.SX.sym(name, size))

    def parameter(self, name: str, size: int = 1) -> Expression:
        return self.parameters.setdefault(name, ca.SX.sym(name, size))

    def evolve(self, **following: Expression) -> None:
        """Each state's value at the next stage."""
        self.successor = ca.vertcat(*(following[name] for name in self.states))

    def require(self, name: str, margin: Expression) -> None:
        """`margin >= 0`, unless a problem gives other bounds under this name. It holds only at the knots."""
        self.constraints[name] = ca.vertcat(*margin) if isinstance(margin, list) else margin

    def minimize(self, cost: Expression) -> None:
        self.cost += cost


@dataclass(frozen=True, eq=False)
class Problem:
    """The numbers for a `Stage`, by name. Each broadcasts to (knots, size)."""

    knots: int
    parameters: dict[str, Any]
    guess: dict[str, Any]
    bounds: dict[str, tuple[Any, Any]]  # of states, controls and constraints


@dataclass(frozen=True, eq=False)
class Solution:
    values: dict[str, Array]  # (knots, size) for each state and control
    converged: bool
    iterations: int
    worst: tuple[str, int, float]  # the constraint most violated, at which knot, and by how much


class Program:
    """A stage's derivatives, ready to be solved over any number of knots."""

    def __init__(
        self, stage: Stage, solver: Solver = "fatrop", max_iterations: int = 200, tuning: dict[str, Any] | None = None
    ) -> None:
        """`tuning` holds options of the solver's own, which replace or add to `solver_options`."""
        self._stage, self._solver, self._max_iterations, self._tuning = stage, solver, max_iterations, tuning or {}
        self._variables = stage.states | stage.controls
        w, p = ca.vertcat(*self._variables.values()), ca.vertcat(*stage.parameters.values())
        g = ca.vertcat(-stage.successor, *stage.constraints.values())
        scale, duals = ca.SX.sym("scale"), ca.SX.sym("duals", g.numel())
        hessian, gradient = ca.hessian(scale * stage.cost + ca.dot(duals, g), w)
        functions = {
            "f": ([w, p], [stage.cost]),
            "g": ([w, p], [g]),
            "df": ([w, p], [ca.densify(ca.gradient(stage.cost, w))]),
            "dg": ([w, p], [g, ca.jacobian(g, w)]),
            "dl": ([w, p, scale, duals], [ca.densify(gradient), hessian]),
        }
        self._tapes = {name: Tape(ca.Function(name, *ends, {"cse": True})) for name, ends in functions.items()}
        self._sizes = w.numel(), g.numel(), p.numel()
        self._states = stage.successor.numel()
        self.solver_for = lru_cache(maxsize=64)(self._build)

    def solve(self, problem: Problem) -> Solution:
        knots, stage, states = problem.knots, self._stage, self._states

        def table(symbols: dict[str, Expression], given: dict[str, Any], default: float | None) -> Array:
            ends = list(accumulate((item.numel() for item in symbols.values()), initial=0))
            filled = np.empty((knots, ends[-1]))
            for name, (first, last) in zip(symbols, pairwise(ends), strict=True):
                filled[:, first:last] = given[name] if default is None else given.get(name, default)
            return filled

        def rows(constraints: Array) -> Array:
            return _without_last_gap(np.hstack([np.zeros((knots, states)), constraints]), states)

        lows, highs = ({name: pair[side] for name, pair in problem.bounds.items()} for side in (0, 1))
        low, high = table(stage.constraints, lows, 0.0), table(stage.constraints, highs, np.inf)
        parameters = table(stage.parameters, problem.parameters, None)
        guess = table(self._variables, problem.guess, 0.0)
        if not (np.isfinite(parameters).all() and np.isfinite(guess).all()):
            raise ValueError("a program's parameters and guess must be finite")
        solver = self.solver_for(knots)
        try:
            found = solver(
                x0=guess.ravel(),
                p=parameters.ravel(),
                lbx=table(self._variables, lows, -np.inf).ravel(),
                ubx=table(self._variables, highs, np.inf).ravel(),
                lbg=rows(low),
                ubg=rows(high),
            )
        except RuntimeError as error:
            if "exception was raised in the solver" not in str(error):  # all that is left of our assertion
                raise
            return Solution(self._by_name(guess), False, 0, (NOT_FINITE, 0, np.inf))
        values = found["x"].full().reshape(knots, -1)
        g = found["g"].full().ravel()
        g = np.insert(g, len(g) - low.shape[1], np.zeros(states)).reshape(knots, -1)
        excess = np.hstack([np.abs(g[:, :states]), np.maximum(low - g[:, states:], g[:, states:] - high)])
        knot, row = np.unravel_index(np.argmax(np.nan_to_num(excess, nan=np.inf)), excess.shape)
        names = ["dynamics"] * states + [name for name, c in stage.constraints.items() for _ in range(c.numel())]
        stats = solver.stats()
        return Solution(
            values=self._by_name(values),
            converged=bool(stats["success"]),
            iterations=int(stats["iter_count"]),
            worst=(names[row], int(knot), float(excess[knot, row])),
        )

    def _by_name(self, values: Array) -> dict[str, Array]:
        ends = np.cumsum([symbol.numel() for symbol in self._variables.values()])
        return dict(zip(self._variables, np.split(values, ends[:-1], axis=1), strict=True))

    def _build(self, knots: int) -> ca.Function:
        """Variables and constraints run stage by stage, each stage's dynamics first, as Fatrop needs."""
        (width, height, parameters), states = self._sizes, self._states
        mapped = {name: tape.map(knots) for name, tape in self._tapes.items()}
        x, p = ca.MX.sym("x", width * knots), ca.MX.sym("p", parameters * knots)
        columns = ca.reshape(x, width, knots), ca.reshape(p, -1, knots)
        kept = _without_last_gap(np.arange(height * knots).reshape(knots, height), states).tolist()
        gaps = (np.arange(knots - 1)[:, None] * height + np.arange(states)).ravel().tolist()
        nexts = (np.arange(1, knots)[:, None] * width + np.arange(states)).ravel().tolist()
        shift = ca.DM(ca.Sparsity.triplet(len(kept), width * knots, gaps, nexts), 1.0)

        def constraints(staged: Expression) -> Expression:
            return ca.vec(staged)[kept] + ca.mtimes(shift, x)

        def diagonal(blocks: Expression, one: ca.Sparsity) -> Expression:
            # Handed a NaN, Fatrop regularises for ever, so the solve is broken off first.
            blocks = blocks.attachAssert(ca.sumsqr(blocks) < ca.inf, NOT_FINITE)
            return ca.sparsity_cast(blocks, ca.diagcat(*[one] * knots))

        f = ca.sum2(mapped["f"](*columns))
        df = ca.vec(mapped["df"](*columns))
        g, blocks = mapped["dg"](*columns)
        jacobian = diagonal(blocks, self._tapes["dg"].function.sparsity_out(1))[kept, :] + shift
        scale, duals = ca.MX.sym("scale"), ca.MX.sym("duals", len(kept))
        split = height * (knots - 1)
        padded = ca.reshape(ca.vertcat(duals[:split], ca.DM.zeros(states), duals[split:]), height, knots)
        dl, blocks = mapped["dl"](*columns, scale, padded)
        hessian = diagonal(blocks, self._tapes["dl"].function.sparsity_out(1))
        gradient = ca.vec(dl) + ca.mtimes(shift.T, duals)
        fatrop = self._solver == "fatrop"
        derivatives = [
            ca.Function("nlp_grad_f", [x, p], [df] if fatrop else [f, df]),
            ca.Function("nlp_jac_g", [x, p], [constraints(g), jacobian]),
            ca.Function("nlp_hess_l", [x, p, scale, duals], [gradient, hessian] if fatrop else [ca.triu(hessian)]),
            # CasADi calls this after a solve. Its last output, the sensitivity to parameters, is not asked for.
            ca.Function("nlp_grad", [x, p, scale, duals], [f, constraints(g), gradient, ca.MX(p.numel(), 1)]),
        ]
        options = solver_options(self._solver, self._max_iterations)
        options[self._solver] |= self._tuning
        options |= {"cache": {item.name(): item for item in derivatives}, "calc_lam_p": False, "calc_g": True}
        if fatrop:
            options |= {
                "structure_detection": "manual",
                "N": knots - 1,
                "nx": [states] * knots,
                "nu": [width - states] * knots,
                "ng": [height - states] * knots,
            }
        nlp = {"x": x, "p": p, "f": f, "g": constraints(mapped["g"](*columns))}
        solver = ca.nlpsol("program", self._solver, nlp, options)
        solver.mapped = mapped  # which must live as long as it does
        return solver


def solver_options(solver: Solver, max_iterations: int) -> dict[str, Any]:
    """Silent, and stopped by a count of iterations, so the same problem always gives the same answer."""
    own = {"print_level": 0, "max_iter": max_iterations, "tol": 1e-4, "mu_init": 0.1}
    return {"print_time": False, solver: own | ({"sb": "yes"} if solver == "ipopt" else {})}


def _without_last_gap(table: Array, states: int) -> Array:
    """A (knots, rows) table as one vector. The last knot has no successor, so no rows of dynamics."""
    return np.concatenate([table[:-1].ravel(), table[-1, states:]])
