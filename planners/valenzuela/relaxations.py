"""Mixed-integer linear stand-ins for a product of two variables (section 4.3)."""

from itertools import pairwise
from typing import Literal

from pyscipopt import Model, quicksum

from planners.valenzuela.algebra import Term

Relaxation = Literal["mccormick", "piecewise", "bivariate", "disaggregation"]
Range = tuple[float, float]


def relax_product(model: Model, u: Term, v: Term, ranges: tuple[Range, Range], kind: Relaxation, bits: int) -> Term:
    """A term within `error_bound` of `u v` that can always equal it.

    The range of `u` is cut into 2^bits parts, and with `bivariate` so is that of `v`.
    """
    (u_low, u_high), (v_low, v_high) = ranges
    u_span, v_span = u_high - u_low, v_high - v_low
    unit_u, unit_v = (u - u_low) / u_span, (v - v_low) / v_span
    if kind == "mccormick":
        unit = _envelope(model, unit_u, unit_v)
    else:
        tighter = {"piecewise": _piecewise, "bivariate": _bivariate, "disaggregation": _disaggregated}
        unit = tighter[kind](model, unit_u, unit_v, bits)
    return u_span * v_span * unit + u_low * v + v_low * u - u_low * v_low


def error_bound(ranges: tuple[Range, Range], kind: Relaxation, bits: int) -> float:
    (u_low, u_high), (v_low, v_high) = ranges
    return (u_high - u_low) * (v_high - v_low) / 4 / {"mccormick": 1, "bivariate": 4**bits}.get(kind, 2**bits)


def _envelope(model: Model, u: Term, v: Term) -> Term:
    """(4.20), on the unit square. It is exact when either factor is 0 or 1."""
    w = model.addVar(lb=0, ub=1)
    model.addCons(w <= u)
    model.addCons(w <= v)
    model.addCons(w >= u + v - 1)
    return w


def _piecewise(model: Model, u: Term, v: Term, bits: int) -> Term:
    """(4.22): the hull of the parts' envelopes. A binary says that `u` is past a part, which branches well."""
    parts = 2**bits
    passed = [model.addVar(vtype="B") for _ in range(parts - 1)]
    sums: list[tuple[Term, Term, Term]] = []
    for m, (reached, left) in enumerate(pairwise([1, *passed, 0])):
        chosen = reached - left
        along, share, product = (model.addVar(lb=0, ub=1) for _ in range(3))  # all zero outside the chosen part
        for constraint in (product <= along, product <= share, product >= along + share - chosen):
            model.addCons(constraint)
        sums.append((m * chosen + along, share, m * share + product))
    scaled_u, whole_v, scaled_w = map(quicksum, zip(*sums, strict=True))
    model.addCons(scaled_u == parts * u)
    model.addCons(whole_v == v)
    return scaled_w / parts


def _bivariate(model: Model, u: Term, v: Term, bits: int) -> Term:
    """Figure 4-3d: the hull of the envelopes over a grid. Each factor's binaries choose its part, and so the cell.

    A cell's envelope is the hull of its four corners on the surface, so a point is a blend of the grid's nodes.
    """
    parts = 2**bits
    nodes = range(parts + 1)
    weights = [[model.addVar(lb=0, ub=1) for _ in nodes] for _ in nodes]
    for factor, lines in ((u, weights), (v, list(zip(*weights, strict=True)))):
        shares = [quicksum(line) for line in lines]
        model.addCons(quicksum(m * shares[m] for m in nodes) == parts * factor)
        for m in nodes[1:-1]:
            passed = model.addVar(vtype="B")  # the factor is at or past node m
            model.addCons(quicksum(shares[m + 1 :]) <= passed)
            model.addCons(passed <= quicksum(shares[m:]))
    model.addCons(quicksum(weight for line in weights for weight in line) == 1)
    return quicksum(i * j * weights[i][j] for i in nodes for j in nodes) / parts**2


def _disaggregated(model: Model, u: Term, v: Term, bits: int) -> Term:
    """(4.25)-(4.31) in base 2: one binary for each digit, and an envelope for the remainder."""
    places = [2.0 ** -(place + 1) for place in range(bits)]
    digits = [*(model.addVar(vtype="B") for _ in places), model.addVar(lb=0, ub=1)]
    terms = list(zip([*places, places[-1]], digits, strict=True))
    model.addCons(quicksum(place * digit for place, digit in terms) == u)
    return quicksum(place * _envelope(model, digit, v) for place, digit in terms)
