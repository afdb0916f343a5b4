"""The residuals of one knot in the plane."""

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.dynamics import ROOT, TRUNK, centroid, place_links, point_motion, torque_range
from harness.mechanics.geometry import length, point_clearance, segment_clearance
from harness.search.planar.model import FOOT_OUTPUTS, Body, servo_command
from harness.search.problem import KNOT
from harness.search.weights import (
    COLLISION,
    COM,
    FOOTHOLD,
    PITCH,
    STOP,
    SWING,
    TOUCHDOWN,
    WALL,
    Weights,
    barrier,
    hinge,
)

BODY_TERMS, FOOT_TERMS, JOINT_TERMS = 8, 7, 2
MOTOR_TERMS, FORCE_TERMS = 2, 4


def state_terms(body: Body) -> int:
    return BODY_TERMS + FOOT_TERMS * len(body.balls) + len(body.shapes) + JOINT_TERMS * (len(body.links) - ROOT)


def effort_terms(body: Body) -> int:
    return MOTOR_TERMS * (len(body.links) - ROOT) + FORCE_TERMS * len(body.balls)


@kernel
def state_residuals(body: Body, weights: Weights, goal: np.void, state: Array, final: bool, out: Array) -> None:
    links, size = body.links, len(body.links)
    place_links(links, state[:size], state[size : 2 * size], body.frames)
    _of_body(body, weights, goal, state, final, out)
    n = BODY_TERMS
    for foot in range(len(body.balls)):
        _of_foot(body, weights, goal, foot, out[n:])
        n += FOOT_TERMS
    for shape in range(len(body.shapes)):
        depth = -_least_gap(body, shape) / body.tolerance
        out[n] = weights.collision * goal["stress"][COLLISION] * barrier(depth, weights.clearance_share, goal["slack"])
        n += 1
    for j in range(ROOT, size):
        past = max(links[j].lower - state[j], state[j] - links[j].upper, -1.0)
        out[n] = weights.stop * goal["stress"][STOP] * barrier(past, 0.05, 1.0)
        out[n + 1] = weights.joint_rate * (state[size + j] - goal["joint_vel"][j - ROOT])
        n += JOINT_TERMS


@kernel
def effort_residuals(
    body: Body, weights: Weights, gains: Array, goal: np.void, point: Array, feet: Array, out: Array
) -> None:
    """Of the torques at `point`, a state and an input, and of what the `feet` go through until the next knot."""
    links, size, n = body.links, len(body.links), 0
    for j in range(ROOT, size):
        command = point[2 * size + j - ROOT] + servo_command(goal, gains, 0, j - ROOT, point[j], point[size + j])
        low, high = torque_range(links, j, point[size + j])
        out[n] = weights.torque * command / links[j].torque_max
        out[n + 1] = weights.saturation * hinge(max(command - high, low - command) / links[j].torque_max + 0.02, 0.1)
        n += MOTOR_TERMS
    for foot in range(len(body.balls)):
        i, planted, care = FOOT_OUTPUTS * foot, goal["planted"][foot], weights.impact * goal["stress"][COLLISION]
        force = complex(feet[i], feet[i + 1]) * goal["normal"][foot].conjugate() * (1.0 / body.weight)
        grip = weights.friction * force.real - weights.load * planted
        cone = weights.cone * (planted + goal["stress"][WALL] - 1.0)  # a wall's force is outside the ground's cone
        out[n] = cone * hinge(force.imag - grip, 0.1)
        out[n + 1] = cone * hinge(-force.imag - grip, 0.1)
        out[n + 2] = care * hinge(feet[i + 2] - weights.fastest_landing, 0.3)
        out[n + 3] = care * hinge(length(force) - weights.heaviest, 0.3)
        n += FORCE_TERMS


@inner_kernel
def _of_body(body: Body, weights: Weights, goal: np.void, state: Array, final: bool, out: Array) -> None:
    com, velocity, momentum = centroid(body.links, body.frames)
    trunk, unit = body.links[TRUNK], 1.0 / body.tolerance
    pose, rate = (weights.final_pose, weights.final_rate) if final else (1.0, weights.rate)
    error, drift = (com - goal["com"]) * unit, (velocity - goal["com_vel"]) * unit
    tilt = (trunk.spin * (state[TRUNK] - trunk.rest) - goal["pitch"]) / PITCH_TOLERANCE
    spin = (momentum - goal["momentum"]) / body.inertia / PITCH_TOLERANCE
    out[0], out[1], out[2] = pose * error.real, pose * error.imag, pose * tilt
    out[3], out[4], out[5] = rate * drift.real, rate * drift.imag, rate * spin
    out[6] = weights.rule * goal["stress"][COM] * barrier(length(error) - 1.0, weights.margin, goal["slack"])
    out[7] = weights.rule * goal["stress"][PITCH] * barrier(abs(tilt) - 1.0, weights.margin, goal["slack"])


@inner_kernel
def _of_foot(body: Body, weights: Weights, goal: np.void, foot: int, out: Array) -> None:
    ball, unit, stress, standing = body.balls[foot], 1.0 / body.tolerance, goal["stress"], goal["standing"][foot]
    at, speed, _ = point_motion(body.frames, ball.link, ball.a)
    error = (at - goal["ball"][foot]) * unit * (weights.stance if goal["planted"][foot] else weights.swing)
    drift = (speed - goal["ball_vel"][foot]) * unit * weights.stance_rate * standing
    miss = (length(at - goal["foothold"][foot]) - ball.radius) * unit
    gap = (point_clearance(body.profile, at, ball.radius + 2 * body.tolerance) - ball.radius) * unit
    out[0], out[1], out[2], out[3] = error.real, error.imag, drift.real, drift.imag
    out[4] = standing * weights.rule * stress[FOOTHOLD] * barrier(miss - 1.0, weights.margin, goal["slack"])
    out[5] = standing * weights.touchdown * stress[TOUCHDOWN] * hinge(gap, 0.02)
    out[6] = goal["swinging"][foot] * weights.rule * stress[SWING] * barrier(-gap, weights.lift, goal["slack"])


@kernel
def _least_gap(body: Body, index: int) -> float:
    """Between a shape and the terrain, now and a little before and after: a corner can pass between two knots."""
    shape = body.shapes[index]
    a, a_speed, _ = point_motion(body.frames, shape.link, shape.a)
    b, b_speed, _ = point_motion(body.frames, shape.link, shape.b)
    gap = horizon = shape.radius + 2 * body.tolerance
    for shift in (0.0, -KNOT / 3, KNOT / 3):
        gap = min(gap, segment_clearance(body.profile, a + shift * a_speed, b + shift * b_speed, horizon))
        if gap >= horizon:
            break
    return gap - shape.radius
