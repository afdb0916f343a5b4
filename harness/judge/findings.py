"""What the audit reports."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.core.arrays import Array

SLACK = 0.05  # s after it that still count: a collision begins before its depth passes the tolerance
LEAD_UP = 1.0  # s before a fall in which a violation is preferred as its cause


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


def violation_before(checks: dict[str, Check], time: float) -> dict[str, Any] | None:
    """The first failed check, in the audit's order, of those just before `time`, or else of any before it."""
    for start in (time - LEAD_UP, 0.0):
        for name, check in checks.items():
            if not (report := check.report(start, time + SLACK))["ok"]:
                return {"check": name} | report
    return None
