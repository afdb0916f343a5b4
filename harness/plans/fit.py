"""How well a reading of a plan fits the robot, measured on a sample of its rows.

It looks only for what a wrong convention does to a whole plan. Whether the plan is feasible is not asked here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from harness.core.robot import Robot
from harness.mechanics.arrays import Array
from harness.plans.footholds import ON_GROUND, RAISED
from harness.plans.reading import Reading
from harness.robots.spatial import SpatialRobot

SAMPLES = 64  # pairs of rows
APART = 0.02  # s between the rows of a pair, at least
PAST_STOP = 0.05  # rad; a real joint's stop gives this much
SLIP_TIME = 0.1  # s, which turns a speed into a length
CLIMB = 0.1  # weight on a change in the footholds' height, since those of some planners do climb
TILT = 0.08  # rad rms, between the trunk and the line of the feet
PLANTED = 1.0  # leg lengths a second, below which the lowest foot may be standing
LEAST_PLANTED = 0.2  # the share of the rows that must have such a foot, for its height to be the ground's
# Shares of the leg's length.
ASIDE = 0.3  # how far a foot keeps from its place under the hip, rms
FOLDED = 0.25  # how near to its hip, or to the body's height, a foot may stay
GRAZING = 0.02  # how deep in each other the limbs of a retargeted clip may be throughout
OFF_THE_GROUND = 0.05  # retargeted clips float and sink by as much throughout

FLOATS, SINKS = "its feet never reach the ground", "its feet are under the ground"
DISAGREES = "its own feet or bodies are not where its joints put them"


@dataclass(frozen=True)
class Fit:
    """One reading, at the first row of each pair. Lengths are in metres, and arrays are (rows, feet) unless stated."""

    robot: Robot | SpatialRobot
    from_joints: bool
    heights: Array  # of the soles above the terrain
    altitudes: Array  # their z
    slip: Array  # m/s
    flags: Array | None  # the file's own contacts
    past_stops: Array  # (rows, joints), rad
    short: Array  # from where each leg can put its foot to where the file has it
    feet: Array  # (rows, feet, 3), from the centre of mass, with x along the trunk's heading
    places: Array | None  # likewise, each foot's usual place on a trunk of this tilt; None for a walker
    upright: Array  # (rows,), the upward part of the trunk's z axis
    on_feet: Array  # (rows,): no other link rests on the ground, as it does in sitting or lying
    disagreement: float = 0.0  # between the file's own feet or bodies and its joints
    overlap: float = 0.0  # the usual depth of the two shapes that are furthest inside each other

    @cached_property
    def misfits(self) -> dict[str, float]:
        """Each thing that may be wrong with it, in words, and by how much, as a share of the leg's length.

        A plan that would fit on the level ground that it starts on is not misread, whatever it runs into later.
        """
        nearest = np.argmin(np.abs(self.heights[0]))
        on_level = self.altitudes - self.altitudes[0, nearest] + self.heights[0, nearest]
        if np.allclose(on_level, self.heights):
            return self._misfits(self.heights)
        return min(self._misfits(self.heights), self._misfits(on_level), key=lambda found: sum(found.values()))

    @property
    def misfit(self) -> float:
        return sum(self.misfits.values())

    def standing(self, values: Array) -> float | None:
        """The usual one of these values for the lowest foot while it stands. None if the plan hardly stands."""
        lowest = np.arange(len(values)), self.heights.argmin(axis=1)
        stands = self.slip[lowest] < PLANTED * self.robot.leg_length
        if self.flags is not None:
            stands &= self.flags.any(axis=1)
        return float(np.median(values[lowest][stands])) if stands.mean() >= LEAST_PLANTED else None

    def _misfits(self, heights: Array) -> dict[str, float]:
        leg, radius = self.robot.leg_length, self.robot.foot_radius.max()
        lowest, upright = np.where(self.on_feet, heights.min(axis=1), 0.0), np.where(self.on_feet, self.upright, 1.0)
        above, below = lowest.min(), -max(lowest[0], np.median(lowest))
        allowed = max(OFF_THE_GROUND * leg, ON_GROUND + radius)
        found = {
            "its joints are past their ranges": range_misfit(self.past_stops) * leg,
            "its feet are out of the legs' reach": _at_first_or_often(self.short.max(axis=1)) - radius - ON_GROUND,
            "its body is upside down": -leg * min(upright[0], np.quantile(upright, 0.75)),
            DISAGREES: self.disagreement,
            "its limbs are inside its body or each other": self.overlap - GRAZING * leg,
            FLOATS: above if above > allowed + (0.0 if self.from_joints else radius) else 0.0,
            SINKS: below if below > allowed else 0.0,
        }
        if self.places is not None and self.on_feet.any():
            sides = np.sign(np.median(self.places[..., 1], axis=0))
            found["its feet are on the wrong sides"] = -2 * np.median(
                (self.feet[self.on_feet, :, 1] * sides).mean(axis=1)
            )
        if self.from_joints and self.on_feet.any():
            found |= self._of_standing_feet(heights)
        elif not self.from_joints and self.places is not None:
            legs = self.feet - self.places
            found["its feet are not under their hips"] = max(map(_rms, np.hypot(*legs.T[:2]))) - ASIDE * leg
            nearness = min(np.median(np.linalg.norm(legs, axis=-1)), np.median(np.abs(self.feet[..., 2].mean(axis=1))))
            found["its feet are inside its body"] = FOLDED * leg - nearness
            found["its trunk tilts against the line of its feet"] = self._tilt(heights) * leg / 2
        return {what: max(float(amount), 0.0) / leg for what, amount in found.items()}

    def _of_standing_feet(self, heights: Array) -> dict[str, float]:
        heights, half = heights[self.on_feet], max(heights.shape[1] // 2, 1)
        level, raised = np.quantile(heights.min(axis=1), 0.1), RAISED * self.robot.leg_length
        unsteady = np.hypot(SLIP_TIME * self.slip[self.on_feet], np.maximum(np.abs(heights - level) - raised, 0))
        steadiest, lowest = (np.sort(values)[:, :half] for values in (unsteady, heights))
        climbing = _at_best(np.abs(lowest[:, 0] - np.median(lowest[:, 0])))
        found = {
            "its feet slide where they should stand": _at_best(steadiest.mean(axis=1)),
            "its standing feet are not all on the ground": _at_best(np.ptp(lowest, axis=1)) + CLIMB * climbing,
        }
        if self.flags is not None and (flags := self.flags[self.on_feet]).any():
            lifted = np.maximum(heights - lowest[:, :1] - ON_GROUND, 0)
            worst = ((lifted * flags).sum(axis=0) / flags.sum(axis=0).clip(1)).max()
            found["its feet move where its flags have them stand"] = float(np.median(unsteady[flags]) + worst)
        return found

    def _tilt(self, heights: Array) -> float:
        """By how much more the trunk differs from the slope of the feet than it would if it tilted the other way."""
        assert self.places is not None
        half, low = heights.shape[1] // 2, np.quantile(heights.min(axis=1), 0.1) + RAISED * self.robot.leg_length
        rows = (self.flags if self.flags is not None else heights < max(low, ON_GROUND)).all(axis=1)
        has_front_and_rear = not isinstance(self.robot, SpatialRobot) or len(self.robot.feet) == 4
        if not rows.any() or not has_front_and_rear:
            return 0.0
        spans = [(points[rows, :half] - points[rows, half:]).sum(axis=1) for points in (self.places, self.feet)]
        trunk, line = (np.arctan2(span[:, 2], np.abs(span[:, 0])) for span in spans)
        tilt, mirrored = _rms(np.abs(trunk - line)), _rms(np.abs(trunk + line))
        return tilt - 2 * mirrored if tilt > TILT else 0.0


def sampled(reading: Reading, pairs: int = SAMPLES) -> Reading:
    """Pairs of rows that are spread over the plan, unevenly so that no gait keeps step with them."""
    time, sample = reading.columns["t"], replace(reading)
    first = np.unique((np.arange(pairs) * (1 + 5**0.5) / 2 % 1 * (len(time) - 1)).astype(int))
    second = np.searchsorted(time, time[first] + APART - 1e-9).clip(max=len(time) - 1)
    sample.keep(rows := np.column_stack([first, second]).ravel())
    sample.columns["t"] = np.cumsum(np.abs(np.diff(time[rows], prepend=0)) + 1e-12)
    return sample


def range_misfit(past_stops: Array) -> float:
    """From the radians by which each joint is past its range in each row."""
    return _rms(past_stops.max(axis=1, initial=0) - PAST_STOP) / 2


def flags_of(reading: Reading, feet: tuple[str, ...]) -> Array | None:
    """For a `sampled` reading."""
    if not all(f"{foot}_contact" in reading.columns for foot in feet):
        return None
    return np.column_stack([reading.columns[f"{foot}_contact"][::2] > 0 for foot in feet])


def _at_first_or_often(values: Array) -> float:
    """The first value, or if it is more, that which a quarter pass. A fault in one stretch is the plan's own."""
    return float(max(values[0], np.quantile(values, 0.75)))


def _at_best(values: Array) -> float:
    """The mean of the smaller half. Most gaits have half their feet on the ground for half of the time."""
    return float(np.sort(values)[: (len(values) + 1) // 2].mean())


def _rms(excess: Array) -> float:
    """Of the part that is above 0."""
    return float(np.sqrt(np.mean(np.maximum(excess, 0) ** 2)))
