"""The whole-body QP of one tick, compiled.

The unknowns are the four torques, over their limits, and each foot's force along the two edges of its
friction cone, over the robot's weight. Joint accelerations follow from the equations of motion, so torque
and friction limits are simple bounds.

    minimise    |force - planned force|^2 + 2 price . (acceleration of the body that the forces cause)
              + |joint accelerations - wanted|^2, for each swinging leg
    subject to  a standing foot does not accelerate, and a foot in the air has no force

A swinging leg's error is measured as the share of peak torque that would mend it. That is small beside the
force terms, so a leg that cannot keep up never drags the body after it.
"""

import math

import numpy as np

from controllers.qp.feet import joint_errors, overstretched, swing_target, through_leg, update_foot, within_reach
from controllers.qp.shortcut import solve_if_no_limit_binds
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel, lean_kernel
from harness.mechanics.dynamics import (
    FRAME,
    ROOT,
    TRUNK,
    centroid,
    equations_of_motion,
    place_links,
    point_jacobian,
    point_motion,
    torque_range,
)
from harness.mechanics.geometry import cross, dot
from harness.mechanics.linear import solve_in_place
from harness.mechanics.physics import GRAVITY

JOINTS, FEET = 4, 2
SIZE = ROOT + JOINTS
UNKNOWNS = JOINTS + 2 * FEET
UNBOUNDED = 1e30
LIGHTEST = 0.005  # of the weight on each edge of a standing foot's cone, so that it stays down
STICK_RATE = 100.0  # 1/s at which a standing foot's sliding is brought to rest
FRICTION_ONSET = 0.5  # rad/s over which the joints' dry friction is taken to build up
REGULARISER = 1e-6

TUNING = np.dtype(
    [
        ("weight", float),
        ("inertia", float),
        ("friction", float),
        ("force_weights", float, (2,)),
        ("swing_frequency", float),
        ("seek_speed", float),
        ("row", int),  # of the targets, at the last tick
    ]
)
PROGRAM = np.dtype(
    [
        ("hessian", float, (UNKNOWNS, UNKNOWNS)),
        ("gradient", float, (UNKNOWNS,)),
        ("rows", float, (2 * FEET, UNKNOWNS)),
        ("upper", float, (UNKNOWNS + 2 * FEET,)),  # the unknowns' bounds, then the rows'
        ("lower", float, (UNKNOWNS + 2 * FEET,)),
        ("solution", float, (UNKNOWNS,)),
    ]
)


@kernel
def build_program(
    programs: Array,
    tunings: Array,
    links: Array,
    legs: Array,
    balls: Array,
    targets: Array,
    feet: Array,
    now: float,
    qpos: Array,
    qvel: Array,
    touching: Array,
) -> bool:
    """Fill `programs[0]` for the measured state. True if its `solution` was found too, with no need of a solver."""
    program, tuning = programs[0], tunings[0]
    while tuning.row + 2 < len(targets) and targets[tuning.row + 1].time <= now + 1e-9:
        tuning.row += 1
    row = tuning.row
    frames = np.empty(SIZE, FRAME)
    place_links(links, qpos, qvel, frames)

    # Generalised force for a unit of each unknown, and in the last column for none; then accelerations.
    inertia, bias, response = np.empty((SIZE, SIZE)), np.empty(SIZE), np.zeros((SIZE, UNKNOWNS + 1))
    equations_of_motion(links, frames, qvel, inertia, bias)
    for i in range(SIZE):
        response[i, UNKNOWNS] = -bias[i] - links[i].dry_friction * math.tanh(qvel[i] / FRICTION_ONSET)
    for i in range(UNKNOWNS):
        program.gradient[i] = 0.0
        for j in range(UNKNOWNS):
            program.hessian[i, j] = REGULARISER if i == j else 0.0
    for i in range(JOINTS):
        peak = links[ROOT + i].torque_max
        low, high = torque_range(links, ROOT + i, qvel[ROOT + i])
        response[ROOT + i, i], program.lower[i], program.upper[i] = peak, low / peak, high / peak

    com, force_price, moment_price = _prices(links, frames, targets, row, now, qpos, tuning.weight, tuning.inertia)
    jacobian, tasks, wanted = (
        np.empty(SIZE, np.complex128),
        np.empty((FEET, SIZE), np.complex128),
        np.empty(FEET, np.complex128),
    )
    for k in range(FEET):
        ball, ball_vel, drift = point_motion(frames, balls[k].link, balls[k].a)
        normal, reach, hip = targets[row].normal[k], legs[k].reach_max, frames[ROOT + 2 * k]
        supports = touching[k] and not overstretched(ball - hip.at, ball_vel - hip.vel, reach)
        standing = update_foot(feet, k, targets, row, now, supports, ball, reach)
        point = ball - normal * balls[k].radius if standing else ball
        point_jacobian(links, frames, balls[k].link, point, jacobian)
        if standing:
            sliding = ball_vel + 1j * frames[balls[k].link].rate * (point - ball)
            wanted[k] = (-STICK_RATE * sliding - drift) * (1.0 / GRAVITY)
            if not touching[k]:
                wanted[k] -= normal
            for j in range(SIZE):
                tasks[k, j] = jacobian[j] * (1.0 / GRAVITY)
        else:
            place, velocity, acceleration = swing_target(feet, k, targets, row, now, tuning.seek_speed, reach)
            place, velocity = within_reach(place, velocity, hip.at, hip.vel, legs[k].reach_min, reach)
            pull = joint_errors(links, legs, frames, k, qpos, place) * tuning.swing_frequency
            lag = through_leg(jacobian, k, reach, velocity - ball_vel)
            goal = through_leg(jacobian, k, reach, acceleration - drift) + tuning.swing_frequency * (pull + 2.0 * lag)
            scale = inertia[ROOT + 2 * k, ROOT + 2 * k] / links[ROOT + 2 * k].torque_max
            wanted[k] = scale * goal
            for j in range(SIZE):
                tasks[k, j] = scale * through_leg(jacobian, k, reach, jacobian[j]) if j < ROOT else 0j
            tasks[k, ROOT + 2 * k], tasks[k, ROOT + 2 * k + 1] = scale, 1j * scale

        edges = normal * complex(1.0, tuning.friction), normal * complex(1.0, -tuning.friction)
        for side in range(2):
            i, edge = JOINTS + 2 * k + side, edges[side]
            weighted = complex(tuning.force_weights[0] * edge.real, tuning.force_weights[1] * edge.imag)
            for other in range(2):
                program.hessian[i, JOINTS + 2 * k + other] += dot(weighted, edges[other])
            if not standing:
                program.lower[i] = program.upper[i] = 0.0
                continue
            program.lower[i], program.upper[i] = LIGHTEST, UNBOUNDED
            for j in range(SIZE):
                response[j, i] = tuning.weight * dot(jacobian[j], edge)
            price = dot(force_price, edge) + moment_price * cross(point - com, edge)
            program.gradient[i] += price - dot(weighted, targets[row].force[k])

    solve_in_place(inertia, response)
    for k in range(FEET):
        _ask_of_foot(programs, k, tasks[k], response, wanted[k], feet[k].standing)
    return solve_if_no_limit_binds(
        program.hessian, program.gradient, program.rows, program.upper, program.lower, program.solution
    )


@lean_kernel
def _prices(
    links: Array, frames: Array, targets: Array, row: int, now: float, qpos: Array, weight: float, inertia: float
) -> tuple[complex, complex, float]:
    """The centre of mass, and the regulator's price on force and on moment, each in body weights."""
    here, after = targets[row], targets[row + 1]
    com, velocity, momentum = centroid(links, frames)
    pitch = links[TRUNK].spin * (qpos[TRUNK] - links[TRUNK].rest)
    measured = com.real, com.imag, pitch, velocity.real, velocity.imag, momentum / inertia
    span = after.time - here.time
    share = min((now - here.time) / span, 1.0)
    price_x, price_z, price_pitch = here.price[0, 6], here.price[1, 6], here.price[2, 6]
    for i in range(6):
        error = measured[i] - here.body[i] - share * (after.body[i] - here.body[i])
        if i < 3:
            error += 0.5 * span * share * (1.0 - share) * (after.body_rate[i] - here.body_rate[i])
        price_x += here.price[0, i] * error
        price_z += here.price[1, i] * error
        price_pitch += here.price[2, i] * error
    return com, GRAVITY * complex(price_x, price_z), weight / inertia * price_pitch


@lean_kernel
def _ask_of_foot(programs: Array, k: int, task: Array, response: Array, wanted: complex, hard: bool) -> None:
    """Add `task @ qacc = wanted`, two equations as one complex one, to the cost, and if `hard` to the constraints."""
    program = programs[0]
    for axis in range(2):
        along = 1j if axis else 1.0 + 0j
        index = 2 * k + axis
        goal = dot(wanted, along)
        for i in range(UNKNOWNS):
            program.rows[index, i] = 0.0
        for j in range(SIZE):
            share = dot(task[j], along)
            goal -= share * response[j, UNKNOWNS]
            for i in range(UNKNOWNS):
                program.rows[index, i] += share * response[j, i]
        program.lower[UNKNOWNS + index] = goal if hard else -UNBOUNDED
        program.upper[UNKNOWNS + index] = goal if hard else UNBOUNDED
        for i in range(UNKNOWNS):
            program.gradient[i] -= goal * program.rows[index, i]
            for j in range(UNKNOWNS):
                program.hessian[i, j] += program.rows[index, i] * program.rows[index, j]
