"""From a sequence of primitives to a `Plan`. The constraints give the path, and the zero dynamics its timing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import FootTrack, Plan
from harness.core.reference import ground_normals
from harness.core.task import Task
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT
from harness.robots.walker import Walker
from planners.primitives.constraints import Departure, join, landing_pose, through_impact
from planners.primitives.zero_dynamics import evaluate, zero_dynamics

INTERVALS = 128  # of the quadrature over a step
ROW_SPACING = 0.01  # s, at most
LONGEST_STEP = 60.0  # s
IMPACT_TIME = 1e-4  # s between the rows before and after an impact


@dataclass(frozen=True, eq=False)
class Steps:
    """The chosen primitives, with one value for each."""

    feet: Array  # where the free foot lands, from the stance foot
    leans: Array
    shares: Array
    lifts: Array
    kicks: Array


@dataclass(frozen=True, eq=False)
class Footing:
    """The state as a step begins."""

    foot: int  # the stance foot
    ball: complex
    start: Departure
    speed: float  # θ'²


def to_plan(task: Task, robot: Walker, footing: Footing, steps: Steps, info: Mapping[str, Any]) -> Plan:
    """The first constraint leaves from the measured pose, which is never exactly one of the grid's.

    That changes the speeds a little, so the plan ends before any step that could then not be finished.
    """
    ends = landing_pose(robot, steps.feet, steps.leans, steps.shares)
    impacts = [through_impact(robot, end) for end in ends[:-1]]
    leaving = [footing.start] + [start for start, _, _ in impacts]
    starts = Departure(np.array([start.pose for start in leaving]), np.array([start.slope for start in leaving]))
    paths = join(robot, starts, ends, steps.feet.imag, steps.lifts, steps.kicks)

    parts, now, speed = [], 0.0, footing.speed
    for k, span in enumerate((ends - starts.pose) @ robot.phase):
        samples, _ = zero_dynamics(robot.links, robot.foot_shapes, paths[k], span, INTERVALS + 1)
        time, pose, rate, force = _walk(paths[k], span, samples, speed)
        if not len(time):
            break
        parts.append((now + time, pose, rate, force, np.full(len(time), k)))
        now += time[-1] + IMPACT_TIME
        if k < len(impacts):
            speed = (impacts[k][1] * robot.phase @ rate[-1]) ** 2  # (10)
    if not parts:
        raise NoPlan("timing", "the walker is too slow to finish its first step", footing.ball.real)

    time, pose, rate, force, step = map(np.concatenate, zip(*parts, strict=True))
    stance, footholds = (footing.foot + step) % 2, footing.ball + np.append(0, np.cumsum(steps.feet))[step]
    qpos, qvel = np.empty((2, len(time), len(robot.links)))
    for foot in range(2):
        rows = stance == foot
        qpos[rows], qvel[rows] = robot.place(pose[rows], rate[rows], foot, footholds[rows])
    motion, feet = robot.kinematics(qpos, qvel), {}
    for k, name in enumerate(robot.feet):
        balls, contact = motion.balls[:, k], stance == k
        soles = balls - robot.foot_radius[k] * ground_normals(task.terrain, time, balls, contact)
        feet[name] = FootTrack(soles, as_pairs(force * contact), contact)
    joints = dict(zip(robot.joints, qpos[:, ROOT:].T, strict=True))
    return Plan(time, motion.com, motion.pitch, motion.com_vel, motion.pitch_rate, feet, joints, info)


def measured_footing(task: Task, robot: Walker) -> Footing:
    """The foremost foot on the ground is the stance foot. Any motion that it still has is taken as an impact."""
    state = task.start
    balls = as_complex(robot.kinematics(state.qpos).balls)
    foot = int(np.lexsort((balls.real, state.contact))[-1])
    rate = robot.pose_of(robot.impact(state.qpos, state.qvel, foot)[0], foot)
    speed = float(robot.phase @ rate)
    if speed <= 1e-3:
        raise NoPlan("search", "the walker is not moving forward over its stance foot", balls[foot].real)
    return Footing(foot, complex(balls[foot]), Departure(robot.pose_of(state.qpos, foot), rate / speed), speed**2)


@kernel
def _walk(path: Array, span: float, samples: Array, speed: float) -> tuple[Array, Array, Array, Array]:
    """One step's rows, even in time: times, poses, their rates and the ground's force. Empty if it never ends."""
    count, finishes = len(samples), span > 0.0
    pace, clock, ground = np.empty(count), np.zeros(count), np.empty(count, np.complex128)
    for k in range(count):
        at = samples[k]
        squared = at.gain * speed + at.offset  # (12)
        push = -(at.beta * squared + at.gamma) / at.alpha  # (7)
        finishes &= squared > 0.0 and at.alpha > 0.0
        pace[k], ground[k] = np.sqrt(squared) / span, at.ground[0] * push + at.ground[1] * squared + at.ground[2]
        if k:
            clock[k] = clock[k - 1] + 2 / (count - 1) / (pace[k - 1] + pace[k])

    rows = int(clock[-1] / ROW_SPACING) + 3 if finishes and clock[-1] < LONGEST_STEP else 0
    k = 0
    time, force = np.empty(rows), np.empty(rows, np.complex128)
    pose, rate = np.empty((rows, path.shape[1])), np.empty((rows, path.shape[1]))
    for row in range(rows):
        time[row] = clock[-1] * row / (rows - 1)
        while k < count - 2 and clock[k + 1] < time[row]:
            k += 1
        since = time[row] - clock[k]  # between samples, the phase's acceleration is taken as constant
        share = since / (clock[k + 1] - clock[k])
        now = pace[k] + share * (pace[k + 1] - pace[k])
        force[row] = ground[k] + share * (ground[k + 1] - ground[k])
        for i in range(path.shape[1]):
            pose[row, i], slope, _ = evaluate(path, i, k / (count - 1) + since * (pace[k] + now) / 2)
            rate[row, i] = slope * now
    return time, pose, rate, force
