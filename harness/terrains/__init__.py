"""Terrain sources. Each has `generate(seed) -> Terrain`."""

from harness.terrains.courses import Gaps, Rough, Slope, Stairs, Stones
from harness.terrains.files import TerrainFile
from harness.terrains.generators import Flat, Obstacles, Step
from harness.terrains.platforms import Platforms
from harness.terrains.scenarios import Chasm, InclinedPlanes, SteepSlope, Wall
from harness.terrains.walkers import Walkway

__all__ = [
    "Chasm",
    "Flat",
    "Gaps",
    "InclinedPlanes",
    "Obstacles",
    "Platforms",
    "Rough",
    "Slope",
    "Stairs",
    "SteepSlope",
    "Step",
    "Stones",
    "TerrainFile",
    "Walkway",
    "Wall",
]
