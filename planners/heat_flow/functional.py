"""The functional E that the flow descends: (26) without its square root, halved, on a grid in time.

Its gradient is the flow's right-hand side by the method of lines, and its Hessian, which is banded, is the exact
Jacobian. Where a boundary value is free, the gradient there imposes the condition (5).
"""

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from planners.heat_flow.gait import Gait
from planners.heat_flow.model import BODY, SWITCHES, Constraints, foot_of
from planners.heat_flow.smooth_ground import SmoothedGround, cubics
from planners.heat_flow.terms import RowFunction, Term

NO_COST = 1e-20  # of an inequality at a node, under which its derivatives are not worked out


class Lagrangian:
    """The symbolic part, which no course or gait changes."""

    def __init__(self, constraints: Constraints) -> None:
        self.body = body = constraints.body
        first, last, metric = (ca.SX.sym(name, body.states) for name in ("first", "last", "metric"))
        step = ca.SX.sym("step")
        # Hermite-Simpson, so that the grid's own error stays under that of a large lambda.
        ends = body.drift(first), body.drift(last)
        middle = body.drift(0.5 * (first + last) + step / 8 * (ends[0] - ends[1]))
        actuated = (last - first) / step - (ends[0] + 4 * middle + ends[1]) / 6
        interval = [ca.vertcat(first, last), ca.vertcat(step, metric)]
        self.length = Term(interval[0], interval[1], step * metric, actuated)
        self.lengths = RowFunction(interval, self.length.value)

        x, weight = constraints.state, ca.SX.sym("weight")
        self.ground_names, places, pieces = zip(*constraints.lookups, strict=True)
        self.places = RowFunction([x], ca.vertcat(*places))
        parameters = ca.vertcat(weight, *constraints.switches.values(), *pieces)
        self.constraints = {
            name: Term(
                x,
                parameters,
                weight * ca.vertcat(*switches),
                ca.vertcat(*values),
                weight * constraints.corrections[name],
            )
            for name, (switches, values) in constraints.terms.items()
        }
        self.equalities = constraints.equalities
        self.penalties = RowFunction([x, parameters], ca.vertcat(*(term.value for term in self.constraints.values())))
        self.squares = RowFunction([x, parameters], ca.vertcat(*(term.squares for term in self.constraints.values())))


class Functional:
    """A curve is (nodes, states). `fixed` marks its values that the flow must leave alone.

    `penalty` is the lambda of (20), and every lambda_j of (25) is `strictness` times that.
    """

    def __init__(
        self,
        lagrangian: Lagrangian,
        gait: Gait,
        ground: SmoothedGround,
        fixed: Array,
        penalty: float,
        strictness: float,
    ) -> None:
        self._lagrangian, self.free, self.penalty = lagrangian, ~fixed, penalty
        nodes, states = fixed.shape
        steps = np.diff(gait.time)[:, None]
        metric = np.ones((nodes - 1, states))  # D of (20), which is G
        metric[:, :BODY] = penalty
        for k in range(lagrangian.body.legs):
            metric[:, foot_of(k)] += penalty * gait.stance[:, [k]]
        padded = np.pad(steps, ((1, 1), (0, 0)))
        self.spans = 0.5 * (padded[:-1] + padded[1:])  # the time that each node stands for
        weighted = np.pad(steps * metric, ((1, 1), (0, 0)))
        self.metric = 0.5 * (weighted[:-1] + weighted[1:]) / self.spans  # G, as its mean over that time
        self._intervals = np.hstack([steps, metric])
        self._switches = np.hstack([strictness * penalty * self.spans, *(getattr(gait, name) for name in SWITCHES)])
        self._splines = ground.x, ground.table(lagrangian.ground_names)
        self._length_slots = self._slots(lagrangian.length, nodes - 1)
        self._constraint_slots = {name: self._slots(term, nodes) for name, term in lagrangian.constraints.items()}

    def value(self, curve: Array) -> float:
        lengths = self._lagrangian.lengths(np.hstack([curve[:-1], curve[1:]]), self._intervals)
        return float(lengths.sum() + self._lagrangian.penalties(curve, self._parameters(curve)).sum())

    def derivatives(self, curve: Array, convex: bool = False) -> tuple[Array, Array]:
        """The gradient, shaped as the curve, and the Hessian's lower bands. Both are zero at fixed values.

        With `convex`, the Hessian is Gauss-Newton's part of it.
        """
        lagrangian, parameters = self._lagrangian, self._parameters(curve)
        length = lagrangian.length.convex if convex else lagrangian.length.exact
        slots, parts = [self._length_slots], [length(np.hstack([curve[:-1], curve[1:]]), self._intervals)]
        broken = np.abs(lagrangian.penalties(curve, parameters)) > NO_COST
        for (name, term), rows in zip(lagrangian.constraints.items(), broken.T, strict=True):
            rows |= name in lagrangian.equalities  # an inequality that holds has no derivatives
            if rows.any():
                slots.append(self._constraint_slots[name][rows])
                parts.append((term.convex if convex else term.exact)(curve[rows], parameters[rows]))
        width = 2 * curve.shape[1]
        sums = np.bincount(np.concatenate(slots, None), np.concatenate(parts, None), (1 + width) * curve.size + 1)
        return sums[: curve.size].reshape(curve.shape), sums[curve.size : -1].reshape(curve.size, width).T

    def violations(self, curve: Array) -> dict[str, Array]:
        """By how much each constraint is broken at each node."""
        sizes = np.sqrt(2 * self._lagrangian.squares(curve, self._parameters(curve)) / self._switches[:, :1])
        return dict(zip(self._lagrangian.constraints, sizes.T, strict=True))

    def _parameters(self, curve: Array) -> Array:
        return np.hstack([self._switches, cubics(*self._splines, self._lagrangian.places(curve))])

    def _slots(self, term: Term, count: int) -> Array:
        """Where each derivative of each copy of `term` goes: the gradient, the bands, or a last slot to be dropped."""
        free, states = self.free.ravel(), self.free.shape[1]
        starts, dropped = states * np.arange(count)[:, None], (1 + 2 * states) * free.size
        unknowns, rows, columns = starts + np.arange(term.size), starts + term.rows, starts + term.columns
        bands = np.where(free[rows] & free[columns], free.size + 2 * states * columns + rows - columns, dropped)
        return np.hstack([np.where(free[unknowns], unknowns, dropped), bands])
