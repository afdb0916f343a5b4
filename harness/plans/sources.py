"""A plan file of any format, or arrays in memory, as columns with headings."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.formats.containers import arrays_in, is_container, read_arrays
from harness.formats.grids import NPY_MAGIC, PNG_MAGIC, read_npy
from harness.formats.recognition import other_format
from harness.formats.tables.cells import UNKNOWN, is_number
from harness.formats.tables.table import Table
from harness.formats.tables.text import MAX_LINES, announce
from harness.mechanics.arrays import Array

WIDEST = 400  # columns of one array; a wider one is no part of a plan
MOST_ACROSS = 2000  # lines of a table whose time runs across
TIME_DOWN = ("frames", "qpos")  # arrays that have a row for each time, however few those are
STEPS, RATES = ("dt", "timestep", "time_step", "frameduration"), ("fps", "frame_rate", "framerate")
NOT_JOINTS = ("universe", "root_joint")  # among Pinocchio's names
IN_MEMORY = Path("the trajectory")
LONGEST_HEADING = 150  # characters
_DATA = re.compile(r"\d[.,]\d.*\d[.,]\d")
_INDEXED = re.compile(r"(.*[^\W\d_])[\s_.\[(]*(\d+)[\])]?")
_OTHERS = {"xml": "XML", "jsonl": "JSON Lines", "bvh": "motion capture", "c3d": "motion capture", "feather": "Arrow"}
READ = "Plans are read from CSV or other text tables, NPZ, NPY, MAT and JSON"


@dataclass(frozen=True)
class Field:
    """One column. `array` and `index` place it in a vector, as in `com[2]`."""

    heading: str
    array: str
    index: tuple[int, ...] = ()
    unit: str = ""  # from a row of units


@dataclass(frozen=True)
class Hints:
    """What helps to find a file's headings, and the way that its time runs."""

    known: Callable[[str], bool]  # whether a heading means anything
    is_time: Callable[[str], bool]
    time_place: int | None  # if the user gave the time's column by number
    across: bool | None  # if the user said whether time runs across


class Source(ABC):
    path: Path
    labels: Mapping[str, list[str]] = {}  # the lists of names in the file
    joint_names: Sequence[str] = ()  # the one of them that names the joints
    across = False  # it is one table, whose time runs across
    fields: list[Field]
    unused: Sequence[str] = ()  # what the file holds besides columns
    struct = ""  # what holds the arrays, as in `trajectory.`; headings leave it out
    named = True
    numbered = True  # whether a column can be told by its number
    step: float | None = None  # s between rows, if the file says so

    @abstractmethod
    def read(self, places: Sequence[int], flags: Sequence[bool]) -> Array:
        """(rows, places), with NaN where a value is missing."""

    @abstractmethod
    def is_empty(self, place: int) -> bool: ...

    @abstractmethod
    def problem(self, row: int, what: str) -> BadInput: ...


def open_source(given: str | PathLike[str] | Mapping[str, Any], hints: Hints) -> Source:
    if not isinstance(given, str | PathLike):
        if not hasattr(given, "items"):
            raise BadInput(f"a trajectory is a path, or a mapping of headings to arrays, not {type(given).__name__}")
        return ArraySource(IN_MEMORY, arrays_in(dict(given.items()), IN_MEMORY), hints)
    if is_container(path := Path(given)):
        return ArraySource(path, read_arrays(path), hints)
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(NPY_MAGIC):
        announce(path)
        array = np.array(read_npy(path))
        return ArraySource(path, {name: array[name] for name in array.dtype.names or ()} or {"": array}, hints)
    suffix = path.suffix.lower()[1:]
    kind = "an image" if head.startswith(PNG_MAGIC) else "XML" if head.startswith(b"<?xml") else _OTHERS.get(suffix)
    if kind := (other_format(suffix, head) or (kind,))[0]:
        raise BadInput(f"{path} is {kind}. {READ}")
    return TextSource(path, hints)


class TextSource(Source):
    def __init__(self, path: Path, hints: Hints) -> None:
        self.path = path

        @cache
        def is_heading(cell: str) -> bool:
            """The search for a header also offers numbers, and whole rows that are split at the wrong mark."""
            if len(cell) > LONGEST_HEADING or is_number(cell) or _DATA.search(cell):
                return False
            return hints.known(cell) or hints.known(_split_index(cell)[0])

        self._table = table = Table(path, {}, is_heading)
        has_header = bool(table.header or table.unknown_header)
        if not has_header and len(table.rows) > 1 and table.rows[0] == [str(i) for i in range(table.width)]:
            del table.rows[0], table.lines[0]
            self.unused = ["the first line, which numbers the columns"]
        if not table.header:
            self._find_rows(hints, sum(is_heading(cells[0]) for cells in table.rows[:MOST_ACROSS] if cells[1:]) > 1)
        header = table.header or table.unknown_header
        self.named, units = bool(header), dict(table.headings.values())
        table.width = max(table.width, len(header))
        self.fields = [
            Field(cell, *_split_index(cell), units.get(i, "").strip("-")) if cell else Field(f"column {i}", "")
            for i, cell in enumerate(header or [""] * table.width)
        ]

    def _find_rows(self, hints: Hints, begin_with_headings: bool) -> None:
        table, place = self._table, hints.time_place
        widths = Counter(map(len, table.rows))
        if not begin_with_headings and len(widths) > 1 and 2 * widths[1] >= len(table.rows):
            single, widest = (next(i for i, row in enumerate(table.rows) if len(row) == n) for n in (1, max(widths)))
            raise BadInput(
                f"{self.path} is not a table: line {table.lines[single]} has one cell, and line {table.lines[widest]} "
                f"has {max(widths)}. Save it with one row for each time, and one column for each quantity"
            )
        self.across = bool(hints.across or (hints.across is None and begin_with_headings))
        if hints.across is None and place is not None and place < len(table.rows) <= MOST_ACROSS:
            down = [cells[place] for cells in table.rows if place < len(cells)]
            self.across |= _rises(table.rows[place]) and not _rises(down)
        if self.across and len(table.rows) > MOST_ACROSS:
            raise BadInput(f"{self.path} has {len(table.rows)} lines, and with time across the limit is {MOST_ACROSS}")
        if self.across:
            table.transpose(begin_with_headings)

    def read(self, places: Sequence[int], flags: Sequence[bool]) -> Array:
        return self._table.numbers(places, [self.fields[place].heading for place in places], flags, unknown=True)

    def is_empty(self, place: int) -> bool:
        return all(place >= len(cells) or cells[place].lower() in UNKNOWN for cells in self._table.rows)

    def problem(self, row: int, what: str) -> BadInput:
        return self._table.problem(row, what)


class ArraySource(Source):
    """Time may run down or across each array. One that is a row short lacks its last row."""

    def __init__(self, path: Path, arrays: dict[str, np.ndarray], hints: Hints) -> None:
        self.path, self.fields, is_time = path, [], hints.is_time
        self._values: list[Array] = []
        numeric = {name: array.squeeze() for name, array in arrays.items() if array.dtype.kind in "biuf"}
        series = {name: array for name, array in numeric.items() if array.size > 1}
        if not series:
            raise BadInput(f"{path} holds only single numbers, and a plan needs at least two rows")
        self.struct = _struct(list(series), is_time)
        short = {name: name.removeprefix(self.struct) for name in series}
        times = [
            len(array) for name, array in series.items() if array.ndim == 1 and (is_time(short[name]) or is_time(name))
        ]
        self._axis = -1 if hints.across else 0  # of time, in an array that has the rows' length on both
        self._rows = times[0] if times else _likely_rows(dict(zip(short.values(), series.values(), strict=True)), hints)
        if self._rows > MAX_LINES:
            raise BadInput(f"{path} has {self._rows} rows, and the limit is {MAX_LINES}")
        lists = {name: array for name, array in arrays.items() if array.dtype.kind in "US" and array.ndim == 1}
        self.labels = {name: [text.strip() for text in array.astype(str)] for name, array in lists.items()}
        joints = {
            name: [text for text in texts if text not in NOT_JOINTS]
            for name, texts in self.labels.items()
            if re.search("joint|dof", name.lower()) or texts[:1] == [NOT_JOINTS[0]]
        }
        self.joint_names = next(iter(joints.values()), ())
        used = set(series)
        for name, array in series.items():
            used |= self._add(short[name], array, joints)
        for name in numeric.keys() - series.keys():
            last = name.rpartition(".")[2].lower()
            if last in STEPS + RATES and numeric[name].size and not times and 0 < numeric[name] < np.inf:
                self.step = float(numeric[name]) ** (1 if last in STEPS else -1)
                used.add(name)
        used |= joints.keys()
        self.unused = [name for name in arrays if name not in used]
        self.numbered = len(series) == 1
        self.named = list(series) != [""]

    def _add(self, name: str, array: np.ndarray, joints: dict[str, list[str]]) -> set[str]:
        """Returns the name of any list of labels that it used."""
        rows = self._rows if self._rows in array.shape else self._rows - 1
        axes = [axis for axis, size in enumerate(array.shape) if size == rows]
        array = np.moveaxis(array, axes[self._axis] if axes else int(np.argmax(array.shape)), 0)
        if array[0].size > WIDEST:
            self.fields.append(Field(f"{name}[...]", ""))
            self._values.append(np.empty(0))
            return set()
        source, names = _labels_for(array.shape[1], self.labels, joints) if array.ndim > 1 else ("", {})
        for index in np.ndindex(array.shape[1:]):
            heading = f"{name}[{','.join(map(str, index))}]" if index else name
            if index and index[0] in names:
                is_table = source not in joints and not re.search("foot|feet|leg|contact|ee_|body|link", source.lower())
                heading = f"{name}." * (not is_table) + names[index[0]] + "".join(f"[{i}]" for i in index[1:])
            self.fields.append(Field(heading, name, index) if index else Field(heading, *_split_index(heading)))
            self._values.append(array[(slice(None), *index)])
        return {source}

    def read(self, places: Sequence[int], flags: Sequence[bool]) -> Array:
        values = np.full((self._rows, len(places)), np.nan)
        for i, (place, flag) in enumerate(zip(places, flags, strict=True)):
            column, heading = self._values[place], self.fields[place].heading
            if len(column) not in (self._rows, self._rows - 1):
                raise BadInput(f"{self.path}: {heading} has {len(column)} rows, but the plan has {self._rows}")
            values[: len(column), i] = column
            wrong = ~np.isin(column, (0, 1)) & ~np.isnan(column) if flag else np.isinf(column)
            if wrong.any():
                row = int(np.argmax(wrong))
                raise self.problem(row, f"{heading} is {column[row]:g}, not {'0 or 1' if flag else 'a finite number'}")
        return values

    def is_empty(self, place: int) -> bool:
        return bool(len(self._values[place]) and np.isnan(self._values[place]).all())

    def problem(self, row: int, what: str) -> BadInput:
        return BadInput(f"{self.path}, row {row} (counted from 0): {what}")


def _struct(names: list[str], is_time: Callable[[str], bool]) -> str:
    """The outermost that holds the time, or else the one that holds everything."""
    splits = [(name[: (cut := name.rfind(".") + 1)], name[cut:]) for name in names]
    if holders := [outer for outer, inner in splits if is_time(inner)]:
        return min(holders, key=len)
    outer = min((outer for outer, _ in splits), key=len)
    return outer if all(name.startswith(outer) for name in names) else ""


def _likely_rows(series: dict[str, np.ndarray], hints: Hints) -> int:
    """With no array of times to go by. Failing all else, the size that most arrays share, or fall one short of."""
    shapes, matrix = [array.shape for array in series.values()], max(series.values(), key=np.size)
    if hints.across is not None:
        return int(matrix.shape[-1 if hints.across else 0])
    if (place := hints.time_place) is not None and matrix.ndim == 2 and place < min(matrix.shape):
        return int(matrix.shape[_rises(matrix[place]) and not _rises(matrix[:, place])])
    if down := [array for name, array in series.items() if name.lower() in TIME_DOWN and array.shape[-1] < WIDEST / 4]:
        return len(down[0])
    return max(map(max, shapes), key=lambda rows: (sum(rows in shape or rows - 1 in shape for shape in shapes), rows))


def _rises(values: Sequence[str] | Array) -> bool:
    try:
        steps = np.diff([float(str(value).replace(",", ".")) for value in values])
    except ValueError:
        return False
    return bool(steps.size and steps.min() >= 0 and np.median(steps) > 0)


def _labels_for(
    width: int, labels: Mapping[str, list[str]], joints: dict[str, list[str]]
) -> tuple[str, dict[int, str]]:
    """The one list of names that fits. Joints may also follow the six or seven coordinates of the base."""
    fitting = {
        name: names
        for name, names in {**labels, **joints}.items()
        if width - len(names) in ((0, 6, 7) if name in joints else (0,))
    }
    if len(fitting) != 1:
        return "", {}
    ((source, names),) = fitting.items()
    return source, dict(enumerate(names, width - len(names)))


def _split_index(heading: str) -> tuple[str, tuple[int, ...]]:
    found = _INDEXED.fullmatch(heading) if len(heading) <= LONGEST_HEADING else None
    return (found[1], (int(found[2]),)) if found else (heading, ())
