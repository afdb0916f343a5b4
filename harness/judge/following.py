"""Whether a motion followed a plan, and if not, what broke first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Kinematics, Robot
from harness.judge.claims import PITCH_TOLERANCE, ROUNDING, Claim, contact_flags, foot_claims, tolerance, touch_claims
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import CONTROL_TICK, PHYSICS_STEP
from harness.sim.rollout import Rollout


@dataclass(frozen=True)
class Departure:
    """A broken part of the rule: `what` in words, `when` in seconds, and `where` along x in metres.

    `rule` is `com`, `pitch`, `collision`, `foothold`, `touchdown` or `swing`, or in a trial `fall`.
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
    foothold_error: float  # m, of a ball's surface from its planned foot, in the middle of a stance
    collision_time: float  # s in which anything but a foot touched the terrain


class Rule:
    """A plan's claims at every control tick up to the time `until`, ready to be held against many motions."""

    def __init__(self, robot: Robot, plan: Plan, until: float = np.inf) -> None:
        self._robot, self._allowed, self._claims = (
            robot,
            tolerance(robot),
            foot_claims(plan.time, contact_flags(robot, plan)),
        )
        self._touches = touch_claims(plan.time, contact_flags(robot, plan))
        self._last = max(int((plan.duration + ROUNDING) / CONTROL_TICK), 1)
        self._wanted = plan.resample(np.arange(int(min(self._last, until / CONTROL_TICK + 1)) + 1) * CONTROL_TICK)

    def compare(self, rollout: Rollout, grazes: Array | None = None) -> Following:
        """The rollout may be a stretch from the middle of a run."""
        robot, wanted, first = self._robot, self._wanted, round(rollout.time[0] / CONTROL_TICK)
        time = rollout.time[: self._last + 1 - first]
        rows, motion = slice(first, first + len(time)), robot.kinematics(rollout.qpos[: len(time)])
        com, pitch = motion.com - wanted.com[rows], motion.pitch - wanted.pitch[rows]
        collisions = rollout.link_contact[: len(time)]
        found = list(self._of_body(time, motion, com, pitch, collisions))

        planned = np.stack([wanted.feet[foot].position[rows] for foot in robot.feet], axis=1)
        misses = np.abs(np.linalg.norm(motion.balls - planned, axis=-1) - robot.foot_radius)
        worst_miss = 0.0
        for claim in (claim for claim in self._claims if claim.start <= time[-1] + ROUNDING and claim.end >= time[0]):
            span, k = claim.rows(time), claim.foot
            touches = time[span][rollout.foot_contact[span, k]]
            if claim.standing:
                worst_miss = max(worst_miss, float(misses[span, k].max(initial=0.0)))
            elif grazes is not None:
                later = claim.rows(time + PHYSICS_STEP)
                touches = np.union1d(touches, time[later][grazes[later, k]] + PHYSICS_STEP)
            for rule, what, when in self._of_foot(claim, time, misses[:, k], touches):
                where = float(np.interp(when, time, motion.balls[:, k, 0]))
                found.append(Departure(rule, f"the {robot.feet[k]} foot {what}", when, where))

        found += self._missed_touches(time, motion.balls, rollout.foot_contact[: len(time)])
        return Following(
            departure=min(found, key=lambda departure: departure.when, default=None),
            whole=rows.stop > self._last,
            com_error=float(np.linalg.norm(com, axis=1).max()),
            pitch_error=float(np.abs(pitch).max()),
            foothold_error=worst_miss,
            collision_time=float(collisions.any(axis=1).sum() * CONTROL_TICK),
        )

    def first_tick_to_judge(self, since: float, now: float) -> int:
        """A rollout from it shows all that broke since then. A stance that has just ended is seen whole."""
        stances = [*(claim for claim in self._claims if claim.standing), *self._touches]
        starts = (span.start for span in stances if since - CONTROL_TICK < span.end <= now + CONTROL_TICK)
        return int(min([since, *starts]) / CONTROL_TICK + 1e-6)

    def _missed_touches(self, time: Array, balls: Array, contact: Array) -> Iterator[Departure]:
        end = time[-1] + ROUNDING + CONTROL_TICK * (round(time[-1] / CONTROL_TICK) == self._last)
        for touch in (touch for touch in self._touches if time[0] - ROUNDING <= touch.start and touch.end <= end):
            span, k, stance = touch.rows(time), touch.foot, np.divide((touch.landed, touch.lifted), CONTROL_TICK)
            ticks = np.rint(time[span] / CONTROL_TICK).clip(np.ceil(stance[0] - 1e-6), np.floor(stance[1] + 1e-6))
            planned = self._wanted.feet[self._robot.feet[k]].position[ticks.astype(int)]
            misses = np.abs(np.linalg.norm(balls[span, k] - planned, axis=-1) - self._robot.foot_radius[k])
            if not (contact[span, k] & (misses <= self._allowed)).any():
                what = f"the {self._robot.feet[k]} foot never touched the ground at the foothold of a brief stance"
                yield Departure("touchdown", what, touch.lifted, float(planned[-1, 0]))

    def _of_body(
        self, time: Array, motion: Kinematics, com: Array, pitch: Array, collisions: Array
    ) -> Iterator[Departure]:
        x = motion.com[:, 0]
        for row in np.flatnonzero(np.linalg.norm(com, axis=1) > self._allowed)[:1]:
            what = f"the centre of mass was more than {1000 * self._allowed:.0f} mm {_side(com[row])} the plan's"
            yield Departure("com", what, float(time[row]), float(x[row]))
        for row in np.flatnonzero(np.abs(pitch) > PITCH_TOLERANCE)[:1]:
            what = f"pitch was more than {PITCH_TOLERANCE} rad nose-{'up' if pitch[row] > 0 else 'down'} of the plan's"
            yield Departure("pitch", what, float(time[row]), float(x[row]))
        for row, link in np.argwhere(collisions)[:1]:
            outline = motion.outline[row, self._robot.shapes["link"] == link, :, 0]
            what = f"the {link_name(self._robot, link)} touched the terrain"
            yield Departure("collision", what, float(time[row]), float(outline.mean()))

    def _of_foot(self, claim: Claim, time: Array, misses: Array, touches: Array) -> Iterator[tuple[str, str, float]]:
        if not claim.standing:
            if len(touches):
                yield "swing", "touched the terrain in the middle of a planned swing", float(touches[0])
            return
        span = claim.rows(time)
        for when in time[span][misses[span] > self._allowed][:1]:
            yield "foothold", f"was more than {1000 * self._allowed:.0f} mm from its planned foothold", float(when)
        if not len(touches) and time[0] - ROUNDING <= claim.start and claim.end <= time[-1] + ROUNDING:
            yield "touchdown", "never touched the ground in the middle of a planned stance", claim.end


def compare(robot: Robot, plan: Plan, rollout: Rollout, grazes: Array | None = None) -> Following:
    """`grazes` is `Simulation.grazes()`: the feet's contacts between rows, which a rollout does not keep."""
    return Rule(robot, plan, float(rollout.time[-1])).compare(rollout, grazes)


def link_name(robot: Robot, link: int) -> str:
    """The link that one of `qpos` moves, in words."""
    if link < ROOT:
        return "trunk"
    joint = robot.joints[link - ROOT]
    side, _, kind = joint.rpartition("_")
    below = {"hip": "thigh", "knee": "shank"}
    return f"{side} {below[kind]}" if side and kind in below else f"link below {joint}"


def _side(error: Array) -> str:
    if abs(error[0]) > abs(error[1]):
        return "ahead of" if error[0] > 0 else "behind"
    return "above" if error[1] > 0 else "below"
