"""Further courses, each with levels from 0 (level ground) to 8. All their numbers are chosen."""

import math
from dataclasses import dataclass

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain
from harness.terrains.generators import level_pieces

LEAD_IN = (0.65, 0.85)  # m of level ground before the first feature, drawn from the seed
LEAD_OUT = 0.8  # m after the last
PIT = -1.0  # m, the floor of a gap


@dataclass(frozen=True)
class _Course(Settings):
    level: int = setting(low=0, high=8)  # of difficulty, from 0, which is flat, to 8


def _from_lengths(rng: np.random.Generator, pieces: list[tuple[float, float]]) -> Terrain:
    """Level pieces given as (length, height), between the lead-in and the lead-out."""
    lengths, heights = zip((rng.uniform(*LEAD_IN), 0.0), *(p for p in pieces if p[0] > 0), (LEAD_OUT, 0.0), strict=True)
    return level_pieces(zip(np.cumsum(lengths), heights, strict=True))


@dataclass(frozen=True)
class Stairs(_Course):
    """Up a flight, across a landing, and down another."""

    steps: int = setting(3, low=1, high=100)  # in each flight
    tread: float = setting(0.25, above=0, high=10)  # m
    rise: float | None = setting(None, low=-1, high=1)  # m; null is 0.025 a level

    def generate(self, seed: int) -> Terrain:
        rise = 0.025 * self.level if self.rise is None else self.rise
        flight = [(self.tread, rise * step) for step in range(1, self.steps)]
        return _from_lengths(np.random.default_rng(seed), [*flight, (0.7, rise * self.steps), *flight[::-1]])


@dataclass(frozen=True)
class Gaps(_Course):
    """Two pits a metre deep, each 0.06 to 0.08 m wide for every level."""

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        first, second = self.level * rng.uniform(0.06, 0.08, 2)
        return _from_lengths(rng, [(first, PIT), (rng.uniform(0.6, 0.9), 0.0), (second, PIT)])


@dataclass(frozen=True)
class Stones(_Course):
    """Five stepping stones over a pit. With each level they are smaller, further apart and less even."""

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        gaps, heights = self.level * rng.uniform(0.025, 0.04, 6), self.level * rng.uniform(-0.01, 0.01, 5)
        pieces = [(gaps[0], PIT)]
        for gap, height in zip(gaps[1:], heights, strict=True):
            pieces += [(0.3 - 0.025 * min(self.level, 8), height), (gap, PIT)]
        return _from_lengths(rng, pieces)


@dataclass(frozen=True)
class Slope(_Course):
    """Up a ramp of 5 degrees a level, across the top, and down again."""

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        run = rng.uniform(0.7, 0.9)
        top = run * math.tan(math.radians(5 * self.level))
        return Terrain(np.cumsum([0, rng.uniform(*LEAD_IN), run, 0.5, run, LEAD_OUT]), [0, 0, top, top, 0, 0])


@dataclass(frozen=True)
class Rough(_Course):
    """Two metres of ground with a corner every 0.15 m or so, at heights within 0.012 m a level."""

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        lengths = [0.0, rng.uniform(*LEAD_IN), *rng.uniform(0.1, 0.2, 13), LEAD_OUT]
        return Terrain(np.cumsum(lengths), np.pad(self.level * rng.uniform(-0.012, 0.012, 12), 2) + 0.0)
