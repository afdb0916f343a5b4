"""What is said of a file that lacks a part of a plan, with the entry that would supply it if one would."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from harness.core.errors import BadInput
from harness.plans.headings import JOINT_LIKE, QUATERNION, Vocabulary, joint_key
from harness.plans.joint_orders import short_names
from harness.plans.kinds import PlanKind
from harness.plans.listing import listed
from harness.plans.mapping import ColumnMapping
from harness.plans.sources.source import Source, rises

MOST_LOOKED_AT = 8  # unknown columns, for one that could be the time


def lacking(
    source: Source, vocabulary: Vocabulary, mapping: ColumnMapping, kind: PlanKind, missing: list[str], known: set[int]
) -> str:
    """`known` are the places of the columns that mean something."""
    path, option, joints = source.path, mapping.option, vocabulary.joints
    if not source.named and not mapping.entries:
        feet = ", ".join(
            f"{foot}: {7 + 3 * k}:{10 + 3 * k}" for k, foot in enumerate(short_names(vocabulary.spatial_feet))
        )
        example = f"base: 1:4, quat_wxyz: 4:8, joints: 8:{8 + len(joints)}" if joints else f"com: 1:4, rpy: 4:7, {feet}"
        return (
            f"{path} has no header, so nothing says which of its {len(source.fields)} columns holds what. Give "
            f"{option} their numbers from 0, as in {{t: 0, {example}}}: see docs/plans.md"
        )
    width, own = sum(field.array == "qpos" for field in source.fields), len(vocabulary.vectors.get("qpos", ()))
    if width and own and width != own and "qpos" not in mapping.entries:
        first = f" If so, and the robot's come first, {mapping.how_to_state({'qpos': f'qpos[0:{own}]'})}"
        return (
            f"{path}: qpos has {width} columns, and that of {vocabulary.robot} has {own}. Is this the robot that it "
            f"was logged with?{first if width > own else ''}"
        )

    if clips := _clips(source, vocabulary):
        return (
            f"{path} holds {len(clips)} motions: {listed(clips)}. Save each in a file of its own, and give the folder"
        )

    strange = [place for place in range(len(source.fields)) if place not in known]
    headings = [source.fields[place].heading for place in strange]
    has_no_joints = kind != "whole-body" or all(joint_key(knee) in missing for knee in vocabulary.knees)
    entry = _entry(source, vocabulary, missing, strange, known)
    if has_no_joints and len(alike := [name for name in headings if JOINT_LIKE.search(name)]) >= 8:
        whose = f"not those of {vocabulary.robot}" if joints else f"and {vocabulary.robot} has no 3-D model"
        robot = "--robot" if vocabulary.is_spatial else "robot=file robot.path=<its URDF or MJCF>"
        matched = f"if they are its joints in the robot file's order, {mapping.how_to_state(entry)}"
        return (
            f"{path} has no feet, and its joints ({', '.join(alike[:3])} and so on) are {whose}. Give the robot that "
            f"it was planned for, with {robot}, or {matched if 'joints' in entry else f'match the names with {option}'}"
        )
    rest = f" It also has {listed(headings)}." if headings else ""
    advice = f"Say which column holds what with {option}: see docs/plans.md"
    if entry:
        advice = f"If that is what it holds, {mapping.how_to_state(entry)}"
    elif has_no_joints and len(vocabulary.knees) < len(strange) < len(joints) and source.fields[strange[0]].index:
        first = f"{joints[0]}: {_reference(source, strange[:1])}"
        advice = f"If those are some of its joints, name each in {option}, as in `{first}`: see docs/plans.md"
    return f"{path} lacks {_in_words(kind, missing, has_no_joints, vocabulary)}.{rest} {advice}"


def time_column(source: Source, known: set[int]) -> int | None:
    """The place of an unknown column that rises steadily, and does not just count the rows."""
    unknown = [place for place, field in enumerate(source.fields) if place not in known and not field.index]
    for place in unknown[:MOST_LOOKED_AT]:
        with suppress(BadInput):  # a column of text
            values = source.read([place], [False])[:, 0]
            if rises(values) and np.median(steps := np.diff(values)) != 1 and steps.std() < steps.mean() / 4:
                return place
    return None


def _clips(source: Source, vocabulary: Vocabulary) -> list[str]:
    """The names under which it has the same arrays several times over, each time enough for a plan."""
    columns = defaultdict(list)
    for field in source.fields:
        outer, _, inner = field.array.rpartition(".")
        columns[outer].append(inner)
    first, *others = columns.values()
    is_repeated = bool(others) and all(other == first for other in others)
    return list(columns) if is_repeated and len(first) > len(vocabulary.joints) > 0 else []


def _in_words(kind: PlanKind, missing: list[str], has_no_joints: bool, vocabulary: Vocabulary) -> str:
    parts, names = [], [name.removeprefix(joint_key("")) for name in missing]
    if set(QUATERNION) <= set(names):
        parts.append("an orientation (such as qw, qx, qy and qz, or roll, pitch and yaw)")
        names = [name for name in names if name not in QUATERNION]
    if kind == "whole-body" and has_no_joints:
        foot = short_names(vocabulary.spatial_feet)[0]
        parts.append(
            f"either {len(vocabulary.joints)} joints (such as {vocabulary.knees[0]}) or feet (such as {foot}_x)"
        )
        names = [name for name in names if name not in vocabulary.joints]
    if names:
        parts.insert(0, f"the {'columns' if len(names) > 1 else 'column'} {', '.join(names)}")
    return ", and ".join(parts)


def _entry(
    source: Source, vocabulary: Vocabulary, missing: list[str], strange: list[int], known: set[int]
) -> dict[str, str]:
    """Entries for all that is missing, if for each part just one of the unknown columns or arrays could be it."""
    arrays = defaultdict(list)
    for place in strange:
        arrays[source.fields[place].array if source.fields[place].index else place].append(place)
    entry, left = {}, set(missing)
    if "t" in left and (time := time_column(source, known)) is not None:
        entry["t"] = _reference(source, [time])
        strange = [place for place in strange if place != time]
        left.remove("t")
    wholes = {"joints": list(map(joint_key, vocabulary.joints))}
    wholes |= {stem: [f"{stem}_{axis}" for axis in "xyz"] for stem in ("base", "com")}
    for key, names in wholes.items():
        fitting = [places for places in arrays.values() if len(places) == len(names)]
        if not fitting and len(strange) == len(names):
            fitting = [strange]
        fitting = [places for places in fitting if len(source.fields[places[0]].index) < 2]
        is_absent = left.issuperset(map(joint_key, vocabulary.knees) if key == "joints" else names[::2])
        if names and is_absent and len(fitting) == 1:
            entry[key] = _reference(source, fitting[0])
            left -= set(names)
    if len(left) == len(strange) == 1:
        entry[left.pop().removeprefix(joint_key(""))] = _reference(source, strange)
    return {} if left or not all(entry.values()) else entry


def _reference(source: Source, places: list[int]) -> str:
    """How an entry names these columns, or "" if it cannot in a word."""
    first = source.fields[places[0]]
    if len(places) == 1:
        return first.heading if source.named else str(places[0])
    if [place for place, field in enumerate(source.fields) if field.array == first.array] == places:
        return first.array
    return f"{places[0]}:{places[-1] + 1}" if source.numbered and places[-1] - places[0] < len(places) else ""
