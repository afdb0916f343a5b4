"""One row or column of a height grid."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.formats.grids import MAX_PIXELS, read_png
from harness.mechanics.arrays import Array
from harness.terrains.reading.profile import LEVEL, SAY_UNIT, TALL, Profile, bounds, is_level_in, relief
from harness.terrains.reading.request import LINE_SETTINGS, Request
from harness.terrains.reading.whole import of_lattice

NO_DATA = (-9999, -99999, -32767, -32768)  # the marks of an unknown cell in elevation models


@dataclass
class Grid:
    cells: np.ndarray
    source: str  # what it is, in words
    stated: str = ""  # the unit that the file names
    white: int | None = None  # in an image
    places: tuple[Array | None, Array | None] = (None, None)  # m; of each row and of each column, if the file says
    notes: list[str] = field(default_factory=list)


def from_png(request: Request) -> Profile:
    request.refuse("an image, which terrain.height scales", "unit", "fields")
    greys, white = read_png(Path(request.path))
    return from_grid(request, Grid(greys, f"{'a 16' if white > 255 else 'an 8'}-bit PNG", white=white))


def from_grid(request: Request, grid: Grid) -> Profile:
    request.refuse("a height grid, which terrain.row or terrain.column cuts", *LINE_SETTINGS, "up")
    path, notes = request.path, list(grid.notes)
    if grid.cells.size > MAX_PIXELS:
        raise BadInput(f"{path} has {grid.cells.size} cells, and the limit is {MAX_PIXELS}")
    cells = grid.cells if grid.white else without_marks(grid.cells, notes)
    if np.isnan(low := float(np.fmin.reduce(cells, axis=None))):
        raise BadInput(f"{path} has no cell whose height is known")
    high = float(np.fmax.reduce(cells, axis=None))
    is_cut = request.is_cut or 1 in cells.shape
    name, number = _choice(request, grid, cells, is_cut)

    def metres(values: Array) -> Array:
        if request.height is None:
            return request.metres(values, grid.stated)
        if grid.white:
            return values / grid.white * request.height
        return (values - low) * request.height / (high - low) if high > low else values

    unit = "m by terrain.height" if request.height else request.unit_of(grid.stated)
    if not unit and grid.cells.dtype.kind in "iu" and high - low > 1:
        raise BadInput(
            f"{path} holds whole numbers from {low:g} to {high:g}, which are more likely counts than metres. "
            f"{SAY_UNIT}, or terrain.height to the metres from its lowest cell to its highest"
        )
    whole = relief(ends := metres(np.array([low, high])))
    if whole > TALL and any((cells == edge).all() and is_ordered(edge.ravel()) for edge in (cells[:1], cells[:, :1])):
        notes.append(
            "it is one steady ramp, as the x or y of a grid's cells would be. The heights may be in another file"
        )
    if grid.white and request.height and LEVEL < whole < 0.98 * request.height:
        notes.append(
            f"its greys run only from {low:g} to {high:g} of {grid.white}, which is {whole:.3g} m. MuJoCo would "
            f"stretch them to {request.height:g} m, as terrain.height={request.height**2 / whole:.4g} does here"
        )
    what = f"{grid.source} with {len(cells)} rows and {cells.shape[1]} columns"
    if not is_cut:
        x, y = _laid_out(request, grid, name, number, notes)
        ground = of_lattice(request, x, y, metres(cells if name == "row" else cells.T))
        return Profile(bounds(x), ends, what, unit, notes, whole=ground)
    z = (cells[number] if name == "row" else cells[:, number]).astype(float)
    if len(z) < 2:
        raise BadInput(f"{path}: a {name} of it is one cell, and a terrain needs at least two")
    x, z = _placed(request, grid.places[name == "row"], metres(z), notes)
    if is_level_in(z, whole):
        notes.append(f"{name} {number} is level, but the grid has {whole:.3g} m of relief. {_advice(cells)}")
    if elsewhere := int(np.isnan(cells).sum() - np.isnan(z).sum()):
        notes.append(f"unknown cells off this {name} are not used ({elsewhere:,})")
    return Profile(x, z, f"{name} {number} of {what}", unit, notes)


def without_marks(cells: np.ndarray, notes: list[str]) -> Array:
    """A copy, with NaN for every height that only marks an unknown one."""
    cells = np.array(cells, np.result_type(cells.dtype, np.float32))
    cells[np.abs(cells) > 1e30] = np.nan
    for mark in NO_DATA:
        # Heights that use the whole range of their type come near the mark, or reach its opposite.
        if (marked := cells == mark).any() and not ((np.abs(cells) > -mark / 2) & ~marked).any():
            cells[marked] = np.nan
            notes.append(f"heights of {mark} are taken to be unknown")
    return cells


def _choice(request: Request, grid: Grid, cells: Array, is_cut: bool) -> tuple[str, int]:
    rows, columns = cells.shape
    name, number = ("row", request.row) if request.column is None else ("column", request.column)
    if number is None and 1 in cells.shape:
        name, number = "row" if rows == 1 else "column", 0
    if number is None and not is_cut:
        number = rows // 2
    needs = []
    if number is None or number >= (rows if name == "row" else columns):
        needs.append(f"terrain.row, from 0 to {rows - 1}, or terrain.column, from 0 to {columns - 1}")
    if request.length is None and grid.places[name == "row"] is None:
        needs.append("terrain.length, the metres from its first cell to its last")
    if grid.white and request.height is None:
        needs.append("terrain.height, the metres from black to white, since an image carries no scale")
    if needs or number is None:
        advice = f". {_advice(cells)}" if number is None and relief(cells) > 0 else ""
        raise BadInput(
            f"{request.path} is a height grid of {rows} rows and {columns} columns: set {'; '.join(needs)}{advice}"
        )
    return name, number


def _advice(cells: Array) -> str:
    """Names the row or column with most relief, and of equals the one nearest the middle."""
    found = {}
    for name, axis in (("row", 1), ("column", 0)):
        reliefs = np.nan_to_num(np.fmax.reduce(cells, axis=axis) - np.fmin.reduce(cells, axis=axis))
        most = np.flatnonzero(reliefs == reliefs.max())
        found[name] = reliefs.max(), most[np.argmin(np.abs(most - len(reliefs) // 2))]
    best, other = sorted(found, key=lambda name: -found[name][0])
    lead = f"Every {other} is level, and the" if found[other][0] == 0 else "The"
    return f"{lead} most relief is along terrain.{best}={found[best][1]}"


def _placed(request: Request, places: Array | None, z: Array, notes: list[str]) -> tuple[Array, Array]:
    if places is None:
        return np.linspace(0.0, request.length or 0.0, len(z)), z
    if places[-1] < places[0]:
        places, z = places[::-1], z[::-1]
        notes.append("its coordinates fall, so it is crossed from its last cell to its first")
    if request.length is None:
        return places, z
    if abs(np.ptp(places) - request.length) > LEVEL:
        notes.append(f"its own coordinates span {np.ptp(places):.4g}, and terrain.length overrules them")
    return (places - places[0]) * request.length / np.ptp(places), z


def _laid_out(request: Request, grid: Grid, name: str, number: int, notes: list[str]) -> tuple[Array, Array]:
    """The x of the cells along a row or column, and the y of each of those. With no coordinates, cells are square."""
    along, across = grid.places[name == "row"], grid.places[name != "row"]
    length, width = grid.cells.shape[:: -1 if name == "row" else 1]
    x, order = _placed(request, along, np.arange(length), notes)
    if across is None:  # as the grid is seen from above, with its first row at the top
        across = (np.arange(width) - number) * np.ptp(x) / (length - 1) * (-1 if name == "row" else 1)
        notes.append(f"x runs along its {name}s, and {name} {number} is at y = 0")
    elif along is not None:
        across = across * np.ptp(x) / np.ptp(along)
    return x[order], across


def is_ordered(places: Array) -> bool:
    steps = np.diff(places)
    return len(places) > 1 and bool((steps > 0).all() or (steps < 0).all())
