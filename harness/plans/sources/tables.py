"""A plan in a text table."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from harness.core.errors import BadInput
from harness.formats.tables.cells import UNKNOWN, is_number
from harness.formats.tables.table import Table
from harness.mechanics.arrays import Array
from harness.plans.sources.source import LONGEST_HEADING, Field, Hints, Source, rises, split_index

MOST_ACROSS = 2000  # lines of a table whose time runs across
_DATA = re.compile(r"\d[.,]\d.*\d[.,]\d")


class TextSource(Source):
    def __init__(self, path: Path, hints: Hints) -> None:
        self.path = path

        @cache
        def is_heading(cell: str) -> bool:
            """The search for a header also offers numbers, and whole rows that are split at the wrong mark."""
            if len(cell) > LONGEST_HEADING or is_number(cell) or _DATA.search(cell):
                return False
            return hints.known(cell) or hints.known(split_index(cell)[0])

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
            Field(cell, *split_index(cell), units.get(i, "").strip("-")) if cell else Field(f"column {i}", "")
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
            self.across |= rises(table.rows[place]) and not rises(down)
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

    def rewritten(self, rows: Array, values: Mapping[int, Array]) -> bytes:
        return self._table.rewritten(rows.tolist(), values).encode()
