"""If a plan fits the robot badly as it was read, tries other people's conventions, and names one that fits.

Nothing here changes a reading. The user does that, with the setting that a doubt prints.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from harness.formats.tables.units import UNITS, Kind
from harness.plans.conventions import BY_JOINT, CHOICES, KEYS, joints_by_leg, short_names, without_effect
from harness.plans.fit import Fit, sampled
from harness.plans.headings import RATE_OF
from harness.plans.motion import WHOLE_COM
from harness.plans.plausibility import A_TURN, check_duration, refuse_impossible, remote_feet
from harness.plans.rows import Reading

# Misfits, as shares of the leg's length.
BAD = 0.001  # below this no other reading is tried
GOOD = 0.03  # the most that another reading may have, unless it is better by `FAR_BETTER` twice over
FAIR = 0.15  # the most that it may have then
FAR_BETTER = 3.0  # times less misfit than the plan has as it was read
BETTER = 1.25  # times less than a plainer or more usual reading has, to be named in its place
SLIGHT = 0.0002  # a difference that rounding can make
MOST_CHANGES = 3
OVERSIZED = 2  # leg lengths to the feet or the ground. A plan's faults shrink with it, so no smaller one is scaled

USUAL_ORDERS = [(0, 1, 2, 3), (1, 0, 3, 2), (0, 2, 1, 3), (1, 3, 0, 2)]  # ours, Unitree's, and by side
FLIPPED_LEGS = [(), (0, 1, 2, 3), (1, 3), (0, 2), (2, 3), (0, 1)]  # none, all, right, left, rear, front
UNIT_WORDS = {"deg": "degrees", "in": "inches"}
CHOICE_WORDS = {
    "wxyz": "its quaternion in the order w, x, y, z",
    "xyzw": "its quaternion in the order x, y, z, w",
    "rpy": "its angles in the order roll, pitch, yaw",
    "ypr": "its angles in the order yaw, pitch, roll",
    "intrinsic_xyz": "its angles about the body's own x, y and z in turn",
    "world": "its feet in the world's frame",
    "base": "its feet in the base's frame",
    "hip": "each foot in the base's axes, from its own hip",
}


class Change(NamedTuple):
    key: str  # of the entry that states it
    value: Any
    words: str


def find_doubts(labelled: Reading, fit_of: Callable[[Reading], Fit], frames: Sequence[str] = ()) -> tuple[str, ...]:
    """Signs that a plan has been misread. Raises `BadInput` if it cannot be true as it stands.

    `fit_of` measures a sample of the rows, and `frames` are the names of what the base may be.
    """
    sample, doubts = sampled(labelled), check_duration(labelled)
    as_read = fit_of(_changed(sample, []))
    options = list(_changes(labelled, as_read, frames)) if as_read.misfit > BAD else []

    def misfit(changes: list[Change]) -> float:
        return fit_of(_changed(sample, changes)).misfit

    changes, best = _improved([], options, misfit)
    for start in options if best > GOOD else ():  # a wrong orientation can hide what another change would mend
        if start.key == "quat_order" and not changes and misfit([start]) != as_read.misfit:
            changes, best = _improved([start], options, misfit)
    if changes and best <= FAIR and FAR_BETTER ** (1 if best <= GOOD else 2) * best + SLIGHT < as_read.misfit:
        misfits, how = as_read.misfits, labelled.mapping.how_to_state({key: value for key, value, _ in changes})
        symptom = next(what for what, amount in misfits.items() if 2 * amount >= max(misfits.values()))
        doubts.insert(
            0,
            f"{labelled.path.name} may be misread: as it stands, {symptom}. It fits "
            f"{as_read.robot.name} far better with {', and with '.join(change.words for change in changes)}. "
            f"If that is what the file means, {how}",
        )
    else:
        changes, doubts = [], remote_feet(labelled, as_read) + doubts
    refuse_impossible(labelled, as_read, doubts[0] if changes else "", [change.key for change in changes])
    return tuple(doubts)


def _improved(
    changes: list[Change], options: list[Change], misfit: Callable[[list[Change]], float]
) -> tuple[list[Change], float]:
    """These changes and any more that help, taken one at a time, and the misfit that is left."""
    best = misfit(changes) if options else 0.0
    while best > BAD and len(changes) < MOST_CHANGES:
        found, least = None, best
        for option in options:
            if all(option.key != made.key for made in changes):
                left = misfit([*changes, option])
                found, least = (option, left) if BETTER * left + SLIGHT < least else (found, least)
        if found is None or (changes and best <= FAIR and FAR_BETTER * least > best):
            break
        changes, best = [*changes, found], least
    return changes, best


def _changes(reading: Reading, as_read: Fit, frames: Sequence[str]) -> Iterator[Change]:
    """The usual other readings of these columns, the likelier first."""
    columns, vocabulary = reading.columns, reading.vocabulary
    keys = set(KEYS) - set(without_effect(dict.fromkeys(KEYS), columns, vocabulary))
    for key, values in CHOICES.items():
        yield from (Change(key, value, CHOICE_WORDS[value]) for value in values if key in keys)
    if reading.flipped_pitch:
        yield Change("pitch", reading.flipped_pitch, "the opposite sign of pitch")
    size = max(np.median(np.linalg.norm(as_read.feet, axis=-1)), as_read.heights.min()) / as_read.robot.leg_length
    is_wide = any(
        np.abs(columns[name]).max() > (A_TURN if name == "yaw" else 1) for name in _unstated(reading, "angle")
    )
    for kind, units in (("angle", ["deg"] * is_wide), ("length", ["mm", "cm", "in"] * bool(size > OVERSIZED))):
        for unit in units if _unstated(reading, kind) else ():
            yield Change(f"units.{kind}", unit, f"its {kind}s in {UNIT_WORDS.get(unit, unit)}")
    if "base_frame" in keys:
        stated = reading.mapping.conventions.get("base_frame", frames[0])
        for frame in frames:
            yield Change("base_frame", frame, f"its base as {_frame_words(frame)}, and not {_frame_words(stated)}")
    for order in _leg_orders(vocabulary.spatial_feet) if "joint_order" in keys else ():
        yield Change("joint_order", order, f"its joints in another order: leg by leg, {order}")
        yield Change(
            "joint_order", f"{order}-{BY_JOINT}", f"its joints in another order: like joints together, {order}"
        )
    for order in _leg_orders(vocabulary.spatial_feet) if "foot_order" in keys else ():
        yield Change("foot_order", order, f"its feet in the order {order}")
    if "joint_signs" in keys:
        planar = [vocabulary.planar_joints[:2], vocabulary.planar_joints[2:]]
        yield from _sign_changes(joints_by_leg(columns, vocabulary) or planar)


def _leg_orders(feet: Sequence[str]) -> list[str]:
    """Every order of up to four. More are too many to try."""
    orders = [*USUAL_ORDERS, *permutations(range(4))] if len(feet) == 4 else [(0, 1), (1, 0)] if len(feet) == 2 else []
    return ["-".join(short_names(feet)[k] for k in order) for order in dict.fromkeys(orders)]


def _sign_changes(legs: Sequence[Sequence[str]]) -> Iterator[Change]:
    """Like joints are flipped on all legs, on one side or at one end."""
    if len(legs[0]) > 3 or len(legs) not in (2, 4) or len({len(leg) for leg in legs}) > 1:
        return
    choices = product(FLIPPED_LEGS if len(legs) == 4 else [(), (0, 1), (0,), (1,)], repeat=len(legs[0]))
    for flipped in sorted(
        choices, key=lambda flips: (sum(0 < len(f) < len(legs) for f in flips), sum(map(len, flips)))
    ):
        signs = [[-1 if k in those else 1 for those in flipped] for k in range(len(legs))]
        names = [
            name for leg, own in zip(legs, signs, strict=True) for name, sign in zip(leg, own, strict=False) if sign < 0
        ]
        is_uniform = all(own == signs[0] for own in signs)
        which = (
            f"{', '.join(names[: signs[0].count(-1)])} and the like joints of each leg"
            if is_uniform
            else ", ".join(names)
        )
        value = signs[0] if is_uniform else [sign for own in signs for sign in own]
        yield Change("joint_signs", value, f"the other sign for {which}" if names else "its joints' signs as they are")


def _frame_words(frame: str) -> str:
    if frame == WHOLE_COM:
        return "the whole robot's centre of mass"
    return f"the centre of mass of the link {frame[:-4]}" if frame.endswith(".com") else f"the link {frame}"


def _unstated(reading: Reading, kind: str) -> list[str]:
    return [name for name in reading.columns if reading.vocabulary.kinds[name] == kind and name not in reading.units]


def _changed(labelled: Reading, changes: list[Change]) -> Reading:
    """As it would be read with these entries."""
    columns = dict(labelled.columns)
    for key, value, _ in changes:
        if key == "pitch":
            columns |= {name: -columns[name] for name in (key, RATE_OF[key]) if name in columns}
        elif key.startswith("units."):
            kind: Kind = "angle" if key == "units.angle" else "length"
            columns |= {name: np.multiply(columns[name], UNITS[kind][value]) for name in _unstated(labelled, kind)}
    return replace(labelled, columns=columns).under({key: value for key, value, _ in changes if key in KEYS})
