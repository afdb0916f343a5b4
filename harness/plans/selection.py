"""Decides what kind of plan a file holds, and which of its columns are taken for what."""

import re
from collections import defaultdict
from dataclasses import dataclass

from harness.core.errors import BadInput
from harness.formats.tables.units import UNITS, squeeze
from harness.plans.conventions import CHOICES
from harness.plans.encodings import encoded_in
from harness.plans.headings import (
    COUNTERS,
    EULER,
    IN_BASE,
    JOINT_LIKE,
    QUATERNION,
    RATE_OF,
    ROTATION_VECTOR,
    UNORDERED,
    Meaning,
    Vocabulary,
    cosine_key,
    joint_key,
)
from harness.plans.kinds import PlanKind, kind_of_plan
from harness.plans.layouts import FROM_THE_BASE, OF_EACH_BODY, PLACE, Body, known_arrays
from harness.plans.listing import listed
from harness.plans.mapping import ColumnMapping, Pick
from harness.plans.refusals import lacking, time_column
from harness.plans.sources.source import Source
from harness.robots.quadruped import FEET

Candidates = dict[str, list[tuple[int, Meaning]]]  # the columns that might hold each quantity, the likeliest first


@dataclass(frozen=True)
class Selection:
    """A file's layout, by which it is both read and written."""

    kind: PlanKind
    picks: dict[str, Pick]  # what is read
    spare: dict[str, Pick]  # what else is known, and follows from that or only numbers the rows
    bodies: list[Body]
    strange_joints: list[str]  # headings that look like those of the joints that it lacks
    taken: str  # in words
    ignored: str
    notes: list[str]  # how arrays with no labels were taken
    implied: dict[str, str]  # conventions that the headings or tags state
    unsaid: set[str]  # entries that nothing gives: of fps, quat_order and joint_order
    believed: set[str]  # conventions that the user has stated
    in_base_frame: set[str]  # of "base_v" and "base_w", where the kind of file tells


def select(source: Source, vocabulary: Vocabulary, mapping: ColumnMapping) -> Selection:
    mapped = mapping.picks(source, vocabulary)
    claimed = {pick.place for pick in mapped.values() if pick}
    candidates, arrays = _recognise(source, vocabulary, claimed), list(known_arrays(source, vocabulary, bool(claimed)))
    for array in arrays:
        for name, place in array.places.items():
            if place not in claimed:
                candidates.setdefault(name, [(place, Meaning(name, "", False))])
    renames, implied = _renames({*candidates, *mapped}, vocabulary)
    candidates = {renames.get(name, name): found for name, found in candidates.items()}
    mapped = {renames.get(name, name): pick for name, pick in mapped.items()}
    is_unordered = _keep_one_orientation(candidates, mapped)
    candidates = {name: found for name, found in candidates.items() if name not in mapped}
    given = {name for name, pick in mapped.items() if pick}
    exact = {name for name, found in candidates.items() if found[0][1].exact or name == "t"}

    # In a file that has our own headings, no other heading is taken to mean anything.
    ours = {"com_x", "com_z", "pitch", *(f"{foot}_{axis}" for foot in vocabulary.feet for axis in "xz")}
    have = given | (exact if ours <= given | exact else set(candidates))
    places = {name: pick.place if (pick := mapped.get(name)) else candidates[name][0][0] for name in have}
    empty = {name for name, place in places.items() if source.is_empty(place)}
    have -= empty
    encoded = encoded_in(have, vocabulary)
    kind, needed, optional = kind_of_plan(have | encoded.keys(), vocabulary)
    insisted = given | exact if kind == "planar" else given
    for group in optional:
        if empty.isdisjoint(group) and (have.issuperset(group) or insisted.intersection(group)):
            needed += group
    needed = list(dict.fromkeys(part for name in needed for part in encoded.get(name, [name])))

    unsaid, known = set(), claimed | {place for found in candidates.values() for place, _ in found}
    if "t" in given or ("t" in have and not mapping.step):
        needed.insert(0, "t")
    elif not (mapping.step or source.step):
        if "dt" in have:
            needed.insert(0, "dt")
        elif "t" in empty or time_column(source, known) is not None:
            needed.insert(0, "t")
        else:
            unsaid.add("fps")
    if blank := [name for name in needed if name in empty]:
        raise source.problem(0, f"{source.fields[places[blank[0]]].heading} is empty, here and in every other row")
    if missing := [name for name in needed if name not in have]:
        raise BadInput(lacking(source, vocabulary, mapping, kind, missing, known))

    picks = {name: mapped.get(name) or _only(source, name, candidates[name], mapping.option) for name in needed}
    for name, rate in RATE_OF.items():
        if name in picks and rate in picks and rate not in mapped:
            picks[rate] = picks[rate]._replace(sign=picks[name].sign)
    used = {pick.place for pick in picks.values()}
    spare = {
        name: mapped.get(name) or _only(source, name, candidates[name][:1], mapping.option)
        for name in (have | (candidates.keys() & COUNTERS)) - picks.keys() - {*UNORDERED}
    }
    spare = {name: pick for name, pick in spare.items() if pick.place not in used}
    bodies = [*(body for array in arrays for body in array.bodies), *_feet_as_bodies(spare, vocabulary)]
    if kind != "whole-body" or not vocabulary.is_spatial or not mapping.uses_bodies:
        bodies = []

    arrays = [array for array in arrays if used.intersection(array.places.values()) - claimed]
    unsaid |= {key for array in arrays for key in array.unsaid} | ({"quat_order"} if is_unordered else set())
    order = source.tags.get("quaternion_order", "").lower()
    if order in CHOICES["quat_order"] and given.isdisjoint(QUATERNION):
        implied["quat_order"] = order
    believed = set(mapping.conventions) | ({"quat_order"} if given.issuperset(QUATERNION) else set())
    notes = [array.words for array in arrays if array.words]
    notes += [f"it is read with {key}: {value}, as the file itself says" for key, value in implied.items()]
    if source.across:
        notes.append("time runs across the table, so its lines are counted as columns")

    why = {places[name]: " (empty)" for name in empty}
    if kind == "planar":
        renamed = [name for name in vocabulary.planar if name in candidates and name not in have | empty]
        why |= {candidates[name][0][0]: f" (to use it, name it {name})" for name in renamed}
    used |= {place for body in bodies for part in body.places.values() for place in part}
    ignored = [field.heading + why.get(i, "") for i, field in enumerate(source.fields) if i not in used]
    is_reordered = any(key in mapping.conventions or key in implied for key in ("quat_order", "euler_order"))
    return Selection(
        kind,
        picks,
        spare,
        bodies,
        strange_joints=_strange_joints(source, known | used, picks, mapped, vocabulary) if kind == "whole-body" else [],
        taken=_taken(source, picks, is_reordered),
        ignored=listed([*ignored, *source.unused]),
        notes=notes,
        implied=implied,
        unsaid=unsaid - believed - implied.keys(),
        believed=believed,
        in_base_frame={stem for array in arrays for stem in array.in_base_frame},
    )


def _renames(names: set[str], vocabulary: Vocabulary) -> tuple[dict[str, str], dict[str, str]]:
    """Some headings state a convention. Gives the usual names for those, and what they state."""
    renames: dict[str, str] = {}
    implied = {}
    if any(f"{foot}_{IN_BASE}x" in names and f"{foot}_x" not in names for foot in vocabulary.spatial_feet):
        renames |= {name: name.replace(IN_BASE, "") for name in names if IN_BASE in name}
        implied["foot_frame"] = "base"
    if ROTATION_VECTOR[0] in names and names.isdisjoint((*EULER, *QUATERNION)):
        renames |= dict(zip(ROTATION_VECTOR, EULER, strict=True))
        implied["euler_order"] = "rotation_vector"
    return renames, implied


def _keep_one_orientation(candidates: Candidates, mapped: dict[str, Pick | None]) -> bool:
    """One that the user gives is the only one. Returns whether it is a quaternion whose order nothing says."""
    unordered = candidates.pop(UNORDERED[0], [])
    for turn, other in ((EULER, QUATERNION), (QUATERNION, EULER)):
        if any(mapped.get(name) for name in turn):
            for name in other:
                candidates.pop(name, None)
            return False
    if not unordered or QUATERNION[0] in candidates or "pitch" in candidates:
        return False
    candidates |= {name: [found] for name, found in zip(QUATERNION, unordered, strict=False)}
    return True


def _feet_as_bodies(spare: dict[str, Pick], vocabulary: Vocabulary) -> list[Body]:
    stems = {f"{foot}_{frame}": foot for foot in vocabulary.spatial_feet for frame in ("", IN_BASE)}
    return [
        Body(foot, {PLACE: [spare[stem + axis].place for axis in "xyz"]})
        for stem, foot in stems.items()
        if all(stem + axis in spare for axis in "xyz")
    ]


def _strange_joints(
    source: Source, known: set[int], picks: dict[str, Pick], mapped: dict[str, Pick | None], vocabulary: Vocabulary
) -> list[str]:
    """There are none if it has every joint, or if the user has said of any that it is left out."""
    present = [name for name in vocabulary.joints if not picks.keys().isdisjoint([joint_key(name), cosine_key(name)])]
    absent = [name for name in vocabulary.joints if name not in present]
    if not absent or any(joint_key(name) in mapped for name in absent):
        return []
    headings = [field.heading for place, field in enumerate(source.fields) if place not in known]
    stems = [squeeze(name).removesuffix("joint") for name in present]
    return [text for text in headings if JOINT_LIKE.search(text) and not any(stem in squeeze(text) for stem in stems)]


def _recognise(source: Source, vocabulary: Vocabulary, claimed: set[int]) -> Candidates:
    found, vectors = defaultdict(list), defaultdict(list)
    for place, field in enumerate(source.fields if source.named else ()):
        if field.array in (*OF_EACH_BODY, FROM_THE_BASE):
            continue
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
        raise BadInput(
            f"{source.path}: two columns are both {name.removeprefix(joint_key(''))}, {both}. Choose with {option}"
        )
    return Pick(place, meaning.unit or source.fields[place].unit)


def _taken(source: Source, picks: dict[str, Pick], is_reordered: bool) -> str:
    """Columns that are under our own names, and then the others by what they hold.

    If the orientation `is_reordered` by a convention, its columns are not the parts that they are picked as.
    """
    same, roles = [], defaultdict(list)
    for name, pick in sorted(picks.items(), key=lambda item: item[1].place):
        heading = source.fields[pick.place].heading
        if is_reordered and name in (*QUATERNION, *EULER):
            roles["the orientation"].append(heading)
        elif squeeze(heading) == squeeze(name) and pick.sign > 0:
            same.append(heading)
        else:
            roles[_role(name)].append(f"minus {heading}" if pick.sign < 0 else heading)
    words = [f"{listed(headings)} as {role}" for role, headings in roles.items()]
    return "; ".join(filter(None, [", ".join(same), *words]))


def _role(name: str) -> str:
    if " " in name:
        roles = {"speed": "joint speeds", "torque": "torques", "carrier": "the joints that carry the trunk"}
        return roles.get(name.partition(" ")[0], "joint angles")
    if name in QUATERNION:
        return f"the quaternion's {name[-1]}"
    if name.endswith("_contact") and name.partition("_contact")[0] not in FEET:
        return "contacts"
    if found := re.fullmatch(r"(\w+)_([fvw]?)[xyz]", name):
        what = {"": "position", "f": "force", "v": "velocity", "w": "angular velocity"}[found[2]]
        return f"{found[1].replace('_', ' ')} {what}"
    return name
