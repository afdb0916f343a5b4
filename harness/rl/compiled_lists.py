"""Numba's lists, which compiled code takes far more quickly than a tuple of many arrays.

Their own methods would be compiled again in every process, and these are kept on disk.
"""

from typing import Any

from numba.typed import List

from harness.mechanics.compiled import kernel


@kernel
def repeated(item: Any, count: int) -> Any:
    items = List()
    for _ in range(count):
        items.append(item)
    return items


@kernel
def put(items: Any, i: int, item: Any) -> None:
    items[i] = item
