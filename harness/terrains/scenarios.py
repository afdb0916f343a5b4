"""Planar courses after the scenarios of Fernbach et al. (2017), sized for the Mini Cheetah. No seed changes them."""

import math
from dataclasses import dataclass

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain
from harness.terrains.generators import level_pieces


@dataclass(frozen=True)
class SteepSlope(Settings):
    """A way down that is too steep to stand on: the ground's friction holds up to 38.7 degrees."""

    degrees: float = setting(40.0, above=0, high=80)  # from level
    length: float = setting(0.9, above=0, high=100)  # m along the slope

    def generate(self, seed: int) -> Terrain:
        angle = math.radians(self.degrees)
        foot, drop = 0.7 + self.length * math.cos(angle), self.length * math.sin(angle)
        return Terrain([0.0, 0.7, foot, foot + 1.2], [0.0, 0.0, -drop, -drop])


@dataclass(frozen=True)
class InclinedPlanes(Settings):
    """Planes that rise and fall in turn, so the feet seldom share a normal."""

    degrees: float = setting(20.0, low=0, high=80)  # from level
    width: float = setting(0.45, above=0, high=100)  # m of each along x
    ridges: int = setting(2, low=1, high=100)  # pairs of planes

    def generate(self, seed: int) -> Terrain:
        corners = np.arange(2 * self.ridges + 1)
        x, z = 0.6 + self.width * corners, self.width * math.tan(math.radians(self.degrees)) * (corners % 2)
        return Terrain([0.0, *x, x[-1] + 0.6], [0.0, *z, 0.0])


@dataclass(frozen=True)
class Chasm(Settings):
    """One gap, a metre deep, that is too wide to step over."""

    width: float = setting(0.55, above=0, high=100)  # m
    at: float = setting(1.0, above=0, high=100)  # m to the near edge

    def generate(self, seed: int) -> Terrain:
        far = self.at + self.width
        return level_pieces([(self.at, 0.0), (far, -1.0), (far + 1.0, 0.0)])


@dataclass(frozen=True)
class Wall(Settings):
    """Level ground that ends at a wall a metre high, for a robot that starts moving towards it."""

    at: float = setting(1.0, above=0, high=100)  # m

    def generate(self, seed: int) -> Terrain:
        return level_pieces([(self.at, 0.0), (self.at + 0.2, 1.0)])
