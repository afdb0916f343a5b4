"""What a plan claims, and so what a motion must do to follow it. docs/feasibility.md has the rule in words."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.mechanics.arrays import Array, runs

TOLERANCE_SHARE = 0.075  # of the leg's length
PITCH_TOLERANCE = 0.2  # rad
SHORTEST_PHASE = 0.06  # s; a shorter stance or swing has no middle that is claimed
LONGEST_FREE_END = 0.1  # s left out at each end of a phase, where a quarter of the phase would be more
SHORTEST_STANCE = 0.02  # s; a shorter one claims nothing
TOUCH_WINDOW = 0.03  # s before and after a brief stance, in which its touch may come
ROUNDING = 1e-9  # s
# Only in 3-D:
LIMB_SHARE = 2.0  # tolerances, within which a plan with joint angles claims each joint and shape
PAST_STOP = 0.03  # rad
LONGEST_OVERSPEED = 0.05  # s


@dataclass(frozen=True)
class Departure:
    """A broken part of the rule: `what` in words, `when` in seconds, and `where` along x in metres.

    `rule` is `com`, `pitch`, `collision`, `foothold`, `touchdown` or `swing`, or in a trial `fall`. In 3-D, `pitch`
    stands for the whole orientation, `collision` for legs that meet too, and there are `limb`, `range` and `speed`.
    """

    rule: str
    what: str
    when: float
    where: float


@dataclass(frozen=True)
class Span:
    """A stretch of one foot's time."""

    foot: int  # its place in the robot's feet
    start: float
    end: float

    def rows(self, time: Array) -> slice:
        """Those of the rising `time` that it covers."""
        return slice(*np.searchsorted(time, (self.start - ROUNDING, self.end + ROUNDING)))


@dataclass(frozen=True)
class Claim(Span):
    """Through this middle of a planned phase, a foot is at its foothold or touches nothing."""

    standing: bool


@dataclass(frozen=True)
class Touch(Span):
    """At some time in this window round a brief stance, the foot touches the ground near its planned place.

    Before and after the stance, that place is the one at the stance's nearer end.
    """

    landed: float
    lifted: float


def tolerance(robot: Robot) -> float:
    """How far the centre of mass and a standing foot may be from the plan's, in metres."""
    return TOLERANCE_SHARE * robot.leg_length


def contact_flags(robot: Robot, plan: Plan) -> Array:
    """(rows, feet), in the robot's order."""
    return np.column_stack([plan.feet[foot].contact for foot in robot.feet])


def foot_claims(time: Array, contact: Array) -> list[Claim]:
    """One for each stance and swing that is long enough, in order of time."""
    claims = []
    for standing in (True, False):
        for phase in phases(time, contact == standing):
            if (length := phase.end - phase.start) >= SHORTEST_PHASE - ROUNDING:
                free = min(length / 4, LONGEST_FREE_END)
                claims.append(Claim(phase.foot, phase.start + free, phase.end - free, standing))
    return sorted(claims, key=lambda claim: (claim.start, claim.foot))


def touch_claims(time: Array, contact: Array) -> list[Touch]:
    """One for each brief stance, in order of time. A window ends with the plan at the latest."""
    touches = []
    for stance in phases(time, contact):
        if SHORTEST_STANCE - ROUNDING <= stance.end - stance.start < SHORTEST_PHASE - ROUNDING:
            start, end = max(stance.start - TOUCH_WINDOW, 0.0), min(stance.end + TOUCH_WINDOW, float(time[-1]))
            touches.append(Touch(stance.foot, start, end, stance.start, stance.end))
    return sorted(touches, key=lambda touch: (touch.start, touch.foot))


def unchecked_share(time: Array, contact: Array) -> float:
    """Of all the time that feet are planned to stand, the share that is in stances too brief to claim anything."""
    lengths = np.array([stance.end - stance.start for stance in phases(time, contact)])
    return float(lengths[lengths < SHORTEST_STANCE - ROUNDING].sum() / lengths.sum()) if lengths.any() else 0.0


def phases(time: Array, flags: Array) -> list[Span]:
    """Each stretch of true flags. A flag holds until the next row."""
    return [
        Span(foot, float(time[first]), float(time[min(after, len(time) - 1)]))
        for foot in range(flags.shape[1])
        for first, after in runs(flags[:, foot])
    ]
