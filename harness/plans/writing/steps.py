"""From a motion to a file with the format, layout, rate, frame and conventions of its plan's, step by step."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from harness.core.errors import BadInput
from harness.core.spatial_terrain import SpatialTerrain
from harness.formats.tables.units import UNITS
from harness.mechanics.arrays import Array
from harness.plans.conventions import origins
from harness.plans.encodings import encoded
from harness.plans.headings import COUNTERS, EULER, QUATERNION, carrier_key, speed_key
from harness.plans.listing import listed
from harness.plans.mapping import Pick
from harness.plans.reading import Reading
from harness.plans.space.steps import PlanInFile
from harness.plans.writing.bodies import body_columns
from harness.plans.writing.quantities import quantities
from harness.plans.writing.states import States
from harness.robots.spatial import SpatialRobot


class Written(NamedTuple):
    content: bytes
    copied: str  # the columns that vary and whose meaning is not known, which are as the plan had them


def written_like(file: PlanInFile, motion: States, robot: SpatialRobot, terrain: SpatialTerrain) -> Written:
    """`motion` is in the frame and the time of `file.plan`. Only the rows that were read are written."""
    labelled, reading = file.labelled, file.labelled.under({})
    times, rows = _rows(labelled.columns["t"], file.time_scale)
    levelled = file.plan.raised + reading.conventions.get("ground_z", 0.0)
    former, states = States.of_file(file.plan, levelled, file.time_scale), motion.at(times)

    picks = labelled.selection.spare | labelled.selection.picks
    labelled_own = _spare_columns(labelled) | labelled.columns
    order = sorted(labelled_own, key=lambda name: picks[name].place if name in picks else -1)
    where = origins(order, reading.conventions, reading.vocabulary, reading.mapping.option)
    own = {name: sign * labelled_own[label] + offset for name, (label, sign, offset) in where.items()}

    new = _as_the_file_means(own, former, states, reading, robot, terrain)
    _keep_whole_turns(new, {name: values[rows] for name, values in own.items()}, reading)
    new = {label: (new[name] - offset) / sign for name, (label, sign, offset) in where.items() if name in new}
    new |= encoded(new, {name: values[rows] for name, values in labelled_own.items()}, reading.vocabulary)
    for name in reading.vocabulary.carriers:
        if carrier_key(name) in new:
            new[speed_key(name)] = np.gradient(new[carrier_key(name)], times)

    values = body_columns(reading, former, states, robot) if reading.selection.bodies else {}
    values |= {pick.place: _in_its_unit(new[name], name, pick, reading) for name, pick in picks.items() if name in new}
    values |= _clock(labelled, times, picks) if file.time_scale != 1 else {}
    known = {*values, *(pick.place for name, pick in picks.items() if name in ("t", "dt", *COUNTERS))}
    return Written(reading.source.rewritten(reading.rows[rows], values), _copied(reading, known))


def _rows(time: Array, time_scale: float) -> tuple[Array, Array]:
    """The times to write, and the row that was read which is nearest to each. A slowed motion gets more rows."""
    if time_scale == 1:
        return time, np.arange(len(time))
    step = np.median(np.diff(time))
    times = step * np.arange(max(int(time_scale * time[-1] / step + 1e-6), 1) + 1)
    return times, np.rint(np.interp(times / time_scale, time, np.arange(len(time)))).astype(int)


def _spare_columns(reading: Reading) -> dict[str, Array]:
    """Those that were not needed for the plan, in SI units. One that holds text is not what its heading says."""
    columns = {}
    for name, pick in reading.selection.spare.items():
        with suppress(BadInput):
            values = reading.source.read([pick.place], [False])[reading.rows, 0]
            columns[name] = pick.sign * _size_of_unit(name, pick, reading) * np.nan_to_num(values)
    return columns


def _as_the_file_means(
    own: dict[str, Array],
    former: States,
    states: States,
    reading: Reading,
    robot: SpatialRobot,
    terrain: SpatialTerrain,
) -> dict[str, Array]:
    """Of the ways to mean a quantity, such as in either frame, it takes that which gives the file's `own` columns."""
    new, groups = dict[str, Array](), (quantities(each, reading, robot, terrain) for each in (former, states))
    for (names, former_ways), (_, ways) in zip(*groups, strict=True):
        if present := [k for k, name in enumerate(names) if name in own]:
            given = np.column_stack([own[names[k]] for k in present])
            misses = [np.abs(way.reshape(len(given), -1)[:, present] - given).mean() for way in former_ways]
            way = int(np.argmin(misses)) if given.any() and min(misses) < 0.9 * misses[0] else 0
            new |= dict(zip(names, ways[way].reshape(len(states.time), -1).T.astype(float), strict=True))
    return new


def _keep_whole_turns(new: dict[str, Array], own: dict[str, Array], reading: Reading) -> None:
    """Of the angles and quaternions that mean the same, it takes those that are nearest to the file's own."""
    if own.keys() >= set(QUATERNION):
        sign = np.where(sum(new[name] * own[name] for name in QUATERNION) < 0, -1, 1)
        new |= {name: sign * new[name] for name in QUATERNION}
    if reading.conventions.get("euler_order") != "rotation_vector":
        for name in own.keys() & {*EULER, *(f"{foot}_yaw" for foot in reading.vocabulary.spatial_feet)}:
            new[name] = new[name] + 2 * np.pi * np.round((own[name] - new[name]) / (2 * np.pi))


def _size_of_unit(name: str, pick: Pick, reading: Reading) -> float:
    if (kind := reading.vocabulary.kinds[name]) is None:
        return 1.0
    return UNITS[kind].get(pick.unit or reading.mapping.units.get(kind, ""), 1.0)


def _in_its_unit(values: Array, name: str, pick: Pick, reading: Reading) -> Array:
    if reading.vocabulary.kinds[name] == "flag":
        return values if pick.sign > 0 else 1 - values
    return np.round(pick.sign * values / _size_of_unit(name, pick, reading), 9)


def _clock(reading: Reading, times: Array, picks: dict[str, Pick]) -> dict[int, Array]:
    """The columns that tell the time, for rows that are not the file's own."""
    elapsed = {"t": times, "dt": np.full(len(times), times[1]), "frame": np.arange(len(times))}
    columns = {}
    for name in elapsed.keys() & picks.keys():
        pick = picks[name]
        first = 0.0 if name == "dt" else reading.source.read([pick.place], [False])[reading.rows[0], 0]
        columns[pick.place] = first + _in_its_unit(elapsed[name], name, pick, reading)
    return columns


def _copied(reading: Reading, known: set[int]) -> str:
    source, varying = reading.source, []
    for place, field in enumerate(source.fields):
        if place not in known:
            with suppress(BadInput):  # a column of text, or an array of another length
                if np.ptp(np.nan_to_num(source.read([place], [False])[reading.rows])):
                    varying.append(field.heading)
    return listed(varying)
