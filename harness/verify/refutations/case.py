"""What every argument is given, and what it returns."""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.task import Task
from harness.judge.claims import ROUNDING, contact_flags, foot_claims, tolerance
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import CONTROL_TICK
from harness.verify.refutations.allowances import drift
from harness.verify.refutations.anatomy import anatomy_of

FAR = 1e3  # m; a horizon that leaves a point's clearance exact


@dataclass(frozen=True)
class Refutation:
    """`what` is impossible at time `when` (s) and at x = `where` (m), by at least `by`, in `unit`."""

    argument: str
    what: str
    when: float
    where: float
    by: float
    unit: str


class Case:
    """A plan at the rows where the rule is checked. Points are complex.

    The rows stop before the robot could reach round an end of the ground, where the profile no longer tells
    what is solid.
    """

    def __init__(self, task: Task, plan: Plan) -> None:
        self.robot, self.terrain, self.start = task.robot, task.terrain, task.start
        self.anatomy = anatomy_of(task.robot)
        self.tolerance = tolerance(task.robot)
        self.claims = foot_claims(plan.time, contact_flags(task.robot, plan))

        time = np.arange(int(plan.duration / CONTROL_TICK) + 2) * CONTROL_TICK
        wanted = plan.resample(time[: max(int(np.searchsorted(time, plan.duration + ROUNDING)), 2)])
        ends, room = task.terrain.profile.real[[0, -1]], self.anatomy.extent + self.tolerance
        inland = (ends[0] + room < wanted.com[:, 0]) & (wanted.com[:, 0] < ends[1] - room)
        rows = int(np.argmin(np.append(inland, False)))

        self.time = wanted.time[:rows]
        self.com = as_complex(wanted.com[:rows])
        self.pitch, self.pitch_rate = wanted.pitch[:rows], wanted.pitch_rate[:rows]
        self.feet = np.stack([as_complex(wanted.feet[foot].position[:rows]) for foot in self.robot.feet], axis=1)
        self.standing, self.swinging = np.zeros((2, *self.feet.shape), bool)
        for claim in self.claims:
            (self.standing if claim.standing else self.swinging)[claim.rows(self.time), claim.foot] = True

        spins = self.robot.links["spin"] != 0
        rates = [
            np.where(spins, self.anatomy.speeds, 0.0)[self.anatomy.chain(i)].sum() for i in range(ROOT, len(spins))
        ]
        self.drift = drift(np.abs(self.anatomy.levers[ROOT:]), np.add(rates, np.abs(wanted.pitch_rate).max()))

    def height_of(self, points: Array) -> Array:
        """Signed distance from the surface. It is exact, so it changes no faster than a point moves."""
        return self.terrain.clearance(as_pairs(points), horizon=FAR)


def first_peak(excess: Array) -> int | None:
    """The worst row of the first stretch in which `excess` is positive."""
    if not (over := excess > 0).any():
        return None
    first = int(np.argmax(over))
    length = int(np.argmin(np.append(over[first:], False)))
    return first + int(np.argmax(excess[first : first + length]))


def spread_of(values: Array) -> Array:
    """How far the values along the last axis are from their mean, at most."""
    return np.abs(values - values.mean(axis=-1, keepdims=True)).max(axis=-1)


def mm(metres: float) -> str:
    return f"{1000 * metres:.{0 if abs(metres) >= 0.00995 else 1}f} mm"
