"""What an argument returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from harness.mechanics.arrays import Array, runs


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A stretch of a plan that no motion can follow. `dataclasses.asdict` gives JSON values.

    Vectors are (x, y, z) in the plan's world frame, with y = 0 in the plane.
    """

    argument: str
    foot: str | None  # None where no one foot is at fault
    start: float  # s
    end: float
    when: float  # s, the worst moment, which the other fields describe
    place: tuple[float, ...]  # m
    direction: tuple[float, ...] | None  # a unit vector, from what is possible towards what the plan asks for
    amount: float  # by how much it is impossible, at least
    unit: str
    what: str  # what is wrong and what to change

    def reason(self) -> dict[str, Any]:
        """As the `reason` of feasibility.json."""
        named = {"argument": self.argument, "what": self.what, "when": self.when}
        return named | {"where": self.place[0], "by": self.amount, "unit": self.unit}


class Stretch(NamedTuple):
    """Rows of a case."""

    first: int
    last: int
    worst: int


def stretches(excess: Array) -> Iterator[Stretch]:
    """Each run of rows in which `excess` is positive."""
    for first, after in runs(excess > 0):
        yield Stretch(first, after - 1, first + int(np.argmax(excess[first:after])))


def mm(metres: float) -> str:
    return f"{1000 * metres:.{0 if abs(metres) >= 0.00995 else 1}f} mm"


def feet_in_words(names: list[str]) -> str:
    *others, last = (name.replace("_", " ") for name in names)
    return f"{', '.join(others)} and {last} feet" if others else f"{last} foot"
