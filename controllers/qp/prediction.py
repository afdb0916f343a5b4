"""The present state from a late measurement: the torques sent since, played through the nominal dynamics."""

import math

import numpy as np

from controllers.qp.program import FEET, FRICTION_ONSET, JOINTS, SIZE
from harness.core.robot import State
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.dynamics import (
    FRAME,
    ROOT,
    equations_of_motion,
    place_links,
    point_jacobian,
    point_motion,
    torque_range,
)
from harness.mechanics.geometry import dot, height_at, length, nearest_on_segment, segment_at
from harness.mechanics.linear import solve_in_place
from harness.mechanics.physics import CONTROL_TICK, GROUND_FRICTION
from harness.robots.quadruped import Quadruped

SWEEPS = 6  # over the contacts, in each step


class Predictor:
    def __init__(self, robot: Quadruped, terrain: Terrain, latency: float) -> None:
        self._world = robot.links, robot.foot_shapes, terrain.profile
        ticks = max(math.ceil(latency / CONTROL_TICK - 1e-9), 1)
        self._spans = np.full(ticks, CONTROL_TICK)  # for which each torque has acted since the measurement
        self._spans[0] -= ticks * CONTROL_TICK - latency
        self._torques, self._unsent = np.zeros((ticks, JOINTS)), ticks

    def present(self, late: State) -> State:
        qpos, qvel, contact = late.qpos.copy(), late.qvel.copy(), late.contact.copy()
        _play(*self._world, self._torques[self._unsent :], self._spans[self._unsent :], qpos, qvel, contact)
        return State(late.time, qpos, qvel, contact)

    def sent(self, torque: Array) -> None:
        self._torques[:-1], self._torques[-1] = self._torques[1:], torque
        self._unsent = max(self._unsent - 1, 0)


@kernel
def _play(
    links: Array, balls: Array, profile: Array, torques: Array, spans: Array, qpos: Array, qvel: Array, touching: Array
) -> None:
    """Step the state in place. Feet meet the ground by impulses, and the contact sensor says where the ground is."""
    frames, inertia, bias = np.empty(SIZE, FRAME), np.empty((SIZE, SIZE)), np.empty(SIZE)
    jacobian, rows = np.empty(SIZE, np.complex128), np.empty((2 * FEET, SIZE))
    response = np.empty((SIZE, 2 * FEET + 1))  # to an impulse along each normal and tangent, and to the torques
    gaps, errors, impulses = np.empty(FEET), np.empty(FEET), np.empty(2 * FEET)
    for step in range(len(spans)):
        span = spans[step]
        place_links(links, qpos, qvel, frames)
        equations_of_motion(links, frames, qvel, inertia, bias)
        for i in range(SIZE):
            force = -bias[i] - links[i].dry_friction * math.tanh(qvel[i] / FRICTION_ONSET)
            if i >= ROOT:
                low, high = torque_range(links, i, qvel[i])
                force += min(max(torques[step, i - ROOT], low), high)
            response[i, 2 * FEET] = span * force
        for k in range(FEET):
            ball = point_motion(frames, balls[k].link, balls[k].a)[0]
            distance, normal = _ground(profile, ball, balls[k].radius)
            if step == 0:
                errors[k] = distance if touching[k] else min(distance, 0.0)
            gaps[k] = max(distance - errors[k], 0.0)
            point_jacobian(links, frames, balls[k].link, ball - normal * balls[k].radius, jacobian)
            for i in range(SIZE):
                rows[2 * k, i] = response[i, 2 * k] = dot(jacobian[i], normal)
                rows[2 * k + 1, i] = response[i, 2 * k + 1] = dot(jacobian[i], 1j * normal)
        solve_in_place(inertia, response)
        for i in range(SIZE):
            qvel[i] += response[i, 2 * FEET]
        _collide(rows, response, gaps, span, qvel, impulses)
        for i in range(SIZE):
            qpos[i] += span * qvel[i]
        for k in range(FEET):
            touching[k] = impulses[2 * k] > 0.0


@inner_kernel
def _collide(rows: Array, response: Array, gaps: Array, span: float, qvel: Array, impulses: Array) -> None:
    """Projected Gauss-Seidel: no foot passes through the ground in this step, and none slides within its cone."""
    for j in range(2 * FEET):
        impulses[j] = 0.0
    for sweep in range(SWEEPS * 2 * FEET):
        j = sweep % (2 * FEET)
        speed = 0.0 if j % 2 else gaps[j // 2] / span
        softness = 0.0
        for i in range(SIZE):
            speed += rows[j, i] * qvel[i]
            softness += rows[j, i] * response[i, j]
        most = GROUND_FRICTION * impulses[j - 1] if j % 2 else np.inf
        change = min(max(impulses[j] - speed / softness, -most if j % 2 else 0.0), most) - impulses[j]
        impulses[j] += change
        for i in range(SIZE):
            qvel[i] += change * response[i, j]


@inner_kernel
def _ground(profile: Array, ball: complex, radius: float) -> tuple[float, complex]:
    """How far a ball's surface is from the ground, and the way out from it."""
    nearest = complex(ball.real, height_at(profile, ball.real))
    if ball.imag <= nearest.imag:
        return ball.imag - nearest.imag - radius, 1j
    for i in range(segment_at(profile, ball.real - 2.0 * radius), segment_at(profile, ball.real + 2.0 * radius) + 1):
        point = nearest_on_segment(ball, profile[i], profile[i + 1])
        if length(ball - point) < length(ball - nearest):
            nearest = point
    distance = max(length(ball - nearest), 1e-12)
    return distance - radius, (ball - nearest) * (1.0 / distance)
