"""Intervals and tests for rates. This module needs only the standard library."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, quantiles, stdev

Z95 = NormalDist().inv_cdf(0.975)


def wilson(count: int, total: int) -> tuple[float, float]:
    """Wilson's 95% score interval for a rate of `count` in `total`. With no trials it is (0, 1)."""
    if not 0 <= count <= total:
        raise ValueError(f"a count must be from 0 to its total, {total}, not {count}")
    middle, weight = count + Z95**2 / 2, total + Z95**2
    half = Z95 * math.sqrt(count * (total - count) / max(total, 1) + Z95**2 / 4)
    return (middle - half) / weight if count else 0.0, (middle + half) / weight if count < total else 1.0


def mcnemar(only_first: int, only_second: int) -> float:
    """The two-sided p-value of McNemar's exact test, from the pairs in which just one of the two succeeded."""
    total, tail, ways = only_first + only_second, 0, 1
    for k in range(min(only_first, only_second) + 1):
        tail, ways = tail + ways, ways * (total - k) // (k + 1)
    return min(1.0, 2 * tail / 2**total)


def mean_and_error(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean and its standard error, which one value does not have."""
    return fmean(values), stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None


def quartiles(values: Sequence[float]) -> tuple[float, float, float]:
    """The lower quartile, the median and the upper quartile, interpolated linearly."""
    low, middle, high = quantiles(values, method="inclusive") if len(values) > 1 else [values[0]] * 3
    return low, middle, high
