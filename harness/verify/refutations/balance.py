"""While every foot is claimed, the ground may be unable to hold the pitch that the plan asks for.

Let L be the angular momentum about the centre of mass c, and p a point at a fixed offset from c. The second
derivative of (the integral of L) - m p x c is the moment about p of the ground's forces, less m p x g. If p is
ahead of all that those forces can aim at, their moment is nose-down, so that derivative has an upper bound. The
plan's pitch gives the integral of L, but for what the tolerance and the swinging legs can hide.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array, runs
from harness.mechanics.dynamics import TRUNK
from harness.mechanics.physics import GRAVITY, PHYSICS_STEP
from harness.verify.refutations.allowances import BODY_STRAY, PITCH_STRAY
from harness.verify.refutations.case import Case, Refutation, spread_of
from harness.verify.refutations.contacts import SLOT, SLOT_ROWS, force_cones, near_foothold, slot_rows

SHORTEST_HALF = 20  # slots; over less than twice this, a blow could raise a joint's mean speed past its motor's


@dataclass(frozen=True)
class Spin:
    """The integral of L is `inertia` times the planned pitch, plus a term that never passes `held`, plus one that
    changes by at most `pumped` a second and `wobble` for each radian that the plan turns.
    """

    inertia: float  # kg m^2
    held: float  # kg m^2 rad
    pumped: float  # N m s
    wobble: float  # kg m^2
    drift: float  # N m that stepping may make from nothing


def unbalanced(case: Case) -> Refutation | None:
    anatomy, rows = case.anatomy, slot_rows(case)
    if (
        not case.robot.links["spin"][TRUNK:].all()
        or not np.isfinite((anatomy.upper - anatomy.lower)[TRUNK + 1 :]).all()
    ):
        return None
    spin, cones, mass = spin_bounds(case), force_cones(case), case.robot.mass
    pushing = cones.low <= cones.high
    discs = [near_foothold(case, k, rows) for k in range(len(case.robot.feet))]
    levers = np.stack([centre for centre, _ in discs], axis=1) - case.com[rows].mean(axis=1)[:, None]
    contact = np.maximum(case.robot.foot_radius, -anatomy.ball_heights)  # from a ball's centre
    doubt = np.stack([radius for _, radius in discs], axis=1) + contact
    doubt += (case.tolerance + BODY_STRAY + spread_of(case.com[rows]))[:, None]
    bounded = ~pushing | (np.isfinite(doubt) & (cones.low > 0) & (cones.high < np.pi))

    for first, half in _windows(bounded.all(axis=1)):
        slots, span = slice(first, first + 2 * half), half * SLOT
        at = SLOT_ROWS * (first + half * np.arange(3))
        on = pushing[slots]
        edges = np.stack([cones.low[slots][on], cones.high[slots][on]])
        turned = np.abs(np.diff(case.pitch[at[0] : at[2] + 1])).sum()
        hidden = 4 * spin.held + 2 * span * spin.pumped + spin.wobble * turned
        for sense in (1, -1):
            p = _pivot(levers[slots][on], doubt[slots][on], edges, sense)
            bend = spin.inertia * case.pitch[at] - mass * (p.conjugate() * case.com[at]).imag
            lacking = (sense * np.diff(bend, 2)[0] - hidden - 4 * mass * abs(p) * case.tolerance) / span**2
            lacking -= sense * mass * GRAVITY * p.real + spin.drift + mass * abs(p) * case.drift
            if lacking > 0:
                feet = [name for k, name in enumerate(case.robot.feet) if on[:, k].any()]
                return _explain(case, at, sense, feet, float(lacking))
    return None


def _explain(case: Case, rows: Array, sense: int, feet: list[str], lacking: float) -> Refutation:
    begin, middle, end = case.time[rows]
    support = f"on the {' and '.join(feet)} {'foot' if len(feet) == 1 else 'feet'}" if feet else "in flight"
    what = (
        f"from {begin:.2f} to {end:.2f} s, {support}, the body would pitch nose-{'down' if sense > 0 else 'up'} of "
        f"the plan: it lacks a moment of at least {lacking:.2g} N m. "
        + ("Keep the centre of mass over the standing feet" if feet else "Keep the spin steady in flight")
    )
    return Refutation("balance", what, float(middle), float(case.com[rows[1]].real), lacking, "N m")


def spin_bounds(case: Case) -> Spin:
    """With link angles a, L has a term C_ii a_i' for a link, and |C_ij| cos(a_i - a_j + k) (a_i' + a_j') for a pair.

    A pair's term is an exact derivative, plus twice the rate of its slower link times that cosine. The share of that
    rate which is the pitch error's is integrated by parts, so only the joints' speeds need a bound.
    """
    anatomy, links = case.anatomy, case.robot.links
    moving = range(TRUNK, len(links))
    offsets = np.array([anatomy.offsets(body, links["com"][body]) for body in moving])
    gram = np.abs(offsets.conj().T @ (links["mass"][TRUNK:, None] * offsets)) + np.diag(links["inertia"])
    error, turning = PITCH_TOLERANCE + PITCH_STRAY, np.abs(case.pitch_rate).max()
    chains = {i: set(anatomy.chain(i)) for i in moving}

    held = sum(gram[i, i] * (error + (anatomy.upper - anatomy.lower)[list(chains[i])].sum() / 2) for i in moving)
    pumped = wobble = drift = 0.0
    for i, j in itertools.combinations(moving, 2):
        slower, faster = sorted(anatomy.speeds[list(chains[link])].sum() for link in (i, j))
        between = anatomy.speeds[list(chains[i] ^ chains[j])].sum()
        held += gram[i, j] * (1 + 2 * error)
        pumped += 2 * gram[i, j] * (slower + error * between)
        wobble += 2 * gram[i, j]
        drift += 2 * gram[i, j] * (faster + turning) ** 2 * between * PHYSICS_STEP / 8  # as in `allowances.drift`
    return Spin(float(np.diag(gram)[TRUNK:].sum()), float(held), pumped, wobble, drift)


def _pivot(levers: Array, doubt: Array, edges: Array, sense: int) -> complex:
    """A point, from the centre of mass, about which no force has a nose-up moment; nose-down if `sense` is -1."""
    if not len(levers):
        return 0j
    height = levers.imag.mean()
    aims = levers.real + (sense * doubt - (levers.imag - height) * np.cos(edges)) / np.sin(edges)
    return complex(sense * (sense * aims).max(), height)


def _windows(usable: Array) -> Iterator[tuple[int, int]]:
    """The first slot and half the length of each run, and of its halves, quarters and so on, which overlap."""
    for first, after in runs(usable):
        half = (after - first) // 2
        while half >= SHORTEST_HALF:
            yield from ((start, half) for start in range(first, after - 2 * half + 1, half // 2))
            half //= 2
