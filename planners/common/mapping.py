"""Evaluates a CasADi function at every knot at once, with no C compiler.

CasADi interprets a function one scalar at a time, and starts again for each knot. Here each of its instructions runs
over all the knots in one vectorised loop, which gives the same numbers several times sooner.
"""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from harness.core.arrays import Array
from harness.core.compiled import kernel

# An instruction holds its operation's place in this list, which unlike CasADi's numbers is safe to compile in.
_NAMES = "INPUT OUTPUT CONST MUL ADD SUB NEG SQ TWICE DIV INV SQRT SIN COS TANH FABS SIGN FMIN FMAX LT LE EQ NOT"
_CODES = {getattr(ca, f"OP_{name}"): code for code, name in enumerate([*_NAMES.split(), "IF_ELSE_ZERO", "CONSTPOW"])}
INPUT, OUTPUT, CONST, MUL, ADD, SUB, NEG, SQ, TWICE, DIV, INV, SQRT, SIN, COS, TANH, FABS, SIGN = range(17)
FMIN, FMAX, LT, LE, EQ, NOT, IF_ELSE_ZERO, CONSTPOW = range(17, 25)

# `target`, `a` and `b` are rows of the work table, or columns of the inputs and outputs laid side by side.
INSTRUCTION = np.dtype([("code", int), ("target", int), ("a", int), ("b", int), ("constant", float)])


class Tape:
    """The instructions of a function of scalar symbols."""

    def __init__(self, function: ca.Function) -> None:
        self.function = function
        self.ins = np.cumsum([0, *map(function.nnz_in, range(function.n_in()))]).tolist()
        self.outs = np.cumsum([0, *map(function.nnz_out, range(function.n_out()))]).tolist()
        self.rows = function.sz_w() + 1
        codes = [_CODES.get(function.instruction_id(i)) for i in range(function.n_instructions())]
        self.instructions = None if None in codes else self._read(codes)

    def map(self, knots: int) -> ca.Function:
        """As `Function.map`, which takes over if a user's constraint has an operation that is not listed here.

        CasADi does not keep the result alive, so the caller must.
        """
        return self.function.map(knots) if self.instructions is None else _Mapped(self, knots)

    def _read(self, codes: Sequence[Any]) -> Array:
        function, found = self.function, []
        *row, spare = range(self.rows)
        for i, code in enumerate(codes):
            sources, targets = function.instruction_input(i), function.instruction_output(i)
            if code == OUTPUT:
                found.append((code, self.outs[targets[0]] + targets[1], row[sources[0]], 0, 0.0))
                continue
            a, b = (self.ins[sources[0]] + sources[1], 0) if code == INPUT else [*(row[j] for j in sources), 0, 0][:2]
            row[targets[0]], spare = spare, row[targets[0]]  # a loop that writes over its operand is not vectorised
            found.append((code, row[targets[0]], a, b, function.instruction_constant(i) if code == CONST else 0.0))
        return np.array(found, INSTRUCTION)


class _Mapped(ca.Callback):  # type: ignore[misc]
    def __init__(self, tape: Tape, knots: int) -> None:
        super().__init__()
        self._tape, self._knots = tape, knots
        self.construct(f"mapped_{tape.function.name()}", {})

    def get_n_in(self) -> int:
        return len(self._tape.ins) - 1

    def get_n_out(self) -> int:
        return len(self._tape.outs) - 1

    def get_sparsity_in(self, i: int) -> ca.Sparsity:
        return ca.repmat(self._tape.function.sparsity_in(i), 1, self._knots)

    def get_sparsity_out(self, i: int) -> ca.Sparsity:
        return ca.repmat(self._tape.function.sparsity_out(i), 1, self._knots)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Sequence[Any], results: Sequence[Any]) -> int:
        """CasADi gives None for an argument that is all zeros, and for a result that it does not want."""
        tape, knots = self._tape, self._knots
        inputs, outputs = np.empty((knots, tape.ins[-1])), np.empty((knots, tape.outs[-1]))
        for i, buffer in enumerate(arguments):
            inputs[:, tape.ins[i] : tape.ins[i + 1]] = np.frombuffer(buffer).reshape(knots, -1) if buffer else 0.0
        run_tape(tape.instructions, np.empty((tape.rows, knots)), inputs, outputs)
        for i, buffer in enumerate(results):
            if buffer:
                np.frombuffer(buffer).reshape(knots, -1)[:] = outputs[:, tape.outs[i] : tape.outs[i + 1]]
        return 0


@kernel
def run_tape(instructions: Array, work: Array, inputs: Array, outputs: Array) -> None:
    """`inputs` and `outputs` have a row for each knot, and `work` a column."""
    knots = len(inputs)
    for step in instructions:
        code, to, a, b = step.code, np.uintp(step.target), np.uintp(step.a), np.uintp(step.b)
        if code == MUL:
            for k in range(knots):
                work[to, k] = work[a, k] * work[b, k]
        elif code == ADD:
            for k in range(knots):
                work[to, k] = work[a, k] + work[b, k]
        elif code == SUB:
            for k in range(knots):
                work[to, k] = work[a, k] - work[b, k]
        elif code == INPUT:
            for k in range(knots):
                work[to, k] = inputs[k, a]
        elif code == OUTPUT:
            for k in range(knots):
                outputs[k, to] = work[a, k]
        elif code == CONST:
            for k in range(knots):
                work[to, k] = step.constant
        elif code in (NEG, TWICE):
            for k in range(knots):
                work[to, k] = (-1.0 if code == NEG else 2.0) * work[a, k]
        elif code == DIV:
            for k in range(knots):
                work[to, k] = work[a, k] / work[b, k]
        else:
            for k in range(knots):
                work[to, k] = _rarer(code, work[a, k], work[b, k])


@kernel
def _rarer(code: int, a: float, b: float) -> float:
    if code == SQ:
        return a * a
    if code == INV:
        return 1.0 / a
    if code == SQRT:
        return math.sqrt(a)
    if code == SIN:
        return math.sin(a)
    if code == COS:
        return math.cos(a)
    if code == TANH:
        return math.tanh(a)
    if code == FABS:
        return abs(a)
    if code == SIGN:
        return float(np.sign(a))
    if code == FMIN:
        return float(np.fmin(a, b))
    if code == FMAX:
        return float(np.fmax(a, b))
    if code == IF_ELSE_ZERO:
        return b if a else 0.0
    if code == CONSTPOW:
        return math.pow(a, b)
    return 1.0 * (a < b if code == LT else a <= b if code == LE else a == b if code == EQ else a == 0.0)
