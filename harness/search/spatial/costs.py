"""The residuals of one knot in 3-D, with their derivatives.

Each is a row: its slope along every part of a point, and then its value.
"""

import math
from typing import NamedTuple

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.ground_distance import Ground, nearest_ground
from harness.mechanics.spatial_chains import FREE_QVEL
from harness.mechanics.vectors import Vector, dot, plus, vector
from harness.search.spatial.shapes import Shapes, gap_between, gap_to_ground, room_to_sink
from harness.search.spatial.skeleton import AXES, add_slope, place, point_on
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
from harness.sim.stepping import motor_range

FELT = 1.0  # tolerances from a contact, past which it adds no residual
SINKING, IMPACT = 0.0015, 5.0  # m that a ball sinks for each m/s that it lands with, and a factor on `Weights.impact`
NUDGE = 1e-6  # for the slope of a hinge


class Terms(NamedTuple):
    """The problem, as compiled code needs it."""

    bones: Array
    shapes: Shapes
    ground: Ground
    motors: Array  # a `motor_table`
    peaks: Array
    gains: Array
    goals: Array
    weights: Weights
    tolerance: float
    load: float  # N, half the robot's weight


def most_residuals(shapes: Shapes, joints: int) -> int:
    return 14 + 11 * 4 + 4 * joints + len(shapes.all) + len(shapes.pairs)


@kernel
def state_residuals(terms: Terms, knot: int, state: Array, final: bool, rows: Array) -> int:
    """Fills `rows` from the first, and returns how many."""
    goal, bones, weights, size = terms.goals[knot], terms.bones, terms.weights, FREE_QVEL + len(terms.peaks)
    place(bones, state, goal.facing)
    count = _of_body(bones, weights, goal, terms.tolerance, state, final, rows)
    for foot in range(4):
        count = _of_foot(terms, goal, foot, state, rows, count)
    count = _of_collisions(terms, goal, rows, count)
    for j in range(len(terms.peaks)):
        angle = state[FREE_QVEL + j]
        way = 1.0 if 2 * angle > bones[j].lower + bones[j].upper else -1.0
        past = max(bones[j].lower - angle, angle - bones[j].upper)
        if past > -0.3:
            value, slope = _barrier(weights.stop * goal.stress[STOP], past, 0.05, 1.0)
            _begin(rows, count, value)[FREE_QVEL + j] = way * slope
            count += 1
        drift = state[size + FREE_QVEL + j] - goal.joint_vel[j]
        _begin(rows, count, weights.joint_rate * drift)[size + FREE_QVEL + j] = weights.joint_rate
        count += 1
    return count


@kernel
def effort_residuals(terms: Terms, knot: int, point: Array, rows: Array, count: int) -> int:
    """Of the torques at the start of the knot. They fill `rows` from `count` on."""
    weights, joints = terms.weights, len(terms.peaks)
    size = FREE_QVEL + joints
    for j in range(joints):
        at, unit, stiffness, damping = FREE_QVEL + j, 1.0 / terms.peaks[j], terms.gains[0, j], terms.gains[1, j]
        command = (
            point[2 * size + j] + terms.goals[knot].drive[0, j] - stiffness * point[at] - damping * point[size + at]
        )
        low, high = motor_range(terms.motors, j, point[size + at])
        excess = max(command - high, low - command) * unit + 0.02
        over = hinge(excess, 0.1)
        over_slope = (hinge(excess + NUDGE, 0.1) - over) / NUDGE * (1.0 if 2 * command > low + high else -1.0)
        for weight, value, slope in ((weights.torque, command * unit, 1.0), (weights.saturation, over, over_slope)):
            row, factor = _begin(rows, count, weight * value), weight * slope * unit
            row[2 * size + j], row[at], row[size + at] = factor, -factor * stiffness, -factor * damping
            count += 1
    return count


@kernel
def impact_residuals(terms: Terms, knot: int, sunk: Array, rows: Array, count: int) -> int:
    """A ball that lands hard sinks until its shank touches too, which may be over before the next knot.

    The bones must be placed at the knot. The slopes take the depth to go with the ball's speed there.
    """
    goal, size = terms.goals[knot], FREE_QVEL + len(terms.peaks)
    for foot in range(4):
        ball = terms.shapes.all[foot]
        room = max(room_to_sink(terms.bones, terms.shapes, foot, vector(goal.normal[foot])), 0.001) if sunk[foot] else 1
        if sunk[foot] > room / 2:
            weight = IMPACT * terms.weights.impact * goal.stress[COLLISION] / room
            row, at = (
                _begin(rows, count, weight * (sunk[foot] - room / 2)),
                point_on(terms.bones, ball.link, ball.centre),
            )
            add_slope(terms.bones, ball.link, at, vector(goal.normal[foot]), -weight * SINKING, row[size:])
            count += 1
    return count


@kernel
def force_residuals(terms: Terms, knot: int, forces: Array, slopes: Array, rows: Array, count: int) -> int:
    """A planted foot keeps some load, and stays inside its friction cone. A wall's force is outside that cone.

    `slopes` are those of the feet's `forces`, and are empty where only the values are wanted.
    """
    goal, weights = terms.goals[knot], terms.weights
    for foot in range(4):
        weight = weights.cone * (goal.planted[foot] + goal.stress[WALL] - 1.0)
        if weight > 0.0:
            force, normal = vector(forces[foot]), vector(goal.normal[foot])
            way, shear = _direction(plus((0.0, 0.0, 0.0), dot(force, normal), normal), force)
            way = plus(way, -weights.friction, normal)
            excess = (shear - weights.friction * dot(force, normal)) / terms.load + weights.load * goal.planted[foot]
            row = _begin(rows, count, weight * hinge(excess, 0.1))
            slope = weight * (hinge(excess + NUDGE, 0.1) - hinge(excess, 0.1)) / NUDGE / terms.load
            for j in range(len(row) - 1 if len(slopes) else 0):
                row[j] = slope * dot(way, (slopes[3 * foot, j], slopes[3 * foot + 1, j], slopes[3 * foot + 2, j]))
            count += 1
    return count


@kernel
def _of_body(
    bones: Array, weights: Weights, goal: np.void, tolerance: float, state: Array, final: bool, rows: Array
) -> int:
    size, unit = FREE_QVEL + len(bones) - 1, 1.0 / tolerance
    pose, rate = (weights.final_pose, weights.final_rate) if final else (1.0, weights.rate)
    for i in range(3):
        _begin(rows, i, -pose * unit * goal["com"][i])
    for link in range(len(bones)):
        centre, share = point_on(bones, link, bones[link].centre), pose * unit * bones[link].share
        for i in range(3):
            rows[i, -1] += share * centre[i]
            add_slope(bones, link, centre, AXES[i], share, rows[i])
    for i in range(3):
        _rate_of(rows, i, 3 + i, rate / pose, state, size, rate * unit * goal["com_vel"][i])
        _begin(rows, 6 + i, pose * state[3 + i] / PITCH_TOLERANCE)[3 + i] = pose / PITCH_TOLERANCE
        spin = weights.spin * rate / PITCH_TOLERANCE
        _begin(rows, 9 + i, spin * (state[size + 3 + i] - goal["spin"][i]))[size + 3 + i] = spin
    for n, first, rule in ((12, 0, COM), (13, 6, PITCH)):
        error = math.sqrt(rows[first, -1] ** 2 + rows[first + 1, -1] ** 2 + rows[first + 2, -1] ** 2) + 1e-12
        value, slope = _barrier(weights.rule * goal["stress"][rule], error / pose - 1.0, weights.margin, goal["slack"])
        row = _begin(rows, n, value)
        for i in range(first, first + 3):
            for j in range(size):
                row[j] += slope / pose * rows[i, -1] / error * rows[i, j]
    return 14


@kernel
def _of_foot(terms: Terms, goal: np.void, foot: int, state: Array, rows: Array, count: int) -> int:
    bones, weights, ball, unit = terms.bones, terms.weights, terms.shapes.all[foot], 1.0 / terms.tolerance
    at, stress, slack = point_on(bones, ball.link, ball.centre), goal["stress"], goal["slack"]
    weight = unit * (weights.stance if goal["planted"][foot] else weights.swing)
    for i in range(3):
        add_slope(bones, ball.link, at, AXES[i], weight, _begin(rows, count, weight * (at[i] - goal["ball"][foot, i])))
        count += 1
    distance, x, y, z = nearest_ground(terms.ground, *at, ball.radius + 20 * terms.tolerance)
    gap = (distance - ball.radius) * unit
    if goal["standing"][foot]:
        size, rate = FREE_QVEL + len(terms.peaks), weights.stance_rate * unit
        for i in range(3):
            _rate_of(rows, count - 3, count, rate / weight, state, size, rate * goal["ball_vel"][foot, i])
            count += 1
        way, length = _direction(vector(goal["foothold"][foot]), at)
        value, slope = _barrier(
            weights.rule * stress[FOOTHOLD], (length - ball.radius) * unit - 1, weights.margin, slack
        )
        add_slope(bones, ball.link, at, way, slope * unit, _begin(rows, count, value))
        weight, miss = weights.touchdown * stress[TOUCHDOWN], hinge(gap, 0.02)
        slope = weight * (hinge(gap + NUDGE, 0.02) - miss) / NUDGE
        add_slope(bones, ball.link, at, (x, y, z), slope * unit, _begin(rows, count + 1, weight * miss))
        count += 2
    if goal["swinging"][foot]:
        value, slope = _barrier(weights.rule * stress[SWING], -gap, weights.lift, slack)
        add_slope(bones, ball.link, at, (x, y, z), -slope * unit, _begin(rows, count, value))
        count += 1
    return count


@kernel
def _of_collisions(terms: Terms, goal: np.void, rows: Array, count: int) -> int:
    """A shape that is near the ground or another leg even when the robot stands keeps a smaller berth."""
    bones, shapes, weights, unit = terms.bones, terms.shapes.all, terms.weights, 1.0 / terms.tolerance
    weight, felt = weights.collision * goal["stress"][COLLISION], FELT * terms.tolerance
    for i in range(4, len(shapes)):
        gap, at, way = gap_to_ground(bones, terms.shapes, i, terms.ground, felt)
        if gap < felt:
            berth = min(weights.berth, max(0.4 * shapes[i].standing_gap * unit, 0.02))
            value, slope = _barrier(weight, -gap * unit, berth, goal["slack"])
            add_slope(bones, shapes[i].link, at, way, -slope * unit, _begin(rows, count, value))
            count += 1
    centres = [point_on(bones, shape.link, shape.centre) for shape in shapes]
    for pair in terms.shapes.pairs:
        one, other, apart = shapes[pair.one], shapes[pair.other], plus(centres[pair.one], -1.0, centres[pair.other])
        if dot(apart, apart) < (one.bound + other.bound + felt) ** 2:
            gap, p, q = gap_between(bones, shapes, pair.one, pair.other)
            if gap < felt:
                berth, way = min(weights.berth, max(0.4 * pair.standing_gap * unit, 0.02)), _direction(q, p)[0]
                value, slope = _barrier(weight, -gap * unit, berth, goal["slack"])
                add_slope(bones, one.link, p, way, -slope * unit, _begin(rows, count, value))
                add_slope(bones, other.link, q, way, slope * unit, rows[count])
                count += 1
    return count


@kernel
def _begin(rows: Array, n: int, value: float) -> Array:
    """Row `n`, with this value and no slope yet."""
    row = rows[n]
    for i in range(len(row)):
        row[i] = 0.0
    row[-1] = value
    return row


@kernel
def _rate_of(rows: Array, source: int, n: int, factor: float, state: Array, size: int, wanted: float) -> None:
    """Make row `n` `factor` times the rate of row `source`, less `wanted`. Its slope by the pose is left out."""
    row = _begin(rows, n, -wanted)
    for j in range(size):
        row[size + j] = factor * rows[source, j]
        row[-1] += row[size + j] * state[size + j]


@kernel
def _barrier(weight: float, excess: float, margin: float, slack: float) -> tuple[float, float]:
    """Weighted, and with its slope."""
    value = barrier(excess, margin, slack)
    return weight * value, weight * (barrier(excess + NUDGE, margin, slack) - value) / NUDGE


@kernel
def _direction(start: Vector, end: Vector) -> tuple[Vector, float]:
    """A unit vector, and the distance."""
    span = plus(end, -1.0, start)
    length = math.sqrt(dot(span, span)) + 1e-12
    return plus((0.0, 0.0, 0.0), 1.0 / length, span), length
