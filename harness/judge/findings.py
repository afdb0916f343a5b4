"""What the audit reports."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.mechanics.arrays import Array


@dataclass(frozen=True, eq=False)
class Check:
    """One quantity along a plan, (rows, parts), that must stay at or under `tolerance`."""

    values: Array
    tolerance: float
    unit: str
    time: Array  # (rows,)
    x: Array  # where each value is; broadcasts to `values`
    parts: tuple[str, ...]

    def report(self, start: float = 0.0, end: float = np.inf) -> dict[str, Any]:
        """The worst value between two times, as result.json has it."""
        values = np.where(((start <= self.time) & (self.time <= end))[:, None], self.values, -np.inf)
        row, part = np.unravel_index(np.argmax(values), values.shape)
        return {
            "ok": bool(values[row, part] <= self.tolerance),
            "worst": float(values[row, part]),
            "tolerance": float(self.tolerance),
            "unit": self.unit,
            "when": float(self.time[row]),
            "where": float(np.broadcast_to(self.x, values.shape)[row, part]),
            "part": self.parts[part],
        }
