"""A plan file of any format, as columns with headings."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.formats.containers import is_container, read_arrays
from harness.formats.grids import NPY_MAGIC, PNG_MAGIC, read_npy
from harness.formats.recognition import other_format
from harness.formats.tables.cells import UNKNOWN, is_number
from harness.formats.tables.table import Table
from harness.formats.tables.text import MAX_LINES, announce
from harness.mechanics.arrays import Array

WIDEST = 400  # columns of one array; a wider one is no part of a plan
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


class Source(ABC):
    path: Path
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


def open_source(path: Path, known: Callable[[str], bool], is_time: Callable[[str], bool]) -> Source:
    """`known` says whether a heading means anything, and `is_time` whether it is that of the time."""
    if is_container(path):
        return ArraySource(path, read_arrays(path), is_time)
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(NPY_MAGIC):
        announce(path)
        array = np.array(read_npy(path))
        return ArraySource(path, {name: array[name] for name in array.dtype.names or ()} or {"": array}, is_time)
    suffix = path.suffix.lower()[1:]
    kind = "an image" if head.startswith(PNG_MAGIC) else "XML" if head.startswith(b"<?xml") else _OTHERS.get(suffix)
    if kind := (other_format(suffix, head) or (kind,))[0]:
        raise BadInput(f"{path} is {kind}. {READ}")
    return TextSource(path, known)


class TextSource(Source):
    def __init__(self, path: Path, known: Callable[[str], bool]) -> None:
        self.path = path

        @cache
        def is_heading(cell: str) -> bool:
            """The search for a header also offers numbers, and whole rows that are split at the wrong mark."""
            if len(cell) > LONGEST_HEADING or is_number(cell) or _DATA.search(cell):
                return False
            return known(cell) or known(_split_index(cell)[0])

        self._table = table = Table(path, {}, is_heading)
        header = table.header or table.unknown_header
        if not header and len(table.rows) > 1 and table.rows[0] == [str(i) for i in range(table.width)]:
            del table.rows[0], table.lines[0]
            self.unused = ["the first line, which numbers the columns"]
        self.named, units = bool(header), dict(table.headings.values())
        table.width = max(table.width, len(header))
        self.fields = [
            Field(cell, *_split_index(cell), units.get(i, "")) if cell else Field(f"column {i}", "")
            for i, cell in enumerate(header or [""] * table.width)
        ]

    def read(self, places: Sequence[int], flags: Sequence[bool]) -> Array:
        return self._table.numbers(places, [self.fields[place].heading for place in places], flags, unknown=True)

    def is_empty(self, place: int) -> bool:
        return all(place >= len(cells) or cells[place].lower() in UNKNOWN for cells in self._table.rows)

    def problem(self, row: int, what: str) -> BadInput:
        return self._table.problem(row, what)


class ArraySource(Source):
    """Time may run down or across each array. One that is a row short lacks its last row."""

    def __init__(self, path: Path, arrays: dict[str, np.ndarray], is_time: Callable[[str], bool]) -> None:
        self.path, self.fields = path, []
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
        lengths = Counter(max(array.shape) for array in series.values())
        self._rows = times[0] if times else _likely_rows(lengths, [array.shape for array in series.values()])
        if self._rows > MAX_LINES:
            raise BadInput(f"{path} has {self._rows} rows, and the limit is {MAX_LINES}")
        lists = {name: array for name, array in arrays.items() if array.dtype.kind in "US" and array.ndim == 1}
        labels = {name: [text.strip() for text in array.astype(str)] for name, array in lists.items()}
        used = set(series)
        for name, array in series.items():
            used |= self._add(short[name], array, labels)
        for name in numeric.keys() - series.keys():
            if name.rpartition(".")[2].lower() in ("dt", "timestep", "time_step") and numeric[name].size and not times:
                self.step = float(numeric[name])
                used.add(name)
        self.unused = [name for name in arrays if name not in used]
        self.numbered = len(series) == 1
        self.named = list(series) != [""]

    def _add(self, name: str, array: np.ndarray, labels: dict[str, list[str]]) -> set[str]:
        """Returns the name of any list of labels that it used."""
        axes = [axis for rows in (self._rows, self._rows - 1) for axis, size in enumerate(array.shape) if size == rows]
        array = np.moveaxis(array, axes[0] if axes else int(np.argmax(array.shape)), 0)
        if array[0].size > WIDEST:
            self.fields.append(Field(f"{name}[...]", ""))
            self._values.append(np.empty(0))
            return set()
        source, names = _labels_for(array.shape[1], labels) if array.ndim > 1 else ("", {})
        for index in np.ndindex(array.shape[1:]):
            heading = f"{name}[{','.join(map(str, index))}]" if index else name
            if index and index[0] in names:
                is_table = not re.search("joint|dof|foot|feet|leg|contact|ee_", source.lower())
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


def _likely_rows(lengths: Counter[int], shapes: list[tuple[int, ...]]) -> int:
    """With no time to go by: the size that most arrays share, counting one fewer as the same."""
    return max(lengths, key=lambda rows: (sum(rows in shape or rows - 1 in shape for shape in shapes), rows))


def _labels_for(width: int, labels: dict[str, list[str]]) -> tuple[str, dict[int, str]]:
    """The one list of names that fits. Joints may also follow the six or seven coordinates of the base."""
    fitting = {
        name: names
        for name, names in labels.items()
        if width - len(names) in ((0, 6, 7) if "joint" in name.lower() else (0,))
    }
    if len(fitting) != 1:
        return "", {}
    ((source, names),) = fitting.items()
    return source, dict(enumerate(names, width - len(names)))


def _split_index(heading: str) -> tuple[str, tuple[int, ...]]:
    found = _INDEXED.fullmatch(heading) if len(heading) <= LONGEST_HEADING else None
    return (found[1], (int(found[2]),)) if found else (heading, ())
