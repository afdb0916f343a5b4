"""What a learned policy sees. The environment and the policy controller share it, and docs/rl.md has the layout.

Stored policies depend on every number here, so a change needs a new version of the observations, and a new env id.
"""

import math
from typing import NamedTuple

import numpy as np

from harness.core.robot import State
from harness.core.task import Task
from harness.formats.policy_weights import ACTION_SIZE, OBSERVATION_SIZES, Observations
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, centroid, place_links, point_motion
from harness.mechanics.geometry import height_at, segment_at
from harness.robots.policy_interface import standing

OBSERVATION_LIMIT = 10.0
HEIGHT_UNIT, GOAL_UNIT, PITCH_UNIT, ANGLE_UNIT = 0.2, 0.5, 0.3, 0.5  # m, m, rad, rad
PITCH_RATE_UNIT, JOINT_RATE_UNIT = 3.0, 8.0  # rad/s
HEIGHT_RANGE, GOAL_RANGE = 0.6, 1.0  # m; anything further reads as this
SHARED = 19  # numbers that begin both versions
V1_SIZE = OBSERVATION_SIZES["v1"]

SCAN = frozen(np.linspace(-0.35, 0.85, V1_SIZE - SHARED))  # v1's points, in m ahead of the centre of mass

# v2 sees across the widest gap that the robot can leap, and exactly where the edges near each foot are.
CELLS = frozen(np.concatenate([np.linspace(-0.48, 0.96, 25), np.linspace(1.11, 2.46, 10)]))  # their ends, likewise
FAR_GOAL_RANGE, FAR_GOAL_UNIT = 6.0, 2.0  # m
FOOT_SPEED_UNIT, EDGE_UNIT = 2.0, 0.1  # m/s, m
EDGE_RANGE = 2.5  # m from a foot
EDGE_SLOPE, EDGE_RISE = math.sqrt(3), 0.01  # an edge is the top of a segment that is steeper, and higher in m
EDGES_AHEAD = 2


class Senses(NamedTuple):
    """The nominal robot and terrain, from which observations are made."""

    size: int  # of an observation
    links: Array
    feet: Array
    frames: Array  # room for `place_links`
    pose: Array  # standing joint angles
    height: float  # of the centre of mass when standing
    mass: float
    profile: Array
    goal_x: float


def senses_for(task: Task, observations: Observations) -> Senses:
    robot = task.robot
    body = robot.links, robot.foot_shapes, np.empty(len(robot.links), FRAME), *standing(robot), float(robot.mass)
    return Senses(OBSERVATION_SIZES[observations], *body, task.terrain.profile, float(task.goal_x))


def observe(senses: Senses, state: State) -> Array:
    seen = np.empty(senses.size, np.float32)
    fill_observation(seen, senses, state.qpos, state.qvel, state.contact)
    return seen


def places_seen(observations: Observations) -> Array:
    """Where the ground's height is read, in m ahead of the centre of mass."""
    return SCAN if observations == "v1" else (CELLS[1:] + CELLS[:-1]) / 2


@kernel
def fill_observation(seen: Array, senses: Senses, qpos: Array, qvel: Array, contact: Array) -> None:
    links, feet, frames, profile = senses.links, senses.feet, senses.frames, senses.profile
    place_links(links, qpos, qvel, frames)
    com, velocity, angular_momentum = centroid(links, frames)
    trunk = links[TRUNK]
    seen[0] = trunk.spin * (qpos[TRUNK] - trunk.rest) / PITCH_UNIT
    seen[5], seen[6] = velocity.real, velocity.imag
    seen[7] = trunk.spin * qvel[TRUNK] / PITCH_RATE_UNIT
    for j in range(ACTION_SIZE):
        seen[1 + j] = (qpos[ROOT + j] - senses.pose[j]) / ANGLE_UNIT
        seen[8 + j] = qvel[ROOT + j] / JOINT_RATE_UNIT
    for k in range(2):
        ball = point_motion(frames, feet[k].link, feet[k].a)[0]
        clearance = ball.imag - feet[k].radius - height_at(profile, ball.real)
        seen[12 + k] = contact[k]
        seen[14 + k] = (ball.real - com.real) / HEIGHT_UNIT
        seen[16 + k] = _within(clearance, HEIGHT_RANGE) / HEIGHT_UNIT
    seen[18] = _within(senses.goal_x - com.real, GOAL_RANGE) / GOAL_UNIT

    if senses.size == V1_SIZE:
        for i in range(len(SCAN)):
            height = height_at(profile, com.real + SCAN[i]) - (com.imag - senses.height)
            seen[SHARED + i] = _within(height, HEIGHT_RANGE) / HEIGHT_UNIT
    else:
        _fill_v2(seen, senses, com, velocity, angular_momentum)
    for i in range(senses.size):
        seen[i] = _within(seen[i], OBSERVATION_LIMIT)


@inner_kernel
def _fill_v2(seen: Array, senses: Senses, com: complex, velocity: complex, angular_momentum: float) -> None:
    seen[19] = _within(senses.goal_x - com.real, FAR_GOAL_RANGE) / FAR_GOAL_UNIT
    seen[20] = angular_momentum / (senses.mass * senses.height**2)
    for k in range(2):
        foot, at = senses.feet[k], 21 + 12 * k
        ball, ball_velocity, _ = point_motion(senses.frames, foot.link, foot.a)
        sole = ball - 1j * foot.radius
        seen[at] = (sole.imag - com.imag + senses.height) / HEIGHT_UNIT
        seen[at + 1] = (ball_velocity.real - velocity.real) / FOOT_SPEED_UNIT
        seen[at + 2] = (ball_velocity.imag - velocity.imag) / FOOT_SPEED_UNIT
        _fill_edges(seen[at + 3 : at + 12], senses.profile, sole)
    for i in range(len(CELLS) - 1):
        height = _mean_height(senses.profile, com.real + CELLS[i], com.real + CELLS[i + 1])
        seen[45 + i] = math.asinh((height - (com.imag - senses.height)) / HEIGHT_UNIT)


@inner_kernel
def _fill_edges(seen: Array, profile: Array, sole: complex) -> None:
    """Three numbers for the nearest edge behind the foot, and then for each of those ahead."""
    behind = ahead = segment_at(profile, sole.real)
    if _top(profile, behind).real > sole.real:
        behind -= 1
    else:
        ahead += 1
    _fill_edge(seen, 0, profile, sole, behind, -1)
    for n in range(EDGES_AHEAD):
        ahead = _fill_edge(seen, 3 + 3 * n, profile, sole, ahead, 1) + 1


@kernel
def _fill_edge(seen: Array, at: int, profile: Array, sole: complex, segment: int, direction: int) -> int:
    """The first edge from `segment` on: its place from the sole, and the ground's rise there. Returns its segment."""
    offset, rise = complex(direction * EDGE_RANGE, 0.0), 0.0  # if there is none
    while 0 <= segment < len(profile) - 1 and abs(_top(profile, segment).real - sole.real) < EDGE_RANGE:
        span = profile[segment + 1] - profile[segment]
        if abs(span.imag) > max(EDGE_SLOPE * span.real, EDGE_RISE):
            offset, rise = _top(profile, segment) - sole, span.imag
            break
        segment += direction
    seen[at] = math.asinh(offset.real / EDGE_UNIT)
    seen[at + 1] = math.asinh(offset.imag / EDGE_UNIT)
    seen[at + 2] = math.asinh(rise / HEIGHT_UNIT)
    return segment


@inner_kernel
def _top(profile: Array, segment: int) -> complex:
    start, end = profile[segment], profile[segment + 1]
    return start if start.imag > end.imag else end


@inner_kernel
def _mean_height(profile: Array, low: float, high: float) -> float:
    area, x, segment = 0.0, low, segment_at(profile, low)
    while x < high:
        is_last = segment == len(profile) - 2
        stop = high if is_last else min(high, profile[segment + 1].real)
        area += (stop - x) * height_at(profile, (x + stop) / 2)
        x = stop
        segment += 1
    return area / (high - low)


@inner_kernel
def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
