"""Arrays that other tools fill in a known way, though nothing in the file labels their columns."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from harness.plans.headings import (
    BASE,
    QUATERNION,
    ROTATION_VECTOR,
    Vocabulary,
    cosine_key,
    joint_key,
    sine_key,
)
from harness.plans.sources.source import Source, rises
from harness.robots.layout import BASE_QPOS, BASE_QVEL

STATES = ("qpos", "qvel")  # the names under which a table can hold such arrays, as in qpos_0
PLACE, VELOCITY, SPIN = BASE_QPOS[:3], BASE_QVEL[:3], BASE_QVEL[3:]
W_LAST = (*PLACE, *QUATERNION[1:], QUATERNION[0])
OF_EACH_BODY = {  # Isaac Lab's, with a row for each body
    "body_pos_w": PLACE,
    "body_positions": PLACE,
    "body_quat_w": QUATERNION,
    "body_rotations": QUATERNION,
    "body_lin_vel_w": VELOCITY,
    "body_linear_velocities": VELOCITY,
    "body_ang_vel_w": SPIN,
    "body_angular_velocities": SPIN,
}
FROM_THE_BASE = "local_body_pos"  # GMR's
BODY_NAMES = ("body_names", "link_body_list")
_ANGLES = re.compile(r"(joints?|dofs?)(_?(pos|positions?|angles?))?")
_SPEEDS = re.compile(r"(joints?|dofs?)_?(vels?|velocity|velocities|speeds?)")
Columns = Sequence[str | None]


@dataclass(frozen=True)
class Body:
    """The columns of one body or foot, in a file that has joints too. They say nothing new, and so check those."""

    name: str  # "" if the file gives none
    places: dict[tuple[str, ...], list[int]]  # under `PLACE`, and any of `QUATERNION`, `VELOCITY` and `SPIN`
    is_sure: bool = True  # that these are a body's columns at all


@dataclass(frozen=True)
class KnownArray:
    places: dict[str, int]  # of the quantities in it
    words: str = ""  # how it is taken
    unsaid: tuple[str, ...] = ()  # conventions that neither the file nor its kind tells
    in_base_frame: tuple[str, ...] = ()  # of "base_v" and "base_w"
    bodies: list[Body] = field(default_factory=list)


def known_arrays(source: Source, vocabulary: Vocabulary, is_mapped: bool) -> Iterator[KnownArray]:
    """`is_mapped` if the user says what any of the columns hold."""
    arrays = defaultdict(list)
    for place, column in sorted(enumerate(source.fields), key=lambda item: item[1].index):
        if column.index:
            arrays[column.array].append(place)
    yield from _of_bodies(source, arrays)
    if vocabulary.legs and not source.named and not is_mapped:
        yield from _bare_table(source, vocabulary)
    elif vocabulary.legs:
        for array, places in arrays.items():
            yield from _state_vector(array, places, source, vocabulary)


def _of_bodies(source: Source, arrays: dict[str, list[int]]) -> Iterator[KnownArray]:
    names = next((texts for key, texts in source.labels.items() if key.endswith(BODY_NAMES)), [])
    bodies = defaultdict[int, dict[tuple[str, ...], list[int]]](dict)
    for array, part in (OF_EACH_BODY | {FROM_THE_BASE: PLACE}).items():
        places = arrays.get(array, [])
        if places and source.fields[places[-1]].index[-1] == len(part) - 1:
            for k, first in enumerate(range(0, len(places), len(part))):
                bodies[k].setdefault(part, places[first : first + len(part)])
    found = [Body(names[k] if k < len(names) else "", parts) for k, parts in bodies.items() if PLACE in parts]
    if not any(array in arrays for array in OF_EACH_BODY):
        yield KnownArray({}, bodies=found)
        return
    base = next((k for k, name in enumerate(names) if re.fullmatch(f"{BASE}(?:_?link)?", name.lower())), 0)
    of_base = {name: place for part, places in bodies[base].items() for name, place in zip(part, places, strict=True)}
    which = f"the body {names[base]}" if names else "the first body"
    order = "" if "quaternion_order" in source.tags else ", and its quaternion as w first, as in Isaac Lab"
    yield KnownArray(of_base, f"{which} is taken as the base{order}", bodies=found)


def _bare_table(source: Source, vocabulary: Vocabulary) -> Iterator[KnownArray]:
    """Place, quaternion and joints, with or without the time before them."""
    columns: list[str | None] = [*BASE_QPOS, *vocabulary.state(vocabulary.joints)]
    places = range(len(source.fields))
    if len(places) == len(columns) + 1 and rises(source.read([0], [False])[:, 0]):
        columns = ["t", *columns]
    if len(places) != len(columns):
        return
    quat = source.read([columns.index(name) for name in QUATERNION], [False] * len(QUATERNION))
    if abs(np.median(np.linalg.norm(quat, axis=1)) - 1) < 0.01:
        words = (
            "with no header, it is taken as the base's place, a quaternion, and the joints in the robot file's order"
        )
        yield KnownArray(_placed(columns, places), words, unsaid=("quat_order",))


def _state_vector(array: str, places: list[int], source: Source, vocabulary: Vocabulary) -> Iterator[KnownArray]:
    name, width, named = array.lower(), len(places), source.joint_names
    joints = named or vocabulary.joints
    angles, speeds = vocabulary.state(joints), vocabulary.state(joints, rates=True)
    in_order = "in the order of their names in the file" if named else "in the robot file's order"
    qpos = [*BASE_QPOS, *angles] if named and not vocabulary.carriers else vocabulary.vectors["qpos"]
    qvel = [*BASE_QVEL, *speeds] if named and not vocabulary.carriers else vocabulary.vectors["qvel"]

    if name == "qpos" and width == len(qpos):
        yield KnownArray(_placed(qpos, places), f"{array} is taken as MuJoCo's: w first, and the joints {in_order}")
    elif name == "qvel" and width == len(qvel):
        yield KnownArray(_placed(qvel, places), in_base_frame=("base_w",))
    elif named and name in ("v", "dq") and width == len(qvel):
        yield KnownArray(_placed(qvel, places), in_base_frame=("base_v", "base_w"))
    elif named and name in ("q", "qs", "x", "xs") and width >= len(W_LAST) + len(joints):
        columns = [*W_LAST, *_pinocchio_angles(places[len(W_LAST) :], source, vocabulary)]
        if width in (len(columns), len(columns) + len(qvel)):
            words = f"{array} is taken as Pinocchio's: w last, and the joints {in_order}"
            yield KnownArray(_placed([*columns, *qvel], places), words, in_base_frame=("base_v", "base_w"))
    elif name == "frames" and width == len(PLACE) + len(ROTATION_VECTOR) + len(joints):
        words = f"{array} is taken as the base's place, a rotation vector, and the joints {in_order}"
        yield KnownArray(_placed([*PLACE, *ROTATION_VECTOR, *angles], places), words)
    elif name == "frames" and width >= len(W_LAST) + len(joints):
        words = f"{array} is taken as a motion-imitation clip's: w last, and the joints {in_order}"
        yield _clip([*W_LAST, *angles], [*BASE_QVEL, *speeds], places, len(vocabulary.legs), words)
    elif re.fullmatch("root_states?(_w)?", name) and width == len(BASE_QPOS + BASE_QVEL):
        yield KnownArray(_placed(BASE_QPOS + BASE_QVEL, places), unsaid=("quat_order",))
    elif not named and width == len(joints) and _ANGLES.fullmatch(name):
        yield KnownArray(_placed(angles, places), f"{array} is taken as the joints {in_order}", unsaid=("joint_order",))
    elif not named and width == len(joints) and _SPEEDS.fullmatch(name):
        yield KnownArray(_placed(speeds, places))


def _clip(pose: Columns, rates: Columns, places: list[int], feet: int, words: str) -> KnownArray:
    """After the pose may come the feet from the base, then the pose's rates, and then the feet's."""
    feet_at, rates_at = len(pose), len(pose) + 3 * feet
    feet_rates_at = rates_at + len(rates)
    if len(places) not in (rates_at, feet_rates_at, feet_rates_at + 3 * feet):
        return KnownArray(_placed(pose, places), words)
    bodies = []
    for k in range(0, 3 * feet, 3):
        parts = {PLACE: places[feet_at + k :][:3], VELOCITY: places[feet_rates_at + k :][:3]}
        bodies.append(Body("", {part: found for part, found in parts.items() if found}, is_sure=False))
    found = _placed(pose, places) | _placed(rates, places[rates_at:])
    return KnownArray(found, words, in_base_frame=("base_v", "base_w"), bodies=bodies)


def _pinocchio_angles(places: list[int], source: Source, vocabulary: Vocabulary) -> list[str | None]:
    """A joint with no stops takes two columns, for its cosine and its sine."""
    values, joints = source.read(places, [False] * len(places)), source.joint_names
    has_pairs = len(places) not in (len(joints), 2 * len(joints) + len(BASE_QVEL))
    is_pair = np.all(np.abs(np.hypot(values[:, :-1], values[:, 1:]) - 1) < 1e-4, axis=0)
    columns: list[str | None] = []
    for name in joints:
        takes_two = has_pairs and is_pair[len(columns) : len(columns) + 1].any()
        keys = [cosine_key(name), sine_key(name)] if takes_two else [joint_key(name)]
        columns += keys if name in vocabulary.joints else [None] * len(keys)
    return columns


def _placed(columns: Columns, places: Sequence[int]) -> dict[str, int]:
    return {name: place for name, place in zip(columns, places, strict=False) if name}
