"""What a user may say about a terrain file."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.formats.tables.units import UNITS
from harness.mechanics.arrays import Array

LENGTHS = UNITS["length"]
GRID_SETTINGS = ("row", "column", "length", "height")
LINE_SETTINGS = ("y", "line")


@dataclass(frozen=True)
class Request(Settings):
    is_cut: ClassVar[bool] = True  # whether only a line through the file is wanted, and not its ground in 3-D

    path: str  # of a profile, grid, image, mesh, point cloud or MJCF scene
    row: int | None = setting(None, low=0)  # of a grid, counted from 0 at the top
    length: float | None = setting(None, above=0)  # m from the first cell of that row or column to its last
    height: float | None = setting(None, above=0)  # m from black to white, or from a grid's lowest to its highest
    tolerance: float = setting(0.0001, low=0)  # m by which leaving points out may move the surface
    column: int | None = setting(None, low=0)  # of a grid, counted from 0 at the left, and crossed from the top down
    y: float | None = None  # m; a scene, mesh or cloud is cut along x at this y
    line: tuple[float, float, float, float] | None = None  # m; or from the first (x, y) to the second
    unit: Literal["m", "cm", "mm", "in", "ft"] | float | None = setting(None, above=0)  # or the metres in one count
    up: Literal["y", "z"] | None = None  # the vertical axis of a mesh or cloud
    fields: str | tuple[str | int, ...] | None = None  # the columns or arrays of [x, z], [x, y, z] or a grid
    fill: Literal["bridge", "pit"] | None = None  # what stands where the file has no ground

    def __post_init__(self) -> None:
        super().__post_init__()
        for pair in (("row", "column"), LINE_SETTINGS, ("height", "unit")):
            if len(self.given(*pair)) > 1:
                raise BadInput(f"set terrain.{pair[0]} or terrain.{pair[1]}, not both")
        if self.line is not None and self.line[:2] == self.line[2:]:
            raise BadInput(f"terrain.line is [x0, y0, x1, y1], and needs two different ends, not {list(self.line)}")
        if self.fields is not None and not 1 <= len(set(self.names)) == len(self.names) <= 3:
            raise BadInput(f"terrain.fields names a grid, [x, z] or [x, y, z], each once, not {list(self.names)}")

    @property
    def names(self) -> tuple[str | int, ...]:
        return (self.fields,) if isinstance(self.fields, str) else self.fields or ()

    def given(self, *settings: str) -> list[str]:
        return [name for name in settings if getattr(self, name) is not None]

    def refuse(self, what: str, *settings: str) -> None:
        """A setting that would do nothing shows that the user takes the file for something else."""
        if given := [f"terrain.{name}" for name in self.given(*settings)]:
            raise BadInput(f"{self.path} is {what}, so {' and '.join(given)} {'do' if given[1:] else 'does'} not apply")

    def metres(self, values: Array, stated: str = "") -> Array:
        """`values` in metres, from the unit that the file has `stated`, or else the user."""
        if stated and stated not in LENGTHS:
            raise BadInput(f"{self.path}: the unit {stated!r} must be one of {', '.join(LENGTHS)}")
        size = LENGTHS[self.unit] if isinstance(self.unit, str) else self.unit
        if stated and size not in (None, LENGTHS[stated]):
            raise BadInput(f"{self.path} says that it is in {stated}, but terrain.unit is {self.unit}")
        size, values = LENGTHS.get(stated, size or 1.0), np.asarray(values, float)
        return values / round(1 / size) if size in (0.01, 0.001) else values * size  # 1175 mm is exactly 1.175 m

    def unit_of(self, *stated: str) -> str:
        """The units that `metres` took, in words. It is empty if metres were only assumed for the last, the height."""
        told = f"counts of {self.unit:g} m" if isinstance(self.unit, float) else self.unit or ""
        return " and ".join(dict.fromkeys(unit or told or "m" for unit in stated)) if stated[-1] or told else ""
