"""The level at which success falls to half, from trials at whatever levels, and the level to try next.

Success is taken to fall along a logistic curve of unknown steepness. Its midpoint's posterior is worked out on a grid.
The midpoint has a flat prior over `MIDPOINTS`, and the width a logarithmic one over `WIDTHS`.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from harness.mechanics.arrays import Array
from harness.terrains.suite import FIRST_LEVEL, TOP_LEVEL

Trials = Sequence[tuple[int, bool]]  # each one's level, and whether it crossed

STEP = 0.05  # levels, of the grid
BEYOND = round(4 / STEP)  # points past either end of the course's levels, where the midpoint may lie too
MIDPOINTS = STEP * np.arange(-BEYOND, round(TOP_LEVEL / STEP) + BEYOND + 1)
WIDTHS = np.geomspace(0.2, 4, 12)  # levels over which the odds of success fall by e
FLUKE = 0.02  # the chance of a failure on the easiest level, and of a success on the hardest
BOLDEST = 3  # levels past the hardest one crossed


class Estimate(NamedTuple):
    """With a 95% credible interval."""

    value: float
    low: float
    high: float


def half_level(trials: Trials) -> Estimate:
    low, middle, high = _quantiles(_posterior(trials))
    return Estimate(middle, low, high)


def overall(courses: Sequence[Trials]) -> Estimate:
    """The mean of the courses' half levels, where the top level is 100."""
    scale = 100 / (TOP_LEVEL * len(courses))
    low, _, high = _quantiles(reduce(np.convolve, map(_posterior, courses)))
    value = sum(half_level(trials).value for trials in courses)
    return Estimate(scale * value, scale * min(low, value), scale * max(high, value))


def next_level(trials: Trials) -> int:
    """Where success is now thought to be even, which is where a trial tells most."""
    hardest = max((level for level, crossed in trials if crossed), default=FIRST_LEVEL - BOLDEST)
    return min(round(half_level(trials).value), hardest + BOLDEST)


def _posterior(trials: Trials) -> Array:
    """Over the grid from level 0 to the top. A midpoint beyond either end counts as that end."""
    fit = np.zeros((len(WIDTHS), len(MIDPOINTS)))
    for level, crossed in trials:
        chance = FLUKE + (1 - 2 * FLUKE) / (1 + np.exp((level - MIDPOINTS) / WIDTHS[:, None]))
        fit += np.log(chance if crossed else 1 - chance)
    weights = np.exp(fit - fit.max()).sum(axis=0)
    within = weights[BEYOND:-BEYOND].copy()
    within[[0, -1]] += weights[:BEYOND].sum(), weights[-BEYOND:].sum()
    return within / within.sum()


def _quantiles(weights: Array) -> list[float]:
    return [round(STEP * int(index), 2) for index in np.searchsorted(np.cumsum(weights), [0.025, 0.5, 0.975])]
