"""Terrain from an NPY array, or from the named arrays of an NPZ, MAT or JSON file."""

from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.terrain import Terrain, plumbed
from harness.formats.containers import read_arrays
from harness.formats.grids import read_npy
from harness.mechanics.arrays import Array
from harness.terrains.reading.grids import Grid, from_grid, is_ordered, without_marks
from harness.terrains.reading.names import SAY_FIELDS, chosen_axes, find_axes, unit_in
from harness.terrains.reading.points import from_points, is_track
from harness.terrains.reading.profile import LEVEL, Profile, listed, relief
from harness.terrains.reading.request import GRID_SETTINGS, LINE_SETTINGS, Request

FEWEST_POINTS = 6  # that three columns with no names must hold, to be taken for x, y and z


def from_npy(request: Request) -> Profile:
    array = read_npy(Path(request.path))
    if array.dtype.names:
        return _from_named(request, {name: array[name] for name in array.dtype.names})
    return _from_array(request, array, "an array", "")


def from_container(request: Request) -> Profile:
    return _from_named(request, read_arrays(Path(request.path)))


def covers_an_area(table: Array) -> bool:
    """Whether three columns with no names can only be x, y and z, and not a narrow grid or a numbered profile."""
    flat = table[np.isfinite(table[:, :2]).all(axis=1), :2]
    if len(flat) < FEWEST_POINTS or is_track(*flat.T) or (np.diff(flat, axis=0) >= 0).all():
        return False
    return bool(np.linalg.matrix_rank(flat - flat[0]) == 2 and 2 * len(np.unique(flat @ [1, 1j])) > len(flat))


def from_columns(request: Request, columns: dict[str, Array], units: dict[str, str], source: str) -> Profile:
    """A profile from x and z, or points from x, y and z."""
    notes: list[str] = []
    if "y" in columns:
        columns = columns | {"z": without_marks(columns["z"], notes)}
    metres = {axis: request.metres(values, units[axis]) for axis, values in columns.items()}
    unit = request.unit_of(*(units[axis] for axis in sorted(units)))
    if "y" in metres:
        profile = from_points(request, np.column_stack([metres[axis] for axis in "xyz"]), source, unit)
        profile.notes += notes
        return profile
    request.refuse("an x,z profile", *GRID_SETTINGS, *LINE_SETTINGS, "up")
    x, z = metres["x"], metres["z"]
    try:
        Terrain(plumbed(x) if np.isfinite(x).all() else x, np.nan_to_num(z) if request.fill else z)
    except BadInput as error:
        raise BadInput(f"{request.path}: {error}") from None
    if x[0] == x[1] and abs(z[0] - z[1]) > LEVEL:
        notes.append(f"it begins with a face, from z = {z[0]:g} to {z[1]:g}. If its first row is labels, remove that")
    if units["x"] not in ("", "m") and not unit:
        notes.append(f"x is in {units['x']}, but z names no unit. If it has the same, set terrain.unit")
    return Profile(x, z, f"x and z from {source}", unit, notes)


def _from_array(request: Request, array: np.ndarray, source: str, stated: str) -> Profile:
    path, is_grid = request.path, request.given(*GRID_SETTINGS)
    array = array.squeeze() if array.ndim > 2 else array
    if array.ndim == 3 and array.shape[2] == 3 and array.dtype.kind == "f":  # a lattice of points
        array = array.reshape(-1, 3)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise BadInput(f"{path} must hold real numbers in one or two dimensions, not {array.dtype} {array.shape}")
    if array.ndim == 1:
        return from_grid(request, Grid(array[None], source, stated))
    lines = "columns"
    if not is_grid and len(array) in (2, 3) and array.shape[1] > 3:
        ordered = (np.diff(array[0].astype(float)) >= 0).all() and np.ptp(array[0]) > np.ptp(array[1])
        if ordered if len(array) == 2 else covers_an_area(array.T):
            array, lines = array.T, "rows"
    if request.names[1:]:
        places = chosen_axes(request, [], array.shape[1])
    elif not is_grid and array.shape[1] == 2:
        places = {"x": 0, "z": 1}
    elif not is_grid and array.shape[1] == 3 and (request.given(*LINE_SETTINGS) or covers_an_area(array)):
        places = {"x": 0, "y": 1, "z": 2}
    elif not is_grid and array.shape[1] == 3:
        raise BadInput(
            f"{path} has three columns with no names. Give their numbers from 0, as {SAY_FIELDS}; "
            "for a height grid, set terrain.row or terrain.column, and terrain.length"
        )
    else:
        return from_grid(request, Grid(array, source, stated))
    source = f"{lines} {', '.join(map(str, places.values()))} of {source}"
    columns = {axis: array[:, place] for axis, place in places.items()}
    return from_columns(request, columns, dict.fromkeys(places, stated), source)


def _from_named(request: Request, everything: dict[str, np.ndarray]) -> Profile:
    path = request.path
    arrays = {name: array for name, array in everything.items() if array.dtype.kind in "iuf" and array.size > 1}
    names = list(arrays)
    said = [
        str(array.item()) for name, array in everything.items() if name.lower() in ("unit", "units") and array.size == 1
    ]
    units = {name: unit_in(name) or (unit_in(f"({said[0]})") if said else "") for name in names}
    if len(names) == 1 and all(isinstance(field, int) for field in request.names):
        places = {"z": 0}
    elif request.names:
        places = chosen_axes(request, names, len(names))
    else:
        places = find_axes(names)
        tables = [i for i, name in enumerate(names) if arrays[name].ndim > 1 and i not in places.values()]
        if "z" not in places and len(tables) == 1:
            places["z"] = tables[0]
        elif len(names) == 2 and places.keys() == {"x", "y"}:
            places["z"] = places.pop("y")
    if "z" not in places:
        held = listed([f"{name} {array.shape}" for name, array in arrays.items()]) or "no array of numbers"
        raise BadInput(f"{path} holds {held}. Set terrain.fields=NAME for a grid, {SAY_FIELDS}")
    used = {axis: names[places[axis]] for axis in "xyz" if axis in places}
    heights, source = arrays[used["z"]], f"the array{'s' * (len(used) > 1)} {', '.join(used.values())}".strip()
    columns, stated = {axis: arrays[name] for axis, name in used.items()}, {axis: units[used[axis]] for axis in used}
    if "x" not in used:
        used = {"z": used["z"]}
        profile = _from_array(request, heights, f"the array {used['z']}".strip(), stated["z"])
    elif heights.ndim == 2 and 1 not in heights.shape:
        profile = _from_lattice(request, columns, stated, source)
    elif len({array.size for array in columns.values()}) > 1:
        sizes = ", ".join(f"{name} has {arrays[name].size}" for name in used.values())
        raise BadInput(f"{path}: its arrays must have as many values each, but {sizes}")
    else:
        profile = from_columns(request, {axis: array.ravel() for axis, array in columns.items()}, stated, source)
    if ignored := [name for name in everything if name not in used.values() and name.lower() not in ("unit", "units")]:
        hint = (
            ". It is level: if one of those holds the heights, set terrain.fields" if relief(profile.z) <= LEVEL else ""
        )
        profile.notes.append(f"ignored: {listed(ignored)}{hint}")
    return profile


def _from_lattice(request: Request, arrays: dict[str, Array], units: dict[str, str], source: str) -> Profile:
    """A grid of heights with its coordinates, as vectors or as `meshgrid` gives them."""
    z, notes, spread = arrays["z"], [], {}
    x_across = arrays["x"].size == z.shape[1]
    if x_across and z.shape[0] == z.shape[1]:
        notes.append("the grid is square, and x is taken to run along each row, as meshgrid has it")
    for axis in arrays.keys() - {"z"}:
        values, shape = arrays[axis], (1, z.shape[1]) if x_across == (axis == "x") else (z.shape[0], 1)
        if values.shape != z.shape and values.size != max(shape):
            raise BadInput(f"{request.path}: {axis} has the shape {values.shape}, which does not fit heights {z.shape}")
        spread[axis] = values if values.shape == z.shape else np.broadcast_to(values.reshape(shape), z.shape)
    if "y" in arrays and not request.given(*GRID_SETTINGS):
        profile = from_columns(
            request, {axis: each.ravel() for axis, each in (spread | {"z": z}).items()}, units, source
        )
        profile.notes += notes
        return profile
    places: list[Array | None] = [None, None]
    for axis, values in spread.items():
        for i, edge in enumerate((values[:, 0], values[0])):
            if places[i] is None and is_ordered(edge.astype(float)):
                places[i] = request.metres(edge, units[axis])
    return from_grid(request, Grid(z, source, units["z"], places=(places[0], places[1]), notes=notes))
