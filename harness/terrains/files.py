"""Terrain from a file: a profile, a height grid, points, a mesh or an MJCF scene."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from harness.core.terrain import Terrain
from harness.formats.recognition import terrain_format
from harness.terrains.reading.arrays import from_container, from_npy
from harness.terrains.reading.grids import from_png
from harness.terrains.reading.profile import Profile, finish
from harness.terrains.reading.request import Request
from harness.terrains.reading.tables import from_table

_READERS = {"table": from_table, "png": from_png, "npy": from_npy, "container": from_container}


@dataclass(frozen=True)
class TerrainFile(Request):
    """The same terrain for every seed. Its `notes` say what was read; docs/terrains.md has the settings."""

    def generate(self, seed: int) -> Terrain:
        return self._read[0]

    @property
    def other_files(self) -> tuple[Path, ...]:
        """Those that a scene includes, or takes its meshes and height fields from."""
        return self._read[1]

    @cached_property
    def _read(self) -> tuple[Terrain, tuple[Path, ...]]:
        profile = read_profile(self)
        return finish(self, profile), profile.files


def read_profile(request: Request) -> Profile:
    kind = terrain_format(Path(request.path))
    if kind in _READERS:
        return _READERS[kind](request)
    from harness.terrains.reading.surfaces import from_mesh, from_scene  # only these need MuJoCo

    return from_scene(request) if kind == "mjcf" else from_mesh(request, kind)
