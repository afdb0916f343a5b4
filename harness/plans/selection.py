"""Decides what kind of plan a file holds, and which of its columns are taken for what."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from harness.core.errors import BadInput
from harness.formats.tables.units import UNITS, squeeze
from harness.plans.headings import (
    EULER,
    IN_BASE,
    QUATERNION,
    RATE_OF,
    UNORDERED,
    Meaning,
    Vocabulary,
    joint_key,
    speed_key,
    torque_key,
)
from harness.plans.layouts import known_layouts
from harness.plans.mapping import ColumnMapping, Pick
from harness.plans.sources import Source
from harness.robots.build.facing import FOUR_FEET
from harness.robots.quadruped import FEET

Layout = Literal["planar", "footed", "whole-body"]
MOST_LISTED, MOST_ALIKE = 40, 7  # names in one message
_JOINT_LIKE = re.compile(r"joint|haa|hfe|kfe|hip|thigh|calf|knee|abad", re.IGNORECASE)


@dataclass(frozen=True)
class Selection:
    layout: Layout
    picks: dict[str, Pick]
    taken: str  # in words
    ignored: str
    notes: list[str]  # how arrays with no labels were taken
    implied: dict[str, str]  # conventions that the headings state


def select(source: Source, vocabulary: Vocabulary, mapping: ColumnMapping) -> Selection:
    mapped = mapping.picks(source, vocabulary)
    claimed = {pick.place for pick in mapped.values() if pick}
    candidates = _recognise(source, vocabulary, claimed)
    layouts, implied = list(known_layouts(source, vocabulary)), {}
    for found, _ in layouts:
        for name, place in found.items():
            if place not in claimed:
                candidates.setdefault(name, [(place, Meaning(name, "", False))])
    named = {*candidates, *mapped}
    if any(f"{foot}_{IN_BASE}x" in named and f"{foot}_x" not in named for foot in vocabulary.spatial_feet):
        candidates = {name.replace(IN_BASE, ""): found for name, found in candidates.items()}
        mapped, implied = {name.replace(IN_BASE, ""): pick for name, pick in mapped.items()}, {"foot_frame": "base"}
    if "quat_order" in mapping.conventions and QUATERNION[0] not in candidates:
        candidates |= {name: [found] for name, found in zip(QUATERNION, candidates.pop(UNORDERED[0], ()), strict=False)}
    for turn in (EULER, (*QUATERNION, *UNORDERED)):  # an orientation that the user gives is the only one
        if any(mapped.get(name) for name in turn):
            others = {*EULER, *QUATERNION, *UNORDERED} - {*turn} | {*UNORDERED}
            candidates = {name: found for name, found in candidates.items() if name not in others}
    candidates = {name: found for name, found in candidates.items() if name not in mapped}
    given = {name for name, pick in mapped.items() if pick}
    exact = {name for name, found in candidates.items() if found[0][1].exact or name == "t"}

    # In a file that has our own headings, no other heading is taken to mean anything.
    ours = {"com_x", "com_z", "pitch", *(f"{foot}_{axis}" for foot in vocabulary.feet for axis in "xz")}
    have = given | (exact if ours <= given | exact else set(candidates))
    places = {name: pick.place if (pick := mapped.get(name)) else candidates[name][0][0] for name in have}
    empty = {name for name, place in places.items() if source.is_empty(place)}
    have -= empty
    layout, needed, optional = _layout(have, vocabulary)
    if (mapping.step or source.step) and "t" not in given and (mapping.step or "t" not in have):
        needed.remove("t")
    for group in optional:
        if empty.isdisjoint(group) and (have.issuperset(group) or (given | exact).intersection(group)):
            needed += group
    if blank := [name for name in needed if name in empty]:
        raise source.problem(0, f"{source.fields[places[blank[0]]].heading} is empty, here and in every other row")
    if missing := [name for name in needed if name not in have]:
        raise BadInput(_lack(source, vocabulary, layout, missing, candidates, mapped, mapping))

    picks = {name: mapped.get(name) or _only(source, name, candidates[name], mapping.option) for name in needed}
    for name, rate in RATE_OF.items():  # a rate turns with its quantity
        if name in picks and rate in picks and rate not in mapped:
            picks[rate] = picks[rate]._replace(sign=picks[name].sign)
    used = {pick.place for pick in picks.values()}
    renamed = [name for name in vocabulary.planar if name in candidates and name not in have and layout == "planar"]
    why = {candidates[name][0][0]: f" (to use it, name it {name})" for name in renamed}
    why |= {places[name]: " (empty)" for name in empty}
    ignored = [field.heading + why.get(i, "") for i, field in enumerate(source.fields) if i not in used]
    notes = [words for found, words in layouts if words and used.intersection(found.values()) - claimed]
    notes += ["the feet are taken to be in the base's frame, as their headings say"] * bool(implied)
    notes += ["time runs across the table, so its lines are counted as columns"] * source.across
    return Selection(layout, picks, _taken(source, picks), listed([*ignored, *source.unused]), notes, implied)


def _recognise(source: Source, vocabulary: Vocabulary, claimed: set[int]) -> dict[str, list[tuple[int, Meaning]]]:
    """The columns that might hold each quantity, the likeliest first."""
    found, vectors = defaultdict(list), defaultdict(list)
    for place, field in enumerate(source.fields if source.named else ()):
        if meaning := vocabulary.scalar(field.heading):
            found[meaning.name].append((place, meaning))
        elif field.index:
            stem = field.heading.rpartition("[")[0] if len(field.index) == 2 else field.array
            vectors[stem, field.index[:-1]].append(place)
    for (stem, outer), places in vectors.items():
        places.sort(key=lambda place: source.fields[place].index)
        if outer and stem == source.fields[places[0]].array:  # one of several vectors, with nothing to say which
            continue
        for place, meaning in zip(places, vocabulary.vector(stem, len(places)) or (), strict=False):
            found[meaning.name].append((place, meaning))

    def rank(name: str, meaning: Meaning) -> tuple[bool, bool]:
        kind = vocabulary.kinds[name]
        return not meaning.exact, bool(meaning.unit) and (kind is None or meaning.unit not in UNITS[kind])

    best = {}
    for name, pairs in found.items():
        if free := [(place, meaning) for place, meaning in pairs if place not in claimed]:
            first = min(rank(name, meaning) for _, meaning in free)
            best[name] = [(place, meaning) for place, meaning in free if rank(name, meaning) == first]
    return best


def _only(source: Source, name: str, found: list[tuple[int, Meaning]], option: str) -> Pick:
    (place, meaning), *others = found
    if others:
        both = " and ".join(source.fields[place].heading for place, _ in found[:2])
        raise BadInput(f"{source.path}: two columns are both {_shown(name)}, {both}. Choose with {option}")
    return Pick(place, meaning.unit or source.fields[place].unit)


def _layout(have: set[str], vocabulary: Vocabulary) -> tuple[Layout, list[str], list[list[str]]]:
    """The kind of plan, the quantities that it needs, and groups that it may have whole or not at all."""

    def of(stems: Iterable[str], axes: Iterable[str]) -> list[str]:
        return [stem + axis for stem in stems for axis in axes]

    def body(first: str, second: str) -> str:
        return second if not have.intersection(of([first], "xz")) and have.intersection(of([second], "xz")) else first

    pairs, legs = [f"{foot}_" for foot in vocabulary.feet], [f"{leg}_" for leg in vocabulary.spatial_feet]
    joints = _needed_joints(have, vocabulary)
    has_joints, has_legs = have.intersection(joints), have.intersection(of(legs, "xz"))
    may_be_planar = not vocabulary.is_spatial or vocabulary.spatial_feet == FOUR_FEET
    if may_be_planar and (have.issuperset(of(pairs, "xz")) or not (has_joints or has_legs)):
        feet = [] if have.issuperset(vocabulary.planar_joints) and have.isdisjoint(of(pairs, "xz")) else of(pairs, "xz")
        centre = body("com_", "base_")
        rates = [*of([body("com_v", "base_v") if feet else "com_v"], "xz"), "pitch_rate"]
        optional = [[name] for name in (*rates, *(f"{foot}contact" for foot in pairs))]
        optional += [list(vocabulary.planar_joints), *(of([f"{foot}f"], "xz") for foot in pairs)]
        return "planar", ["t", *of([centre], "xz"), "pitch", *feet], optional

    turned = have.issuperset(QUATERNION) or ("pitch" not in have and have.intersection((*QUATERNION, *UNORDERED)))
    orientation = list(QUATERNION) if turned else ["pitch"]
    forces = [f"{leg}f" for leg in legs]
    optional = [*([f"{leg}contact"] for leg in legs), of(forces, "xz")]
    optional += [of(forces, "y")] * have.issuperset(of(forces, "xz")) + [["roll"], ["yaw"]] * (not turned)
    if has_joints and (have.issuperset(joints) or not has_legs):
        centre = body("base_", "com_")
        joints += [key for name in vocabulary.joints if (key := joint_key(name)) in have and key not in joints]
        if vocabulary.is_spatial:
            named = [name for name in vocabulary.joints if joint_key(name) in joints]
            optional += [[key(name) for name in named] for key in (speed_key, torque_key)]
            optional += [of([stem], "xyz") for stem in ("com_v", "base_v", "base_w")]
        return "whole-body", ["t", *of([centre], "xz"), *orientation, *joints], [[f"{centre}y"], *optional]
    centre, speed = body("com_", "base_"), body("com_v", "base_v")
    optional += [[f"{centre}y"], of(legs, "y"), of([speed], "xz")]
    if vocabulary.is_spatial:
        optional.append(of(legs, ["yaw"]))
    optional += [[f"{speed}y"]] * have.issuperset(of([speed], "xz"))
    optional.append(
        of(["base_w"], "xyz") if vocabulary.is_spatial else ["pitch_rate" if "pitch_rate" in have else "base_wy"]
    )
    return "footed", ["t", *of([centre], "xz"), *orientation, *of(legs, "xz")], optional


def _needed_joints(have: set[str], vocabulary: Vocabulary) -> list[str]:
    """The knees and the joints just above them, and on every leg each joint whose like the file has on another."""
    needed = []
    for leg, knee in zip(vocabulary.legs, vocabulary.knees, strict=True):
        alike = [other for other in vocabulary.legs if len(other) == len(leg)]
        for k, name in enumerate(leg):
            if knee in leg[k : k + 2] or any(joint_key(other[k]) in have for other in alike):
                needed.append(joint_key(name))
    return needed


def _lack(
    source: Source,
    vocabulary: Vocabulary,
    layout: Layout,
    missing: list[str],
    found: dict[str, list[tuple[int, Meaning]]],
    mapped: dict[str, Pick | None],
    mapping: ColumnMapping,
) -> str:
    path, headings = source.path, [field.heading for field in source.fields]
    names = f"the column{'s' * (len(missing) > 1)} {', '.join(map(_shown, missing))}"
    if not source.named and not mapped:
        example = "t: 0, com: 1:4, rpy: 4:7, LF: 7:10, RF: 10:13, LH: 13:16, RH: 16:19"
        return (
            f"{path} has no header, so nothing says which of its {len(headings)} columns holds what. Give "
            f"{mapping.option} a YAML file with their numbers from 0, such as {{{example}}}: see docs/plans.md"
        )
    if UNORDERED[0] in found and QUATERNION[0] in missing:
        places = [place for place, _ in found[UNORDERED[0]]][:4]
        first = ", ".join(f"{value:.3g}" for value in source.read(places, [False] * 4)[0])
        array = source.fields[places[0]].array
        return (
            f"{path} does not say which order the quaternion {array} is in. It begins as ({first}). For "
            f"Pinocchio's and ROS's, {mapping.how_to_state({'quat_xyzw': array})}. For MuJoCo's and Drake's, "
            f"{mapping.how_to_state({'quat_wxyz': array})}"
        )
    if vocabulary.legs and (width := sum(field.array == "qpos" for field in source.fields)) and "base_x" not in found:
        return (
            f"{path}: qpos has {width} columns, and that of {vocabulary.robot} has {len(vocabulary.vectors['qpos'])}. "
            f"Is this the robot that it was logged with? If so, say which are the robot's with {mapping.option}, as in "
            f"`qpos: qpos[0:{len(vocabulary.vectors['qpos'])}]`"
        )
    recognised = {place for pairs in found.values() for place, _ in pairs}
    recognised |= {pick.place for pick in mapped.values() if pick}
    strange = [heading for place, heading in enumerate(headings) if place not in recognised]
    joints = [heading for heading in strange if _JOINT_LIKE.search(heading)]
    if layout != "whole-body" and len(joints) >= 8:
        own = f"not those of {vocabulary.robot}" if vocabulary.legs else f"and {vocabulary.robot} has no 3-D model"
        robot = "--robot" if vocabulary.is_spatial else "robot=file robot.path=<its URDF or MJCF>"
        return (
            f"{path} has no feet, and its joints ({', '.join(joints[:3])} and so on) are {own}. Give the robot that it "
            f"was planned for, with {robot}, or match the names with {mapping.option}, as `joints` does in one line"
        )
    rest = f" It also has {listed(strange)}." if strange else ""
    return f"{path} lacks {names}.{rest} Say which column holds what with {mapping.option}: see docs/plans.md"


def _shown(name: str) -> str:
    return name.removeprefix(joint_key(""))


def _taken(source: Source, picks: dict[str, Pick]) -> str:
    """Columns that are under our own names, and then the others by what they hold."""
    same, roles = [], defaultdict(list)
    for name, pick in sorted(picks.items(), key=lambda item: item[1].place):
        heading = source.fields[pick.place].heading
        if squeeze(heading) == squeeze(name) and pick.sign > 0:
            same.append(heading)
        else:
            roles[_role(name)].append("minus " * (pick.sign < 0) + heading)
    words = [f"{listed(headings)} as {role}" for role, headings in roles.items()]
    return "; ".join([", ".join(same)] * bool(same) + words)


def _role(name: str) -> str:
    if " " in name:
        return {"joint": "joint angles", "speed": "joint speeds", "torque": "torques"}[name.partition(" ")[0]]
    if name in QUATERNION:
        return f"the quaternion's {name[-1]}"
    if name.endswith("_contact") and name.partition("_contact")[0] not in FEET:
        return "contacts"
    if found := re.fullmatch(r"(\w+)_([fvw]?)[xyz]", name):
        what = {"": "position", "f": "force", "v": "velocity", "w": "angular velocity"}[found[2]]
        return f"{found[1].replace('_', ' ')} {what}"
    return name


def listed(headings: list[str]) -> str:
    """Joined with commas. Many that begin alike are given by their first and last."""
    groups = defaultdict(list)
    for heading in headings:
        found = re.match(r"column |[^\W_]*[_.\[]", heading)
        groups[found[0] if found and not re.search(r"\((to use|empty)", heading) else heading].append(heading)
    words: list[str] = []
    for start, group in groups.items():
        if start == "column " and len(group) > 1:
            words.append(f"columns {', '.join(heading.removeprefix(start) for heading in group)}")
        elif len(group) > MOST_ALIKE:
            words.append(f"{group[0]} to {group[-1]} ({len(group)})")
        else:
            words += group
    return ", ".join(words[:MOST_LISTED]) + f" and {len(words) - MOST_LISTED} more" * (len(words) > MOST_LISTED)
