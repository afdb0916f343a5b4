"""Evaluates a CasADi function at every knot at once, with no C compiler.

CasADi interprets a function one scalar at a time, and starts again for each knot. Here each of its instructions runs
over all the knots in one vectorised loop, which gives the same numbers several times sooner.
"""

import math

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel

# An instruction holds its operation's place in this list, which unlike CasADi's numbers is safe to compile in.
_NAMES = "INPUT OUTPUT CONST MUL ADD SUB NEG SQ TWICE DIV INV SQRT SIN COS TANH FABS SIGN FMIN FMAX LT LE EQ NOT"
_CODES = {getattr(ca, f"OP_{name}"): code for code, name in enumerate([*_NAMES.split(), "IF_ELSE_ZERO", "CONSTPOW"])}
INPUT, OUTPUT, CONST, MUL, ADD, SUB, NEG, SQ, TWICE, DIV, INV, SQRT, SIN, COS, TANH, FABS, SIGN = range(17)
FMIN, FMAX, LT, LE, EQ, NOT, IF_ELSE_ZERO, CONSTPOW = range(17, 25)

# `target`, `a` and `b` are rows of the work table, or places among a knot's inputs and outputs.
INSTRUCTION = np.dtype([("code", int), ("target", int), ("a", int), ("b", int), ("constant", float)])


def record_tape(inputs: ca.SX, outputs: ca.SX) -> Array:
    """The `INSTRUCTION`s that work out one vector from another."""
    function, found = ca.Function("stage", [inputs], [outputs], {"cse": True}), []
    *row, spare = range(function.sz_w() + 1)
    for i in range(function.n_instructions()):
        operation = function.instruction_id(i)
        sources, targets = function.instruction_input(i), function.instruction_output(i)
        if (code := _CODES.get(operation)) is None:
            name = next(name for name in dir(ca) if name.startswith("OP_") and getattr(ca, name) == operation)
            raise NotImplementedError(f"a program cannot use CasADi's {name}")
        if code == OUTPUT:
            found.append((code, targets[1], row[sources[0]], 0, 0.0))
            continue
        a, b = (sources[1], 0) if code == INPUT else [*(row[j] for j in sources), 0, 0][:2]
        row[targets[0]], spare = spare, row[targets[0]]  # a loop that writes over its operand is not vectorised
        found.append((code, row[targets[0]], a, b, function.instruction_constant(i) if code == CONST else 0.0))
    return np.array(found, INSTRUCTION)


@kernel
def run_tape(instructions: Array, inputs: Array, reads: Array, outputs: Array, writes: Array) -> None:
    """At knot k, input i is `inputs[reads[i, k]]`, and output i is added to `outputs[writes[i, k]]`."""
    knots, rows = reads.shape[1], 0
    for step in instructions:
        rows = rows if step.code == OUTPUT else max(rows, step.target + 1)
    work = np.empty((rows, knots))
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
                work[to, k] = inputs[reads[a, k]]
        elif code == OUTPUT:
            for k in range(knots):
                outputs[writes[to, k]] += work[a, k]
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
