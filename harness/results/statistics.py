"""Intervals and tests for rates, and summaries of measurements."""

from collections.abc import Sequence

import numpy as np
from scipy import stats


def wilson(count: int, total: int) -> tuple[float, float]:
    """Wilson's 95% score interval for a rate of `count` in `total`. With no trials it is (0, 1)."""
    if count == total == 0:
        return 0.0, 1.0
    low, high = stats.binomtest(count, total).proportion_ci(method="wilson")
    return float(low), float(high)


def mcnemar(only_first: int, only_second: int) -> float:
    """The two-sided p-value of McNemar's exact test, from the pairs in which just one of the two succeeded."""
    differing = only_first + only_second
    return float(stats.binomtest(only_first, differing).pvalue) if differing else 1.0


def mean_and_error(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean and its standard error, which one value does not have."""
    return float(np.mean(values)), float(stats.sem(values)) if len(values) > 1 else None


def quartiles(values: Sequence[float]) -> tuple[float, float, float]:
    """The lower quartile, the median and the upper quartile, interpolated linearly."""
    low, middle, high = np.percentile(values, [25, 50, 75]).tolist()
    return low, middle, high
