"""Terrain sources. Each has `generate(seed) -> Terrain`."""

from harness.terrains.generators import Flat, Obstacles, Step

__all__ = ["Flat", "Obstacles", "Step"]
