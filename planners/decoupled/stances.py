"""Drawing a step, and finding the body's pose over a pair of footholds (sections 3.2.1, 3.2.3 and 3.2.4)."""

import math
from typing import Any

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel, lean_kernel
from harness.mechanics.geometry import angle_of, height_at, length, point_clearance, segment_clearance, turn
from harness.mechanics.legs import knee_position, thigh_direction
from planners.common.clearance import links_clearance, trunk_clearance

FRONT, REAR, TRUNK = 0, 1, 2
CENTRING, LEVELLING = 10.0, 1.0  # alpha_x > alpha_phi of (3.17)
WORTHWHILE = 0.06  # saving on a pose's cost below which its clearance is not looked at
SHANK_ANGLES = (math.pi / 8, math.pi / 2)  # (3.15)
THIGH_ANGLES = 96  # at which the one free coordinate of (3.17) is tried

# The sampler's settings, in the robot's own metres.
RULES = np.dtype(
    [
        ("min_step", float),
        ("max_step", float),
        ("narrowest", float),
        ("widest", float),
        ("edge_margin", float),
        ("max_slope", float),
        ("nearest", float),
        ("farthest", float),
        ("margin", float),
        ("standing", float),  # hip to ball centre, standing at ease
        ("thrift", float),  # weight on long steps: 1, or more for legs that swing slowly
        ("search_poses", int),
    ]
)


@inner_kernel
def draw_step(rules: Array, front: float, rear: float, foot: int, share: float) -> float:
    """The next x of one foot, for `share` uniform in [0, 1], or NaN if it has no room to step."""
    rule = rules[0]
    # (3.13), and (3.14) with d_min in place of its second delta_t, so that (3.11) holds.
    room = rule.widest - (front - rear) if foot == FRONT else front - rear - rule.narrowest
    if room < rule.min_step:
        return np.nan
    return (front if foot == FRONT else rear) + rule.min_step + share * (min(room, rule.max_step) - rule.min_step)


@kernel
def find_pose(profile: Array, hull: Array, legs: Array, rules: Array, balls: Array, draws: Array, pose: Array) -> float:
    """Fill `pose` for the ball centres `balls`, and return its cost, which is infinite if there is none."""
    if rules[0].search_poses:
        return clear_pose(profile, hull, legs, rules, balls[FRONT], balls[REAR], pose)
    return sampled_pose(profile, legs, balls[FRONT], balls[REAR], draws, pose)


@lean_kernel
def sampled_pose(profile: Array, legs: Array, front: complex, rear: complex, draws: Array, pose: Array) -> float:
    """The thesis's pose, for contact angles at the shares `draws` of their range."""
    front_knee = sampled_knee(profile, legs, FRONT, front, draws[0])
    rear_knee = sampled_knee(profile, legs, REAR, rear, draws[1])
    if math.isnan(front_knee.real + rear_knee.real):
        return np.inf
    return pose_through_knees(legs, (front, rear), front_knee, rear_knee, pose)


@lean_kernel
def sampled_knee(profile: Array, legs: Array, k: int, ball: complex, share: float) -> complex:
    """(3.6) at a drawn contact angle, or NaN if the shank would cut a corner of the terrain (figure 3-2)."""
    angle = SHANK_ANGLES[0] + share * (SHANK_ANGLES[1] - SHANK_ANGLES[0])
    knee = ball + legs[k].shank * complex(-legs[k].bend * math.cos(angle), math.sin(angle))
    return knee if segment_clearance(profile, ball, knee, 1e-3) > 0.0 else complex(np.nan, np.nan)


@lean_kernel
def pose_through_knees(
    legs: Array, balls: tuple[complex, complex], front_knee: complex, rear_knee: complex, pose: Array
) -> float:
    """(3.17). With both knees fixed the robot is a four-bar linkage, so the rear thigh's angle is the only unknown.

    A thigh angle counts if the linkage closes there. That is (3.7), with the upper bound that it lacks.
    """
    spine = legs[FRONT].hip - legs[REAR].hip
    body, thigh = length(spine), legs[FRONT].thigh
    middle, best = 0.5 * (balls[FRONT].real + balls[REAR].real), np.inf
    for i in range(THIGH_ANGLES):
        rear_hip = rear_knee + legs[REAR].thigh * turn(2.0 * math.pi * i / THIGH_ANGLES)
        span = length(front_knee - rear_hip)
        if not abs(body - thigh) < span < body + thigh:
            continue
        along = (body * body - thigh * thigh + span * span) / (2.0 * span)
        for side in (1.0, -1.0):
            across = side * math.sqrt(max(body * body - along * along, 0.0))
            facing = (front_knee - rear_hip) * complex(along, across) * spine.conjugate() * (1.0 / (span * body**2))
            com, pitch = rear_hip - facing * legs[REAR].hip, angle_of(facing)
            cost = CENTRING * (com.real - middle) ** 2 + LEVELLING * pitch**2
            fits = cost < best
            for k in range(2):
                hip = com + facing * legs[k].hip
                knee = rear_knee if k else front_knee
                fits = fits and _in_range(legs, k, hip, knee, balls[k], facing, 0.0)
            if fits:
                best, pose[0], pose[1], pose[2] = cost, com.real, com.imag, pitch
    return best


@lean_kernel
def clear_pose(
    profile: Array, hull: Array, legs: Array, rules: Array, front: complex, rear: complex, pose: Array
) -> float:
    """The cheapest pose on a grid in which trunk, thighs and shanks all clear the terrain.

    The contact angles are then whatever that pose needs, instead of one random draw.
    """
    rule = rules[0]
    size, middle = rule.standing, 0.5 * (front + rear)
    slope = math.atan2((front - rear).imag, max((front - rear).real, (legs[FRONT].hip - legs[REAR].hip).real))
    best, hips, wanted = np.inf, (legs[FRONT].hip, legs[REAR].hip), max(2.0 * rule.margin, 1e-9)
    part: Any = np.int64(TRUNK)  # a plain number would be taken for a constant, and `_gap` compiled for that too
    for tilt in (0.0, 0.15, -0.15, 0.3, -0.3):
        pitch = 0.8 * slope + tilt
        facing = turn(pitch)
        for shift in (0.0, 0.12, -0.12, 0.25, -0.25, 0.4, -0.4):
            for rise in (0.0, -0.12, 0.12, -0.25, 0.25, -0.4):
                cost = 2.0 * shift**2 + 2.0 * tilt**2 + 0.5 * pitch**2 + rise**2
                if cost >= best - WORTHWHILE:
                    continue
                com = middle + size * complex(shift, 1.0 + rise) - 0.5 * facing * (hips[FRONT] + hips[REAR])
                for k in range(2):
                    span = length(com + facing * hips[k] - (rear if k else front))
                    cost += 2.0 * (span / size - 1.0) ** 2 if rule.nearest <= span <= rule.farthest else np.inf
                if cost >= best - WORTHWHILE:
                    continue
                gap, needed = wanted, max(rule.margin, wanted * (1.0 - 2.0 * (best - cost)))
                for _ in range(3):  # the part that ruled out the last pose is the likeliest to rule out this one
                    gap = min(
                        gap, _gap(profile, hull, legs, part, com, facing, rear if part else front, needed, wanted)
                    )
                    if gap < needed:
                        break
                    part = (part + 1) % 3
                if gap >= needed:
                    best, pose[0], pose[1], pose[2] = cost + 0.5 * (1.0 - gap / wanted), com.real, com.imag, pitch
    return best


@lean_kernel
def _gap(
    profile: Array,
    hull: Array,
    legs: Array,
    part: int,
    com: complex,
    facing: complex,
    ball: complex,
    least: float,
    most: float,
) -> float:
    """Clearance of the trunk or of a standing leg, exact between `least` and `most`. A leg out of range has none."""
    if part == TRUNK:
        return trunk_clearance(profile, hull, com, facing, most)
    hip = com + facing * legs[part].hip
    knee = knee_position(legs, part, hip, ball)
    if knee.imag - height_at(profile, knee.real) < least or point_clearance(profile, knee, most) < least:
        return -1.0  # the commonest fault, and the cheapest to see
    # The half of the shank next to the foot is bound to be near the ground.
    gap = links_clearance(profile, legs, part, hip, knee, ball + 0.4 * (knee - ball), most)
    return gap if gap < least or _in_range(legs, part, hip, knee, ball, facing, 0.15) else -1.0


@inner_kernel
def _in_range(legs: Array, k: int, hip: complex, knee: complex, ball: complex, facing: complex, spare: float) -> bool:
    leg = legs[k]
    bends_right = leg.bend * ((ball - knee) * (knee - hip).conjugate()).imag > 0.0
    direction = thigh_direction(legs, k, (knee - hip) * facing.conjugate())
    within = leg.reach_min <= length(ball - hip) <= leg.reach_max
    return bends_right and within and leg.thigh_min + spare <= direction <= leg.thigh_max - spare
