"""Terrain from a file: an x,z profile, or one row of a height grid."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain
from harness.formats.grids import NPY_MAGIC, PNG_MAGIC, read_npy, read_png
from harness.formats.tables.table import Column, Table
from harness.formats.tables.text import require_file
from harness.mechanics.arrays import Array
from harness.terrains.simplify import simplify

MAX_EXTENT = 1000.0  # m, along x or z
MAX_CORNERS = 200_000
PROFILE = {
    "x": Column("length", ("distance", "position")),
    "z": Column("length", ("height", "elevation", "h", "y")),
}


@dataclass(frozen=True)
class TerrainFile(Settings):
    """The same terrain for every seed. Giving `row` or `length` says that the file is a height grid."""

    path: str
    row: int | None = setting(None, low=0)  # of a grid, counted from 0 at the top
    length: float | None = setting(None, above=0)  # m from a grid's first column to its last
    height: float | None = setting(None, above=0)  # m from black to white, or from a grid's lowest to its highest
    tolerance: float = setting(0.0001, low=0)  # m by which leaving points out may move the surface

    def generate(self, seed: int) -> Terrain:
        return self._terrain

    @cached_property
    def _terrain(self) -> Terrain:
        x, z = self._read(Path(self.path))
        if np.ptp(x) == 0:
            raise BadInput(f"{self.path}: a terrain needs some length, but every x is {x[0]:g}")
        if (extent := max(np.ptp(x), np.ptp(z))) > MAX_EXTENT:
            raise BadInput(
                f"{self.path} spans {extent:g} m, and the limit is {MAX_EXTENT:g} m. "
                "If it is in other units, name them in the header, as in `x (mm)`"
            )
        kept = simplify(x + 1j * z, self.tolerance)
        if kept.sum() > MAX_CORNERS:
            raise BadInput(
                f"{self.path} has {kept.sum()} corners, and the limit is {MAX_CORNERS}: raise terrain.tolerance"
            )
        return Terrain(x[kept], z[kept])

    def _read(self, path: Path) -> tuple[Array, Array]:
        require_file(path)
        with path.open("rb") as file:
            magic = file.read(8)
        is_grid = (self.row, self.length, self.height) != (None, None, None)
        if magic == PNG_MAGIC:
            if self.height is None:
                raise BadInput(
                    f"{path} carries no scale: set terrain.height (m from black to white) and terrain.length"
                )
            x, shade = self._one_row(read_png(path))
            return x, shade * self.height
        if magic.startswith(NPY_MAGIC):
            array = read_npy(path)
            return self._from_grid(array) if is_grid or array.shape[1] != 2 else _profile_array(path, array)
        table = Table(path, PROFILE)
        if table.headings and is_grid:
            raise BadInput(f"{path} is an x,z profile, so terrain.row, terrain.length and terrain.height do not apply")
        if is_grid:
            return self._from_grid(table.numbers(range(table.width), [f"column {i + 1}" for i in range(table.width)]))
        return _profile_table(table)

    def _from_grid(self, grid: Array) -> tuple[Array, Array]:
        x, z = self._one_row(grid)
        known = grid[np.isfinite(grid)]
        if self.height is not None and np.ptp(known) > 0:
            z = (z - known.min()) * self.height / np.ptp(known)
        return x, z

    def _one_row(self, grid: Array) -> tuple[Array, Array]:
        rows, columns = grid.shape
        row = 0 if self.row is None and rows == 1 else self.row
        if row is None or row >= rows or self.length is None:
            raise BadInput(
                f"{self.path} is a height grid of {rows} rows and {columns} columns: set terrain.row, "
                f"from 0 to {rows - 1}, and terrain.length, in metres"
            )
        if columns < 2:
            raise BadInput(f"{self.path} has one column, and a terrain needs at least two")
        if not (finite := np.isfinite(grid[row])).all():
            raise BadInput(f"{self.path}, row {row}, column {np.argmin(finite)}: the height is not a finite number")
        return np.linspace(0.0, self.length, columns), grid[row].astype(float)


def _profile_table(table: Table) -> tuple[Array, Array]:
    if table.headings:
        columns = table.columns()
        x, z = columns["x"], columns["z"]
    elif table.unknown_header:
        raise BadInput(f"{table.path}: a profile needs columns x and z, but has {', '.join(table.unknown_header)}")
    elif table.width > 2:
        raise table.problem(
            0,
            f"it has {table.width} columns and no header. For a profile, add a header that names x and z; "
            "for a height grid, set terrain.row and terrain.length",
        )
    else:
        table.width = 2
        x, z = table.numbers((0, 1), ("x", "z")).T
    if len(x) < 2:
        raise table.problem(0, "it is the only row, and a profile needs at least two")
    if (backwards := np.diff(x) < 0).any():
        row = int(np.argmax(backwards)) + 1
        raise table.problem(row, f"x goes backwards, from {x[row - 1]:g} to {x[row]:g}")
    return x, z


def _profile_array(path: Path, array: Array) -> tuple[Array, Array]:
    try:
        terrain = Terrain(array[:, 0], array[:, 1])
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    return terrain.x, terrain.z
