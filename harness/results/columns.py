"""The one writer of CSV. Numbers read back exactly, and no name can shift a column or run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from harness.mechanics.arrays import Array, blocks
from harness.results.atomic import write_whole

# A spreadsheet runs text that starts like this, unless an apostrophe comes first. Text that has such apostrophes of its
# own gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")


def csv_text(names: Sequence[str], rows: Iterable[Iterable[Any]], *, numbers_only: bool = False) -> str:
    _write(text := io.StringIO(), names, rows, numbers_only)
    return text.getvalue()


def write_csv(file: Path, columns: Mapping[str, Array]) -> None:
    """Columns of numbers, with flags as 0 and 1."""
    values = [column.astype(int) if column.dtype == bool else column for column in columns.values()]
    parts = ([column[some].tolist() for column in values] for some in blocks(max(map(len, values), default=0)))
    with file.open("w", encoding="utf-8", newline="") as text:
        _write(text, list(columns), (row for part in parts for row in zip(*part, strict=True)), numbers_only=True)


def _write(text: TextIO, names: Sequence[str], rows: Iterable[Iterable[Any]], numbers_only: bool) -> None:
    """Text is always quoted, since programs differ in what splits a cell. Only a plain header over numbers is not."""
    is_plain = numbers_only and all(re.fullmatch(r"\w[\w.-]*", name) for name in names)
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, names))
    writer.writerows(rows if numbers_only else (map(_cell, row) for row in rows))


def write_rows(file: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Rows of text, paths and numbers, whole or not at all. None, or a key that a row lacks, is an empty cell."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name) for name in names] for row in rows]
    numbers_only = all(isinstance(cell, int | float | None) for row in cells for cell in row)
    write_whole(file, csv_text(names, cells, numbers_only=numbers_only))


def read_own_csv(file: Path) -> dict[str, Array]:
    """A file from `write_csv`. Files from anywhere else go through `harness.formats.tables`."""
    with file.open(encoding="utf-8", newline="") as lines:
        try:
            header = next(csv.reader(lines), [])
        except csv.Error as error:
            raise ValueError(f"the header of {file.name} cannot be read: {error}") from None
        return dict(zip(map(_as_given, header), np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))


def read_rows(file: Path) -> list[dict[str, str]]:
    """A file from `write_rows`, as text."""
    with file.open(encoding="utf-8", errors="replace", newline="") as lines:
        names, *rows = [*csv.reader(lines)] or [[]]
    return [dict(zip(names, map(_as_given, row), strict=False)) for row in rows]


def _as_given(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | float | None):
        return value
    text = str(value).replace("\0", " ").encode(errors="backslashreplace").decode()  # a file's name need not be UTF-8
    return f"'{text}" if _FORMULA.match(text) else text
