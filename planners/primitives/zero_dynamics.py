"""The motion that is left once the joints follow a virtual constraint: equations (7) to (12)."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, place_links, point_motion
from harness.mechanics.geometry import cross, dot
from harness.mechanics.physics import GRAVITY

# Under a constraint, every force is the sum of three terms, which multiply θ'', θ'² and 1.
TERMS = 3
SAMPLE = np.dtype(
    [
        ("alpha", float),  # (8). Times θ', it is the angular momentum about the stance foot
        ("beta", float),
        ("gamma", float),  # (9)
        ("upsilon", float),  # kinetic energy over θ'², as in (13)
        ("gain", float),  # Γ of (12)
        ("offset", float),  # Ψ
        ("ground", complex, (TERMS,)),  # the force on the stance foot
    ],
    align=True,
)


@kernel
def evaluate(path: Array, i: int, s: float) -> tuple[float, float, float]:
    """Coordinate `i` of a constraint, and its first two derivatives by s."""
    value, first, second = 0.0, 0.0, 0.0
    for power in range(len(path) - 1, -1, -1):
        value, first, second = value * s + path[power, i], first * s + value, second * s + 2 * first
    return value, first, second


@kernel
def solve_constraint(
    links: Array, stance: Array, path: Array, span: float, samples: Array, torques: Array, frames: Array
) -> None:
    """Fill `samples`, `torques` (samples, qpos, TERMS) and `frames` (samples, links) at even steps of phase.

    `path` holds the polynomial's coefficients, `span` is its range of phase, and `stance[0]` is the stance ball.
    The frames have the root at the origin.
    """
    size, count = len(links), len(samples)
    qpos, slope, curve = np.zeros(size), np.zeros(size), np.zeros(size)
    bending = np.empty(size, FRAME)
    forces, moments = np.empty((size, TERMS), np.complex128), np.empty((size, TERMS))
    work = 0.0
    for k in range(count):
        s = k / (count - 1)
        for i in range(size - TRUNK):
            angle, first, second = evaluate(path, i, s)
            qpos[TRUNK + i], slope[TRUNK + i], curve[TRUNK + i] = angle, first / span, second / span**2
        moving, sample = frames[k], samples[k]
        place_links(links, qpos, slope, moving)
        place_links(links, qpos, curve, bending)
        _newton_euler(links, stance, moving, bending, forces, moments, samples, k)
        for i in range(size - 1, TRUNK - 1, -1):
            link = links[i]
            for term in range(TERMS):
                about_joint = moments[i, term] - cross(moving[i].at, forces[i, term])
                torques[k, i, term] = link.spin * about_joint + dot(moving[i].turn * link.slide, forces[i, term])
                forces[link.parent, term] += forces[i, term]
                moments[link.parent, term] += moments[i, term]
            torques[k, i, 0] += link.armature * slope[i]
            torques[k, i, 1] += link.armature * curve[i]
            sample.upsilon += link.armature * slope[i] ** 2 / 2
        # Pitch has no motor, so its row is the one that B⊥ picks. The phase turns nose-down.
        sample.alpha, sample.beta, sample.gamma = -torques[k, TRUNK, 0], -torques[k, TRUNK, 1], -torques[k, TRUNK, 2]

        # Here beta is alpha's derivative, so alpha squared is the integrating factor of (11).
        if k:
            before = samples[k - 1]
            work -= (before.gamma * before.alpha + sample.gamma * sample.alpha) * span / (count - 1)
        sample.gain, sample.offset = (samples[0].alpha / sample.alpha) ** 2, work / sample.alpha**2


@kernel
def _newton_euler(
    links: Array, stance: Array, moving: Array, bending: Array, forces: Array, moments: Array, samples: Array, k: int
) -> None:
    """The force that each link needs, and its moment about the origin, less the ground's on the stance foot."""
    ball, sample = stance[0], samples[k]
    foot, foot_slope, foot_drift = point_motion(moving, ball.link, ball.a)
    foot_curve = foot_drift + point_motion(bending, ball.link, ball.a)[1]
    sample.upsilon = 0.0
    for term in range(TERMS):
        sample.ground[term] = 0j
    for i in range(len(links)):
        link = links[i]
        at, slope, drift = point_motion(moving, i, link.com)
        slope, curve = slope - foot_slope, drift + point_motion(bending, i, link.com)[1] - foot_curve
        forces[i, 0], forces[i, 1], forces[i, 2] = link.mass * slope, link.mass * curve, link.mass * GRAVITY * 1j
        for term in range(TERMS):
            moments[i, term] = cross(at, forces[i, term])
            sample.ground[term] += forces[i, term]
        moments[i, 0] += link.inertia * moving[i].rate
        moments[i, 1] += link.inertia * bending[i].rate
        sample.upsilon += (link.mass * dot(slope, slope) + link.inertia * moving[i].rate ** 2) / 2
    for term in range(TERMS):
        forces[ball.link, term] -= sample.ground[term]
        moments[ball.link, term] -= cross(foot, sample.ground[term])


@kernel
def speed_limits(links: Array, samples: Array, torques: Array, share: float, friction: float) -> tuple[float, float]:
    """The range of θ'² at the start within which torque and friction hold throughout. Infinity lifts a limit.

    By (7) and (12) every force is affine in that value, so each limit is a bound on it.
    """
    low, high = 0.0, np.inf
    for k in range(len(samples)):
        at = samples[k]
        push_gain, push = -at.beta * at.gain / at.alpha, -(at.beta * at.offset + at.gamma) / at.alpha
        if share < np.inf:
            for i in range(ROOT, len(links)):
                gain = torques[k, i, 0] * push_gain + torques[k, i, 1] * at.gain
                torque = torques[k, i, 0] * push + torques[k, i, 1] * at.offset + torques[k, i, 2]
                low, high = _narrow(low, high, gain, torque - share * links[i].torque_max)
                low, high = _narrow(low, high, -gain, share * links[i].torque_min - torque)
        if friction < np.inf:
            rise = at.ground[0] * push_gain + at.ground[1] * at.gain
            force = at.ground[0] * push + at.ground[1] * at.offset + at.ground[2]
            for side in (1.0, -1.0):
                edge = complex(side, -friction)
                low, high = _narrow(low, high, dot(edge, rise), dot(edge, force))
    return low, high


@kernel
def _narrow(low: float, high: float, gain: float, offset: float) -> tuple[float, float]:
    """The part of a range of v in which gain v + offset <= 0."""
    if gain > 0.0:
        return low, min(high, -offset / gain)
    if gain < 0.0:
        return max(low, -offset / gain), high
    return low, high if offset <= 0.0 else -np.inf


def zero_dynamics(links: Array, stance: Array, path: Array, span: float, count: int) -> tuple[Array, Array]:
    """The samples and torques of `solve_constraint`, for one constraint."""
    samples, torques = np.zeros(count, SAMPLE), np.zeros((count, len(links), TERMS))
    solve_constraint(links, stance, np.array(path), span, samples, torques, np.zeros((count, len(links)), FRAME))
    return samples, torques
