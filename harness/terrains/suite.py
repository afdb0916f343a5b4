"""The suite's courses. Scores are compared across releases, so a change to any of them needs a new version."""

import math
from dataclasses import dataclass, make_dataclass
from functools import cache
from typing import Any, Literal, get_args

import numpy as np

from harness.core.settings import Settings, setting
from harness.core.terrain import Terrain
from harness.terrains.courses import LEAD_IN, LEAD_OUT, PIT, Gaps, Rough, Slope, Stairs, Stones
from harness.terrains.generators import Obstacles, level_pieces
from harness.terrains.platforms import Platforms

Course = Literal["obstacles", "stairs", "gaps", "stones", "slope", "rough", "platforms", "parkour", "barkour"]
COURSES: tuple[Course, ...] = get_args(Course)
FIRST_LEVEL, TOP_LEVEL = 3, 16
USUAL_TOP = 8  # the generators' own last level, and the one at which `parkour` and `barkour` have their sources' sizes
LEG = 0.404  # m, the Mini Cheetah's, for which the courses are drawn
OTHER_LEGS = {"parkour": 0.42, "barkour": 0.42}  # about those of the A1 and of the Barkour robot
BETWEEN = (0.8, 1.0)  # m of level ground between two features
GENERATORS = {"stairs": Stairs, "gaps": Gaps, "stones": Stones, "slope": Slope, "rough": Rough, "platforms": Platforms}
STEEPENED = "stairs", "gaps", "stones", "rough"  # by their own rules, a leaping planner would cross the top level
DOUBLING = 3  # levels, of those courses' sizes past their usual top


@dataclass(frozen=True)
class SuiteCourse(Settings):
    """One of the suite's courses, scaled to the robot."""

    course: Course = "obstacles"  # which of the nine
    level: int | None = setting(None, low=0, high=TOP_LEVEL)  # null lets a job choose each trial's from those before it
    leg_length: float | None = setting(None, above=0, high=10)  # m, to which all sizes are scaled; null is the robot's
    version: Literal[1] = 1  # of the courses

    def generate(self, seed: int) -> Terrain:
        level = FIRST_LEVEL if self.level is None else self.level
        if self.course in GENERATORS:
            size = _steepened(level) if self.course in STEEPENED else level
            terrain = _without_top(GENERATORS[self.course])(size).generate(seed)
        else:
            terrain = {"obstacles": _obstacles, "parkour": _parkour, "barkour": _barkour}[self.course](level, seed)
        scale = (self.leg_length or LEG) / OTHER_LEGS.get(self.course, LEG)
        return Terrain(scale * terrain.x, scale * terrain.z)


@cache
def _without_top(generator: type) -> Any:
    """The generator, continuing its rule past its last level."""
    return make_dataclass(generator.__name__, [("level", float)], bases=(generator,), frozen=True)


def _steepened(level: int) -> float:
    return level if level <= USUAL_TOP else USUAL_TOP * 2 ** ((level - USUAL_TOP) / DOUBLING)


def _obstacles(level: int, seed: int) -> Terrain:
    """Half of all obstacles are valleys, which depth makes no harder. So past level 8 the higher one must be tall."""
    terrain: Terrain = _without_top(Obstacles)(level).generate(seed)
    if level <= USUAL_TOP:
        return terrain
    higher = terrain.z == terrain.z[terrain.z != 0].max()
    return Terrain(terrain.x, np.where(higher, np.maximum(terrain.z, 0.15 * (level - USUAL_TOP)), terrain.z))


def _parkour(level: int, seed: int) -> Terrain:
    """A hurdle, a gap and a step, as high and wide as in Cheng et al. (2023) at a difficulty of level / 8."""
    rng, difficulty = np.random.default_rng(seed), level / USUAL_TOP
    hurdle, gap, step = 0.15 + 0.25 * difficulty, 0.1 + 0.7 * difficulty, 0.1 + 0.35 * difficulty
    lengths = [rng.uniform(*LEAD_IN), rng.uniform(0.1, 0.2), rng.uniform(*BETWEEN), gap, rng.uniform(*BETWEEN), 1.0]
    return level_pieces(zip(np.cumsum(lengths), [0.0, hurdle, 0.0, PIT, 0.0, step], strict=True))


def _barkour(level: int, seed: int) -> Terrain:
    """A table, an A-frame, a broad jump and a table: level / 8 of their sizes in Caluwaerts et al. (2023)."""
    rng, share = np.random.default_rng(seed), level / USUAL_TOP
    table, jump, ramp = 0.1 * share, 0.5 * share, 0.8
    run, rise = ramp * math.cos(math.radians(30 * share)), ramp * math.sin(math.radians(30 * share))
    before, between, after = rng.uniform(*BETWEEN, 3)
    corners = [(0, table), (LEAD_OUT, table), (0, 0), (before / 2, 0), (run, rise), (run, 0), (between, 0)]
    if jump > 0:
        corners += [(0, PIT), (jump, PIT), (0, 0)]
    corners += [(after, 0), (0, table), (LEAD_OUT, table)]
    lengths, heights = zip(*corners, strict=True)
    x, z = np.array(list(dict.fromkeys(zip(np.cumsum(lengths), heights, strict=True)))).T
    return Terrain(x, z)
