"""What a plan's file looks like from outside, whatever its format: columns with headings."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array

IN_MEMORY = Path("the trajectory")
LONGEST_HEADING = 150  # characters
_INDEXED = re.compile(r"(.*[^\W\d_])[\s_.\[(]*(\d+)[\])]?")


@dataclass(frozen=True)
class Field:
    """One column. `array` and `index` place it in a vector, as in `com[2]`."""

    heading: str
    array: str
    index: tuple[int, ...] = ()
    unit: str = ""  # from a row of units


@dataclass(frozen=True)
class Hints:
    """What helps to find a file's headings, and the way that its time runs."""

    known: Callable[[str], bool]  # whether a heading means anything
    is_time: Callable[[str], bool]
    time_place: int | None  # if the user gave the time's column by number
    across: bool | None  # if the user said whether time runs across
    env: int | None  # if the user chose one of several robots


class Source(ABC):
    path: Path
    labels: Mapping[str, list[str]] = {}  # the lists of names in the file
    joint_names: Sequence[str] = ()  # the one of them that names the joints
    tags: Mapping[str, str] = {}  # its single words and numbers, under their names in lower case
    robots = 1  # that it holds side by side, of which the columns are one's
    across = False  # it is one table, whose time runs across
    fields: list[Field]
    unused: Sequence[str] = ()  # what the file holds besides columns
    struct = ""  # what holds the arrays, as in `trajectory.`; headings leave it out
    named = True
    numbered = True  # whether a column can be told by its number
    step: float | None = None  # s between rows, if the file says so

    @property
    def suffix(self) -> str:
        """For a file that is `rewritten`."""
        return ".npz" if self.path == IN_MEMORY else self.path.suffix

    @abstractmethod
    def read(self, places: Sequence[int], flags: Sequence[bool]) -> Array:
        """(rows, places), with NaN where a value is missing."""

    @abstractmethod
    def is_empty(self, place: int) -> bool: ...

    @abstractmethod
    def problem(self, row: int, what: str) -> BadInput: ...

    @abstractmethod
    def rewritten(self, rows: Array, values: Mapping[int, Array]) -> bytes:
        """A file of the same format and layout, with these rows, and with `values` in the columns at their places."""


def rises(values: Sequence[str] | Array) -> bool:
    try:
        steps = np.diff([float(str(value).replace(",", ".")) for value in values])
    except ValueError:
        return False
    return bool(steps.size and steps.min() >= 0 and np.median(steps) > 0)


def split_index(heading: str) -> tuple[str, tuple[int, ...]]:
    found = _INDEXED.fullmatch(heading) if len(heading) <= LONGEST_HEADING else None
    return (found[1], (int(found[2]),)) if found else (heading, ())
