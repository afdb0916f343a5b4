"""The other ways in which a plan's columns may be meant: other people's conventions and units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from harness.formats.tables.units import UNITS, Kind
from harness.mechanics.trees import FREE_QVEL, posed
from harness.plans.conventions import CHOICES, KEYS, STANCE, applicable, joints_by_leg, planar_legs
from harness.plans.fit import Fit
from harness.plans.headings import RATE_OF, Vocabulary
from harness.plans.joint_orders import BREADTH_FIRST, BY_JOINT, DEPTH_FIRST, MIRRORED, leg_orders
from harness.plans.motion import WHOLE_COM, base_frames
from harness.plans.plausibility import A_TURN
from harness.plans.reading import Reading

OVERSIZED = 2  # leg lengths to the feet or the ground. A plan's faults shrink with it, so no smaller one is scaled
# Degrees are tried only past these, or past pi for a joint. Any plan fits well once its angles are next to nothing.
USUAL_ANGLES = {"roll": 1.0, "pitch": 1.0, "yaw": A_TURN}
FEW_JOINTS = 3  # in a leg, for every choice of their signs to be tried
UNIT_WORDS = {"deg": "degrees", "in": "inches"}
CHOICE_WORDS = {
    "wxyz": "its quaternion in the order w, x, y, z",
    "xyzw": "its quaternion in the order x, y, z, w",
    "rpy": "its angles in the order roll, pitch, yaw",
    "ypr": "its angles in the order yaw, pitch, roll",
    "intrinsic_xyz": "its angles about the body's own x, y and z in turn",
    "rotation_vector": "its three angles as a rotation vector",
    "world": "its feet in the world's frame",
    "base": "its feet in the base's frame",
    "hip": "each foot in the base's axes, from its own hip",
}
ORDER_WORDS = {
    DEPTH_FIRST: "its joints in the robot file's order",
    BREADTH_FIRST: "its joints in breadth-first order, as Isaac Lab has them",
    MIRRORED: "its left and right joints swapped",
}


class Change(NamedTuple):
    key: str  # of the entry that states it
    value: Any
    words: str


def alternatives(reading: Reading, as_read: Fit) -> list[Change]:
    """The likelier first. What the user has stated is believed, and has none."""
    return [change for change in _all_of(reading, as_read) if change.key not in reading.selection.believed]


def ground_at(height: float) -> Change:
    return Change("ground_z", height := round(height, 3) + 0.0, f"the ground at z = {height:g} m")


def joint_orders(vocabulary: Vocabulary) -> Iterator[Change]:
    for order in leg_orders(vocabulary.spatial_feet, vocabulary.spatial):
        yield Change("joint_order", order, f"its joints in another order: leg by leg, {order}")
        together = f"its joints in another order: like joints together, {order}"
        yield Change("joint_order", f"{order}-{BY_JOINT}", together)
    for order, words in ORDER_WORDS.items():
        yield Change("joint_order", order, words)


def changed(labelled: Reading, changes: Sequence[Change]) -> Reading:
    """As it would be read with these entries."""
    columns, bodies = dict(labelled.columns), labelled.bodies
    for key, value, _ in changes:
        if key == "pitch":
            columns |= {name: -columns[name] for name in (key, RATE_OF[key]) if name in columns}
        elif key.startswith("units."):
            kind: Kind = "angle" if key == "units.angle" else "length"
            columns |= {name: columns[name] * UNITS[kind][value] for name in _unstated(labelled, kind)}
            if kind == "length" and bodies is not None:
                bodies = bodies * UNITS[kind][value]
    stated = {key: value for key, value, _ in changes if key in KEYS}
    return replace(labelled, columns=columns, bodies=bodies).under(stated)


def _all_of(reading: Reading, as_read: Fit) -> Iterator[Change]:
    columns, vocabulary = reading.columns, reading.vocabulary
    keys, robot = applicable(columns, vocabulary), vocabulary.spatial
    for key, values in CHOICES.items():
        yield from (Change(key, value, CHOICE_WORDS[value]) for value in values if key in keys)
    if reading.flipped_pitch and "pitch" not in reading.mapping.entries:
        yield Change("pitch", reading.flipped_pitch, "the opposite sign of pitch")
    yield from _units(reading, as_read)
    if "base_frame" in keys and robot is not None:
        usual, *frames = base_frames(robot)
        for frame in frames:
            yield Change("base_frame", frame, f"its base as {_frame_words(frame)}, and not {_frame_words(usual)}")
    if "joint_order" in keys:
        yield from joint_orders(vocabulary)
    if "foot_order" in keys:
        for order in leg_orders(vocabulary.spatial_feet, robot):
            yield Change("foot_order", order, f"its feet in the order {order}")
    if "joint_zero" in keys and robot is not None and robot.stance.any():
        yield Change("joint_zero", STANCE, "its angles counted from the standing pose")
    if "joint_signs" in keys:
        yield from _signs(joints_by_leg(columns, vocabulary) or planar_legs(columns, vocabulary), vocabulary)
    yield ground_at(0.0)  # whose height is found anew for each set of other changes


def _units(reading: Reading, as_read: Fit) -> Iterator[Change]:
    size = max(np.median(np.linalg.norm(as_read.feet, axis=-1)), as_read.altitudes.min()) / as_read.robot.leg_length
    units: list[tuple[Kind, str]] = []
    if any(np.abs(reading.columns[n]).max() > USUAL_ANGLES.get(n, np.pi) for n in _unstated(reading, "angle")):
        units.append(("angle", "deg"))
    if size > OVERSIZED and _unstated(reading, "length"):
        units += [("length", "mm"), ("length", "cm"), ("length", "in")]
    for kind, unit in units:
        yield Change(f"units.{kind}", unit, f"its {kind}s in {UNIT_WORDS.get(unit, unit)}")


def _signs(legs: Sequence[Sequence[str]], vocabulary: Vocabulary) -> Iterator[Change]:
    """Like joints are flipped on all legs, on one side or at one end."""
    if len({len(leg) for leg in legs}) > 1:
        return
    sets, size = _sets_of_legs(len(legs), vocabulary), len(legs[0])
    choices = list(product([(), *sets], repeat=size)) if size <= FEW_JOINTS else []
    for joints in _sets_of_joints(legs[0], vocabulary) if size > FEW_JOINTS else ():
        choices += [tuple(those if k in joints else () for k in range(size)) for those in sets]
    choices.sort(key=lambda flips: (sum(0 < len(those) < len(legs) for those in flips), sum(map(len, flips))))
    for flipped in filter(any, choices):
        signs = [[-1 if k in those else 1 for those in flipped] for k in range(len(legs))]
        flat = [sign for own in signs for sign in own]
        names = [name for name, sign in zip([name for leg in legs for name in leg], flat, strict=True) if sign < 0]
        if all(own == signs[0] for own in signs):
            first = ", ".join(names[: signs[0].count(-1)])
            yield Change("joint_signs", signs[0], f"the other sign for {first} and the like joints of each leg")
        else:
            yield Change("joint_signs", flat, f"the other sign for {', '.join(names)}")


def _sets_of_legs(count: int, vocabulary: Vocabulary) -> list[tuple[int, ...]]:
    """All, the right, the left, and of four also the rear and the front."""
    if count in (2, 4) or (robot := vocabulary.spatial) is None:
        return [(0, 1, 2, 3), (1, 3), (0, 2), (2, 3), (0, 1)] if count == 4 else [(0, 1), (1,), (0,)]
    is_left = robot.kinematics(robot.standing).feet[:, 1] > 0
    return [tuple(range(count)), tuple(np.flatnonzero(~is_left)), tuple(np.flatnonzero(is_left))]


def _sets_of_joints(leg: Sequence[str], vocabulary: Vocabulary) -> list[list[int]]:
    """Each by itself, those that pitch the leg, those that do not, and all."""
    robot = vocabulary.spatial
    assert robot is not None
    speeds = [FREE_QVEL + robot.joints.index(name) for name in leg]
    pitches = np.abs(posed(robot.model, robot.standing[None]).twists[0, speeds, 1]) > 0.7
    groups = [np.flatnonzero(pitches).tolist(), np.flatnonzero(~pitches).tolist(), list(range(len(leg)))]
    return [*([k] for k in range(len(leg))), *groups]


def _frame_words(frame: str) -> str:
    if frame == WHOLE_COM:
        return "the whole robot's centre of mass"
    return f"the centre of mass of the link {frame[:-4]}" if frame.endswith(".com") else f"the link {frame}"


def _unstated(reading: Reading, kind: str) -> list[str]:
    return [name for name in reading.columns if reading.vocabulary.kinds[name] == kind and name not in reading.units]
