"""What a plan claims, and so what a motion must do to follow it. docs/feasibility.md has the rule in words."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.mechanics.arrays import Array, runs

TOLERANCE_SHARE = 0.075  # of the leg's length
PITCH_TOLERANCE = 0.2  # rad
SHORTEST_PHASE = 0.06  # s; a shorter stance or swing claims nothing
ROUNDING = 1e-9  # s


@dataclass(frozen=True)
class Claim:
    """From `start` to `end`, the middle half of a planned phase, a foot is at its foothold or touches nothing."""

    foot: int  # its place in `Robot.feet`
    standing: bool
    start: float
    end: float

    def covers(self, time: Array) -> Array:
        return (self.start - ROUNDING <= time) & (time <= self.end + ROUNDING)

    def rows(self, time: Array) -> slice:
        """The same, for rising times."""
        return slice(*np.searchsorted(time, (self.start - ROUNDING, self.end + ROUNDING)))


def tolerance(robot: Robot) -> float:
    """How far the centre of mass and a standing foot may be from the plan's, in metres."""
    return TOLERANCE_SHARE * robot.leg_length


def foot_claims(robot: Robot, plan: Plan) -> list[Claim]:
    """One for each stance and swing that is long enough, in order of time."""
    claims = []
    for k, name in enumerate(robot.feet):
        for standing in (True, False):
            for first, after in runs(plan.feet[name].contact == standing):
                start, end = float(plan.time[first]), float(plan.time[min(after, len(plan.time) - 1)])
                if (span := end - start) >= SHORTEST_PHASE - ROUNDING:
                    claims.append(Claim(k, standing, start + span / 4, end - span / 4))
    return sorted(claims, key=lambda claim: claim.start)
