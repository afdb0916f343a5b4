"""What every reader returns, and the checks that it passes on its way to a `Terrain`."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.stages import report_progress
from harness.core.terrain import Terrain, plumbed
from harness.mechanics.arrays import Array
from harness.terrains.reading.request import Request
from harness.terrains.simplify import simplify

MAX_EXTENT = 1000.0  # m, along x or z
MAX_CORNERS = 200_000
PIT_DEPTH = 1.0  # m below the lowest ground, as in the `gaps` terrain
TALL, LONG = 3.0, 50.0  # m of relief and of length, past which metres may be the wrong unit
LEVEL = 0.001  # m of relief that is none to a robot
NOT_SIMULATED = "which can move and is not simulated"  # a verdict looks for this in a stored trial's notes
SAY_UNIT = "Set terrain.unit to m, cm, mm, in, ft or the metres in one count"


@dataclass
class Profile:
    x: Array
    z: Array  # NaN where the file has no ground
    what: str  # was read, in words
    unit: str  # in words; empty if metres are only assumed
    notes: list[str] = field(default_factory=list)
    fill: str | None = None  # unless the user says otherwise
    files: tuple[Path, ...] = ()  # others that it was read from
    whole: SpatialTerrain | None = None  # if no line was cut. Then `x` and `z` are only its bounds, if it has any


def bounds(values: Array) -> Array:
    return np.array([np.nanmin(values), np.nanmax(values)], float)


def relief(z: Array) -> float:
    return float(np.nanmax(z) - np.nanmin(z)) if np.isfinite(z).any() else 0.0


def is_level_in(z: Array, whole: float) -> bool:
    """Whether a line misses all that there is to cross, in ground whose relief is `whole`."""
    return whole > LEVEL and relief(z) <= max(LEVEL, whole / 50)


def spans(starts: Array, ends: Array) -> str:
    listed = ", ".join(f"{start + 0:.4g} to {end + 0:.4g}" for start, end in zip(starts[:3], ends[:3], strict=True))
    return f"x = {listed}" + (f" and {len(starts) - 3} more places" if len(starts) > 3 else "")


def listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def not_simulated(names: list[str]) -> str:
    return (
        f"the scene has {listed(names)}, {NOT_SIMULATED}. Take it out of the scene, or put a fixed shape in its place"
    )


def finish(request: Request, profile: Profile) -> Terrain:
    path, notes = request.path, list(profile.notes)
    x, z = _filled(request, profile, notes)
    x = np.maximum.accumulate(plumbed(x))
    if np.ptp(x) == 0:
        raise BadInput(f"{path}: a terrain needs some length, but every x is {x[0]:g}")
    if (extent := max(np.ptp(x), np.ptp(z))) > MAX_EXTENT:
        hint = "Choose a part of it" if profile.unit else f"It may be in other units. {SAY_UNIT}"
        raise BadInput(f"{path} spans {extent:g} m, and the limit is {MAX_EXTENT:g} m. {hint}")
    if not profile.unit:
        notes += _doubt_metres(path, x, z)
    spike = (x[:-2] == x[2:]) & (z[1:-1] > np.maximum(z[:-2], z[2:]) + LEVEL)
    if spike.any():
        notes.append(f"a wall with no thickness at x = {x[1:-1][spike][0]:g} is left out")
    if len(x) > MAX_CORNERS:
        report_progress(f"thinning {len(x):,} points of {Path(path).name}")
    kept = simplify(x + 1j * z, request.tolerance)
    if kept.sum() > MAX_CORNERS:
        raise BadInput(f"{path} has {kept.sum()} corners, and the limit is {MAX_CORNERS}: raise terrain.tolerance")
    unit = f"in {profile.unit}" if profile.unit else "taken to be in m"
    size = f"{np.ptp(x):.4g} m long from x = {x[0] + 0:.4g}, with {round(np.ptp(z), 9):.3g} m of relief"
    notes.insert(0, f"{profile.what}, {unit}: {size}")
    return Terrain(x[kept], z[kept], [f"{Path(path).name}: {note}" for note in notes])


def _filled(request: Request, profile: Profile, notes: list[str]) -> tuple[Array, Array]:
    x, z = profile.x, profile.z
    known = np.flatnonzero(np.isfinite(z))
    if len(known) < 2:
        raise BadInput(f"{request.path}: fewer than two heights are known along {profile.what}")
    if known[0] > 0 or known[-1] < len(z) - 1:
        notes.append(f"heights are known only from x = {x[known[0]]:.4g} to {x[known[-1]]:.4g}, so it ends there")
    holes = np.flatnonzero(np.diff(known) > 1)
    if not len(holes):
        return x[known], z[known]
    before, after = known[holes], known[holes + 1]
    starts, ends = (x[before] + x[before + 1]) / 2, (x[after - 1] + x[after]) / 2
    where, fill = spans(starts, ends), request.fill or profile.fill
    if fill is None:
        raise BadInput(
            f"{request.path}: the height is unknown at {where}, along {profile.what}. Choose another line, or set "
            f"terrain.fill=bridge to join the two sides, or terrain.fill=pit for a pit {PIT_DEPTH:g} m deep"
        )
    if fill == "bridge":
        notes.append(f"the height is unknown at {where}, and is bridged by a straight line")
        return x[known], z[known]
    notes.append(
        f"it has no ground at {where}, so a pit {PIT_DEPTH:g} m deep is put there; terrain.fill=bridge closes it"
    )
    floor, places = np.full(len(holes), z[known].min() - PIT_DEPTH), np.repeat(holes + 1, 4)
    pit_x, pit_z = np.column_stack([starts, starts, ends, ends]), np.column_stack([z[before], floor, floor, z[after]])
    x, z = np.insert(x[known], places, pit_x.ravel()), np.insert(z[known], places, pit_z.ravel())
    new = np.diff(x + 1j * z, prepend=np.inf) != 0
    return x[new], z[new]


def _doubt_metres(path: str, x: Array, z: Array) -> list[str]:
    """A deep pit or a long hill can be meant. A wall that no robot can climb, in round numbers, is a unit's doing."""
    rise = np.abs(np.diff(z))
    walls = (rise > TALL) & (rise > np.diff(x)) & (np.maximum(z[:-1], z[1:]) > z[0] + TALL)
    if walls.any() and (np.ptp(x) > LONG or (z == z.round()).all()):
        raise BadInput(
            f"{path} names no unit, and in metres it is {np.ptp(x):g} m long with a wall of {rise[walls].max():g} m. "
            f"{SAY_UNIT}"
        )
    if np.ptp(z) > TALL or np.ptp(x) > LONG:
        return ["that is very large for a legged robot. If the file is not in metres, set terrain.unit"]
    return []
