"""The courses of Burgess (2023)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain


def level_pieces(pieces: Iterable[tuple[float, float]]) -> Terrain:
    """Ground from x = 0 made of level pieces, each given as (x where it ends, height)."""
    points, start = [], 0.0
    for end, height in pieces:
        points += [(start, height + 0.0), (end, height + 0.0)]  # adding zero turns -0.0 into 0.0
        start = end
    x, z = zip(*dict.fromkeys(points), strict=True)
    return Terrain(x, z)


@dataclass(frozen=True)
class Obstacles(Settings):
    """Two blocks or valleys on 2.25 m of level ground (section 4.1 and table 4.3; widths are chosen)."""

    level: int = setting(low=0, high=8)  # heights within 0.076 m a level; 6 to 8 go past the thesis
    repeats: int = setting(1, low=1, high=100)  # so many such courses end to end

    def generate(self, seed: int) -> Terrain:
        rng = np.random.default_rng(seed)
        pieces = []
        for start in (2.25 * repeat for repeat in range(self.repeats)):
            widths = [rng.uniform(0.25, 0.40) for _ in range(2)]
            heights = [rng.uniform(-0.076 * self.level, 0.076 * self.level) for _ in range(2)]
            for centre, width, height in zip((0.675, 1.575), widths, heights, strict=True):
                pieces += [(start + centre - width / 2, 0.0), (start + centre + width / 2, height)]
        return level_pieces([*pieces, (2.25 * self.repeats, 0.0)])


@dataclass(frozen=True)
class Flat(Settings):
    """Level ground (section 4.2)."""

    length: float = setting(1.2, above=0, high=1000)  # m

    def generate(self, seed: int) -> Terrain:
        return level_pieces([(self.length, 0.0)])


@dataclass(frozen=True)
class Step(Settings):
    """One step (section 4.2), with a true vertical face."""

    length: float = setting(1.2, above=0, high=1000)  # m
    height: float = setting(0.2, low=-10, high=10)  # m
    at: float = setting(0.6, above=0)  # m

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.at >= self.length:
            raise BadInput(f"at must be less than the length, {self.length:g}, not {self.at:g}")

    def generate(self, seed: int) -> Terrain:
        return level_pieces([(self.at, 0.0), (self.length, self.height)])
