"""A course for the walkers, after figures 5 and 7 of Manchester and Umenberger. Its numbers are chosen."""

from dataclasses import dataclass

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain
from harness.terrains.courses import PIT
from harness.terrains.generators import level_pieces

LEAD_IN = (1.4, 1.8)  # m
TREAD = (0.7, 1.1)  # m after each step and the gap
GAP = (0.04, 0.06)  # m a level


@dataclass(frozen=True)
class Walkway(Settings):
    """Three steps up, three down and a gap, in an order drawn from the seed, over 6.3 m or more."""

    level: int = setting(low=0, high=8)  # 0 is level ground
    rise: float = setting(0.03, low=0, high=1)  # m a level; each step is from half of that to all of it

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        pieces = [(rng.uniform(*LEAD_IN), 0.0)]
        for direction in rng.permutation([1, 1, 1, -1, -1, -1, 0]):
            end, height = pieces[-1]
            if direction:
                height += direction * self.level * self.rise * rng.uniform(0.5, 1)
            elif width := self.level * rng.uniform(*GAP):
                pieces.append((end := end + width, height + PIT))
            pieces.append((end + rng.uniform(*TREAD), height))
        return level_pieces(pieces)
