"""The chosen columns in SI units, at rising times, with nothing missing."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.formats.tables.units import UNITS, Kind
from harness.mechanics.arrays import Array
from planners.file.headings import Vocabulary
from planners.file.mapping import ColumnMapping
from planners.file.selection import Selection
from planners.file.sheets import Sheet

SAME_TIME = 1e-9  # s
SAME_PLACE = 0.01  # m or rad, between two rows at one time
MOST_AT_ONCE = 3  # rows: the end of a phase, an impact, and the start of the next
PROGRESS_ROWS = 20_000  # between two words of progress


@dataclass
class Reading:
    """A plan on its way from a file. Each step changes `columns`, and adds to `notes` what it did."""

    path: Path
    columns: dict[str, Array]
    units: dict[str, str]  # of the columns whose unit was stated
    notes: list[str] = field(default_factory=list)
    from_joints: bool = False  # the feet were worked out, and are the centres of their balls
    flipped_pitch: str = ""  # the value of planner.columns.pitch that reverses its sign, if it is a column
    ends_unloaded: bool = False  # the last row had no forces


def read_rows(sheet: Sheet, selection: Selection, vocabulary: Vocabulary, mapping: ColumnMapping) -> Reading:
    picks, kinds = selection.picks, vocabulary.kinds
    values = sheet.read([pick.place for pick in picks.values()], [kinds[name] == "flag" for name in picks])
    if len(values) < 2:
        raise sheet.problem(0, "it is the only row, and a plan needs at least two")
    reading = Reading(sheet.path, dict(zip(picks, values.T, strict=True)), {})
    columns, units = reading.columns, {name: pick.unit for name, pick in picks.items()}
    if "t" not in columns:
        step = mapping.step or sheet.step or 0.0
        columns["t"], units["t"] = step * np.arange(len(values)), ""
        reading.notes.append(f"the rows are taken to be dt = {step:g} apart")
    columns["t"] = columns["t"] - columns["t"][0]
    for name, unit in units.items():
        if (kind := kinds[name]) is not None and (unit := unit or mapping.units.get(kind, "")):
            columns[name], reading.units[name] = _in_si(sheet, name, columns[name], kind, unit), unit
        if name in picks and picks[name].sign < 0:
            columns[name] = 1 - columns[name] if kind == "flag" else -columns[name]

    def require_values(name: str, missing: Array, rows: Array) -> None:
        if missing.any():
            heading = sheet.fields[picks[name].place].heading if name in picks else "dt"
            raise sheet.problem(int(rows[np.argmax(missing)]), f"{heading} is empty, or not a finite number")

    require_values("t", ~np.isfinite(columns["t"]), np.arange(len(values)))
    kept = _distinct_times(sheet, reading, [name for name in columns if kinds[name] in ("length", "angle")])
    held = []
    for name in columns:
        columns[name] = column = columns[name][kept]
        if kinds[name] in ("force", "flag") and np.isnan(column[-1]):
            column[-1] = column[-2]
            held.append(kinds[name])
        require_values(name, np.isnan(column), kept)
    reading.ends_unloaded = "force" in held
    if reading.ends_unloaded:
        reading.notes.append("the last row has no forces, so it is given those that hold the robot still")
    if "flag" in held:
        reading.notes.append("the last row has no contact flags, so it keeps those of the row before")
    return reading


def _in_si(sheet: Sheet, name: str, values: Array, kind: Kind, unit: str) -> Array:
    if unit not in UNITS[kind]:
        raise BadInput(f"{sheet.path}: the unit of {name} is {unit!r}, but must be one of {', '.join(UNITS[kind])}")
    scale = UNITS[kind][unit]
    return values / round(1 / scale) if scale <= 0.01 else values * scale  # 1175 / 1000 is exactly 1.175


def _distinct_times(sheet: Sheet, reading: Reading, positions: list[str]) -> Array:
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
        raise sheet.problem(row, f"t must rise, but goes from {time[row - 1]:g} to {time[row]:g} s after the start")
    for name in positions:
        jumps = np.abs(np.diff(reading.columns[name]))
        if (moved := (steps <= SAME_TIME) & (jumps > SAME_PLACE)).any():
            row = int(np.argmax(moved))
            raise sheet.problem(row + 1, f"t must rise, but stays the same while {name} changes by {jumps[row]:.3g}")
    if repeats := int((counts > 1).sum()):
        first, more = time[kept[counts > 1][0]], f" and at {repeats - 1} other times" * (repeats > 1)
        reading.notes.append(f"the time repeats at t = {first:g} s{more}, as between phases, and the later row is kept")
    return kept
