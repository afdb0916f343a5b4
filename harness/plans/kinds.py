"""The three kinds of plan, and the quantities that each needs and may have."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from harness.plans.headings import QUATERNION, Vocabulary, joint_key, speed_key, torque_key

PlanKind = Literal["planar", "footed", "whole-body"]
ONLY_IN_3D = ("com_y", "base_y", "roll", "yaw", *QUATERNION)


class Quantities(NamedTuple):
    kind: PlanKind
    needed: list[str]  # besides the time
    optional: list[list[str]]  # groups that it may have whole or not at all


def kind_of_plan(have: set[str], vocabulary: Vocabulary) -> Quantities:
    """For a file with these quantities. If they make no whole plan, it is the kind that they come nearest to."""
    pairs = _of(_stems(vocabulary.feet), "xz")
    joints = _needed_joints(have, vocabulary)
    has_joints = not have.isdisjoint(map(joint_key, vocabulary.joints))
    has_feet = not have.isdisjoint(_of(_stems(vocabulary.spatial_feet), "xz"))
    looks_planar = not have.isdisjoint([*pairs, *vocabulary.planar_joints]) or have.isdisjoint(ONLY_IN_3D)
    if vocabulary.may_be_planar and (have.issuperset(pairs) or (looks_planar and not has_joints and not has_feet)):
        return _planar(have, vocabulary)
    if not vocabulary.spatial_feet:
        return _planar(have, vocabulary)
    if (has_joints and have.issuperset(joints)) or (vocabulary.legs and not has_feet):
        return _whole_body(have, joints, vocabulary)
    return _footed(have, vocabulary)


def _planar(have: set[str], vocabulary: Vocabulary) -> Quantities:
    pairs = _stems(vocabulary.feet)
    feet = _of(pairs, "xz")
    if have.issuperset(vocabulary.planar_joints) and have.isdisjoint(feet):
        feet = []
    rates = [*_of([_either("com_v", "base_v", have) if feet else "com_v"], "xz"), "pitch_rate"]
    optional = [[name] for name in (*rates, *_of(pairs, ["contact"]))]
    optional += [list(vocabulary.planar_joints), *(_of([f"{foot}f"], "xz") for foot in pairs)]
    return Quantities("planar", [*_of([_either("com_", "base_", have)], "xz"), "pitch", *feet], optional)


def _whole_body(have: set[str], joints: list[str], vocabulary: Vocabulary) -> Quantities:
    centre, (orientation, optional) = _either("base_", "com_", have), _in_space(have, vocabulary)
    named = [name for name in vocabulary.joints if joint_key(name) in have or joint_key(name) in joints]
    optional.append([f"{centre}y"])
    if vocabulary.is_spatial:
        optional += [[key(name) for name in named] for key in (speed_key, torque_key)]
        optional += [_of([stem], "xyz") for stem in ("com_v", "base_v", "base_w")]
    return Quantities("whole-body", [*_of([centre], "xz"), *orientation, *map(joint_key, named)], optional)


def _footed(have: set[str], vocabulary: Vocabulary) -> Quantities:
    centre, speed = _either("com_", "base_", have), _either("com_v", "base_v", have)
    feet, (orientation, optional) = _stems(vocabulary.spatial_feet), _in_space(have, vocabulary)
    optional += [[f"{centre}y"], _of(feet, "y"), _of([speed], "xz")]
    if have.issuperset(_of([speed], "xz")):
        optional.append([f"{speed}y"])
    if vocabulary.is_spatial:
        optional += [_of(["base_w"], "xyz"), _of(feet, ["yaw"])]
    else:
        optional.append(["pitch_rate" if "pitch_rate" in have else "base_wy"])
    return Quantities("footed", [*_of([centre], "xz"), *orientation, *_of(feet, "xz")], optional)


def _in_space(have: set[str], vocabulary: Vocabulary) -> tuple[list[str], list[list[str]]]:
    """The orientation that a plan in 3-D needs, and what either kind may have."""
    forces = [f"{foot}_f" for foot in vocabulary.spatial_feet]
    optional = [*([f"{foot}_contact"] for foot in vocabulary.spatial_feet), _of(forces, "xz")]
    if have.issuperset(_of(forces, "xz")):
        optional.append(_of(forces, "y"))
    if have.issuperset(QUATERNION) or "pitch" not in have:
        return list(QUATERNION), optional
    return ["pitch"], [*optional, ["roll"], ["yaw"]]


def _needed_joints(have: set[str], vocabulary: Vocabulary) -> list[str]:
    """The knees and the joints just above them, and on every leg each joint whose like the file has on another."""
    needed = []
    for leg, knee in zip(vocabulary.legs, vocabulary.knees, strict=True):
        alike = [other for other in vocabulary.legs if len(other) == len(leg)]
        for k, name in enumerate(leg):
            if knee in leg[k : k + 2] or any(joint_key(other[k]) in have for other in alike):
                needed.append(joint_key(name))
    return needed


def _either(first: str, second: str, have: set[str]) -> str:
    return second if have.isdisjoint(_of([first], "xz")) and not have.isdisjoint(_of([second], "xz")) else first


def _stems(feet: Iterable[str]) -> list[str]:
    return [f"{foot}_" for foot in feet]


def _of(stems: Iterable[str], axes: Iterable[str]) -> list[str]:
    return [stem + axis for stem in stems for axis in axes]
