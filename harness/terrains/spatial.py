"""Ground in 3-D, from any file that a planar terrain is read from."""

from dataclasses import asdict, dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import ClassVar

import numpy as np
import yaml

from harness.core.errors import BadInput
from harness.core.ground_parts import Primitives
from harness.core.material import OUR_GROUND
from harness.core.spatial_terrain import SpatialTerrain
from harness.core.terrain import RUN_OUT, Terrain
from harness.formats.documents import first_tag
from harness.formats.scenes.document import SceneDocument
from harness.formats.scenes.scene import Scene
from harness.formats.tables.text import read_text
from harness.mechanics.ground_distance import PLANE
from harness.terrains.files import TerrainFile, read_profile
from harness.terrains.reading.profile import LONG, MAX_EXTENT, SAY_UNIT, TALL, finish
from harness.terrains.reading.request import LINE_SETTINGS, Request
from harness.terrains.reading.whole_scene import fluid_of, gravity_of, of_scene

LOWEST_OBSTACLE = 0.005  # m; ground that reaches no higher is a floor
SAME_GRAVITY = 0.05  # m/s^2, so that 9.8 passes for ours
SETTINGS_ADVICE = ". To give verify a terrain's settings, put them and `path` in a YAML file, as in `length: 4`"


@dataclass(frozen=True)
class _Whole(Request):
    is_cut: ClassVar[bool] = False


def load_spatial_terrain(source: str | PathLike[str] | TerrainFile | Terrain | SpatialTerrain | None) -> SpatialTerrain:
    """None is level ground, and a profile is the same at every y. A YAML file holds the settings of a `TerrainFile`."""
    if source is None or isinstance(source, SpatialTerrain):
        return source or SpatialTerrain.level()
    if isinstance(source, Terrain):
        return _widened(source, "")
    if isinstance(source, Request):
        return _read(_Whole(**asdict(source)))
    try:
        if (path := Path(source)).suffix.lower() not in (".yaml", ".yml"):
            ground = _read(_Whole(str(path)))
        else:
            ground = _read(_from_settings(path))
    except BadInput as error:
        raise BadInput(_advised(str(error))) from None
    unknown = tuple(each._replace(refusal=_advised(each.refusal)) for each in ground.unknown)
    return replace(ground, files=tuple(dict.fromkeys([path, *ground.files])), unknown=unknown)


def ground_in_robot_file(file: Path) -> SpatialTerrain:
    """Whatever stands fixed in a robot's MJCF, on level ground at z = 0 unless some of it lies that low."""
    if first_tag(file) == "robot":
        return SpatialTerrain.level()
    scene = Scene(file, holds_bodies=True)
    own = of_scene(str(file), scene)
    pieces, boxes = own.arrays
    has_floor = own.unknown or (pieces[:, 0] == PLANE).any() or (boxes[:, 5] < LOWEST_OBSTACLE).any()
    notes = [f"the scene is what stands fixed in {file.name}", *own.notes] if own.parts else []
    if has_floor:
        return replace(own, notes=tuple(notes))
    return replace(
        own, parts=(*own.parts, Primitives.level()), materials=(*own.materials, OUR_GROUND), notes=tuple(notes)
    )


def in_world_of_robot_file(ground: SpatialTerrain, file: Path) -> tuple[SpatialTerrain, list[str]]:
    """With the fluid of a robot's MJCF, if the ground has none, and a doubt if it alone states another gravity."""
    if first_tag(file) == "robot":
        return ground, []
    document, doubts = SceneDocument(file), []
    gravity = gravity_of(document)
    if not ground.states_gravity and not np.allclose(gravity, ground.gravity, atol=SAME_GRAVITY):
        doubts.append(
            f"{file.name} has a gravity of {' '.join(f'{part:g}' for part in gravity)} m/s^2, and the terrain states "
            "none, so ours is used. State it in an MJCF scene, or take it out of the robot's file"
        )
    return replace(ground, fluid=ground.fluid or fluid_of(document)), doubts


def _advised(message: str) -> str:
    names_a_setting = any(f"terrain.{item.name}" in message for item in fields(Request))
    return message + SETTINGS_ADVICE if names_a_setting else message


def _from_settings(file: Path) -> Request:
    try:
        settings = yaml.safe_load(read_text(file))
    except (yaml.YAMLError, RecursionError) as error:
        raise BadInput(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    known = [item.name for item in fields(Request) if item.name not in LINE_SETTINGS]
    if not isinstance(settings, dict) or not isinstance(settings.get("path"), str):
        raise BadInput(f"{file} must give a terrain's file as `path`, and may give {', '.join(known[1:])}")
    if strange := [str(key) for key in settings if key not in known]:
        raise BadInput(f"{file} has {', '.join(strange)}, but a terrain's settings in 3-D are {', '.join(known)}")
    return _Whole(str(file.parent / settings.pop("path")), **settings)


def _read(request: Request) -> SpatialTerrain:
    path = Path(request.path)
    request.refuse("taken whole in 3-D", *LINE_SETTINGS)
    profile = read_profile(request)
    if (ground := profile.whole) is None:
        return replace(_widened(finish(request, profile), f"{path.name}: "), files=(path,))
    if not ground.parts:
        raise BadInput(f"{path} has no surface that a robot could stand on. " + "; ".join(ground.notes))
    notes, what = [*profile.notes, *ground.notes], profile.what
    if len(profile.x):
        length, relief = np.ptp(profile.x), np.ptp(profile.z)
        if max(length, relief) > MAX_EXTENT:
            hint = "Choose a part of it" if profile.unit else f"It may be in other units. {SAY_UNIT}"
            raise BadInput(f"{path} spans {max(length, relief):g} m, and the limit is {MAX_EXTENT:g} m. {hint}")
        if not profile.unit and (relief > TALL or length > LONG):
            notes.append("that is very large for a legged robot. If the file is not in metres, set terrain.unit")
        what += f", {f'in {profile.unit}' if profile.unit else 'taken to be in m'}"
        what += f": {length:.4g} m long from x = {profile.x.min() + 0:.4g}, with {round(relief, 9):.3g} m of relief"
    return replace(ground, notes=tuple(f"{path.name}: {note}" for note in (what, *notes)), files=(path, *ground.files))


def _widened(terrain: Terrain, label: str) -> SpatialTerrain:
    note = f"{label}the profile is the same at every y, and goes on level for {RUN_OUT:g} m past both ends"
    return replace(SpatialTerrain.from_profile(terrain), notes=(*terrain.notes, note))
