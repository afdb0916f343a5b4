"""The separated platforms of Valenzuela (2016), section 4.6.1."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain
from harness.terrains.generators import level_pieces

THESIS_LEVEL = 5
LENGTH, GAP, RISE = 2.0, 1.3, 0.3  # of his course, in leg lengths
GAP_DEPTH = 1.0  # m below the first platform


@dataclass(frozen=True)
class Platforms(Settings):
    """Platforms with gaps between them. Each is higher than the last, or every second one is raised."""

    level: int = setting(low=0, high=8)  # gaps and rises are level / 5 of the thesis's
    layout: Literal["ascending", "staggered"] = "ascending"  # each higher, or every second one raised
    count: int = setting(3, low=2, high=100)  # of platforms
    leg_length: float = setting(0.404, above=0, high=10)  # m; the unit of every size
    jitter: float = setting(0.1, low=0, high=0.5)  # share by which a seed varies each gap and rise; 0 is his course

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        end, height = LENGTH * self.leg_length, 0.0
        pieces = [(end, height)]
        for i in range(self.count - 1):
            sizes = self.leg_length * self.level / THESIS_LEVEL * (1 + self.jitter * rng.uniform(-1, 1, 2))
            gap, rise = sizes * (GAP, RISE)
            height = 0.0 if self.layout == "staggered" and i % 2 else height + rise
            if gap > 0:
                pieces.append((end + gap, -GAP_DEPTH))
            end += gap + LENGTH * self.leg_length
            pieces.append((end, height))
        return level_pieces(pieces)
