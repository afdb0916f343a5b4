"""A stage repeated over its knots, as the functions that CasADi's solvers call."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from planners.common.batch_evaluation import record_tape, run_tape
from planners.common.fatrop_guard import limiting_factorisations
from planners.common.interrupts import deferring_interrupts

Solver = Literal["fatrop", "ipopt"]
NOWHERE = -1  # the place of what the last knot lacks: it reads as 0, and what is written there is dropped

# A stage's share of a result, with the names of the vectors that its rows and its columns belong to.
Block = tuple[ca.SX, str, str]


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where a solve ended. Every table has a row for each knot."""

    variables: Array
    multipliers: Array  # of the variables' bounds and then of the margins; negative at a lower bound
    converged: bool
    iterations: int
    status: str  # IPOPT's own word for the ending. Fatrop has none
    stuck: bool  # no regularisation let Fatrop factorise a step, which leaves NaN in its memory


class StageFunction:
    def __init__(self, inputs: dict[str, ca.SX], blocks: Sequence[Block]) -> None:
        self.inputs, self.blocks = list(inputs), blocks
        self.tape = record_tape(ca.vertcat(*inputs.values()), ca.vertcat(*(ca.vec(b.nz[:]) for b, _, _ in blocks)))


class Derivatives:
    """One stage's functions, under the names that CasADi looks for. A stage's `x` ends with the next one's states."""

    def __init__(self, w: ca.SX, p: ca.SX, successor: ca.SX, margins: ca.SX, cost: Any, solver: Solver) -> None:
        following = ca.SX.sym("following", successor.numel())
        x, g = ca.vertcat(w, following), ca.densify(ca.vertcat(following - successor, margins))
        scale, duals = ca.SX.sym("scale"), ca.SX.sym("duals", g.numel())
        hessian, gradient = ca.hessian(scale * cost + ca.dot(duals, g), x)
        self.solver, self.states = solver, successor.numel()
        self.width, self.parameters, self.height = w.numel(), p.numel(), g.numel()

        def vector(values: Any, rows: str) -> Block:
            return ca.densify(values), rows, "one"

        point, fatrop = {"x": x, "p": p}, solver == "fatrop"
        f, df, values = vector(cost, "one"), vector(ca.gradient(cost, x), "x"), vector(g, "g")
        weighted, dl = point | {"one": scale, "g": duals}, vector(gradient, "x")
        curvature = [dl, (hessian, "x", "x")] if fatrop else [(ca.triu(hessian), "x", "x")]
        self.functions = {
            "nlp": StageFunction(point, [f, values]),
            "nlp_f": StageFunction(point, [f]),
            "nlp_g": StageFunction(point, [values]),
            "nlp_grad_f": StageFunction(point, [df] if fatrop else [f, df]),
            "nlp_jac_g": StageFunction(point, [values, (ca.jacobian(g, x), "g", "x")]),
            "nlp_hess_l": StageFunction(weighted, curvature),
            # Called after a solve. Its last result, the sensitivity to parameters, is not asked for.
            "nlp_grad": StageFunction(weighted, [f, values, dl, (ca.SX(p.numel(), 1), "p", "one")]),
        }
        nothing = np.zeros(0), np.zeros((0, 0), np.uint32)
        run_tape(self.functions["nlp_f"].tape[:0], *nothing, *nothing)  # loads the kernel, so that no solve has to


class SolverFunctions:
    """A solver for so many knots. Variables and constraints run stage by stage, dynamics first, as Fatrop needs."""

    def __init__(self, stage: Derivatives, knots: int, options: dict[str, Any]) -> None:
        states, width, height = stage.states, stage.width, stage.height
        x, p, g = (np.arange(knots * size).reshape(knots, size) for size in (width, stage.parameters, height))
        g[-1] = np.append(np.full(states, NOWHERE), g[-1, : height - states])
        x = np.hstack([x, np.vstack([x[1:, :states], np.full(states, NOWHERE)])])
        places = {"x": x, "p": p, "g": g, "one": np.zeros((knots, 1), int)}
        self._rows, self._states = g, states
        self._guard = limiting_factorisations if stage.solver == "fatrop" else nullcontext
        # CasADi does not keep these alive.
        self.functions = {name: _Repeated(name, item, places) for name, item in stage.functions.items()}
        settings = {"print_time": False, "calc_lam_p": False, "cache": self.functions}
        if stage.solver == "fatrop":
            sizes = {"nx": states, "nu": width - states, "ng": height - states}
            settings |= {"structure_detection": "manual", "N": knots - 1} | {k: [n] * knots for k, n in sizes.items()}
        self._solver = ca.nlpsol("program", stage.solver, self.functions["nlp"], settings | {stage.solver: options})

    @property
    def finite(self) -> bool:
        """Whether the last solve met only finite derivatives."""
        return all(function.finite for function in self.functions.values())

    def solve(
        self, guess: Array, parameters: Array, bounds: tuple[Array, Array], margins: tuple[Array, Array]
    ) -> Iterate:
        """Every table has a row for each knot."""
        gaps, kept = np.zeros((len(guess), self._states)), self._rows != NOWHERE
        low, high = (np.hstack([gaps, side])[kept] for side in margins)
        given = {"x0": guess, "p": parameters, "lbx": bounds[0], "ubx": bounds[1], "lbg": low, "ubg": high}
        (buffer, run), found = self._solver.buffer(), np.empty(guess.shape)
        on_bounds, on_rows = np.zeros(guess.shape), np.zeros(len(low))
        for name, table in given.items():
            buffer.set_arg(self._solver.index_in(name), table.data)
        for name, table in {"x": found, "lam_x": on_bounds, "lam_g": on_rows}.items():
            buffer.set_res(self._solver.index_out(name), table.data)
        for function in self.functions.values():
            function.finite = True
        try:
            with deferring_interrupts(), self._guard() as tries:
                run()
        except RuntimeError:
            if self.finite:
                raise
            # CasADi stopped Fatrop at the Jacobian of zeros that `_Repeated` gave it.
            return Iterate(guess, np.zeros(0), converged=False, iterations=0, status="", stuck=False)
        stats = buffer.stats()
        multipliers = np.hstack([on_bounds, on_rows[self._rows[:, self._states :]]])
        status = stats["return_status"] if isinstance(stats["return_status"], str) else ""
        stuck = tries is not None and tries.exhausted
        return Iterate(found, multipliers, bool(stats["success"]), int(stats["iter_count"]), status, stuck)

    def constraints(self, variables: Array, parameters: Array) -> Array:
        """For each knot, the gaps in the dynamics and then the margins."""
        values = self.functions["nlp_g"].evaluate([variables.ravel(), parameters.ravel()])
        return np.where(self._rows == NOWHERE, 0.0, values[self._rows])


class _Repeated(ca.Callback):
    """A stage's function summed over the knots. `places` says, for each knot, where its symbols lie in each vector."""

    def __init__(self, name: str, function: StageFunction, places: dict[str, Array]) -> None:
        super().__init__()
        sizes = {vector: int(table.max(initial=NOWHERE)) + 1 for vector, table in places.items()}
        self._tape, self._ins, self._outs = function.tape, [sizes[vector] for vector in function.inputs], []
        self._is_derivative, self.finite = name in ("nlp_jac_g", "nlp_hess_l"), True
        writes = []
        for block, rows, columns in function.blocks:
            i, j = block.sparsity().get_triplet()
            row, column = places[rows][:, i], places[columns][:, j]
            real = (row != NOWHERE) & (column != NOWHERE)
            entries, slots = np.unique((column * sizes[rows] + row)[real], return_inverse=True)
            starts = np.searchsorted(entries, sizes[rows] * np.arange(sizes[columns] + 1))
            self._outs.append(
                ca.Sparsity(sizes[rows], sizes[columns], starts.tolist(), (entries % sizes[rows]).tolist())
            )
            writes.append(np.full(row.shape, NOWHERE))
            writes[-1][real] = slots
        self._reads = _end_to_end([places[vector] for vector in function.inputs], self._ins)
        self._writes = _end_to_end(writes, lengths := [sparsity.nnz() for sparsity in self._outs])
        self._cuts = np.cumsum([0, *lengths]).tolist()
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self._ins)

    def get_n_out(self) -> int:
        return len(self._outs)

    def get_name_in(self, i: int) -> str:
        return ("x", "p", "lam_f", "lam_g")[i]

    def get_name_out(self, i: int) -> str:
        return ("f", "g", "dx", "dp")[i]  # these count only for the function "nlp"

    def get_sparsity_in(self, i: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._ins[i])

    def get_sparsity_out(self, i: int) -> ca.Sparsity:
        return self._outs[i]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Sequence[Any], results: Sequence[Any]) -> int:
        """CasADi gives None for an argument that is all zeros, and for a result that it does not want."""
        values = self.evaluate(
            [np.frombuffer(a) if a else np.zeros(n) for a, n in zip(arguments, self._ins, strict=True)]
        )
        if self._is_derivative and not np.vdot(values[:NOWHERE], values[:NOWHERE]) < np.inf:
            values[:], self.finite = 0.0, False  # handed a NaN, Fatrop would regularise for ever
        for i, result in enumerate(results):
            if result:
                np.frombuffer(result)[:] = values[self._cuts[i] : self._cuts[i + 1]]
        return 0

    def evaluate(self, vectors: Sequence[Array]) -> Array:
        """The results' entries end to end, and one more for `NOWHERE`."""
        values = np.zeros(self._cuts[-1] + 1)
        run_tape(self._tape, np.concatenate([*vectors, np.zeros(1)]), self._reads, values, self._writes)
        return values


def _end_to_end(tables: Sequence[Array], lengths: Sequence[int]) -> Array:
    """Places in several vectors as places in all of them joined, with a column for each knot."""
    *starts, spare = np.cumsum([0, *lengths])
    joined = [np.where(table == NOWHERE, spare, table + start) for table, start in zip(tables, starts, strict=True)]
    return np.hstack(joined).T.astype(np.uint32, order="C")
