"""A plan on its way from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.mechanics.arrays import Array
from harness.plans.conventions import origins
from harness.plans.headings import Vocabulary
from harness.plans.mapping import ColumnMapping
from harness.plans.selection import Selection
from harness.plans.sources.source import Source


@dataclass
class Reading:
    """Each step changes `columns`, and adds to `notes` what it did."""

    source: Source
    vocabulary: Vocabulary
    mapping: ColumnMapping
    selection: Selection
    columns: dict[str, Array]
    rows: Array  # of the source, that the columns hold
    units: dict[str, str] = field(default_factory=dict)  # of the columns whose unit was stated
    bodies: Array | None = None  # (rows, bodies, 3): where the file has `selection.bodies`, if that checks its joints
    conventions: dict[str, Any] = field(default_factory=dict)  # those that `columns` have been read by
    notes: list[str] = field(default_factory=list)
    from_joints: bool = False  # the feet were worked out, and are the centres of their balls
    flipped_pitch: str = ""  # the entry for pitch that reverses its sign, if it is a column
    ends_unloaded: bool = False  # the last row had no forces

    @property
    def path(self) -> Path:
        return self.source.path

    @property
    def stated(self) -> dict[str, Any]:
        """The conventions that the file and the user state."""
        return self.selection.implied | {k: value for k, value in self.mapping.conventions.items() if value is not None}

    def under(self, conventions: Mapping[str, Any]) -> "Reading":
        """A copy that is read by the stated conventions, and then by these. This one stays as the file labels it."""
        stated, picks = self.stated | dict(conventions), self.selection.picks
        order = sorted(self.columns, key=lambda name: picks[name].place if name in picks else -1)
        found = origins(order, stated, self.vocabulary, self.mapping.option)
        columns = {name: sign * self.columns[label] + offset for name, (label, sign, offset) in found.items()}
        return replace(self, columns=columns, conventions=stated, notes=list(self.notes))

    def vector(self, stem: str) -> Array:
        """(rows, 3), with zeros for an axis that is not given."""
        return np.column_stack([self.columns.get(stem + axis, 0 * self.columns["t"]) for axis in "xyz"])

    def keep(self, rows: Array | slice) -> None:
        """Leave out all other rows."""
        self.columns, self.rows = {name: values[rows] for name, values in self.columns.items()}, self.rows[rows]
        self.bodies = None if self.bodies is None else self.bodies[rows]

    def heading(self, name: str) -> str:
        pick = self.selection.picks.get(name)
        return self.source.fields[pick.place].heading if pick else name
