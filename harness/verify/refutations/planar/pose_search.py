"""A quick search for a quadruped's poses within the tolerance. It proves nothing, and only chooses where to look."""

from dataclasses import dataclass

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE, Span
from harness.judge.tracks import link_name
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.robots.quadruped import Quadruped
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.fault import Fault, Stretch, mm
from harness.verify.refutations.planar.pose_cells import ALONG
from harness.verify.refutations.planar.side_view import SideView

STRIDE = 5  # rows between the instants searched
STEPS = np.geomspace(1.0, 0.03, 30)  # of each round, in tolerances
TRIES = 24  # in a round
WORTH_PROVING = 2 * SKIN
OFF_TARGET = -1  # in place of a link, where the fault is a foot's miss or a joint's range


@dataclass(frozen=True)
class Suspect:
    """The best pose found at `row`, with the feet `standing`, breaks the rule by about `fault` metres at `link`."""

    row: int
    standing: list[int]
    fault: float
    link: int

    def as_fault(self, view: SideView, argument: str, rows: Stretch, aim: str, margin: float) -> Fault:
        """Once it is proved that no pose has this `aim`, even if given `margin` more."""
        foot = None
        if self.link != TRUNK and self.standing:
            foot = (self.link - ROOT) // 2 if self.link >= ROOT else self.standing[0]
        what = f"no pose within the tolerance {aim}, even if given {mm(margin)} more: {self._diagnosis(view)}"
        return view.case.fault(argument, rows, what, margin, foot=foot)

    def _diagnosis(self, view: SideView) -> str:
        if self.link == OFF_TARGET:
            return (
                f"the best pose found misses by {mm(self.fault)}, with the leg at the end of its reach or range. "
                "Move the foothold, or change the body's height"
            )
        advice = "Carry" if self.link == TRUNK else "Move the foothold away from any edge, or carry"
        return (
            f"in the best pose found, the {link_name(view.robot, self.link)} is {mm(self.fault)} inside the terrain. "
            f"{advice} the body higher"
        )


def unrefuted(view: SideView, known: list[Fault]) -> Array:
    """Whether each row is outside all of them."""
    rows = np.ones(len(view.time), bool)
    for fault in known:
        rows[Span(0, fault.start, fault.end).rows(view.time)] = False
    return rows


def least_faults(
    view: SideView, robot: Quadruped, rows: Array, standing: Array, touching: bool = False
) -> tuple[Array, Array]:
    """For each row, the least fault that random descent finds, in metres, and its link.

    A guess holds the errors of the centre of mass, the pitch and each ball, as shares of what is allowed.
    """
    rng = np.random.default_rng(0)
    best = np.tile([0j, 0j, 0.3j, 0.3j], (len(rows), 1))
    faults, links = _faults(view, robot, rows, standing, touching, best)
    for step in STEPS:
        if not len(left := np.flatnonzero(faults > SKIN)):
            break
        moves = as_complex(rng.normal(size=(TRIES, 4, 2))) * step * (rng.random((TRIES, 4)) < 0.6)
        guesses = (best[left, None] + moves).reshape(-1, 4)
        guesses[:, 1] = guesses[:, 1].real
        guesses /= np.maximum(np.abs(guesses), 1.0)
        each = left.repeat(TRIES)
        tried, at = _faults(view, robot, rows[each], standing[each], touching, guesses)
        pick = TRIES * np.arange(len(left)) + tried.reshape(-1, TRIES).argmin(axis=1)
        pick = pick[tried[pick] < faults[left]]
        best[each[pick]], faults[each[pick]], links[each[pick]] = guesses[pick], tried[pick], at[pick]
    return faults, links


def _faults(
    view: SideView, robot: Quadruped, rows: Array, standing: Array, touching: bool, guesses: Array
) -> tuple[Array, Array]:
    room, anatomy = view.tolerance + robot.foot_radius, view.anatomy
    com = as_pairs(view.com[rows] + view.tolerance * guesses[:, 0])
    pitch = view.pitch[rows] + PITCH_TOLERANCE * guesses[:, 1].real
    qpos = robot.inverse_kinematics(com, pitch, as_pairs(view.feet[rows] + room * guesses[:, 2:]))
    pose = robot.kinematics(qpos)
    balls = as_complex(pose.balls)
    miss = np.abs(balls - view.feet[rows]) - room
    if touching:
        miss = np.maximum(miss, view.height_of(balls) - robot.foot_radius)
    turned = qpos - robot.links["rest"]
    past = np.maximum(anatomy.lower - turned, turned - anatomy.upper)[:, ROOT::2] * robot.legs["thigh"] / 2
    off_target = np.where(standing, np.maximum(miss, past), -np.inf).max(axis=1)

    solid = robot.shape_parts != "foot"
    owners = robot.shapes["link"][solid]
    counted = (owners == TRUNK) | standing[:, (owners - ROOT) // 2]
    ends, radii = pose.outline[:, solid], robot.shapes["radius"][solid]
    gaps = np.where(counted, view.terrain.clearance(ends[:, :, 0], ends[:, :, 1], radii.max() + SKIN), np.inf)
    a, b = as_complex(ends[gaps < 0]).T
    gaps[gaps < 0] = view.height_of(a[:, None] + ALONG * (b - a)[:, None]).min(axis=1, initial=0.0)
    depths = radii - gaps
    faults = np.column_stack([depths, off_target])
    return faults.max(axis=1), np.append(owners, OFF_TARGET)[faults.argmax(axis=1)]
