"""Whether a motion followed a plan, and if not, what broke first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness.core.arrays import Array
from harness.core.dynamics import ROOT
from harness.core.physics import CONTROL_TICK, PHYSICS_STEP
from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.judge.claims import PITCH_TOLERANCE, ROUNDING, Claim, foot_claims, tolerance
from harness.sim.rollout import Rollout


@dataclass(frozen=True)
class Departure:
    """A broken part of the rule: `what` in words, `when` in seconds, and `where` along x in metres.

    `rule` is `com`, `pitch`, `collision`, `foothold`, `touchdown` or `swing`.
    """

    rule: str
    what: str
    when: float
    where: float


@dataclass(frozen=True)
class Following:
    """A motion against a plan, over the time that both last."""

    departure: Departure | None  # the first
    whole: bool  # the motion lasts until the plan's end
    com_error: float  # m, at worst
    pitch_error: float  # rad
    foothold_error: float  # m, of a ball's surface from its planned foot, in the middle half of a stance
    collision_time: float  # s in which anything but a foot touched the terrain


def compare(robot: Robot, plan: Plan, rollout: Rollout, grazes: Array | None = None) -> Following:
    """`grazes` is `Simulation.grazes()`: the feet's contacts between rows, which a rollout does not keep."""
    rows = max(int(np.searchsorted(rollout.time, plan.duration + ROUNDING)), 2)
    time = rollout.time[:rows]
    motion, wanted = robot.kinematics(rollout.qpos[:rows]), plan.resample(time)
    x, allowed = motion.com[:, 0], tolerance(robot)
    com, pitch = motion.com - wanted.com, motion.pitch - wanted.pitch
    distance, collisions = np.linalg.norm(com, axis=1), rollout.link_contact[:rows]

    found: list[Departure] = []
    for row in np.flatnonzero(distance > allowed)[:1]:
        what = f"the centre of mass was more than {1000 * allowed:.0f} mm {_side(com[row])} the plan's"
        found.append(Departure("com", what, float(time[row]), float(x[row])))
    for row in np.flatnonzero(np.abs(pitch) > PITCH_TOLERANCE)[:1]:
        what = f"the trunk was more than {PITCH_TOLERANCE} rad nose-{'up' if pitch[row] > 0 else 'down'} of the plan's"
        found.append(Departure("pitch", what, float(time[row]), float(x[row])))
    for row, link in np.argwhere(collisions)[:1]:
        outline = motion.outline[row, robot.shapes["link"] == link, :, 0]
        what = f"the {link_name(robot, link)} touched the terrain"
        found.append(Departure("collision", what, float(time[row]), float(outline.mean())))

    planned = np.stack([wanted.feet[foot].position for foot in robot.feet], axis=1)
    misses = np.abs(np.linalg.norm(motion.balls - planned, axis=-1) - robot.foot_radius)
    between = np.zeros(misses.shape, bool) if grazes is None else grazes
    worst_miss = 0.0
    for claim in foot_claims(robot, plan):
        span, k = claim.rows(time), claim.foot
        touches = time[span][rollout.foot_contact[span, k]]
        if not claim.standing:
            later = claim.rows(time + PHYSICS_STEP)
            touches = np.union1d(touches, time[later][between[later, k]] + PHYSICS_STEP)
        else:
            worst_miss = max(worst_miss, float(misses[span, k].max(initial=0.0)))
        for rule, what, when in _broken(claim, time, misses[:, k] > allowed, touches, allowed):
            where = float(np.interp(when, time, motion.balls[:, k, 0]))
            found.append(Departure(rule, f"the {robot.feet[k]} foot {what}", when, where))

    return Following(
        departure=min(found, key=lambda departure: departure.when, default=None),
        whole=bool(rollout.time[-1] > plan.duration - CONTROL_TICK + ROUNDING),
        com_error=float(distance.max()),
        pitch_error=float(np.abs(pitch).max()),
        foothold_error=worst_miss,
        collision_time=float(collisions.any(axis=1).sum() * CONTROL_TICK),
    )


def link_name(robot: Robot, link: int) -> str:
    """The link that one of `qpos` moves, in words."""
    if link < ROOT:
        return "trunk"
    joint = robot.joints[link - ROOT]
    side, _, kind = joint.rpartition("_")
    below = {"hip": "thigh", "knee": "shank"}
    return f"{side} {below[kind]}" if side and kind in below else f"link below {joint}"


def _broken(claim: Claim, time: Array, far: Array, touches: Array, allowed: float) -> Iterator[tuple[str, str, float]]:
    if not claim.standing:
        if len(touches):
            yield "swing", "touched the terrain in the middle of a planned swing", float(touches[0])
        return
    span = claim.rows(time)
    for when in time[span][far[span]][:1]:
        yield "foothold", f"was more than {1000 * allowed:.0f} mm from its planned foothold", float(when)
    if not len(touches) and time[-1] >= claim.end - ROUNDING:
        yield "touchdown", "never touched the ground in the middle of a planned stance", claim.end


def _side(error: Array) -> str:
    if abs(error[0]) > abs(error[1]):
        return "ahead of" if error[0] > 0 else "behind"
    return "above" if error[1] > 0 else "below"
