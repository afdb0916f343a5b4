"""A plan's forces as impulses over a short window, and how much of those its rows leave open.

A real landing is over in less time than a row lasts, so forces and motion can agree only over several rows.
"""

from dataclasses import dataclass

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import Reference
from harness.core.robot import Robot
from harness.mechanics.arrays import Array, as_complex, runs

JUMP_TIME = 0.004  # s by which a sudden change of force may come earlier or later than its row
IMPACT_SPAN = 0.02  # s on each side of a walker's landing that differences can reach


class Windows:
    """One of each length from each row of `time` that leaves room. Values are given for the intervals between rows.

    A window's impulse is always spread over the longest length, so the shorter ones only catch what would cancel.
    """

    def __init__(self, time: Array, counted: Array, *lengths: float) -> None:
        spans = np.minimum(lengths, time[-1])
        after = np.searchsorted(time, time[:-1, None] + spans * (1 - 1e-6))
        fits = after < len(time)
        self._first, self._after = np.nonzero(fits)[0], after[fits]
        self._weights = np.diff(time) * counted
        self._spans = np.maximum(time[self._after] - time[self._first], spans.max())
        self.time = self.middle(time)

    def middle(self, rows: Array) -> Array:
        return (rows[self._first] + rows[self._after]) / 2

    def mean(self, values: Array) -> Array:
        sums = np.cumsum(values.T * self._weights, axis=-1)
        sums = np.concatenate([np.zeros_like(sums[..., :1]), sums], axis=-1)
        return ((sums[..., self._after] - sums[..., self._first]) / self._spans).T

    def mean_of_largest(self, impulses: Array) -> Array:
        """The largest of the impulses in each window, spread over it."""
        ends = np.column_stack([self._first, self._after]).ravel()
        return (np.maximum.reduceat(np.concatenate([impulses, impulses[-1:]]), ends)[::2].T / self._spans).T


@dataclass(frozen=True, eq=False)
class Loads:
    """The ground's forces in each interval of a plan, (intervals, feet), with points and vectors as x + iz."""

    counted: Array  # (intervals,): false around a walker's landing, an impulse that no finite force describes
    forces: Array
    points: Array
    open_impulse: Array  # N s that hang on just when a force jumps
    open_moment: Array  # N m that hang on just where the ball is touched


def read_loads(robot: Robot, plan: Plan, reference: Reference, bearing: Array) -> Loads:
    """`reference` is `plan` cut finer, and `bearing` is the angle over which each ball may be touched.

    Some tools hold forces between rows and others interpolate them, so the plan is read the way that suits it.
    """
    time, points = reference.plan.time, as_complex(reference.points)
    middles, counted = midpoints(time), np.ones(len(time) - 1, bool)
    if not robot.can_stand:
        for landing in (plan.time[row] for foot in plan.feet.values() for row, _ in runs(foot.contact) if row):
            counted &= np.abs(middles - landing) > IMPACT_SPAN
    needed = needed_force(robot, reference.plan)
    lines = [np.interp(middles, plan.time, as_complex(plan.feet[foot].force)) for foot in robot.feet]
    forces = min(
        (as_complex(reference.forces[:-1]), np.column_stack(lines)),
        key=lambda forces: np.sum(np.abs(forces.sum(axis=1) - needed) ** 2 * np.diff(time) * counted),
    )
    # A second difference is as large as a step, and next to nothing on a smooth ramp. The start is a step.
    jumps = np.abs(np.diff(np.vstack([0 * forces[:1], forces, forces[-1:]]), 2, axis=0))
    astray = np.abs(np.diff(points, axis=0)) / 2 + robot.foot_radius * bearing[:-1]
    return Loads(counted, forces, midpoints(points), JUMP_TIME * jumps, astray * np.abs(forces))


def needed_force(robot: Robot, plan: Plan) -> Array:
    """What the ground must give in each interval."""
    return robot.mass * np.diff(as_complex(plan.com_vel)) / np.diff(plan.time) + 1j * robot.weight


def blurred(values: Array, time: Array) -> Array:
    """Forces or moments in each interval, as central differences of the motion that they cause would show them."""
    steps = np.diff(time)
    moved = np.diff(values.T) * steps[:-1] * steps[1:] / (2 * (steps[:-1] + steps[1:]))
    return values + (np.diff(moved, prepend=0, append=0) / steps).T


def midpoints(rows: Array) -> Array:
    return (rows[:-1] + rows[1:]) / 2
