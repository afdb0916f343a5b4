"""From what a maker's file says to a canonical quadruped, step by step."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mujoco
import numpy as np

from harness.mechanics.rotations import quaternion
from harness.robots.importing.mjcf import read_mjcf
from harness.robots.importing.source import Source
from harness.robots.layout import read_layout
from harness.robots.overrides import Overrides
from harness.robots.quadruped import FEET, KNEES_GUESSED
from harness.robots.reduction.anatomy import Anatomy, find_anatomy
from harness.robots.reduction.assembly import assemble
from harness.robots.reduction.canonical import CanonicalQuadruped
from harness.robots.reduction.feet import Foot, find_foot
from harness.robots.reduction.knees import choose_sides, straighten, unwind
from harness.robots.reduction.motors import review_drives
from harness.robots.reduction.posing import Posed
from harness.robots.reduction.skeleton import Skeleton
from harness.robots.reduction.writing import write_mjcf
from harness.robots.spatial import SpatialRobot


def canonical_quadruped(source: Source, overrides: Overrides) -> tuple[Skeleton, CanonicalQuadruped, str]:
    """The robot as links and as MJCF, and what the knees' sides were taken from. It notes each assumption."""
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

    notes = []
    if anatomy.facing:
        notes.append(f"its trunk does not lie along x, and it is taken to face {anatomy.facing} of its base")
    if guessed := [end for end, reason in zip(FEET, reasons, strict=True) if not reason]:
        notes.append(f"{KNEES_GUESSED} {' and '.join(guessed)} knees point. Set robot.knees if not back")
    notes += dict.fromkeys(foot.assumption for foot in feet if foot.assumption)
    notes += fitting + drives + source.notes
    strangers = ["bodies that are not joined to the robot"] * (len(posed.carriers) < source.model.nbody - 1)
    if left_out := source.left_out + strangers:
        notes.append(f"these parts of the robot's file are not used: {', '.join(left_out)}")
    layout = read_layout(source.model, posed.floating)._replace(frames=tuple(_base_frames(posed)))
    robot = CanonicalQuadruped(write_mjcf(whole), tuple(notes), tuple(source.files), layout)
    return whole, robot, " and ".join(dict.fromkeys(filter(None, reasons)))


@lru_cache(maxsize=4)
def canonical_form(robot: SpatialRobot) -> CanonicalQuadruped:
    """Of a quadruped that was imported as its own tree."""
    with TemporaryDirectory() as folder:
        (file := Path(folder, "robot.xml")).write_text(robot.xml, encoding="utf-8")
        return canonical_quadruped(read_mjcf(mujoco.MjSpec.from_string(robot.xml), file), Overrides())[1]


def _base_frames(posed: Posed) -> Iterator[tuple[str, tuple[float, ...]]]:
    """The file's base, the links from there to the legs, and the heaviest that is fixed to them."""
    model, legs, fixed = posed.model, posed.anatomy.legs, posed.bodies(-1)
    origin, chain = np.mean([posed.anchor(leg.hip) for leg in legs], axis=0), [model.jnt_bodyid[legs[0].joints[0]]]
    while chain[0] not in (0, posed.anatomy.base):
        chain.insert(0, model.body_parentid[chain[0]])
    for body in dict.fromkeys([*chain[:-1], max(fixed, key=lambda body: posed.inertial(body).mass)]):
        name, (place, axes), inertial = model.body(body).name or f"body{body}", posed.frame(body), posed.inertial(body)
        yield name, (*(place - origin), *quaternion(axes))
        if inertial.mass > 0:
            yield f"{name}.com", (*(inertial.com - origin), *quaternion(axes))


def _with_straight_legs(source: Source, anatomy: Anatomy, overrides: Overrides) -> tuple[Posed, list[Foot]]:
    posed, feet = Posed(source, anatomy), []
    for leg in anatomy.legs:
        foot = find_foot(posed, leg, overrides.foot_radius is not None)
        feet.append(replace(foot, centre=straighten(posed, leg, foot.centre)))
    return posed, feet
