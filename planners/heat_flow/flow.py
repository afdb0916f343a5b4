"""Integrates the flow (3) by backward Euler, with Newton's method and control of the local error.

The flow is dx/ds = -dE/dx, or that times the inverse of the metric G. Both have the same steady states, but with the
inverse the body moves lambda times more slowly in s.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbsv

from harness.mechanics.arrays import Array
from planners.heat_flow.functional import Functional

FIRST_STEP = 1e-5  # over lambda
NEWTON_ITERATIONS = 8
NEWTON_SHARE = 0.3  # of the step itself, under which a correction ends the iteration
MOST_GROWTH = 4.0


@dataclass(frozen=True, eq=False)
class Snapshot:
    s: float
    curve: Array
    value: float  # of the functional
    solves: int  # linear systems so far


def flow(
    functional: Functional, curve: Array, s_max: float, tolerance: Array, max_solves: int, inverse_metric: bool = False
) -> Iterator[Snapshot]:
    """The curve at s = 0 and after every step, until `s_max` or `max_solves`.

    `tolerance` is the local error allowed in each state, as a root mean square over the curve.
    """
    now = Snapshot(0.0, curve, functional.value(curve), 0)
    step = last_step = FIRST_STEP / functional.penalty
    rate, solves = np.zeros_like(curve), 0
    weights = functional.spans / (functional.spans.sum() * tolerance**2 * curve.shape[1])
    drag = functional.spans * (functional.metric if inverse_metric else np.ones_like(curve))
    yield now
    while now.s < s_max and solves < max_solves:
        step = min(step, s_max - now.s)
        change, value, used = _implicit_step(functional, now, drag / step, step * rate)
        solves += used
        if change is None:
            step *= 0.3
            continue
        # What the last step's rate failed to predict measures the second derivative in s.
        error = float(np.sqrt((weights * (change - step * rate) ** 2).sum())) * step / (step + last_step)
        if error <= 1.0:
            now = Snapshot(s_max if step == s_max - now.s else now.s + step, now.curve + change, value, solves)
            rate, last_step = change / step, step
            yield now
        step *= float(np.clip(0.8 / np.sqrt(error + 1e-12), 0.2, MOST_GROWTH if used < 6 else 1.2))


def _implicit_step(
    functional: Functional, now: Snapshot, inertia: Array, guess: Array
) -> tuple[Array | None, float, int]:
    """The change with inertia * change = -dE/dx at its end, or None, then E there and the solves used.

    That equation makes E + inertia * change² / 2 stationary, so this sum tells how far to trust a correction.
    """

    def merit(change: Array) -> tuple[float, float]:
        value = functional.value(now.curve + change)
        return value + 0.5 * float((inertia * change**2).sum()), value

    change, (here, value) = guess, merit(guess)
    if not here < now.value:
        change, here, value = np.zeros_like(guess), now.value, now.value
    convex = False
    for used in range(1, NEWTON_ITERATIONS + 1):
        correction, gain = _newton(functional, now.curve, change, inertia, convex)
        if correction is None and not convex:
            convex = True  # the exact Jacobian would lead to a saddle; this one leads down, to the same equation's root
            correction, gain = _newton(functional, now.curve, change, inertia, convex)
        if correction is None:
            break
        for share in 0.3 ** np.arange(6):
            found = merit(change + share * correction)
            if found[0] <= here:
                change, (here, value) = change + share * correction, found
                break
        if gain <= NEWTON_SHARE**2 * (now.value - here) + 1e-10 * abs(now.value):
            return change, value, used
    return None, value, used


def _newton(
    functional: Functional, curve: Array, change: Array, inertia: Array, convex: bool
) -> tuple[Array | None, float]:
    """A correction to `change` and the gain that it promises, or None if the matrix is not positive definite."""
    gradient, bands = functional.derivatives(curve + change, convex)
    bands[0] += inertia.ravel()
    residual = (gradient + inertia * change).ravel()
    _, correction, failed = dpbsv(bands, -residual, lower=1, overwrite_ab=1)
    return (None, 0.0) if failed else (correction.reshape(change.shape), -float(residual @ correction))
