"""The names that columns and arrays of x, y and z go by."""

from collections.abc import Sequence

from harness.core.errors import BadInput
from harness.formats.tables.table import Column
from harness.formats.tables.units import split_heading, squeeze
from harness.terrains.reading.profile import listed
from harness.terrains.reading.request import Request

HEIGHTS = ("height", "elevation", "h", "alt", "altitude", "elev", "ground", "heights", "heightmap", "heightfield", "zs")
AXES = {
    "x": Column("length", ("distance", "position", "dist", "easting", "xs")),
    "y": Column("length", ("lateral", "northing", "ys")),
    "z": Column("length", HEIGHTS),
}
SAY_FIELDS = "terrain.fields=[X,Z] for a profile, or [X,Y,Z] for points"


def unit_in(name: str) -> str:
    return split_heading(name)[-1][1]


def find_axes(names: Sequence[str]) -> dict[str, int]:
    """Where each of x, y and z is. An axis that two names fit equally is not found."""
    readings = [dict(split_heading(name.rpartition(".")[2] or name)) for name in names]
    found: dict[str, int] = {}
    for axis, column in AXES.items():
        for spelling in (axis, *column.aliases):
            if places := [i for i, reading in enumerate(readings) if spelling in reading]:
                found |= {} if places[1:] else {axis: places[0]}
                break
    return found


def chosen_axes(request: Request, names: Sequence[str], count: int) -> dict[str, int]:
    """Where the user's `fields` are among `count` columns or arrays, by name or by number from 0."""
    found = {}
    for axis, wanted in zip(("z", "xz", "xyz")[len(request.names) - 1], request.names, strict=True):
        if isinstance(wanted, int):
            places = [wanted] if 0 <= wanted < count else []
        else:
            places = [i for i, name in enumerate(names) if name == wanted]
            places = places or [i for i, name in enumerate(names) if squeeze(wanted) in dict(split_heading(name))]
        if len(places) != 1:
            has = listed(list(names)) if names else f"columns 0 to {count - 1}, and no header that names them"
            raise BadInput(f"{request.path}: terrain.fields asks for {wanted}, but it has {has}")
        found[axis] = places[0]
    return found
