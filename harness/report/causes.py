"""Counts like causes together: those that differ only in their measurements."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

LONGEST = 500  # characters of a cause on the page; trials.csv has all of it
_NUMBER = re.compile(r"(?<![\w.])(-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?)")


class Counted(NamedTuple):
    group: tuple[str, ...]
    cause: str  # with the range of each number that varies
    trials: int


def count_causes(causes: Iterable[tuple[tuple[str, ...], str]]) -> list[Counted]:
    """Each comes with its group, such as its outcome, and groups are never mixed. The commonest come first."""
    alike = defaultdict(list)
    for group, cause in causes:
        pieces = _NUMBER.split(" ".join(cause.split()))  # words and numbers in turn
        alike[group, tuple(pieces[::2])].append(pieces[1::2])
    counted = []
    for (group, words), numbers in alike.items():
        spans = [*map(_span, zip(*numbers, strict=True)), ""]
        text = "".join(word + span for word, span in zip(words, spans, strict=True))
        counted.append(Counted(group, shortened(text), len(numbers)))
    return sorted(counted, key=lambda one: -one.trials)


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST else text[:LONGEST] + "\N{HORIZONTAL ELLIPSIS}"


def _span(numbers: tuple[str, ...]) -> str:
    low, high = min(numbers, key=float), max(numbers, key=float)
    return low if low == high else f"{low} to {high}"
