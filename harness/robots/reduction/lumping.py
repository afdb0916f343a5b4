"""Lumps left and right into the planar robot, keeping mass, centre of mass and pitch inertia."""

from dataclasses import replace

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.actuators import lowest_line
from harness.robots.importing.source import Inertial, listing, lumped
from harness.robots.quadruped import FEET
from harness.robots.reduction.outlines import CIRCLE, Shape, ball, box_around, capsule, is_disc
from harness.robots.reduction.posing import SPLAYED
from harness.robots.reduction.skeleton import Hinge, Link, Skeleton

FLAT = np.array([1.0, 0.0, 1.0])
NOTED_GAP = 5e-4  # m between the side views of a left and a right joint or foot
REFUSED_GAP = 0.03  # of the leg's length
MOST_TILT = 0.035  # rad from y, for a hip's or knee's axis


def lump(robot: Skeleton) -> tuple[Skeleton, list[str]]:
    """Ab/ad links go into the trunk. Raises `BadInput` for a robot that no planar one can stand for."""
    hinges = [link.hinge for leg in robot.legs.values() for link in leg[-2:] if link.hinge]
    tilt, name = max((np.arcsin(np.hypot(*hinge.axis[::2])), hinge.name) for hinge in hinges)
    if tilt > MOST_TILT:
        raise BadInput(SPLAYED.format(name, np.degrees(tilt)))
    fixed = [robot.trunk, *(link for leg in robot.legs.values() for link in leg[:-2])]
    shapes = _side_views([shape for link in fixed for shape in link.shapes])
    trunk = Link("trunk", np.zeros(3), _flat(lumped(link.inertial for link in fixed)), shapes)
    legs, notes, unequal = {}, [], list[str]()
    for end in FEET:
        left, right = (robot.legs[f"{end}_{side}"][-2:] for side in ("left", "right"))
        notes += _compare(end, left, right)
        names = (f"{end}_thigh", f"{end}_hip"), (f"{end}_shank", f"{end}_knee")
        legs[end] = [_pair(*name, a, b, unequal) for name, a, b in zip(names, left, right, strict=True)]
    if unequal:
        notes.append(f"left and right differ, so the narrower holds for both: {listing(unequal, 6)}")
    if tilt > 1e-3:
        notes.append(f"hip and knee axes are up to {np.degrees(tilt):.2f} degrees from sideways, which is ignored")
    return Skeleton(robot.name, trunk, legs, robot.sides), notes


def _compare(end: str, left: list[Link], right: list[Link]) -> list[str]:
    a, b = (np.array([*(link.anchor for link in leg), leg[1].foot.pos]) for leg in (left, right) if leg[1].foot)
    gap = float(np.linalg.norm((a - b) * FLAT, axis=1).max())
    words = f"seen from the side, its left and right {end} legs are {1000 * gap:.1f} mm apart"
    if gap > REFUSED_GAP * (a[0, 2] - a[2, 2]):
        raise BadInput(f"it is not symmetric, so it cannot be reduced to a plane: {words}")
    return [f"{words}, so their mean is used"] if gap > NOTED_GAP else []


def _flat(inertial: Inertial) -> Inertial:
    return Inertial(inertial.mass, inertial.com * FLAT, inertial.tensor[1, 1] * np.eye(3))


def _pair(name: str, joint: str, left: Link, right: Link, unequal: list[str]) -> Link:
    assert left.hinge and right.hinge
    foot = None
    if left.foot and right.foot:
        foot = ball((left.foot.pos + right.foot.pos) / 2 * FLAT, (left.foot.size[0] + right.foot.size[0]) / 2)
    return Link(
        name=name,
        anchor=(left.anchor + right.anchor) / 2 * FLAT,
        inertial=_flat(lumped([left.inertial, right.inertial])),
        shapes=_side_views(left.shapes + right.shapes),
        hinge=_joined(joint, _planar(left.hinge), _planar(right.hinge), unequal),
        foot=foot,
    )


def _planar(hinge: Hinge) -> Hinge:
    """With the planar robot's zero and sign."""
    sign = -np.sign(hinge.axis[1])
    return replace(
        hinge,
        axis=np.array([0.0, -1.0, 0.0]),
        straight=0.0,
        range=np.sort(sign * (hinge.range - hinge.straight)),
        torque=np.sort(sign * hinge.torque),
        stiffness=hinge.stiffness * (1, sign, 1),
        springref=sign * (hinge.springref - hinge.straight),
    )


def _joined(name: str, left: Hinge, right: Hinge, unequal: list[str]) -> Hinge:
    """Both sides get the same torque, so a pair has twice that of its weaker motor."""
    differences = {
        "range": not np.allclose(left.range, right.range, atol=1e-3),
        "torque limit": not np.allclose(left.torque, right.torque),
        "speed limit": left.speeds != right.speeds,
    }
    unequal += [f"{name} {what}" for what, differs in differences.items() if differs]
    low, high = max(left.range[0], right.range[0]), min(left.range[1], right.range[1])
    if low >= high:
        raise BadInput(f"the ranges of {left.name} and {right.name} have no pose in common")
    stiffness = left.stiffness + right.stiffness
    share = right.stiffness[0] / stiffness[0] if stiffness[0] else 0.5
    return replace(
        left,
        name=name,
        range=np.array([low, high]),
        torque=2 * np.array([max(left.torque[0], right.torque[0]), min(left.torque[1], right.torque[1])]),
        speeds=lowest_line(left.speeds, right.speeds),
        armature=left.armature + right.armature,
        damping=left.damping + right.damping,
        frictionloss=left.frictionloss + right.frictionloss,
        stiffness=stiffness,
        springref=left.springref + share * (right.springref - left.springref),
    )


def _side_views(shapes: list[Shape]) -> list[Shape]:
    """Shapes at y = 0 with the same side view, the largest first. Those that others hide are left out."""
    flat = []
    for shape in shapes:
        points, radius = shape.core()
        if is_disc(shape):
            flat.append(ball(shape.pos * FLAT, shape.size[0]))
        elif shape.kind == "capsule":
            flat.append(capsule(points[0] * FLAT, points[1] * FLAT, radius))
        else:
            box = box_around(points)
            flat.append(replace(box, pos=box.pos * FLAT))
    around = np.column_stack([CIRCLE.real, np.zeros(len(CIRCLE)), CIRCLE.imag])
    kept: list[Shape] = []
    for shape in sorted(flat, key=lambda shape: -round(float(shape.reach(around).sum()), 6)):
        if not any((shape.reach(around) <= other.reach(around) + 2e-4).all() for other in kept):
            kept.append(shape)
    return kept
