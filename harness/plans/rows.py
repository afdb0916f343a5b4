"""The chosen columns in SI units, at rising times, with nothing missing."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from harness.formats.tables.units import in_si
from harness.mechanics.arrays import Array, runs
from harness.plans.bodies import read_bodies
from harness.plans.conventions import applicable
from harness.plans.encodings import decoded
from harness.plans.excerpts import first_episode, take_one_run, take_span
from harness.plans.gaps import mend_first_rates, merge_sparse_rows, read_through_held_values
from harness.plans.headings import Vocabulary
from harness.plans.layouts import STATES
from harness.plans.mapping import ColumnMapping
from harness.plans.reading import Reading
from harness.plans.selection import select
from harness.plans.sources import open_source
from harness.plans.sources.source import Hints

SAME_TIME = 1e-9  # s
SAME_PLACE = 0.01  # m or rad, between two rows at one time
SLOW = 0.1  # m/s or rad/s; a slower rate counts as this
CONTRADICTS = 0.7  # a `mismatch` of rates that cannot be those of the positions
ENOUGH_ROWS = 10  # for a change from row to row to stand for a rate
ADVICE = ("speed", "angular speed", "torque")  # a plan in 3-D can do without columns of these kinds
HUGE = 1e11  # more than any place on Earth, in millimetres
MOST_AT_ONCE = 3  # rows: the end of a phase, an impact, and the start of the next
USUAL_STEP = 1 / 30  # s. It stands in for a rate that nothing gives, while the refusal for that is being worded


def spans(time: Array, flags: Array, least: float) -> list[tuple[float, slice]]:
    """The length and the rows of each flagged stretch that lasts `least` or longer."""
    found = [(time[min(stop, len(time) - 1)] - time[start], slice(start, stop)) for start, stop in runs(flags)]
    return [span for span in found if span[0] >= least]


def mismatch(time: Array, positions: Array, rates: Array, later: float = 0.5, slow: float = SLOW) -> float:
    """Between rates and the change in positions, as a share of the larger.

    Over a step, the rate is taken as a mean in which that of the later row has the weight `later`.
    """
    change, mean = (np.diff(positions, axis=0).T / np.diff(time)).T, (1 - later) * rates[:-1] + later * rates[1:]
    sizes = [float(np.sqrt(np.sum(values**2) / len(values))) for values in (change - mean, change, mean)]
    return sizes[0] / max(*sizes[1:], slow)


def read_columns(
    given: str | PathLike[str] | Mapping[str, Any], vocabulary: Vocabulary, mapping: ColumnMapping
) -> Reading:
    def known(heading: str) -> bool:
        is_ours = heading in STATES or vocabulary.scalar(heading) or vocabulary.vector(heading, 3)
        return bool(is_ours or mapping.mentions(heading))

    def is_time(heading: str) -> bool:
        return mapping.is_time(heading) or (vocabulary.scalar(heading) or ("",))[0] == "t"

    source = open_source(given, Hints(known, is_time, mapping.time_place, mapping.across, mapping.excerpt.env))
    selection = select(source, vocabulary, mapping)
    picks = selection.picks
    values = source.read([pick.place for pick in picks.values()], [vocabulary.kinds[name] == "flag" for name in picks])
    if len(values) < 2:
        raise source.problem(0, "it is the only row, and a plan needs at least two")
    columns = dict(zip(picks, values.T, strict=True))
    reading = Reading(source, vocabulary, mapping, selection, columns, np.arange(len(values)), notes=[*selection.notes])

    take_one_run(reading)
    _add_time(reading)
    _convert_to_si(reading)
    take_span(reading)
    merge_sparse_rows(reading)
    _keep_distinct_times(reading)
    _require_every_value(reading)
    reading.columns |= decoded(reading.columns, vocabulary)
    if vocabulary.is_spatial:
        read_through_held_values(reading)
        mend_first_rates(reading)
        reading.bodies = read_bodies(reading)
    reading.columns["t"] = reading.columns["t"] - reading.columns["t"][0]
    _drop_empty_forces(reading)

    if (pitch := picks.get("pitch")) is not None:
        heading = reading.heading("pitch") if source.named else str(pitch.place)
        reading.flipped_pitch = f"-{heading}" if pitch.sign > 0 else heading
    usable = applicable(reading.columns, vocabulary)
    if stated := [f"{k}: {value}" for k, value in mapping.conventions.items() if k in usable and value is not None]:
        reading.notes.append(f"whatever the headings say, it is read with {', '.join(stated)}")
    idle = [key for key in mapping.conventions if key not in usable]
    reading.notes += [f"{key} is not used, since it is about columns that this plan lacks" for key in idle]
    return reading


def stretched_in_time(reading: Reading, factor: float) -> Reading:
    """The same path, taking `factor` times as long. Forces and torques would be others, and so are left out."""
    if factor == 1:
        return reading
    kinds, note = reading.vocabulary.kinds, f"it is made to last {factor:g} times as long as the file has it"
    columns = {name: values for name, values in reading.columns.items() if kinds[name] not in ("force", "torque")}
    if len(columns) < len(reading.columns):
        note += ", so the file's forces and torques are not used"
    columns |= {name: columns[name] / factor for name in columns if kinds[name] in ("speed", "angular speed")}
    columns["t"] = factor * columns["t"]
    return replace(reading, columns=columns, notes=[*reading.notes, note], ends_unloaded=False)


def _add_time(reading: Reading) -> None:
    """It is counted from the first row, and is still in the file's unit."""
    columns = reading.columns
    if "dt" in columns:  # a row has the step after it, unless the first has none
        steps = columns.pop("dt")
        columns["t"] = np.append(0.0, np.cumsum(steps[:-1] if steps[0] > 0 else steps[1:]))
    elif "t" not in columns:
        step = reading.mapping.step or reading.source.step or USUAL_STEP
        columns["t"] = step * np.arange(len(reading.rows))
        reading.notes.append(f"the rows are taken to be dt = {step:g} apart")
    _require_values(reading, "t", ~np.isfinite(columns["t"]))
    columns["t"] = columns["t"] - columns["t"][0]


def _convert_to_si(reading: Reading) -> None:
    columns, picks = reading.columns, reading.selection.picks
    for name in columns:
        kind, pick = reading.vocabulary.kinds[name], picks.get(name) or picks.get("dt")
        if kind is not None and (unit := (pick and pick.unit) or reading.mapping.units.get(kind, "")):
            columns[name], reading.units[name] = in_si(columns[name], kind, unit, reading.path, name), unit
        if pick and pick.sign < 0:
            columns[name] = 1 - columns[name] if kind == "flag" else -columns[name]
        if name != "t" and (is_huge := np.abs(columns[name]) > HUGE).any():
            row = int(np.argmax(is_huge))
            what = f"{reading.heading(name)} is {columns[name][row]:g}, which no plan can mean"
            raise reading.source.problem(reading.rows[row], what)


def _require_every_value(reading: Reading) -> None:
    """But for what a last row may lack, and what a plan in 3-D can do without."""
    columns, kinds, held = reading.columns, reading.vocabulary.kinds, set()
    for name, column in list(columns.items()):
        if kinds[name] in ("force", "flag", "torque") and np.isnan(column[-1]):
            column[-1] = column[-2]
            held.add(kinds[name])
        if np.isnan(column).any() and reading.vocabulary.is_spatial and kinds[name] in ADVICE:
            del columns[name]
            reading.notes.append(f"{reading.heading(name)} has gaps, and is not used")
        else:
            _require_values(reading, name, np.isnan(column))
    reading.ends_unloaded = "force" in held
    if "flag" in held:
        reading.notes.append("the last row has no contact flags, so it keeps those of the row before")


def _require_values(reading: Reading, name: str, is_missing: Array) -> None:
    if is_missing.any():
        row = reading.rows[np.argmax(is_missing)]
        raise reading.source.problem(row, f"{reading.heading(name)} is empty, or not a finite number")


def _keep_distinct_times(reading: Reading) -> None:
    """Of the rows at one time it keeps the last, which begins the next phase."""
    time, problem = reading.columns["t"], reading.source.problem
    steps = np.diff(time)
    kept = np.flatnonzero(np.append(steps > SAME_TIME, True))
    counts = np.diff(kept, prepend=-1)
    wrong = steps < -SAME_TIME
    if not wrong.any():
        wrong[(kept - counts + 1)[(counts > MOST_AT_ONCE) | (len(kept) < 2)]] = True
    if wrong.any():
        row = int(np.argmax(wrong)) + 1
        what = f"t must rise, but goes from {time[row - 1]:g} to {time[row]:g} s after the start"
        if row > ENOUGH_ROWS and time[row] < time[ENOUGH_ROWS // 2]:
            what += f". If episodes are joined there, {reading.mapping.how_to_state(first_episode(reading))}"
        raise problem(reading.rows[row], what)
    for name, values in reading.columns.items():
        jumps = np.abs(np.diff(values))
        moved = (steps <= SAME_TIME) & (jumps > SAME_PLACE)
        if reading.vocabulary.kinds[name] in ("length", "angle") and moved.any():
            row = int(np.argmax(moved))
            what = f"t must rise, but stays the same while {name} changes by {jumps[row]:.3g}"
            raise problem(reading.rows[row + 1], what)
    if repeats := int((counts > 1).sum()):
        first, more = time[kept[counts > 1][0]], f" and at {repeats - 1} other times" if repeats > 1 else ""
        reading.notes.append(f"the time repeats at t = {first:g} s{more}, as between phases, and the later row is kept")
    reading.keep(kept)


def _drop_empty_forces(reading: Reading) -> None:
    """Some tools write zeros for the forces that they did not plan. A plan that is all flight keeps its zeros."""
    columns, vocabulary = reading.columns, reading.vocabulary
    forces = [name for name in columns if name.endswith(("_fx", "_fy", "_fz")) and vocabulary.kinds[name] == "force"]
    flags = [values for name, values in columns.items() if vocabulary.kinds[name] == "flag"]
    if forces and not any(columns[name].any() for name in forces) and (not flags or np.any(flags)):
        reading.columns = {name: values for name, values in columns.items() if name not in forces}
        reading.ends_unloaded = False
        reading.notes.append("every force in the file is zero, so its forces are not used")


def account(reading: Reading, com: Array) -> list[str]:
    """What the file holds, and which columns were taken for what. `com` has x, or x and y, for each row."""
    time, selection = reading.columns["t"], reading.selection
    stated = [unit for unit in dict.fromkeys(reading.units.values()) if unit not in ("s", "m", "rad", "n")]
    units = f"units {', '.join(stated)} as stated, and otherwise SI" if stated else "SI units"
    kind: str = selection.kind
    if kind == "footed":
        count = len(reading.vocabulary.spatial_feet)
        kind = f"{ {2: 'two', 4: 'four', 6: 'six'}.get(count, count) }-footed"
    sign = "nose-up" if selection.kind == "planar" else "about y, so nose-down"
    pitch = f"; positive pitch is {sign}" if "pitch" in selection.picks else ""
    ignored = f". Ignored: {selection.ignored}" if selection.ignored else ""
    start, end = (", ".join(f"{value:z.3f}" for value in place) for place in com[[0, -1]])
    way = f"x = {start} to {end}" if com.shape[1] == 1 else f"(x, y) = ({start}) to ({end})"
    return [
        f"{reading.path.name}: a {kind} plan of {len(time)} rows and {time[-1]:.4g} s, from {way} m; {units}{pitch}",
        f"read {selection.taken}{ignored}",
    ]
