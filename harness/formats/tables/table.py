"""Finds the header and the rows of a text table, and reads the columns that are asked for."""

import csv
import gc
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.stages import report_progress
from harness.formats.tables.cells import (
    DELIMITERS,
    UNKNOWN,
    Numbers,
    best_delimiter,
    is_number,
    is_skipped,
    join_broken_cells,
    split,
)
from harness.formats.tables.text import read_lines
from harness.formats.tables.units import Kind, in_si, is_unit, split_heading, squeeze, unit_name
from harness.mechanics.arrays import Array

SEARCHED_LINES = 200  # at the top of a file, for its header
LONGEST_HEADER = 20_000  # characters
PROGRESS_CELLS = 300_000  # between two reports of progress


@dataclass(frozen=True)
class Column:
    kind: Kind
    aliases: tuple[str, ...] = ()  # used only if no column has the proper name


class Table:
    """A file's rows. `headings` says where the wanted columns are, and is empty if it has no header.

    A caller that reads headings itself gives `known`. `headings` then has each cell that it knows, under its number.
    """

    def __init__(self, path: Path, wanted: Mapping[str, Column], known: Callable[[str], bool] | None = None) -> None:
        self.path, self._wanted, self._known = path, wanted, known
        self.header: list[str] = []  # every cell of the line that `headings` came from
        self.text = lines = read_lines(path)
        join_broken_cells(lines)
        self.headings: dict[str, tuple[int, str]] = {}
        self.unknown_header: list[str] = []
        self._row_is = "line"
        self._lines_above: int | None = None  # the table, once it is transposed
        self.width = 0  # cells in a row
        start, delimiter = self._find_header(lines) or self._find_data(lines)
        self.delimiter = delimiter
        self.lines = [number for number, line in enumerate(lines[start:], start + 1) if not is_skipped(line)]
        self.rows: list[list[str]] = []
        with _no_garbage_collection():
            for block in self._blocks(
                "splitting", len(split(lines[self.lines[0] - 1], delimiter)) if self.lines else 1
            ):
                self.rows += [split(lines[number - 1], delimiter) for number in self.lines[block]]
        if self.headings and self.rows and all(not cell or is_unit(cell) for cell in self.rows[0]):
            del self.lines[0]
            units = self.rows.pop(0) + [""] * self.width
            self.headings = {name: (i, unit or unit_name(units[i])) for name, (i, unit) in self.headings.items()}
        if not self.rows:
            raise BadInput(f"{path} has no rows of numbers")
        if not self.headings:
            self.width = len(self.rows[0])

    def problem(self, row: int, what: str) -> BadInput:
        return BadInput(f"{self.path}, {self._row_is} {self.lines[row]}: {what}")

    def transpose(self, named: bool) -> None:
        """For a table with no header line whose rows run across. If `named`, each line begins with its heading."""
        self._lines_above = self.lines[0] - 1
        self.rows, self.width = [list(cells) for cells in zip_longest(*self.rows, fillvalue="")], len(self.rows)
        self.header, self.unknown_header = self.rows.pop(0) if named else [], []
        self.lines, self._row_is = list(range(1 + named, 1 + named + len(self.rows))), "cell"

    def rewritten(self, rows: Sequence[int], values: Mapping[int, Array]) -> str:
        """The file's text with these of its rows, and with `values` in the columns at their places."""
        has_commas = self.delimiter != "," and any("," in cell and is_number(cell) for cell in self.rows[-1])
        table = [self.rows[row] + [""] * (self.width - len(self.rows[row])) for row in rows]
        for place, column in values.items():
            for cells, value in zip(table, column.tolist(), strict=True):
                cell = f"{value:z.15g}"
                cells[place] = cell.replace(".", ",") if has_commas else cell
        above = self.lines[0] - 1
        if self._lines_above is not None:
            above = self._lines_above
            table = [list(cells) for cells in zip(*filter(None, [self.header]), *table, strict=True)]
        text = io.StringIO()
        text.writelines(f"{line}\n" for line in self.text[:above])
        csv.writer(text, delimiter=self.delimiter, lineterminator="\n").writerows(table)
        return text.getvalue()

    def columns(self) -> dict[str, Array]:
        """The wanted columns that the header has, in SI units."""
        values = self.numbers([i for i, _ in self.headings.values()], list(self.headings))
        return {
            name: in_si(column, self._wanted[name].kind, unit, self.path, name)
            for (name, (_, unit)), column in zip(self.headings.items(), values.T, strict=True)
        }

    def numbers(
        self, places: Sequence[int], names: Sequence[str], flags: Sequence[bool] = (), unknown: bool = False
    ) -> Array:
        """(rows, places) of the cells at these places in each row. With `unknown`, an empty cell or the like is NaN."""
        reader, values = Numbers(), np.empty((len(self.rows), len(places)))
        fields = list(zip(places, names, flags or [False] * len(places), strict=True))
        for block in self._blocks("reading", len(places)):
            rows = self.rows[block]
            if not any(flags) and max(places, default=0) < min(map(len, rows)) <= max(map(len, rows)) <= self.width:
                plain = reader.read_plain([cells[place] for cells in rows for place in places])
                if plain is not None:
                    values[block] = plain.reshape(len(rows), len(places))
                    continue
            for row, cells in enumerate(rows, block.start):
                if len(cells) > self.width:
                    hint = ". With decimal commas, separate cells by semicolons" if self.delimiter == "," else ""
                    raise self.problem(row, f"it has {len(cells)} cells, not {self.width}{hint}")
                for i, (place, name, flag) in enumerate(fields):
                    cell = cells[place] if place < len(cells) else ""
                    try:
                        values[row, i] = np.nan if unknown and cell.lower() in UNKNOWN else reader.read(cell, flag)
                    except ValueError as error:
                        raise self.problem(row, f"{name} {error}") from None
        if doubtful := reader.ambiguous:
            row = next(row for row, cells in enumerate(self.rows) if doubtful in cells)
            raise self.problem(
                row, f"the comma in {doubtful} could mark decimals or thousands: use a point, or no mark"
            )
        return values

    def _blocks(self, doing: str, cells_each: int) -> Iterator[slice]:
        """The rows, some at a time, with word of progress in between."""
        step = max(PROGRESS_CELLS // max(cells_each, 1), 1)
        for first in range(0, len(self.lines), step):
            if first:
                report_progress(f"{doing} {self.path.name}: row {first:,} of {len(self.lines):,}")
            yield slice(first, first + step)

    def _find_header(self, lines: list[str]) -> tuple[int, str] | None:
        """The line that names most of the wanted columns, and at least two. Of equals, the last before the data."""
        best, found = (2, False), None
        for number, line in enumerate(lines[:SEARCHED_LINES]):
            if len(line) > LONGEST_HEADER or not any(map(str.isalpha, line)):
                if found and not is_skipped(line):
                    break
                continue
            following = next((text for text in lines[number + 1 : number + SEARCHED_LINES] if not is_skipped(text)), "")
            for delimiter in reversed(DELIMITERS):
                cells = split(line.lstrip("#%/ "), delimiter)
                headings, twice = self._match(cells)
                rank = len(headings), not is_skipped(line)
                below = len(split(following, delimiter)) if delimiter == " " else following.count(delimiter) + 1
                if rank >= best and (2 * below > len(cells) or not following):
                    best, found = rank, (number + 1, delimiter, twice)
                    self.headings, self.header, self.width = headings, cells, len(cells)
        if found is None:
            return None
        if found[2]:
            raise BadInput(f"{self.path}, line {found[0]}: two columns are both {found[2]}")
        return found[:2]

    def _match(self, cells: list[str]) -> tuple[dict[str, tuple[int, str]], str | None]:
        if self._known is not None:
            return {str(i): (i, "") for i, cell in enumerate(cells) if self._known(cell)}, None
        readings = [dict(split_heading(cell)) for cell in cells]
        headings, twice = {}, None
        for name, column in self._wanted.items():
            for spelling in map(squeeze, (name, *column.aliases)):
                if places := [(i, reading[spelling]) for i, reading in enumerate(readings) if spelling in reading]:
                    headings[name], twice = places[0], name if len(places) > 1 else twice
                    break
        return headings, twice

    def _find_data(self, lines: list[str]) -> tuple[int, str]:
        """With no header: titles end at the first line that is at least half numbers."""
        top = [(number, line) for number, line in enumerate(lines[:SEARCHED_LINES]) if not is_skipped(line)]
        delimiter = best_delimiter([line[:LONGEST_HEADER] for _, line in top[:50]])
        above: list[str] = []
        for number, line in top:
            cells = split(line, delimiter)
            numeric = sum(is_number(cell) or cell.lower() in UNKNOWN - {""} for cell in cells)
            titled = (
                delimiter == " " and cells[0].rstrip(":").replace("_", "").isalpha() and cells[0].lower() not in UNKNOWN
            )
            if 2 * numeric >= sum(map(bool, cells)) and not titled:
                self.unknown_header = above if len(above) == len(cells) and delimiter != " " else []
                return number, delimiter
            above = cells
        return len(lines), delimiter


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Searching a million new rows for cycles, again and again, takes longer than making them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
