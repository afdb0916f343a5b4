"""Conventions that a file's headings cannot be trusted to tell: the settings that state them, and what each does."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.plans.headings import EULER, JOINT_KEYS, QUATERNION, Vocabulary, foot_called, joint_key
from harness.robots.build.facing import FOUR_FEET

# The first of each is how a plan is read unless it is told otherwise.
CHOICES = {
    "quat_order": ("wxyz", "xyzw"),
    "euler_order": ("rpy", "ypr", "intrinsic_xyz"),
    "foot_frame": ("world", "base", "hip"),
}
KEYS = (*CHOICES, "base_frame", "joint_order", "joint_signs", "foot_order")
BY_JOINT = "by_joint"
OF_A_FOOT = ("x", "y", "z", "fx", "fy", "fz", "yaw", "contact")


def checked_conventions(stated: Mapping[str, Any], option: str) -> dict[str, Any]:
    """As far as they can be checked without the robot. `option` is the setting that they came from."""
    checked = dict(stated)
    for key, value in stated.items():
        if key in CHOICES and value not in CHOICES[key]:
            raise BadInput(f"{option}: {key} must be one of {', '.join(CHOICES[key])}, not {value!r:.60}")
        if key == "joint_signs":
            if not set(_words(value)) <= {"1", "+1", "-1"}:
                raise BadInput(f"{option}: joint_signs must be a list of 1 and -1, not {value!r:.60}")
            checked[key] = [int(word) for word in _words(value)]
    return checked


def relabelled(
    columns: dict[str, Array], order: Sequence[str], stated: Mapping[str, Any], vocabulary: Vocabulary, option: str
) -> dict[str, Array]:
    """The columns under the names, and with the signs, that these conventions give them.

    `order` has their present names as they stand in the file. The frames are left to `spatial_motion`.
    """
    result = dict(columns)

    def in_order(names: Sequence[str]) -> None:
        present = [name for name in order if name in names and name in columns]
        if len(present) == len(names):
            result.update({new: columns[old] for new, old in zip(names, present, strict=True)})

    if "quat_order" in stated:
        in_order([f"base_q{axis}" for axis in stated["quat_order"]])
    if "euler_order" in stated:
        in_order(EULER[::-1] if stated["euler_order"] == "ypr" else EULER)
    feet = vocabulary.spatial_feet
    if "foot_order" in stated and feet:
        if not (places := _legs_in(stated["foot_order"], feet)):
            raise BadInput(f"{option}: foot_order must {_name_the_legs(feet)}, not {stated['foot_order']!r:.60}")
        for part in OF_A_FOOT:
            in_order([f"{feet[k]}_{part}" for k in places])

    legs = joints_by_leg(columns, vocabulary)
    if "joint_order" in stated and legs:
        names = _joint_order(stated["joint_order"], legs, feet, option)
        for key in JOINT_KEYS:
            in_order([key(name) for name in names])
    planar = [vocabulary.planar_joints[:2], vocabulary.planar_joints[2:]] * (vocabulary.planar_joints[0] in columns)
    if "joint_signs" in stated and (legs or planar):
        names, signs = [name for leg in legs or planar for name in leg], stated["joint_signs"]
        if len(signs) not in (each := len((legs or planar)[0]), len(names)):
            raise BadInput(f"{option}: joint_signs takes {each} signs, or {len(names)} for each leg in turn")
        for name, sign in zip(names, signs * len(names), strict=False):
            keys = [key(name) for key in JOINT_KEYS] if legs else [name]
            result |= {key: sign * result[key] for key in keys if key in result}
    return result


def without_effect(stated: Mapping[str, Any], columns: dict[str, Array], vocabulary: Vocabulary) -> list[str]:
    """The stated conventions that are about something that this plan lacks."""
    feet = vocabulary.spatial_feet
    has_joints, has_feet = bool(joints_by_leg(columns, vocabulary)), any(f"{foot}_x" in columns for foot in feet)
    applies = {
        "quat_order": QUATERNION[0] in columns,
        "euler_order": all(name in columns for name in EULER),
        "foot_frame": has_feet,
        "base_frame": has_joints and "base_x" in columns,
        "joint_order": has_joints,
        "joint_signs": has_joints or vocabulary.planar_joints[0] in columns,
        "foot_order": bool(feet) and any(all(f"{foot}_{part}" in columns for foot in feet) for part in OF_A_FOOT),
    }
    return [key for key in stated if not applies[key]]


def joints_by_leg(columns: dict[str, Array], vocabulary: Vocabulary) -> list[list[str]]:
    """The 3-D robot's joints that the plan has, from the trunk outwards. It is empty if there are none."""
    legs = [[name for name in leg if joint_key(name) in columns] for leg in vocabulary.legs]
    return legs if any(legs) else []


def _joint_order(value: object, legs: list[list[str]], feet: Sequence[str], option: str) -> list[str]:
    names = [name for leg in legs for name in leg]
    if sorted(_words(value)) == sorted(names):
        return _words(value)
    text = " ".join(_words(value))
    if not (order := _legs_in(text.removesuffix(BY_JOINT), feet)):
        raise BadInput(
            f"{option}: joint_order must {_name_the_legs(feet)}, perhaps with -{BY_JOINT}, or list the "
            f"joints {', '.join(names)}. It is {value!r:.60}"
        )
    groups = zip(*(legs[k] for k in order), strict=False) if text.endswith(BY_JOINT) else (legs[k] for k in order)
    return [name for group in groups for name in group]


def _legs_in(value: object, feet: Sequence[str]) -> list[int]:
    """Their places among `feet`, or nothing unless each is named once."""
    order = [foot_called(word, feet) for word in re.findall(r"\w+", " ".join(_words(value)))]
    return order if sorted(order) == list(range(len(feet))) else []


def _name_the_legs(feet: Sequence[str]) -> str:
    return f"name each leg once, as in {'-'.join(short_names(feet))}"


def short_names(feet: Sequence[str]) -> Sequence[str]:
    return ("FL", "FR", "RL", "RR") if feet == FOUR_FEET else feet


def _words(value: object) -> list[str]:
    return [str(item) for item in value] if isinstance(value, list | tuple) else re.findall(r"[^\s,]+", str(value))
