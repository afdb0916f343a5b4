"""Pieces of a mixed-integer program for SCIP, and its solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from harness.mechanics.arrays import Array

Term = Any  # a number, or a linear expression in SCIP's variables
Status = Literal["solved", "infeasible", "out of budget"]
Effort = Literal["dive", "full"]


@dataclass(frozen=True)
class Report:
    status: Status
    nodes: int
    cost: float = np.inf  # the quadratic cost of the solution
    bound: float = -np.inf  # no solution costs less

    @property
    def gap(self) -> float:
        """The share of the cost that a better solution might save."""
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1e-9)


class MixedProgram:
    """Linear constraints, binaries, and a cost of linear terms and squares.

    With `tangents`, SCIP sees each square as the greatest of so many tangents on either side of zero. They lie
    below the square, so SCIP's bound holds for the quadratic cost as well.
    """

    def __init__(self, tangents: int | None) -> None:
        self.model = Model()
        self.model.hideOutput()
        self._tangents = tangents
        self._linear: list[Term] = []
        self._squares: list[tuple[float, Term, Term]] = []  # weight, root, and what stands for the square

    def variable(self, low: float | None = None, high: float | None = None) -> Term:
        return self.model.addVar(lb=low, ub=high)

    def binary(self, priority: int = 0) -> Term:
        flag = self.model.addVar(vtype="B")
        self.model.chgVarBranchPriority(flag, priority)
        return flag

    def require(self, *constraints: Any) -> None:
        for constraint in constraints:
            self.model.addCons(constraint)

    def minimize(self, term: Term) -> None:
        self._linear.append(term)

    def minimize_square(self, term: Term, weight: float, typical: float) -> None:
        """Tangents touch the square at even spaces from zero to `typical`."""
        if weight == 0:
            return
        if self._tangents is None:
            root, square = self.variable(), self.variable(0)
            self.require(root == term, root * root <= square)
        else:
            space = typical / self._tangents
            widths = [*[space] * (self._tangents - 1), None]
            steps = [(side, i + 1, self.variable(0, width)) for side in (1, -1) for i, width in enumerate(widths)]
            self.require(self.variable(-space / 2, space / 2) + quicksum(side * x for side, _, x in steps) == term)
            square = quicksum(2 * space * i * x for _, i, x in steps)
        self._squares.append((weight, term, square))

    def sine_and_cosine(self, limit: float, pieces: int) -> tuple[Term, Term, Term]:
        """An angle within `limit` of zero, and its sine and cosine by chords."""
        corners = np.linspace(-limit, limit, pieces + 1)
        filled = [self.variable(0, 1) for _ in range(pieces)]
        for before, after in pairwise(filled):
            passed = self.binary()
            self.require(after <= passed, passed <= before)
        angle, sine, cosine = (
            float(values[0]) + quicksum(rise * x for rise, x in zip(np.diff(values).tolist(), filled, strict=True))
            for values in (corners, np.sin(corners), np.cos(corners))
        )
        return angle, sine, cosine

    def within_chosen(
        self, points: Sequence[Sequence[Term]], choices: Sequence[tuple[Term, Array]], slack: float = 0.0
    ) -> None:
        """Each (x, z) point lies in the polygon whose indicator is 1. A polygon is its corners, complex, in order.

        This is the convex-hull form (4.6) with its copies eliminated. Their sum ranges over the Minkowski sum
        of the scaled polygons, and in the plane that has no edge directions but those of the polygons.
        """
        edges = np.concatenate([corners - np.roll(corners, 1) for _, corners in choices] + [[1, 1j]])
        angles = np.angle(edges[np.abs(edges) > 1e-9] * 1j)
        for angle in np.unique(np.round(angles % np.pi, 9) % round(np.pi, 9)):
            for way in (np.exp(1j * angle), -np.exp(1j * angle)):
                x, z = round(way.real, 9), round(way.imag, 9)
                support = quicksum(float((x * c.real + z * c.imag).max()) * flag for flag, c in choices)
                self.require(*(x * point[0] + z * point[1] <= support + slack for point in points))

    def solve(self, max_nodes: int, improve_nodes: int, effort: Effort = "dive", gap: float = 0.0) -> Report:
        """Search `max_nodes` for a first solution, and then `improve_nodes` more for better ones, or until `gap`."""
        model = self.model
        model.setObjective(quicksum(self._linear) + quicksum(weight * square for weight, _, square in self._squares))
        if effort == "dive":
            model.setPresolve(SCIP_PARAMSETTING.FAST)
            model.setSeparating(SCIP_PARAMSETTING.OFF)
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
            model.setParams(DIVE)
        model.setParams({"limits/totalnodes": max_nodes, "limits/solutions": 1, "misc/catchctrlc": False})
        model.setParam("limits/gap", gap / (1 - gap))  # SCIP's is a share of the bound
        model.optimize()
        if not model.getNSols():
            proved = model.getStatus() in ("infeasible", "inforunbd")
            return Report("infeasible" if proved else "out of budget", model.getNTotalNodes())
        if model.getStatus() != "optimal":
            model.setParams({"limits/totalnodes": model.getNTotalNodes() + improve_nodes, "limits/solutions": -1})
            model.optimize()
        self._best = model.getBestSol()
        cost = sum(self.values(self._linear)) + sum(weight * self.values(x) ** 2 for weight, x, _ in self._squares)
        return Report("solved", model.getNTotalNodes(), float(cost), model.getDualbound())

    def values(self, terms: Any) -> Any:
        """A term in the best solution, or nested lists of them as an array."""
        if isinstance(terms, list | tuple):
            return np.array([self.values(term) for term in terms])
        return float(terms) if isinstance(terms, int | float) else self.model.getSolVal(self._best, terms)


# The relaxation is weak and its programs are small, so plain diving finds a solution soonest. It proves little.
DIVE: dict[str, Any] = {
    "branching/pscost/priority": 100_000,
    "nodeselection/restartdfs/stdpriority": 1_000_000,
    "nodeselection/restartdfs/selectbestfreq": 30,
    "lp/scaling": 0,
    "presolving/maxrestarts": 0,
    "misc/usesymmetry": 0,
}
