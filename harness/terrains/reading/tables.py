"""Terrain from a text table: a profile, points, or a grid."""

import re
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.terrain import SAME_X
from harness.formats.tables.cells import is_number, split
from harness.formats.tables.table import Column, Table
from harness.formats.tables.units import is_unit, split_heading, unit_name
from harness.terrains.reading.arrays import covers_an_area, from_columns
from harness.terrains.reading.grids import from_grid
from harness.terrains.reading.labels import labelled_grid, require_even_rows
from harness.terrains.reading.names import AXES, SAY_FIELDS, chosen_axes, unit_in
from harness.terrains.reading.profile import LEVEL, Profile, listed, relief
from harness.terrains.reading.request import GRID_SETTINGS, LINE_SETTINGS, Request

_UNIT = r"(mm|cm|m|ft|inch(?:es)?|feet|(?:milli|centi)?met(?:re|er)s?)\b"
_WHOLE_FILE = r"units?\s*(?:[:=,;]|is|are|in)?|(?:heights|elevations|values|dimensions|coordinates|all)(?: are)? in"
_SAYS_UNIT = re.compile(rf"\b(?:{_WHOLE_FILE})\s*{_UNIT}(?!/)", re.IGNORECASE)


def from_table(request: Request) -> Profile:
    named = {split_heading(name)[-1][0]: Column("length") for name in request.names if isinstance(name, str)}
    table = Table(Path(request.path), named if len(named) > 1 else AXES)
    above = table.text[: table.lines[0] - 1]
    said = {unit_name(unit) for line in above for unit in _SAYS_UNIT.findall(line)}
    stated = said.pop() if len(said) == 1 else ""
    if (request.given(*GRID_SETTINGS) or (table.width > 3 and not request.is_cut)) and not table.headings:
        request.refuse("a height grid", "fields")
        profile = from_grid(request, labelled_grid(request, table, stated))
    else:
        profile = _from_columns(request, table, stated)
    unsaid = not profile.unit and not any(unit for _, unit in table.headings.values())
    if unsaid and (mention := re.search(rf"(?:\bin |[(\[_])(?!m\b|met){_UNIT}", " ".join(above))):
        profile.notes.append(f"the text above its rows speaks of {mention[1]}. If that is its unit, set terrain.unit")
    return profile


def _from_columns(request: Request, table: Table, stated: str) -> Profile:
    notes: list[str] = []
    header = table.header or table.unknown_header or _commented_header(table) or _numbered_header(table, notes)
    if header and not table.header:
        table.width = len(header)
    if len(request.names) == 1:
        raise BadInput(f"{request.path} is a table, so it takes {SAY_FIELDS}")
    places = chosen_axes(request, header, table.width) if request.names else _places(request, table, header)
    if len(table.rows) < 2:
        raise table.problem(0, "it is the only row, and a profile needs at least two")
    in_header = dict(table.headings.values())
    units = {axis: in_header.get(i) or (unit_in(header[i]) if header else "") or stated for axis, i in places.items()}
    units |= {"y": units["x"]} if units.get("y") == "-" else {}
    if not table.header:  # in a comment, brackets may hold anything
        units = {axis: unit if is_unit(unit) else stated for axis, unit in units.items()}
    values = table.numbers(list(places.values()), list(places), unknown="y" in places or request.fill is not None)
    columns = dict(zip(places, values.T, strict=True))
    names = [header[i] if header and header[i] else str(i) for i in range(table.width)]
    ignored = [names[i] for i in range(table.width) if i not in places.values()]
    x = columns["x"]
    one_track = "y" not in places or np.ptp(columns["y"]) == 0
    if one_track and (backwards := np.diff(x) <= -SAME_X).any():
        row = int(np.argmax(backwards)) + 1
        raise table.problem(row, f"x goes backwards, from {x[row - 1]:g} to {x[row]:g}")
    profile = from_columns(request, columns, units, f"columns {', '.join(names[i] for i in places.values())}")
    if ignored:
        hint = ". It is level: if one of those is the height, set terrain.fields" if relief(profile.z) <= LEVEL else ""
        notes.append(f"ignored columns: {listed(ignored)}{hint}")
    profile.notes += notes
    return profile


def _places(request: Request, table: Table, header: list[str]) -> dict[str, int]:
    """Which columns are x, z and perhaps y, where the user has not said."""
    places = {axis: place for axis, (place, _) in table.headings.items()}
    if places.keys() == {"x", "y"}:
        others = [name for i, name in enumerate(header) if name and i not in places.values() and _varies(table, i)]
        x, y = table.numbers((places["x"], places["y"]), "xy", unknown=True).T
        lattice = len(np.unique(x + 1j * y)) >= 3 * len(np.unique(x)) > 3
        if lattice and not others:
            raise BadInput(f"{table.path} has many y at each x, like points seen from above, but no column of heights")
        if others and (relief(y) == 0 or 2 * len(np.unique(x)) < len(x)):
            raise BadInput(f"{table.path} has no z, and its height could be y or {listed(others)}. Set {SAY_FIELDS}")
        places["z"] = places.pop("y")
    if "y" in places and not any(is_number(row[places["y"]]) for row in table.rows if places["y"] < len(row)):
        del places["y"]
    if {"x", "z"} <= places.keys():
        return places
    if table.header or table.unknown_header:
        raise BadInput(
            f"{table.path}: a profile needs columns x and z, but has {listed(header)}. Name them with {SAY_FIELDS}; "
            "for a height grid, set terrain.row or terrain.column, and terrain.length"
        )
    first = int(bool(header) and not header[0])  # past a data frame's index
    width = table.width - first
    if len(table.rows) > 1 and all(len(row) == 1 for row in table.rows):
        raise table.problem(0, "it has one column. If those are evenly spaced heights, set terrain.length")
    if width <= 2:
        table.width = first + 2
        return {"x": first, "z": first + 1}
    require_even_rows(table)
    points = {"x": first, "y": first + 1, "z": first + 2}
    if table.path.suffix.lower() == ".xyz":
        return points
    if width == 3 and (
        request.given(*LINE_SETTINGS) or covers_an_area(table.numbers(list(points.values()), "xyz", unknown=True))
    ):
        return points
    raise table.problem(
        0,
        f"it has {width} columns and no header. For a height grid, set terrain.row or terrain.column, and "
        f"terrain.length. Otherwise give the columns' numbers from 0, as {SAY_FIELDS}",
    )


def _varies(table: Table, place: int) -> bool:
    cells = {row[place] for row in table.rows if place < len(row)}
    return len(cells) > 1 and any(map(is_number, cells))


def _commented_header(table: Table) -> list[str]:
    """The comment above the rows, if it has a cell for each column and units in them."""
    line = next((line for line in reversed(table.text[: table.lines[0] - 1]) if line.strip()), "").lstrip("#%/ ")
    for delimiter in (table.delimiter, ",", " "):
        cells = split(line, delimiter)
        if len(cells) == table.width and any(is_unit(unit_in(cell)) for cell in cells):
            return cells
    return []


def _numbered_header(table: Table, notes: list[str]) -> list[str]:
    """Takes off a first row of 0, 1, as a data frame writes it, unless that can be the profile's first point."""
    first = table.rows[0]
    numbers = first[1:] if first[:1] == [""] else first
    if len(table.rows) < 3 or len(numbers) not in (2, 3) or numbers != [str(i) for i in range(len(numbers))]:
        return []
    if first == ["0", "1"]:
        x, z = table.numbers((0, 1), "xz", unknown=True)[1:].T
        if x[0] > 0:
            if np.abs(z - 1).min() > 0.5:
                notes.append(f"line {table.lines[0]}, `0,1`, is read as a point. If it labels the columns, remove it")
            return []
    notes.append(f"line {table.lines[0]} numbers the columns, and is skipped")
    del table.rows[0], table.lines[0]
    return first
