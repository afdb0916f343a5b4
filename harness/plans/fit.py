"""How well a reading of a plan fits the robot, measured on a sample of its rows.

It looks only for what a wrong convention does to a whole plan. Whether the plan is feasible is not asked here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.rotations import matrices
from harness.mechanics.trees import FREE_QPOS
from harness.plans.footholds import ON_GROUND, RAISED
from harness.plans.motion import Motion
from harness.plans.plane.body import balls_from_joints, stacked_com, stacked_feet, stacked_joints
from harness.plans.rows import Reading
from harness.plans.space.soles import foot_heights, foot_slip
from harness.robots.quadruped import Quadruped
from harness.robots.spatial import SpatialRobot

SAMPLES = 64  # pairs of rows
APART = 0.02  # s between the rows of a pair, at least
PAST_STOP = 0.05  # rad; a real joint's stop gives this much
SLIP_TIME = 0.1  # s, which turns a speed into a length
CLIMB = 0.1  # weight on a change in the footholds' height, since those of some planners do climb
ASIDE = 0.3  # of the leg's length: how far a foot keeps from its place under the hip, rms
FOLDED = 0.25  # of the leg's length: how near to its hip a foot may stay
TILT = 0.08  # rad rms, between the trunk and the line of the feet


@dataclass(frozen=True)
class Fit:
    """One reading, at the first row of each pair. Lengths are in metres, and arrays are (rows, feet) unless stated."""

    robot: Robot | SpatialRobot
    from_joints: bool
    heights: Array  # of the soles above the terrain
    slip: Array  # m/s
    flags: Array | None  # the file's own contacts
    past_stops: Array  # (rows, joints), rad
    short: Array  # from where each leg can put its foot to where the file has it
    feet: Array  # (rows, feet, 3), from the centre of mass, with x along the trunk's heading
    places: Array | None  # likewise, each foot's usual place on a trunk of this tilt; None for a walker
    upright: Array  # (rows,), the upward part of the trunk's z axis

    @property
    def misfits(self) -> dict[str, float]:
        """Each thing that may be wrong with it, in words, and by how much, as a share of the leg's length."""
        leg, radius, heights = self.robot.leg_length, self.robot.foot_radius.max(), self.heights
        level, raised = float(np.quantile(heights.min(axis=1), 0.1)), RAISED * leg
        found = {
            "its joints are past their ranges": _rms(self.past_stops.max(axis=1, initial=0) - PAST_STOP) * leg / 2,
            "its feet are out of the legs' reach": _at_first_or_often(self.short.max(axis=1)) - radius - ON_GROUND,
            "its body is upside down": -leg * min(self.upright[0], np.quantile(self.upright, 0.75)),
            "its feet never reach the ground": level - (ON_GROUND if self.from_joints else raised + radius),
            "its feet are under the ground": -level - radius - (ON_GROUND if self.from_joints else raised),
        }
        if self.from_joints:
            unsteady = np.hypot(SLIP_TIME * self.slip, np.maximum(np.abs(heights - level) - raised, 0))
            steadiest, lowest = (np.sort(values)[:, : heights.shape[1] // 2] for values in (unsteady, heights))
            flagged = np.zeros(1) if self.flags is None or not self.flags.any() else unsteady[self.flags]
            found["its feet slide where they should stand"] = _at_best(steadiest.mean(axis=1)) + np.median(flagged)
            uneven = _at_best(np.ptp(lowest, axis=1)) + CLIMB * _at_best(np.abs(lowest[:, 0] - np.median(lowest[:, 0])))
            found["its standing feet are not all on the ground"] = uneven
        elif self.places is not None:
            legs = self.feet - self.places
            found["its feet are not under their hips"] = max(map(_rms, np.hypot(*legs.T[:2]))) - ASIDE * leg
            found["its feet are inside its body"] = FOLDED * leg - np.median(np.linalg.norm(legs, axis=-1))
            found["its trunk tilts against the line of its feet"] = self._tilt(level + raised) * leg / 2
        return {what: max(float(amount), 0.0) / leg for what, amount in found.items()}

    @property
    def misfit(self) -> float:
        return sum(self.misfits.values())

    def _tilt(self, low: float) -> float:
        """By how much more the trunk differs from the slope of the feet than it would if it tilted the other way."""
        assert self.places is not None
        half = self.heights.shape[1] // 2
        down = self.flags if self.flags is not None else self.heights < max(low, ON_GROUND)
        rows = down[:, :half].all(axis=1) & down[:, half:].all(axis=1)
        if not rows.any() or (isinstance(self.robot, SpatialRobot) and len(self.robot.feet) != 4):
            return 0.0
        spans = [(points[rows, :half] - points[rows, half:]).sum(axis=1) for points in (self.places, self.feet)]
        trunk, line = (np.arctan2(span[:, 2], np.abs(span[:, 0])) for span in spans)
        tilt, mirrored = _rms(np.abs(trunk - line)), _rms(np.abs(trunk + line))
        return (tilt - 2 * mirrored) * (tilt > TILT)


def sampled(reading: Reading) -> Reading:
    """Pairs of rows that are spread over the plan, unevenly so that no gait keeps step with them."""
    time = reading.columns["t"]
    first = np.unique((np.arange(SAMPLES) * (1 + 5**0.5) / 2 % 1 * (len(time) - 1)).astype(int))
    second = np.searchsorted(time, time[first] + APART - 1e-9).clip(max=len(time) - 1)
    rows = np.column_stack([first, second]).ravel()
    columns = {name: values[rows] for name, values in reading.columns.items()}
    return replace(reading, columns=columns | {"t": np.cumsum(np.abs(np.diff(time[rows], prepend=0)) + 1e-12)})


def spatial_fit(reading: Reading, motion: Motion, robot: SpatialRobot, clearance: Callable[[Array], Array]) -> Fit:
    """For a `sampled` reading and its motion."""
    columns, com, quat, feet = reading.columns, motion.com[::2], motion.quat[::2], motion.feet[::2]
    joints, short, slips = np.zeros((len(com), 0)), np.zeros(feet.shape[:2]), np.zeros(feet.shape[:2])
    heights = clearance(feet)
    if motion.qpos is not None:
        angles, foot_axes = motion.qpos[::2, FREE_QPOS:], robot.kinematics(motion.qpos).foot_axes
        joints = np.maximum(angles - robot.motors["upper"], robot.motors["lower"] - angles)
        slips = foot_slip(robot, columns["t"], motion.feet, foot_axes)[::2]
        if reading.from_joints:
            heights = foot_heights(robot, feet, foot_axes[::2], clearance)
    if not reading.from_joints:
        wanted = feet + robot.foot_radius[:, None] * (0, 0, 1)
        qpos = robot.inverse_kinematics(com, quat, wanted) if motion.qpos is None else motion.qpos[::2]
        short = np.linalg.norm(robot.kinematics(qpos).feet - wanted, axis=-1)
    flags = [columns[f"{foot}_contact"][::2] > 0 for foot in robot.foot_names if f"{foot}_contact" in columns]
    axes = matrices(quat)
    heading = np.exp(1j * np.arctan2(-axes[:, 0, 1], axes[:, 1, 1]))[:, None]  # by the y axis, which pitch leaves alone

    def ahead(points: Array) -> Array:
        return np.dstack([as_pairs(as_complex(points) / heading), points[..., 2]])

    hips = (robot.kinematics(robot.standing).feet * (1, 1, 0)) @ axes.mT
    return Fit(
        robot,
        reading.from_joints,
        heights=heights,
        slip=slips,
        flags=np.column_stack(flags) if len(flags) == len(robot.feet) else None,
        past_stops=joints,
        short=short,
        feet=ahead(feet - com[:, None]),
        places=ahead(hips),
        upright=axes[:, 2, 2],
    )


def planar_fit(reading: Reading, robot: Robot, terrain: Terrain) -> Fit:
    """For a `sampled` reading in the plane, whose body has been completed."""
    columns, has_joints = reading.columns, robot.joints[0] in reading.columns
    com, pitch, feet = stacked_com(columns), columns["pitch"], stacked_feet(columns, robot)
    balls = wanted = feet + robot.foot_radius[:, None] * (0, 1)
    joints, places = np.zeros((len(com), 0)), None
    if has_joints:
        angles, links = stacked_joints(columns, robot), robot.links[ROOT:]
        joints = np.maximum(angles - links["upper"], links["lower"] - angles)
        balls = wanted if reading.from_joints else balls_from_joints(columns, robot)
    if isinstance(robot, Quadruped):
        places = np.insert(as_pairs(np.exp(1j * pitch[::2, None]) * robot.legs["hip"].real), 1, 0.0, axis=-1)
        balls = balls if has_joints else robot.kinematics(robot.inverse_kinematics(com, pitch, wanted)).balls
    flags = [columns[f"{foot}_contact"][::2] > 0 for foot in robot.feet if f"{foot}_contact" in columns]
    speeds = np.abs(as_complex(feet[1::2] - feet[::2])) / np.diff(columns["t"])[::2, None]
    return Fit(
        robot,
        reading.from_joints,
        heights=terrain.clearance(feet[::2]) - robot.foot_radius * reading.from_joints,
        slip=speeds,
        flags=np.column_stack(flags) if len(flags) == len(robot.feet) else None,
        past_stops=joints[::2],
        short=np.abs(as_complex(balls - wanted))[::2],
        feet=np.insert(feet - com[:, None], 1, 0.0, axis=-1)[::2],
        places=places,
        upright=np.cos(pitch[::2]),
    )


def _at_first_or_often(values: Array) -> float:
    """The first value, or if it is more, that which a quarter pass. A fault in one stretch is the plan's own."""
    return float(max(values[0], np.quantile(values, 0.75)))


def _at_best(values: Array) -> float:
    """The mean of the smaller half. Most gaits have half their feet on the ground for half of the time."""
    return float(np.sort(values)[: (len(values) + 1) // 2].mean())


def _rms(excess: Array) -> float:
    """Of the part that is above 0."""
    return float(np.sqrt(np.mean(np.maximum(excess, 0) ** 2)))
