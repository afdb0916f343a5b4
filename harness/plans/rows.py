"""The chosen columns in SI units, at rising times, with nothing missing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from harness.formats.tables.units import in_si
from harness.mechanics.arrays import Array, runs
from harness.plans.conventions import relabelled, without_effect
from harness.plans.headings import Vocabulary
from harness.plans.layouts import STATES
from harness.plans.mapping import ColumnMapping
from harness.plans.selection import Selection, select
from harness.plans.sources import Hints, Source, open_source

SAME_TIME = 1e-9  # s
SAME_PLACE = 0.01  # m or rad, between two rows at one time
SLOW = 0.1  # m/s or rad/s; a slower rate counts as this
CONTRADICTS = 0.7  # a `mismatch` of rates that cannot be those of the positions
ENOUGH_ROWS = 10  # for a change from row to row to stand for a rate
ADVICE = ("speed", "angular speed", "torque")  # a plan in 3-D can do without columns of these kinds
HUGE = 1e11  # more than any place on Earth, in millimetres
MOST_AT_ONCE = 3  # rows: the end of a phase, an impact, and the start of the next


@dataclass
class Reading:
    """A plan on its way from a file. Each step changes `columns`, and adds to `notes` what it did."""

    path: Path
    vocabulary: Vocabulary
    mapping: ColumnMapping
    selection: Selection
    columns: dict[str, Array]
    units: dict[str, str]  # of the columns whose unit was stated
    conventions: dict[str, Any] = field(default_factory=dict)  # those that `columns` have been read by
    notes: list[str] = field(default_factory=list)
    from_joints: bool = False  # the feet were worked out, and are the centres of their balls
    flipped_pitch: str = ""  # the entry for pitch that reverses its sign, if it is a column
    ends_unloaded: bool = False  # the last row had no forces

    def under(self, conventions: Mapping[str, Any]) -> "Reading":
        """A copy that is read by the stated conventions, and then by these. This one stays as the file labels it."""
        stated = self.selection.implied | self.mapping.conventions | dict(conventions)
        order = sorted(self.selection.picks, key=lambda name: self.selection.picks[name].place)
        columns = relabelled(self.columns, order, stated, self.vocabulary, self.mapping.option)
        return replace(self, columns=columns, conventions=stated, notes=list(self.notes))

    def vector(self, stem: str) -> Array:
        """(rows, 3), with zeros for an axis that is not given."""
        return np.column_stack([self.columns.get(stem + axis, 0 * self.columns["t"]) for axis in "xyz"])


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

    source = open_source(given, Hints(known, is_time, mapping.time_place, mapping.across))
    selection = select(source, vocabulary, mapping)
    reading = _read_rows(source, selection, vocabulary, mapping)
    if (pitch := selection.picks.get("pitch")) is not None:
        heading = source.fields[pitch.place].heading if source.named else str(pitch.place)
        reading.flipped_pitch = "-" * (pitch.sign > 0) + heading
    _drop_empty_forces(reading, vocabulary)
    idle = without_effect(mapping.conventions, reading.columns, vocabulary)
    if stated := [f"{key}: {value}" for key, value in mapping.conventions.items() if key not in idle]:
        reading.notes.append(f"whatever the headings say, it is read with {', '.join(stated)}")
    reading.notes += [f"{key} is not used, since it is about columns that this plan lacks" for key in idle]
    return reading


def _read_rows(source: Source, selection: Selection, vocabulary: Vocabulary, mapping: ColumnMapping) -> Reading:
    picks, kinds = selection.picks, vocabulary.kinds
    values = source.read([pick.place for pick in picks.values()], [kinds[name] == "flag" for name in picks])
    if len(values) < 2:
        raise source.problem(0, "it is the only row, and a plan needs at least two")
    reading = Reading(source.path, vocabulary, mapping, selection, dict(zip(picks, values.T, strict=True)), {})
    reading.notes += selection.notes
    columns, units = reading.columns, {name: pick.unit for name, pick in picks.items()}
    if "t" not in columns:
        step = mapping.step or source.step or 0.0
        columns["t"], units["t"] = step * np.arange(len(values)), ""
        reading.notes.append(f"the rows are taken to be dt = {step:g} apart")
    columns["t"] = columns["t"] - columns["t"][0]
    for name, unit in units.items():
        if (kind := kinds[name]) is not None and (unit := unit or mapping.units.get(kind, "")):
            columns[name], reading.units[name] = in_si(columns[name], kind, unit, source.path, name), unit
        if name != "t" and (is_huge := np.abs(columns[name]) > HUGE).any():
            row, heading = int(np.argmax(is_huge)), source.fields[picks[name].place].heading
            raise source.problem(row, f"{heading} is {columns[name][row]:g}, which no plan can mean")
        if name in picks and picks[name].sign < 0:
            columns[name] = 1 - columns[name] if kind == "flag" else -columns[name]

    def require_values(name: str, missing: Array, rows: Array) -> None:
        if missing.any():
            heading = source.fields[picks[name].place].heading if name in picks else "dt"
            raise source.problem(int(rows[np.argmax(missing)]), f"{heading} is empty, or not a finite number")

    require_values("t", ~np.isfinite(columns["t"]), np.arange(len(values)))
    kept = _distinct_times(source, reading, [name for name in columns if kinds[name] in ("length", "angle")])
    held = []
    for name in list(columns):
        columns[name] = column = columns[name][kept]
        if kinds[name] in ("force", "flag", "torque") and np.isnan(column[-1]):
            column[-1] = column[-2]
            held.append(kinds[name])
        if np.isnan(column).any() and vocabulary.is_spatial and kinds[name] in ADVICE:
            del columns[name]
            reading.notes.append(f"{source.fields[picks[name].place].heading} has gaps, and is not used")
            continue
        require_values(name, np.isnan(column), kept)
    reading.ends_unloaded = "force" in held
    if "flag" in held:
        reading.notes.append("the last row has no contact flags, so it keeps those of the row before")
    return reading


def _distinct_times(source: Source, reading: Reading, positions: list[str]) -> Array:
    """The rows to keep. Of those at one time it is the last, which begins the next phase."""
    time = reading.columns["t"]
    steps = np.diff(time)
    kept = np.flatnonzero(np.append(steps > SAME_TIME, True))
    counts = np.diff(kept, prepend=-1)
    wrong = steps < -SAME_TIME
    if not wrong.any():
        wrong[(kept - counts + 1)[(counts > MOST_AT_ONCE) | (len(kept) < 2)]] = True
    if wrong.any():
        row = int(np.argmax(wrong)) + 1
        raise source.problem(row, f"t must rise, but goes from {time[row - 1]:g} to {time[row]:g} s after the start")
    for name in positions:
        jumps = np.abs(np.diff(reading.columns[name]))
        if (moved := (steps <= SAME_TIME) & (jumps > SAME_PLACE)).any():
            row = int(np.argmax(moved))
            raise source.problem(row + 1, f"t must rise, but stays the same while {name} changes by {jumps[row]:.3g}")
    if repeats := int((counts > 1).sum()):
        first, more = time[kept[counts > 1][0]], f" and at {repeats - 1} other times" * (repeats > 1)
        reading.notes.append(f"the time repeats at t = {first:g} s{more}, as between phases, and the later row is kept")
    return kept


def _drop_empty_forces(reading: Reading, vocabulary: Vocabulary) -> None:
    """Some tools write zeros for the forces that they did not plan. A plan that is all flight keeps its zeros."""
    columns = reading.columns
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
    kind: str = selection.layout
    if kind == "footed":
        count = len(reading.vocabulary.spatial_feet)
        kind = f"{ {2: 'two', 4: 'four', 6: 'six'}.get(count, count) }-footed"
    sign = "nose-up" if selection.layout == "planar" else "about y, so nose-down"
    ignored = f". Ignored: {selection.ignored}" * bool(selection.ignored)
    start, end = (", ".join(f"{value:z.3f}" for value in place) for place in com[[0, -1]])
    way = f"x = {start} to {end}" if com.shape[1] == 1 else f"(x, y) = ({start}) to ({end})"
    return [
        f"{reading.path.name}: a {kind} plan of {len(time)} rows and {time[-1]:.4g} s, from {way} m; "
        + units
        + f"; positive pitch is {sign}" * ("pitch" in selection.picks),
        f"read {selection.taken}{ignored}",
    ]
