"""Array helpers. Compiled code holds a point of the plane as the complex number x + iz, so that
turning it nose-up by an angle is multiplying by exp(i angle). Public types hold (x, z) pairs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]
BLOCK = 2000  # rows that are worked on at a time, which bounds the memory that a long motion takes


def frozen(values: ArrayLike, dtype: DTypeLike = float) -> Array:
    """A read-only copy."""
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def as_complex(pairs: ArrayLike) -> Array:
    array = np.asarray(pairs, dtype=float)
    return array[..., 0] + 1j * array[..., 1]


def as_pairs(points: ArrayLike) -> Array:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def row_numbers(rows: Array) -> Array:
    """From 0 up, the same for rows that are equal. `np.unique` along an axis is many times slower."""
    numbers = np.zeros(len(rows), int)
    for column in rows.T:
        numbers = np.unique(numbers * len(rows) + np.unique(column, return_inverse=True)[1], return_inverse=True)[1]
    return numbers


def runs(flags: Array) -> list[tuple[int, int]]:
    """(first, one past last) for each stretch of consecutive true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], np.asarray(flags, dtype=np.int8), [0]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def blocks(rows: int) -> Iterator[slice]:
    return (slice(first, first + BLOCK) for first in range(0, rows, BLOCK))
