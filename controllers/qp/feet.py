"""Decides, tick by tick, which feet bear weight and where the others should go.

A touch near the foothold a little early counts as the landing, and a late foot reaches down for the ground. A leg that
is about to snap straight lets go.
"""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.geometry import dot, length
from harness.mechanics.legs import leg_angles

EARLY = 0.04  # s before its planned landing in which a touch near the foothold counts as the landing
NEAR = 0.1  # what near means, in leg reaches
FLICKER = 0.012  # s without contact that a standing foot is forgiven
PRESS = 0.008  # depth below the foothold that a landing foot aims for, in leg reaches
DEEPEST = 0.4  # and that a late foot probes to
USABLE_REACH = 0.98
FORESIGHT = 0.015  # s ahead that a standing leg lets go, rather than snap straight
DAMPING = 0.025  # of the leg's inverse Jacobian, in leg reaches

FOOT = np.dtype([("standing", bool), ("touched_at", float), ("sought_from", float)], align=True)


@inner_kernel
def update_foot(
    feet: Array, k: int, targets: Array, row: int, now: float, touching: bool, ball: complex, reach: float
) -> bool:
    """A foot stands only once it has touched: from a little before its planned landing, until lift-off."""
    foot, target = feet[k], targets[row]
    due = target.contact[k] > 0
    early = target.landing_time[k] - now < EARLY and length(ball - target.landing[k]) < NEAR * reach
    if touching:
        foot.touched_at = now
    foot.standing = (due or early) and (touching or (foot.standing and now - foot.touched_at < FLICKER))
    if foot.standing or not due:
        foot.sought_from = now
    return foot.standing


@inner_kernel
def swing_target(
    feet: Array, k: int, targets: Array, row: int, now: float, seek_speed: float, reach: float
) -> tuple[complex, complex, complex]:
    """Position, velocity and acceleration for a foot in the air. One that is late reaches for the ground."""
    here, after = targets[row], targets[row + 1]
    down = -here.normal[k]
    if here.contact[k]:
        depth = PRESS * reach + seek_speed * (now - feet[k].sought_from)
        if depth > DEEPEST * reach:
            return here.ball[k] + down * DEEPEST * reach, 0j, 0j
        return here.ball[k] + down * depth, down * seek_speed, 0j
    share = min((now - here.time) / (after.time - here.time), 1.0)
    press = PRESS * reach * max(1.0 - (here.landing_time[k] - now) / EARLY, 0.0)
    return (
        here.ball[k] + share * (after.ball[k] - here.ball[k]) + down * press,
        here.ball_vel[k] + share * (after.ball_vel[k] - here.ball_vel[k]),
        here.ball_acc[k] + share * (after.ball_acc[k] - here.ball_acc[k]),
    )


@inner_kernel
def within_reach(
    target: complex, velocity: complex, hip: complex, hip_velocity: complex, nearest: float, farthest: float
) -> tuple[complex, complex]:
    """The target, pulled to where the leg can go, so that a knee is never driven into its stop."""
    span = max(length(target - hip), 1e-9)
    allowed = min(max(span, nearest / USABLE_REACH), farthest * USABLE_REACH)
    if allowed == span:
        return target, velocity
    along = (target - hip) * (1.0 / span)
    return hip + along * allowed, velocity - along * dot(velocity - hip_velocity, along)


@inner_kernel
def overstretched(leg: complex, velocity: complex, reach: float) -> bool:
    """The leg, from hip to ball, is about to run out of length."""
    return dot(leg, velocity) > 0.0 and length(leg + FORESIGHT * velocity) > reach


@inner_kernel
def joint_errors(links: Array, legs: Array, frames: Array, k: int, qpos: Array, target: complex) -> complex:
    """How far hip (real part) and knee (imaginary part) must turn to put the ball at `target`."""
    joint = ROOT + 2 * k
    aim = (target - frames[joint].at) * frames[TRUNK].turn.conjugate()
    hip, knee = leg_angles(links, legs, k, aim)
    hip = min(max(hip, links[joint].lower), links[joint].upper)
    return complex(hip - qpos[joint], knee - qpos[joint + 1])


@inner_kernel
def through_leg(jacobian: Array, k: int, reach: float, motion: complex) -> complex:
    """Hip (real part) and knee (imaginary part) rates for a motion of the ball. Damping keeps a straight leg calm."""
    hip, knee = jacobian[ROOT + 2 * k], jacobian[ROOT + 2 * k + 1]
    damping = (DAMPING * reach) ** 2
    hip_size, knee_size, shared = dot(hip, hip) + damping, dot(knee, knee) + damping, dot(hip, knee)
    on_hip, on_knee = dot(hip, motion), dot(knee, motion)
    rates = complex(knee_size * on_hip - shared * on_knee, hip_size * on_knee - shared * on_hip)
    return rates * (1.0 / (hip_size * knee_size - shared * shared))
