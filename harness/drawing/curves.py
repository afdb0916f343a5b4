"""Values and flags against time, on a panel."""

from collections.abc import Sequence

import numpy as np

from harness.drawing import palette, scenery
from harness.drawing.panel import Panel, Span
from harness.drawing.sheet import Key, Pen
from harness.mechanics.arrays import Array, runs

LINE_POINTS = 700
PALE = 0.3  # opacity of what was planned
LIMIT = Pen(palette.MUTED, 0.5, dashed=True)

Curve = tuple[str, Array, Array]  # label, times, values


def draw_curves(panel: Panel, curves: Sequence[Curve], first: int = 0, width: float = 0.7, alpha: float = 1.0) -> Key:
    """In the series colours from number `first` on."""
    key = []
    for i, (label, time, values) in enumerate(curves, first):
        rows, colour = scenery.extremes(values, LINE_POINTS), palette.series_colour(i)
        panel.draw([np.column_stack([time[rows], values[rows]])], Pen(colour, width, alpha))
        key.append((label, Pen(colour, 1.2)))
    return key


def draw_stances(panel: Panel, time: Array, contact: Array, *, planned: bool) -> Key:
    """Bars for each foot, at y = 0, -1 and so on. A planned bar is wide and pale, with the real one in it."""
    half, alpha = (0.38, PALE) if planned else (0.14, 1.0)
    for k, flags in enumerate(contact.T):
        ends = np.append(time, time[-1])[np.array(runs(flags), dtype=int).reshape(-1, 2)]
        panel.draw(rectangles(ends[:, 0], ends[:, 1], -k - half, -k + half), Pen(palette.series_colour(k), alpha=alpha))
    return [("planned", Pen(palette.MUTED, 4.5, PALE)) if planned else ("actual", Pen(palette.MUTED, 2))]


def rectangles(left: Array | float, right: Array | float, bottom: Array | float, top: Array | float) -> Array:
    """(n, 4, 2) corners."""
    return np.stack(np.broadcast_arrays(left, bottom, right, bottom, right, top, left, top), -1).reshape(-1, 4, 2)


def range_with_zero(values: Array) -> Span:
    low, high = float(np.min(values, initial=0.0)), float(np.max(values, initial=0.0))
    margin = max(0.06 * (high - low), 0.01)
    return low - margin, high + margin
