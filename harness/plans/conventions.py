"""Conventions that a file's headings cannot be trusted to tell: the settings that state them, and what each does."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from harness.core.errors import BadInput
from harness.plans.headings import EULER, JOINT_KEYS, QUATERNION, Vocabulary, joint_key
from harness.plans.joint_orders import (
    BREADTH_FIRST,
    BY_JOINT,
    DEPTH_FIRST,
    MIRRORED,
    breadth_first,
    legs_in,
    short_names,
    twins,
)

# The first of each is how a plan is read unless it is told otherwise.
CHOICES = {
    "quat_order": ("wxyz", "xyzw"),
    "euler_order": ("rpy", "ypr", "intrinsic_xyz", "rotation_vector"),
    "foot_frame": ("world", "base", "hip"),
}
KEYS = (*CHOICES, "base_frame", "joint_order", "joint_signs", "joint_zero", "foot_order", "ground_z")
NOTHING = (None, "", "null", "~", "_")
STANCE = "stance"  # the `joint_zero` of angles that are counted from the robot file's standing pose
OF_A_FOOT = ("x", "y", "z", "fx", "fy", "fz", "yaw", "contact")


class Origin(NamedTuple):
    """A quantity is `sign` times the column that the file labels as `name`, plus `offset`."""

    name: str
    sign: float = 1.0
    offset: float = 0.0


def number_in(value: object) -> float:
    """NaN unless it is a finite number."""
    with suppress(ValueError):
        if math.isfinite(number := float(str(value))):
            return number
    return math.nan


def checked_conventions(stated: Mapping[str, Any], option: str) -> dict[str, Any]:
    """As far as they can be checked without the robot. `option` is the setting that they came from."""
    checked = dict(stated)
    for key, value in stated.items():
        if value in NOTHING:
            checked[key] = None
        elif key in CHOICES and value not in CHOICES[key]:
            raise BadInput(f"{option}: {key} must be one of {', '.join(CHOICES[key])}, not {value!r:.60}")
        elif key == "joint_signs":
            if not set(_words(value)) <= {"1", "+1", "-1"}:
                raise BadInput(f"{option}: joint_signs must be a list of 1 and -1, not {value!r:.60}")
            checked[key] = [int(word) for word in _words(value)]
        elif key == "joint_zero" and value != STANCE:
            checked[key] = [number_in(word) for word in _words(value)]
            if any(map(math.isnan, checked[key])):
                raise BadInput(f"{option}: joint_zero must be {STANCE} or a list of angles, not {value!r:.60}")
        elif key == "ground_z":
            checked[key] = number_in(value)
            if math.isnan(checked[key]):
                raise BadInput(f"{option}: ground_z must be a height in metres, not {value!r:.60}")
    return checked


def origins(order: Sequence[str], stated: Mapping[str, Any], vocabulary: Vocabulary, option: str) -> dict[str, Origin]:
    """Where each quantity is under these conventions, which both reading and writing go by.

    `order` has the columns' labels as they stand in the file. The frames are left to `spatial_motion`.
    """
    result, feet = {name: Origin(name) for name in order}, vocabulary.spatial_feet

    def in_order(names: Sequence[str]) -> None:
        wanted = set(names)
        if len(present := [name for name in order if name in wanted]) == len(names):
            result.update({new: Origin(old) for new, old in zip(names, present, strict=True)})

    if "quat_order" in stated:
        in_order([f"base_q{axis}" for axis in stated["quat_order"]])
    if "euler_order" in stated:
        in_order(EULER[::-1] if stated["euler_order"] == "ypr" else EULER)
    if "foot_order" in stated and feet:
        if not (places := legs_in(_words(stated["foot_order"]), feet)):
            raise BadInput(f"{option}: foot_order must {_name_the_legs(feet)}, not {stated['foot_order']!r:.60}")
        for part in OF_A_FOOT:
            in_order([f"{feet[k]}_{part}" for k in places])

    legs = joints_by_leg(result, vocabulary)
    if "joint_order" in stated and legs:
        names = _joint_order(stated["joint_order"], order, vocabulary, option)
        for key in JOINT_KEYS:
            in_order([key(name) for name in names])
    if "joint_signs" in stated:
        for name, sign in _signs(stated["joint_signs"], result, vocabulary, option).items():
            for label in [key(name) for key in JOINT_KEYS] if legs else [name]:
                if label in result:
                    result[label] = result[label]._replace(sign=sign)
    if "joint_zero" in stated and legs:
        for name, zero in _zeros(stated["joint_zero"], result, vocabulary, option).items():
            result[joint_key(name)] = result[joint_key(name)]._replace(offset=zero)
    if "ground_z" in stated:
        in_world = (*vocabulary.feet, *feet) if stated.get("foot_frame", "world") == "world" else ()
        for name in result.keys() & {f"{stem}_z" for stem in ("com", "base", *in_world)}:
            result[name] = result[name]._replace(offset=-stated["ground_z"])
    return result


def applicable(names: Collection[str], vocabulary: Vocabulary) -> set[str]:
    """The conventions that are about something that a plan with these columns has."""
    feet, has_joints = vocabulary.spatial_feet, bool(joints_by_leg(names, vocabulary))
    applies = {
        "quat_order": QUATERNION[0] in names,
        "euler_order": all(name in names for name in EULER),
        "foot_frame": any(f"{foot}_x" in names for foot in feet),
        "base_frame": has_joints and "base_x" in names,
        "joint_order": has_joints,
        "joint_signs": has_joints or vocabulary.planar_joints[0] in names,
        "joint_zero": has_joints,
        "foot_order": bool(feet) and any(all(f"{foot}_{part}" in names for foot in feet) for part in OF_A_FOOT),
        "ground_z": True,
    }
    return {key for key in KEYS if applies[key]}


def joints_by_leg(names: Collection[str], vocabulary: Vocabulary) -> list[list[str]]:
    """The 3-D robot's joints that the plan has, from the trunk outwards. It is empty if there are none."""
    legs = [[name for name in leg if joint_key(name) in names] for leg in vocabulary.legs]
    return legs if any(legs) else []


def planar_legs(names: Collection[str], vocabulary: Vocabulary) -> list[list[str]]:
    joints = list(vocabulary.planar_joints)
    return [joints[:2], joints[2:]] if joints[0] in names else []


def _joint_order(value: object, order: Sequence[str], vocabulary: Vocabulary, option: str) -> list[str]:
    """The joints that the file's columns hold, in turn. It may leave out all that are no leg's."""
    assert vocabulary.spatial is not None
    labelled = {joint_key(name): name for name in vocabulary.joints}
    in_file, legs = [labelled[key] for key in order if key in labelled], joints_by_leg(order, vocabulary)
    if value == MIRRORED:
        twin = twins(vocabulary.spatial)
        return [twin[name] if twin[name] in in_file else name for name in in_file]
    if value in (DEPTH_FIRST, BREADTH_FIRST):
        whole = vocabulary.joints if value == DEPTH_FIRST else breadth_first(vocabulary.spatial)
        return [name for name in whole if name in in_file]
    if sorted(words := _words(value)) in (sorted(in_file), sorted(name for leg in legs for name in leg)):
        return words
    text, feet = " ".join(words), vocabulary.spatial_feet
    if not (places := legs_in([text.removesuffix(BY_JOINT)], feet)):
        raise BadInput(
            f"{option}: joint_order must {_name_the_legs(feet)}, perhaps with -{BY_JOINT}; or be {DEPTH_FIRST}, "
            f"{BREADTH_FIRST} or {MIRRORED}; or list the joints {', '.join(in_file)}. It is {value!r:.60}"
        )
    if text.endswith(BY_JOINT):
        return [legs[k][depth] for depth in range(max(map(len, legs))) for k in places if depth < len(legs[k])]
    return [name for k in places for name in legs[k]]


def _signs(signs: list[int], names: Collection[str], vocabulary: Vocabulary, option: str) -> dict[str, int]:
    if not (legs := joints_by_leg(names, vocabulary) or planar_legs(names, vocabulary)):
        return {}
    of_legs = [name for leg in legs for name in leg]
    everything = [name for name in vocabulary.joints if joint_key(name) in names]
    if len(signs) == len(of_legs):
        return dict(zip(of_legs, signs, strict=True))
    if len(signs) == len(everything):
        return dict(zip(everything, signs, strict=True))
    if len(signs) == len(legs[0]):
        return {name: sign for leg in legs for name, sign in zip(leg, signs, strict=False)}
    raise BadInput(f"{option}: joint_signs takes {len(legs[0])} signs, or {len(of_legs)} for each leg in turn")


def _zeros(value: Any, names: Collection[str], vocabulary: Vocabulary, option: str) -> dict[str, float]:
    assert vocabulary.spatial is not None
    joints = [name for name in vocabulary.joints if joint_key(name) in names]
    if value == STANCE:
        stance = dict(zip(vocabulary.spatial.joints, vocabulary.spatial.stance.tolist(), strict=True))
        return {name: stance[name] for name in joints}
    if len(value) != len(joints):
        raise BadInput(f"{option}: joint_zero takes {len(joints)} angles, in the robot file's order, not {len(value)}")
    return dict(zip(joints, value, strict=True))


def _name_the_legs(feet: Sequence[str]) -> str:
    return f"name each leg once, as in {'-'.join(short_names(feet))}"


def _words(value: object) -> list[str]:
    return [str(item) for item in value] if isinstance(value, list | tuple) else re.findall(r"[^\s,]+", str(value))
