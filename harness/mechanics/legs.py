"""Compiled inverse kinematics of two-link legs."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel, lean_kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, centroid, place_links
from harness.mechanics.geometry import angle_of, length, turn

# Directions are angles from the trunk's forward axis, nose-up positive, whatever the model's own signs.
LEG = np.dtype(
    [
        ("hip", complex),  # from the centre of mass of the standing robot, in the trunk's frame
        ("thigh", float),  # length
        ("shank", float),  # length to the centre of the foot ball
        ("bend", float),  # +1 if the knee points back, -1 if forward
        ("thigh_rest", float),  # direction of the thigh at qpos0
        ("knee_rest", float),  # angle from thigh to shank at qpos0
        ("thigh_min", float),  # directions that the hip's range allows
        ("thigh_max", float),
        ("reach_min", float),  # hip to ball centre, as the knee's range allows
        ("reach_max", float),
        ("thigh_radius", float),
        ("shank_radius", float),
        ("foot_radius", float),
    ]
)


@inner_kernel
def knee_position(legs: Array, leg: int, hip: complex, ball: complex) -> complex:
    """Where the knee is when the leg points from `hip` at `ball`, as near to it as the links allow."""
    thigh, shank = legs[leg].thigh, legs[leg].shank
    span = max(length(ball - hip), 1e-9)
    along = min(max((thigh * thigh - shank * shank + span * span) / (2.0 * span), -thigh), thigh)
    aside = math.sqrt(thigh * thigh - along * along)
    return hip + (ball - hip) * complex(along / span, -legs[leg].bend * aside / span)


@inner_kernel
def thigh_direction(legs: Array, leg: int, thigh: complex) -> float:
    """The direction of a thigh given in the trunk's frame, within half a turn of its range's middle."""
    middle = 0.5 * (legs[leg].thigh_min + legs[leg].thigh_max)
    return middle + angle_of(thigh * turn(-middle))


@lean_kernel
def leg_angles(links: Array, legs: Array, leg: int, aim: complex) -> tuple[float, float]:
    """`qpos` of hip and knee that put the ball at `aim`, which is from the hip, in the trunk's frame."""
    hip, knee = links[ROOT + 2 * leg], links[ROOT + 2 * leg + 1]
    thigh = knee_position(legs, leg, 0j, aim)
    swing = thigh_direction(legs, leg, thigh) - legs[leg].thigh_rest
    fold = angle_of((aim - thigh) * thigh.conjugate()) - legs[leg].knee_rest
    return hip.rest + hip.spin * swing, knee.rest + knee.spin * fold


@kernel
def solve_poses(links: Array, legs: Array, com: Array, pitch: Array, balls: Array) -> Array:
    """`qpos` for each row of centre of mass, pitch and ball centres. A leg that cannot reach points that way."""
    qpos, still = np.zeros((len(com), len(links))), np.zeros(len(links))
    frames = np.empty(len(links), FRAME)
    for row in range(len(com)):
        q = qpos[row]
        for i in range(len(links)):
            q[i] = links[i].rest
        q[TRUNK] += links[TRUNK].spin * pitch[row]
        # The legs move the centre of mass a little, so trunk and legs are placed in turn.
        for _ in range(20):
            place_links(links, q, still, frames)
            miss = com[row] - centroid(links, frames)[0]
            q[0] += miss.real * links[0].slide.real
            q[1] += miss.imag * links[1].slide.imag
            for k in range(len(legs)):
                leg, joint = legs[k], ROOT + 2 * k
                aim = (balls[row, k] - frames[joint].at - miss) * frames[TRUNK].turn.conjugate()
                span = max(length(aim), 1e-9)
                aim *= min(max(span, leg.reach_min), leg.reach_max) / span
                q[joint], q[joint + 1] = leg_angles(links, legs, k, aim)
            if length(miss) < 1e-9:
                break
    return qpos
