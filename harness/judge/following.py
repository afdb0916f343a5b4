"""Whether a motion followed a plan, and if not, what broke first. The rule is the same in the plane and in 3-D."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.judge.claims import PITCH_TOLERANCE, ROUNDING, Claim, Departure, foot_claims, tolerance, touch_claims
from harness.judge.tracks import PlanarTracer, Tracer, Tracks
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, PHYSICS_STEP
from harness.sim.rollout import Rollout
from harness.sim.run import Run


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
    """A plan's claims at every control tick up to the time `until`, ready to be held against many motions.

    `recorded` takes the plan's place: the contact flags and the tracks of a motion, with a row for each tick.
    """

    def __init__(
        self, tracer: Tracer, allowed: float, until: float = np.inf, recorded: tuple[Array, Tracks] | None = None
    ) -> None:
        self._tracer, self._allowed = tracer, allowed
        contact = recorded[0] if recorded else tracer.contact
        time = np.arange(len(contact)) * CONTROL_TICK if recorded else tracer.time
        self._claims, self._touches = foot_claims(time, contact), touch_claims(time, contact)
        self._last = max(int((time[-1] + ROUNDING) / CONTROL_TICK), 1)
        ticks = np.arange(int(min(self._last, until / CONTROL_TICK + 1)) + 1)
        self._wanted = recorded[1] if recorded else tracer.planned(ticks * CONTROL_TICK)

    def judge(self, simulation: Run, first: int = 0) -> Following:
        """Its run from the tick `first`."""
        return self.compare(simulation.rollout(first), simulation.grazes(first), simulation.legs_meeting(first))

    def compare(
        self, rollout: Rollout, grazes: Array | None = None, meeting: tuple[int, int, int] | None = None
    ) -> Following:
        """The rollout may be a stretch from the middle of a run. The other two are as a simulation gives them."""
        tracer, first = self._tracer, round(rollout.time[0] / CONTROL_TICK)
        time = rollout.time[: self._last + 1 - first]
        wanted, motion = self._wanted.rows(first, len(time)), tracer.moved(rollout.qpos[: len(time)])
        strays, turns = np.linalg.norm(motion.com - wanted.com, axis=1), tracer.turn(wanted, motion)
        collisions = rollout.link_contact[: len(time)] & ~tracer.may_touch(time)
        found = list(self._of_body(time, wanted, motion, strays, turns))
        found += [each for each in tracer.of_limbs(rollout, wanted, self._allowed) if each.when <= time[-1]]
        for row, link in np.argwhere(collisions)[:1]:
            name, x = tracer.link(int(link), rollout.qpos[row])
            found.append(Departure("collision", f"the {name} touched the terrain", float(time[row]), x))
        if meeting is not None and (row := meeting[0]) < len(time):
            what = f"the {tracer.feet[meeting[1]]} leg touched the {tracer.feet[meeting[2]]} leg"
            found.append(Departure("collision", what, float(time[row]), float(motion.feet[row, meeting[1], 0])))

        misses = np.abs(np.linalg.norm(motion.feet - wanted.feet, axis=-1) - tracer.foot_radius)
        worst_miss, opens, closes = 0.0, float(time[0]), float(time[-1]) + ROUNDING
        for claim in (claim for claim in self._claims if claim.start <= closes and claim.end >= opens):
            span, k = claim.rows(time), claim.foot
            touches = time[span][rollout.foot_contact[span, k]]
            if claim.standing:
                worst_miss = max(worst_miss, float(misses[span, k].max(initial=0.0)))
                found += self._shuffles(k, time[span], motion.feet[span, k], rollout.foot_contact[span, k])
            elif grazes is not None:
                later = claim.rows(time + PHYSICS_STEP)
                touches = np.union1d(touches, time[later][grazes[later, k]] + PHYSICS_STEP)
            for rule, what, when in self._of_foot(claim, time, misses[:, k], touches):
                where = float(np.interp(when, time, motion.feet[:, k, 0]))
                found.append(Departure(rule, f"the {tracer.feet[k]} foot {what}", when, where))

        found += self._missed_touches(time, motion.feet, rollout.foot_contact[: len(time)])
        return Following(
            departure=min(found, key=lambda departure: departure.when, default=None),
            whole=first + len(time) > self._last,
            com_error=float(strays.max()),
            pitch_error=float(np.abs(turns).max()),
            foothold_error=worst_miss,
            collision_time=float(collisions.any(axis=1).sum() * CONTROL_TICK),
        )

    def first_tick_to_judge(self, since: float, now: float) -> int:
        """A rollout from it shows all that broke since then. A stance that has just ended is seen whole."""
        stances = [*(claim for claim in self._claims if claim.standing), *self._touches]
        starts = (span.start for span in stances if since - CONTROL_TICK < span.end <= now + CONTROL_TICK)
        return int(min([max(since - self._tracer.memory, 0.0), *starts]) / CONTROL_TICK + 1e-6)

    def _shuffles(self, foot: int, time: Array, places: Array, contact: Array) -> Iterator[Departure]:
        """Through the middle of a stance, a foot may not be carried along in small hops."""
        travelled = np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1) * ~contact[:-1])
        for row in np.flatnonzero(travelled > self._allowed)[:1] + 1:
            far = f"travelled more than {1000 * self._allowed:.0f} mm off the ground in the middle of a planned stance"
            yield Departure("touchdown", f"the {self._tracer.feet[foot]} foot {far}", float(time[row]), places[row, 0])

    def _missed_touches(self, time: Array, balls: Array, contact: Array) -> Iterator[Departure]:
        end = time[-1] + ROUNDING + CONTROL_TICK * (round(time[-1] / CONTROL_TICK) == self._last)
        for touch in (touch for touch in self._touches if time[0] - ROUNDING <= touch.start and touch.end <= end):
            span, k, stance = touch.rows(time), touch.foot, np.divide((touch.landed, touch.lifted), CONTROL_TICK)
            ticks = np.rint(time[span] / CONTROL_TICK).clip(np.ceil(stance[0] - 1e-6), np.floor(stance[1] + 1e-6))
            planned = self._wanted.feet[ticks.astype(int), k]
            misses = np.abs(np.linalg.norm(balls[span, k] - planned, axis=-1) - self._tracer.foot_radius[k])
            if not (contact[span, k] & (misses <= self._allowed)).any():
                what = f"the {self._tracer.feet[k]} foot never touched the ground at the foothold of a brief stance"
                yield Departure("touchdown", what, touch.lifted, float(planned[-1, 0]))

    def _of_body(self, time: Array, wanted: Tracks, motion: Tracks, strays: Array, turns: Array) -> Iterator[Departure]:
        x = motion.com[:, 0]
        for row in np.flatnonzero(strays > self._allowed)[:1]:
            side = self._tracer.side(motion.com[row] - wanted.com[row], wanted.attitude[row])
            what = f"the centre of mass was more than {1000 * self._allowed:.0f} mm {side} the plan's"
            yield Departure("com", what, float(time[row]), float(x[row]))
        for row in np.flatnonzero(np.abs(turns) > PITCH_TOLERANCE)[:1]:
            yield Departure("pitch", self._tracer.overturned(turns[row]), float(time[row]), float(x[row]))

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
    """In the plane. `grazes` is `Simulation.grazes()`: the feet's contacts between rows, which a rollout lacks."""
    return Rule(PlanarTracer(robot, plan), tolerance(robot), float(rollout.time[-1])).compare(rollout, grazes)
