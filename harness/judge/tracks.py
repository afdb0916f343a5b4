"""A plan and a motion as tracks of the body and the feet, which is all that the rule of "followed" looks at."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.core.spatial_plan import SpatialPlan
from harness.judge.claims import LONGEST_OVERSPEED, PITCH_TOLERANCE, Departure, contact_flags
from harness.judge.limbs import Limbs
from harness.judge.survey import Survey
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.rotations import matrices
from harness.robots.spatial import SpatialRobot
from harness.sim.rollout import Rollout


class Tracks(NamedTuple):
    """Points have two parts in the plane, and three in 3-D."""

    com: Array
    attitude: Array  # the trunk's pitch, or its quaternion
    feet: Array  # (rows, feet, parts): a plan's soles, or the centres of a motion's balls
    qpos: Array  # with no columns where the limbs are not claimed

    def rows(self, first: int, count: int) -> "Tracks":
        return Tracks(*(track[first : first + count] for track in self))


class Tracer(ABC):
    """Makes the tracks of one plan, and of any motion of its robot."""

    time: Array  # of the plan's rows
    contact: Array  # (rows, feet)
    feet: tuple[str, ...]  # in words
    foot_radius: Array
    memory = 0.0  # s before a moment, on which it depends whether a limb breaks the rule then

    @abstractmethod
    def planned(self, times: Array) -> Tracks: ...

    @abstractmethod
    def moved(self, qpos: Array) -> Tracks: ...

    @abstractmethod
    def turn(self, wanted: Tracks, motion: Tracks) -> Array:
        """The angle between their trunks in each row."""

    @abstractmethod
    def overturned(self, turn: float) -> str:
        """What it means, in words, that this angle is past the tolerance."""

    @abstractmethod
    def side(self, error: Array, attitude: Array) -> str:
        """Which way an error points, as a trunk with this attitude sees it."""

    @abstractmethod
    def link(self, link: int, qpos: Array) -> tuple[str, float]:
        """The name and the x of a column of `Rollout.link_contact`."""

    def may_touch(self, time: Array) -> Array:
        """For each of `Rollout.link_contact` at these times, or for all at once."""
        return np.zeros((1, 1), bool)

    def of_limbs(self, rollout: Rollout, wanted: Tracks, tolerance: float) -> Iterable[Departure]:
        return ()


class PlanarTracer(Tracer):
    def __init__(self, robot: Robot, plan: Plan) -> None:
        self._robot, self._plan = robot, plan
        self.time, self.contact = plan.time, contact_flags(robot, plan)
        self.feet, self.foot_radius = robot.feet, robot.foot_radius

    def planned(self, times: Array) -> Tracks:
        plan = self._plan.resample(times)
        feet = np.stack([plan.feet[foot].position for foot in self.feet], axis=1)
        return Tracks(plan.com, plan.pitch, feet, np.empty((len(times), 0)))

    def moved(self, qpos: Array) -> Tracks:
        motion = self._robot.kinematics(qpos)
        return Tracks(motion.com, motion.pitch, motion.balls, qpos[:, :0])

    def turn(self, wanted: Tracks, motion: Tracks) -> Array:
        return motion.attitude - wanted.attitude

    def overturned(self, turn: float) -> str:
        return f"pitch was more than {PITCH_TOLERANCE} rad nose-{'up' if turn > 0 else 'down'} of the plan's"

    def side(self, error: Array, attitude: Array) -> str:
        if abs(error[0]) > abs(error[1]):
            return "ahead of" if error[0] > 0 else "behind"
        return "above" if error[1] > 0 else "below"

    def link(self, link: int, qpos: Array) -> tuple[str, float]:
        outline = self._robot.kinematics(qpos).outline[self._robot.shapes["link"] == link, :, 0]
        return link_name(self._robot, link), float(outline.mean())


class SpatialTracer(Tracer):
    def __init__(self, robot: SpatialRobot, plan: SpatialPlan, survey: Survey) -> None:
        self._robot, self._plan, self.time, self.contact = robot, plan, plan.time, plan.contact
        self.feet, self.foot_radius = tuple(foot.replace("_", " ") for foot in robot.foot_names), robot.foot_radius
        self._survey, self.limbs = survey, Limbs(robot)
        if np.isfinite(robot.motors["speed_limit"]).any():
            self.memory = LONGEST_OVERSPEED

    def planned(self, times: Array) -> Tracks:
        plan = self._plan.resample(times)
        return Tracks(plan.com, plan.quat, plan.soles, plan.qpos if plan.own_joints else plan.qpos[:, :0])

    def moved(self, qpos: Array) -> Tracks:
        motion = self._robot.kinematics(qpos)
        return Tracks(motion.com, self._robot.attitude(qpos), motion.feet, qpos)

    def turn(self, wanted: Tracks, motion: Tracks) -> Array:
        return np.asarray(2 * np.arccos(np.abs((wanted.attitude * motion.attitude).sum(axis=1)).clip(0, 1)))

    def overturned(self, turn: float) -> str:
        return f"the trunk was turned more than {PITCH_TOLERANCE} rad from the plan's"

    def side(self, error: Array, attitude: Array) -> str:
        nose = matrices(attitude)[:, 0]
        level = complex(*error[:2]) * np.exp(-1j * np.arctan2(nose[1], nose[0]))
        parts = np.array([level.real, level.imag, error[2]])
        axis = int(np.abs(parts).argmax())
        return (("behind", "ahead of"), ("right of", "left of"), ("below", "above"))[axis][int(parts[axis] > 0)]

    def link(self, link: int, qpos: Array) -> tuple[str, float]:
        return f"link {self._robot.model.body(link).name}", float(qpos[0])

    def may_touch(self, time: Array) -> Array:
        return np.asarray(self._survey.rests[self._survey.row_at(time)])

    def of_limbs(self, rollout: Rollout, wanted: Tracks, tolerance: float) -> Iterable[Departure]:
        return self.limbs.departures(rollout, wanted.qpos if wanted.qpos.size else None, tolerance)


def link_name(robot: Robot, link: int) -> str:
    """The link that one of `qpos` moves, in words."""
    if link < ROOT:
        return "trunk"
    joint = robot.joints[link - ROOT]
    side, _, kind = joint.rpartition("_")
    below = {"hip": "thigh", "knee": "shank"}
    return f"{side} {below[kind]}" if side and kind in below else f"link below {joint}"
