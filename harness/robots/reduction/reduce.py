"""The reduction, step by step."""

from dataclasses import dataclass, replace
from pathlib import Path

import mujoco

from harness.robots.overrides import Overrides
from harness.robots.quadruped import FEET
from harness.robots.reduction.anatomy import Anatomy, find_anatomy
from harness.robots.reduction.assembly import assemble
from harness.robots.reduction.feet import Foot, find_foot
from harness.robots.reduction.knees import choose_sides, straighten, unwind
from harness.robots.reduction.lumping import lump
from harness.robots.reduction.motors import review_drives
from harness.robots.reduction.posing import Posed
from harness.robots.reduction.source import Source
from harness.robots.reduction.writing import write_mjcf
from harness.robots.spatial import SpatialRobot


@dataclass(frozen=True)
class Reduction:
    xml: str  # the planar robot
    spatial: SpatialRobot
    knees_from: str
    notes: tuple[str, ...]  # one for each assumption
    files: tuple[Path, ...]  # that were read, besides the robot's own


def reduce_robot(source: Source, overrides: Overrides) -> Reduction:
    """Raises `BadInput` for what cannot be reduced."""
    zero = mujoco.MjData(source.model)
    mujoco.mj_kinematics(source.model, zero)
    anatomy = find_anatomy(source, zero)
    posed, feet = _with_straight_legs(source, anatomy, overrides)
    if anatomy.facing and max(choose_sides(posed, None)[0]) < 0:  # most robots' knees point back
        posed, feet = _with_straight_legs(source, anatomy := anatomy.turned(), overrides)
    drives = review_drives(posed)
    sides, reasons = choose_sides(posed, overrides.sides)
    for k, leg in enumerate(anatomy.legs):
        unwind(posed, leg, sides[k // 2])
    whole, fitting = assemble(posed, feet, sides, overrides)
    planar, lumping = lump(whole)

    notes = []
    if anatomy.facing:
        notes.append(f"its trunk does not lie along x, and it is taken to face {anatomy.facing} of its base")
    if guessed := [end for end, reason in zip(FEET, reasons, strict=True) if not reason]:
        notes.append(f"nothing says which way the {' and '.join(guessed)} knees point. Set robot.knees if not back")
    notes += dict.fromkeys(foot.assumption for foot in feet if foot.assumption)
    notes += fitting + drives + lumping + source.notes
    strangers = ["bodies that are not joined to the robot"] * (len(posed.carriers) < source.model.nbody - 1)
    if left_out := source.left_out + strangers:
        notes.append(f"these parts of the robot's file are not used: {', '.join(left_out)}")
    knees_from = " and ".join(dict.fromkeys(filter(None, reasons)))
    return Reduction(write_mjcf(planar), SpatialRobot(write_mjcf(whole)), knees_from, tuple(notes), tuple(source.files))


def _with_straight_legs(source: Source, anatomy: Anatomy, overrides: Overrides) -> tuple[Posed, list[Foot]]:
    posed, feet = Posed(source, anatomy), []
    for leg in anatomy.legs:
        foot = find_foot(posed, leg, overrides.foot_radius is not None)
        feet.append(replace(foot, centre=straighten(posed, leg, foot.centre)))
    return posed, feet
