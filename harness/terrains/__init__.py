"""Terrain sources. Each has `generate(seed) -> Terrain`."""

from harness.terrains.courses import Gaps, Rough, Slope, Stairs, Stones
from harness.terrains.files import TerrainFile
from harness.terrains.generators import Flat, Obstacles, Step
from harness.terrains.walkers import Walkway

__all__ = ["Flat", "Gaps", "Obstacles", "Rough", "Slope", "Stairs", "Step", "Stones", "TerrainFile", "Walkway"]
