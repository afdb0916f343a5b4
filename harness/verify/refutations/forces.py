"""The centre of mass accelerates only as gravity and forces inside the friction cones let it.

Its second difference over two slots is a weighted mean of its acceleration in them. So, less gravity, it lies in
the hull of every cone that a foot may meet in those slots, however large the forces are.
"""

from dataclasses import dataclass

import numpy as np

from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.physics import GRAVITY, PHYSICS_STEP
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, mm
from harness.verify.refutations.contacts import SLOT, SLOT_ROWS, force_cones

WINDOW = 256  # slots in one program; windows overlap by half
SIDES = np.exp(2j * np.pi * np.arange(12) / 12)  # of the polygon that stands for the tolerance's disc in the solver
AIRBORNE = np.exp(2j * np.pi * np.arange(8) / 8)


@dataclass(frozen=True, eq=False)
class Demands:
    """With e the error of the centre of mass: `direction` . (e[node - 1] - 2 e[node] + e[node + 1]) >= `least`.

    The start state is known, so it is part of `least`, and errors before e[1] count as zero.
    """

    node: Array
    direction: Array
    least: Array


def forces_outside_cones(case: Case) -> Refutation | None:
    if len(case.time) <= SLOT_ROWS or not np.isfinite(case.drift):
        return None
    cones = force_cones(case)
    low, high = cones.low.min(axis=1), cones.high.max(axis=1)
    low, high = np.minimum(low, np.append(low[0], low[:-1])), np.maximum(high, np.append(high[0], high[:-1]))
    every = _demands(case, low, high)
    for first in range(0, max(len(low) - WINDOW // 2, 1), WINDOW // 2):
        part = slice(*np.searchsorted(every.node, (first, first + WINDOW)))
        demands = Demands(every.node[part], every.direction[part], every.least[part])
        if (demands.least > 0).any():
            weights = _best_weights(demands)
            if (needed := _proven_error(demands, weights)) > case.tolerance + SKIN:
                return _explain(case, demands, weights, needed, low > high)
    return None


def _demands(case: Case, low: Array, high: Array) -> Demands:
    """Two for a node whose forces span less than a half turn, one for each side of that span; more in flight."""
    flying = np.flatnonzero(low > high)
    pushed = np.flatnonzero((low <= high) & (high - low < np.pi))
    node = np.concatenate([pushed, pushed, np.repeat(flying, len(AIRBORNE))])
    direction = np.concatenate([1j * np.exp(1j * low[pushed]), -1j * np.exp(1j * high[pushed])])
    direction = np.append(direction, np.tile(AIRBORNE, len(flying)))
    order = np.argsort(node, kind="stable")
    node, direction = node[order], direction[order]

    start, com = case.robot.kinematics(case.start.qpos, case.start.qvel), case.com[::SLOT_ROWS]
    com = np.append(as_complex(start.com), com[1:])
    bend = np.append(com[1] - com[0] - SLOT * as_complex(start.com_vel), np.diff(com, 2))
    squared = np.where(node == 0, SLOT * (SLOT + PHYSICS_STEP) / 2, SLOT**2)
    least = (direction.conj() * (-1j * GRAVITY * squared - bend[node])).real - case.drift * squared
    return Demands(node, direction, least)


def _stencil(demands: Demands) -> tuple[Array, Array]:
    """The three errors in each demand, numbered from 0, and their complex coefficients."""
    nodes = demands.node[:, None] + np.array([-1, 0, 1])
    factors = np.where(nodes > 0, [1.0, -2.0, 1.0], 0.0)
    return np.unique(nodes, return_inverse=True)[1].reshape(nodes.shape), factors * demands.direction[:, None]


def _best_weights(demands: Demands) -> Array:
    """Multipliers of the demands, in the linear program for the least peak error that meets them all."""
    from scipy import optimize, sparse  # slow to import, and most trials never come here

    columns, coefficients = _stencil(demands)
    count, size = len(columns), int(columns.max()) + 1
    bends = sparse.coo_array((coefficients.ravel(), (np.repeat(np.arange(count), 3), columns.ravel())))
    sides = sparse.kron(sparse.eye_array(size), SIDES[:, None], format="coo")
    peak = np.ones((size * len(SIDES), 1))
    table = sparse.block_array([[-bends.real, -bends.imag, None], [sides.real, sides.imag, -peak]], format="csc")
    limits = np.append(-demands.least / SKIN, np.zeros(len(peak)))
    solved = optimize.linprog(np.append(np.zeros(2 * size), 1.0), table, limits, bounds=(None, None))
    return (-solved.ineqlin.marginals[:count]).clip(0) if solved.status == 0 else np.zeros(count)


def _proven_error(demands: Demands, weights: Array) -> float:
    """A lower bound on the peak error. It holds for any weights that are not negative, so no solver is trusted."""
    columns, coefficients = _stencil(demands)
    total = np.zeros(columns.max() + 1, complex)
    np.add.at(total, columns, weights[:, None] * coefficients)
    return float(weights @ demands.least / np.abs(total).sum()) if total.any() else 0.0


def _explain(case: Case, demands: Demands, weights: Array, needed: float, flying: Array) -> Refutation:
    used = demands.node[weights > 1e-6 * weights.max()]
    begin, end = max(used[0] - 1, 0) * SLOT, (used[-1] + 1) * SLOT
    lacking = -weights @ demands.direction  # the way that the plan accelerates and the robot cannot
    if flying[used].all():
        fault, advice = (
            "no foot can touch the ground, yet the body does not fall freely",
            "Make the flight ballistic, or keep a foot down",
        )
    elif -lacking.imag > 0.9 * abs(lacking):
        fault, advice = "the body drops faster than gravity and the feet can pull it", "Lower the body more gently"
    else:
        fault = "the body accelerates in a way that no forces inside the friction cones of the feet can give"
        advice = "Brake, speed up and drop more gently, or keep a foot down for longer"
    what = (
        f"from {begin:.2f} to {end:.2f} s {fault}: any motion strays at least {mm(needed)} from the planned centre of "
        f"mass, and the tolerance is {mm(case.tolerance)}. {advice}"
    )
    row = SLOT_ROWS * int(demands.node[np.argmax(weights)])
    return Refutation("force", what, float(case.time[row]), float(case.com[row].real), needed - case.tolerance, "m")
