"""Tells the heights of a grid in text from the labels that spreadsheets and data frames put around them."""

import re

import numpy as np

from harness.formats.tables.cells import UNKNOWN, is_number
from harness.formats.tables.table import Table
from harness.mechanics.arrays import Array
from harness.terrains.reading.grids import Grid, is_ordered
from harness.terrains.reading.profile import relief
from harness.terrains.reading.request import Request


def labelled_grid(request: Request, table: Table, stated: str) -> Grid:
    rows, header, notes = table.rows, table.unknown_header, []
    if len(rows) > 2 and all(len(row) == len(rows[0]) + 1 for row in rows[1:]) and _width(table, 0) < _width(table, 1):
        rows[0].insert(0, "")  # R leaves out the corner
    require_even_rows(table)
    table.width = max(map(len, rows))
    worded = [not is_number(row[0]) and row[0].lower() not in UNKNOWN for row in rows]
    named_rows = len(rows) > 1 and all(worded[1:])
    has_corner = not rows[0][0] or (worded[0] and not named_rows)
    corner, blanked = rows[0][0], rows if named_rows else rows[:1] * has_corner
    for row in blanked:
        row[0] = ""
    cells = table.numbers(range(table.width), [f"column {i + 1}" for i in range(table.width)], unknown=True)
    top = side = False
    if min(cells.shape) > 1:
        body = cells[1:, 1:]
        cornered = has_corner and is_ordered(cells[0, 1:]) and (named_rows or is_ordered(cells[1:, 0]))
        top = not header and (cornered or _are_labels(cells[0, 1:], body, cells[0, 0]))
        indexed = header[:1] == [""] or (_stands_apart(header) and is_ordered(cells[:, 0]))
        side = cornered or named_rows or indexed or _are_labels(cells[1:, 0], body.T, cells[0, 0])
        top = top or (has_corner and side and not header)
    if worded[0] and not side:
        raise table.problem(0, f"column 1 is {corner[:40]!r}, not a finite number")
    if header or top:
        notes.append(
            f"{f'line {table.lines[0]}' if top else 'its header'} labels the columns, and is no row of heights"
        )
    if side:
        notes.append("the first cell of each line labels the row, and is no height")
    if table.lines[-1] - table.lines[0] >= len(rows):
        notes.append("empty lines and comments among its rows do not count as rows")
    places = (
        _coordinates(request, cells[int(top) :, 0], stated) if side else None,
        _coordinates(request, cells[0, int(side) :], stated) if top else None,
    )
    cells = cells[int(top) :, int(side) :]
    if not any("." in cell or "," in cell for row in rows[int(top) :] for cell in row[int(side) :]):
        cells = cells.astype(int) if (np.abs(cells) < 1e15).all() and (cells == cells.round()).all() else cells
    return Grid(cells, "a table", stated, places=places, notes=notes)


def require_even_rows(table: Table) -> None:
    """A row may end in empty cells, but may not simply stop."""
    rows, most = table.rows, max(map(len, table.rows))
    for row in (row for row, cells in enumerate(rows) if len(cells) < most and _width(table, row) < most):
        first, rest = rows[0], sum(map(len, rows[1:]))
        if len(first) > 1 and first[0].isdecimal() and first[1].isdecimal() and int(first[0]) * int(first[1]) == rest:
            raise table.problem(
                0,
                f"it seems to give a grid's size, {first[0]} by {first[1]}, for the {rest} heights that follow, as "
                "RaiSim's height maps do. Save the heights alone, with each row of the grid on a line of its own",
            )
        longest = table.lines[[len(cells) for cells in rows].index(most)]
        raise table.problem(row, f"it has {len(rows[row])} cells, but line {longest} has {most}")


def _width(table: Table, row: int) -> int:
    """With the empty cells at its end."""
    return (
        len(table.rows[row]) if table.delimiter == " " else table.text[table.lines[row] - 1].count(table.delimiter) + 1
    )


def _stands_apart(header: list[str]) -> bool:
    """Whether the first name is not of the others' pattern, as in `y, c0, c1`."""
    patterns = [re.sub(r"[-+.\d]+", "#", name) for name in header]
    return len(set(patterns[1:])) == 1 and patterns[0] != patterns[1]


def _are_labels(edge: Array, body: Array, corner: float) -> bool:
    """Whether a grid's first row, less its corner, counts or measures the columns. A ramp's next row rises with it."""
    if len(edge) < 2 or not is_ordered(edge) or not np.allclose(np.diff(edge), edge[1] - edge[0], rtol=0.02):
        return False
    if is_ordered(body[0]) and relief(body[0]) > relief(edge) / 3:
        return False
    counts = edge[0] in (0, 1, 2) and (np.diff(edge) == 1).all()
    return bool(counts or (len(edge) > 3 and relief(np.append(edge, corner)) > max(3 * relief(body), 0.5)))


def _coordinates(request: Request, labels: Array, stated: str) -> Array | None:
    """Labels that only count say nothing of length."""
    if not is_ordered(labels) or (np.diff(labels) == 1).all():
        return None
    return request.metres(labels, stated)
