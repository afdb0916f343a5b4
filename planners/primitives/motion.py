"""From a sequence of primitives to a `Plan`. The constraints give the path, and the zero dynamics its timing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.core.arrays import Array, as_complex, as_pairs
from harness.core.dynamics import ROOT
from harness.core.errors import NoPlan
from harness.core.plan import FootTrack, Plan
from harness.core.reference import ground_normals
from harness.core.splines import hermite
from harness.core.task import Task
from harness.core.walker import Walker
from planners.primitives.constraints import Departure, join, landing_pose, through_impact
from planners.primitives.zero_dynamics import zero_dynamics

INTERVALS = 128  # of the quadrature over a step
ROW_SPACING = 0.01  # s, at most
IMPACT_TIME = 1e-4  # s between the rows before and after an impact


@dataclass(frozen=True)
class Step:
    foot: complex  # where the free foot lands, from the stance foot
    lean: float
    share: float
    lift: float
    kick: float


@dataclass(frozen=True, eq=False)
class Footing:
    """The state as a step begins."""

    foot: int  # the stance foot
    ball: complex
    start: Departure
    speed: float  # θ'²


def to_plan(task: Task, robot: Walker, footing: Footing, steps: Sequence[Step], info: Mapping[str, Any]) -> Plan:
    """The first constraint leaves from the measured pose, which is never exactly one of the grid's.

    That changes the speeds a little, so the plan ends before any step that could then not be finished.
    """
    parts, now = [], 0.0
    for step in steps:
        end = landing_pose(robot, step.foot, step.lean, step.share)
        if (walked := _walk(robot, footing, step, end)) is None:
            break
        time, qpos, qvel, force, final_speed = walked
        parts.append((now + time, qpos, qvel, force, np.full(len(time), footing.foot)))
        now += time[-1] + IMPACT_TIME
        start, delta, _ = through_impact(robot, end)
        footing = Footing(1 - footing.foot, footing.ball + step.foot, start, delta**2 * final_speed)
    if not parts:
        raise NoPlan("timing", "the walker is too slow to finish its first step", footing.ball.real)

    time, qpos, qvel, force, stance = map(np.concatenate, zip(*parts, strict=True))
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


def _walk(robot: Walker, footing: Footing, step: Step, end: Array) -> tuple[Array, Array, Array, Array, float] | None:
    """One step's times, qpos, qvel and ground forces, and its last θ'². None if it stops on the way."""
    path = join(robot, footing.start, end[None], *np.array([[step.foot.imag], [step.lift], [step.kick]]))[0]
    span, count = float((end - footing.start.pose) @ robot.phase), INTERVALS
    samples, _ = zero_dynamics(robot.links, robot.foot_shapes, path, span, count + 1)
    squared = samples["gain"] * footing.speed + samples["offset"]  # (12)
    if not (span > 0 and (squared > 0).all() and (samples["alpha"] > 0).all()):
        return None
    rate = np.sqrt(squared)
    time = np.append(0.0, np.cumsum(2 * span / count / (rate[:-1] + rate[1:])))
    push = -(samples["beta"] * squared + samples["gamma"]) / samples["alpha"]  # (7)
    force = samples["ground"][:, 0] * push + samples["ground"][:, 1] * squared + samples["ground"][:, 2]

    grid, rows = np.linspace(0, 1, count + 1), np.linspace(0, time[-1], int(time[-1] / ROW_SPACING) + 3)
    s, pace = hermite(time, grid, rate / span, rows)
    powers = np.vander(s, len(path), increasing=True)
    rates = (powers[:, :-1] * np.arange(1, len(path))) @ path[1:] * pace[:, None]
    qpos, qvel = robot.place(powers @ path, rates, footing.foot, footing.ball)
    return rows, qpos, qvel, np.interp(s, grid, force), float(squared[-1])
