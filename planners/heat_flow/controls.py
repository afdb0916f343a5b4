"""Step 7: extract the controls (28) from a curve, and integrate the dynamics with them."""

from functools import lru_cache

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from planners.heat_flow.model import BODY, Body

SUBSTEPS = 4  # of Runge-Kutta in each interval


def extract_controls(time: Array, curve: Array) -> Array:
    """(28), constant over each interval. The legs' states have no drift, so their rates are the controls."""
    return np.diff(curve[:, BODY:], axis=0) / np.diff(time)[:, None]


def integrate(body: Body, time: Array, curve: Array, restart: float | None = None) -> Array:
    """The integrated path at the curve's nodes. It starts afresh from the curve every `restart` seconds."""
    inputs, path = np.column_stack([np.diff(time), extract_controls(time, curve)]), curve.copy()
    firsts = np.unique(np.searchsorted(time, np.arange(0.0, time[-2], restart))) if restart else np.zeros(1, int)
    for first, last in zip(firsts.tolist(), [*firsts[1:].tolist(), len(inputs)], strict=True):
        path[first + 1 : last + 1] = _interval(body).mapaccum(last - first)(curve[first], inputs[first:last].T).full().T
    return path


def planning_error(time: Array, curve: Array, path: Array) -> float:
    """e of section 6: the distance between the flow's curve and the integrated path, summed over time."""
    return float(np.trapezoid(np.linalg.norm(curve - path, axis=1), time))


@lru_cache(maxsize=8)
def _interval(body: Body) -> ca.Function:
    start, inputs = ca.SX.sym("x", body.states), ca.SX.sym("inputs", 1 + body.states - BODY)
    x, step, driven = start, inputs[0] / SUBSTEPS, ca.vertcat(ca.SX.zeros(BODY), inputs[1:])
    for _ in range(SUBSTEPS):
        slopes = [body.drift(x) + driven]
        for share in (0.5, 0.5, 1.0):
            slopes.append(body.drift(x + share * step * slopes[-1]) + driven)
        x = x + step / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    return ca.Function("interval", [start, inputs], [x])
