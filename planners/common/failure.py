"""Why a solve failed: how the solver ended, and which of the program's limits were in its way."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harness.mechanics.arrays import Array
from planners.common.transcription import Iterate

MET = 1e-4  # the solvers' tolerance: a limit that is broken by less counts as met


class Ranges(NamedTuple):
    """`low <= values <= high`, with a row for each knot and a name for each column."""

    names: list[str]
    values: Array
    low: Array
    high: Array


class Obstacle(NamedTuple):
    """A constraint by its name, or a bound as in `force[1] <=`, and how much it is in the way at its worst knot."""

    name: str
    knot: int
    amount: float


@dataclass(frozen=True)
class Failure:
    ending: str  # in words
    broken: tuple[Obstacle, ...] = ()  # by their violations, the largest first
    pressing: tuple[Obstacle, ...] = ()  # the inequalities by their multipliers, the largest first


def diagnose(last: Iterate, max_iterations: int, gaps: Array, bounds: Ranges, margins: Ranges) -> Failure:
    """`gaps` are those in the dynamics."""
    values, low, high = (np.hstack(pair) for pair in zip(bounds[1:], margins[1:], strict=True))
    names = [name for sign in (">=", "<=") for name in (*(f"{entry} {sign}" for entry in bounds.names), *margins.names)]
    excess = np.hstack([low - values, values - high, np.abs(gaps)])
    pressure = np.hstack([-last.multipliers, last.multipliers]) * np.tile(low < high, 2)
    broken = _ranked(names + ["dynamics"] * gaps.shape[1], np.where(np.isnan(excess), np.inf, excess))
    return Failure(_ending(last, max_iterations), broken, _ranked(names, pressure))


def _ending(last: Iterate, max_iterations: int) -> str:
    if last.iterations >= max_iterations:
        return f"the solver reached max_iterations = {max_iterations}"
    status = f" ({last.status.replace('_', ' ').lower()})" if last.status else ""
    return f"the solver gave up after {last.iterations} iterations{status}"


def _ranked(names: list[str], amounts: Array) -> tuple[Obstacle, ...]:
    """Each name once, at its largest amount, if that is more than `MET`."""
    columns = map(Obstacle, names, amounts.argmax(axis=0).tolist(), amounts.max(axis=0).tolist())
    found: dict[str, Obstacle] = {}
    for obstacle in sorted((column for column in columns if column.amount > MET), key=lambda column: -column.amount):
        found.setdefault(obstacle.name, obstacle)
    return tuple(found.values())
