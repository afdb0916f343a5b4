"""Optimal control programs whose stages all have one form, with named constraints, for Fatrop or IPOPT.

Derivatives are taken for a single stage and mapped over the rest, so a program of any length is built in
milliseconds. Whatever differs between stages or courses goes in as parameters and bounds.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import casadi as ca
import numpy as np

from harness.core.stages import stage as timed
from harness.mechanics.arrays import Array
from planners.common.failure import Failure, Ranges, diagnose
from planners.common.transcription import Solver, StageFunctions, Stopped, Transcription

KEPT_SOLVERS = 16  # for each program, to bound the memory of a long sweep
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
class ProgramData:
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
    worst: tuple[str, int, float]  # the constraint most violated, at which knot, and by how much; not a bound
    failure: Failure | None = None  # why it did not converge


class Program:
    """A stage's derivatives, ready to be solved over any number of knots."""

    def __init__(
        self, stage: Stage, solver: Solver = "fatrop", max_iterations: int = 200, tuning: dict[str, Any] | None = None
    ) -> None:
        """`tuning` holds options of the solver's own, which replace or add to `solver_options`."""
        self._stage, self._solver, self._variables = stage, solver, stage.states | stage.controls
        self._max_iterations = max_iterations
        self._options = solver_options(solver, max_iterations) | (tuning or {})
        groups = self._variables, stage.parameters, stage.constraints
        variables, parameters, margins = (ca.vertcat(*group.values()) for group in groups)
        self.functions = StageFunctions(variables, parameters, stage.successor, margins, stage.cost, solver)
        self._transcript = lru_cache(maxsize=KEPT_SOLVERS)(self._build)

    def solve(self, problem: ProgramData) -> Solution:
        knots, stage, states = problem.knots, self._stage, self._stage.successor.numel()

        def table(symbols: dict[str, Expression], given: dict[str, Any], default: float | None) -> Array:
            ends = list(accumulate((item.numel() for item in symbols.values()), initial=0))
            filled = np.empty((knots, ends[-1]))
            for name, (first, last) in zip(symbols, pairwise(ends), strict=True):
                filled[:, first:last] = given[name] if default is None else given.get(name, default)
            return filled

        with timed("build"):
            lows, highs = ({name: pair[side] for name, pair in problem.bounds.items()} for side in (0, 1))
            least, most = table(self._variables, lows, -np.inf), table(self._variables, highs, np.inf)
            low, high = table(stage.constraints, lows, 0.0), table(stage.constraints, highs, np.inf)
            parameters = table(stage.parameters, problem.parameters, None)
            guess = table(self._variables, problem.guess, 0.0)
            if not (np.isfinite(parameters).all() and np.isfinite(guess).all()):
                raise ValueError("a program's parameters and guess must be finite")
            transcript = self._transcript(knots, self._pattern(np.hstack([least, low]), np.hstack([most, high])))
        try:
            with timed("solve"):
                last = transcript.solve(guess, parameters, (least, most), (low, high))
        except Stopped as stop:
            self._transcript.cache_clear()  # so that nothing which this solver still holds can reach another solve
            return Solution(self._by_name(guess), False, 0, (str(stop), 0, np.inf), Failure(str(stop)))
        g = last.constraints
        excess = np.hstack([np.abs(g[:, :states]), np.maximum(low - g[:, states:], g[:, states:] - high)])
        knot, row = np.unravel_index(np.argmax(np.nan_to_num(excess, nan=np.inf)), excess.shape)
        names = ["dynamics"] * states + [name for name, c in stage.constraints.items() for _ in range(c.numel())]
        worst, failure = (names[row], int(knot), float(excess[knot, row])), None
        if not last.converged:
            entries = [f"{name}[{i}]" for name, symbol in self._variables.items() for i in range(symbol.numel())]
            bounds, margins = (
                Ranges(entries, last.variables, least, most),
                Ranges(names[states:], g[:, states:], low, high),
            )
            failure = diagnose(last, self._max_iterations, g[:, :states], bounds, margins)
        return Solution(self._by_name(last.variables), last.converged, last.iterations, worst, failure)

    def _by_name(self, values: Array) -> dict[str, Array]:
        ends = np.cumsum([symbol.numel() for symbol in self._variables.values()])
        return dict(zip(self._variables, np.split(values, ends[:-1], axis=1), strict=True))

    def _pattern(self, low: Array, high: Array) -> bytes:
        """Problems may share a solver only if this is the same.

        When a knot's count of equalities or of inequalities changes, CasADi makes a new Fatrop and does not give it
        our options. A solve would then depend on which ones came before it.
        """
        counts = [low == high, np.isfinite(low) | np.isfinite(high)]
        return bytes(np.sum(counts, axis=-1)) if self._solver == "fatrop" else b""

    def _build(self, knots: int, pattern: bytes) -> Transcription:
        return Transcription(self.functions, knots, self._options)


def solver_options(solver: Solver, max_iterations: int) -> dict[str, Any]:
    """Silent, and stopped by a count of iterations, so the same problem always gives the same answer."""
    own = {"sb": "yes"} if solver == "ipopt" else {"linsol_it_ref": False}  # refining changes nothing at this tolerance
    return {"print_level": 0, "max_iter": max_iterations, "tol": 1e-4, "mu_init": 0.1} | own
