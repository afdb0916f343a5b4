"""One plot on a sheet."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.drawing import palette
from harness.drawing.sheet import Box, Key, Pen, Sheet
from harness.mechanics.arrays import Array

Span = tuple[float, float]


class Panel:
    """A rectangle of a sheet that shows the given ranges of x and y."""

    def __init__(self, sheet: Sheet, box: Box, x: Span, y: Span) -> None:
        self.sheet, self.x, self.y, self._box = sheet, x, y, box
        self.left, self.bottom, self.width, self.height = box
        self.right, self.top = self.left + self.width, self.bottom + self.height
        self._low = np.array([x[0], y[0]])
        self.scale = np.array([self.width / (x[1] - x[0]), self.height / (y[1] - y[0])])  # inches to a unit

    def draw(self, shapes: Any, pen: Pen) -> None:
        """As `Sheet.draw`, in the panel's own units."""
        placed = self._inches(shapes) if isinstance(shapes, np.ndarray) else [self._inches(shape) for shape in shapes]
        self.sheet.draw(placed, pen, self._box)

    def label(self, point: ArrayLike, text: str, colour: str) -> None:
        """Above and to the right of a point."""
        x, y = self._inches(point)
        self.sheet.text(x + 0.05, y + 0.05, text, colour)

    def frame(self, x_label: str | None, y_ticks: dict[float, str] | None = None, y_count: int = 3) -> None:
        """The left and bottom edges with their ticks. With no `x_label`, the x ticks have no numbers."""
        sheet, left, bottom = self.sheet, self.left, self.bottom
        strokes = [[(left, self.top), (left, bottom), (self.right, bottom)]]
        for value, label in ticks(self.x, round(self.width * 1.6)).items():
            x = self._inches((value, 0))[0]
            strokes.append([(x, bottom), (x, bottom - 0.035)])
            if x_label is not None:
                sheet.text(x, bottom - 0.145, label, anchor=0.5)
        for value, label in (ticks(self.y, y_count) if y_ticks is None else y_ticks).items():
            y = self._inches((0, value))[1]
            strokes.append([(left, y), (left - 0.035, y)])
            sheet.text(left - 0.06, y - 0.037, label, anchor=1)
        sheet.draw(strokes, Pen(palette.MUTED, 0.6))
        if x_label:
            sheet.text(left + self.width / 2, bottom - 0.28, x_label, anchor=0.5)

    def heading(self, text: str, key: Key | None = None) -> None:
        self.sheet.text(self.left, self.top + 0.06, text)
        self.sheet.key(self.right, self.top + 0.06, key or [])

    def _inches(self, points: ArrayLike) -> Array:
        """Held near the sheet, since the renderer slows or fails on points far outside it."""
        return np.clip((points - self._low) * self.scale + self._box[:2], -100, 100)


def ticks(span: Span, count: int) -> dict[float, str]:
    """About `count` round values within `span`, with their labels."""
    rough = (span[1] - span[0]) / max(count, 1)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = min((decade * factor for factor in (1, 2, 5, 10)), key=lambda size: abs(math.log(size / rough)))
    values = [i * step for i in range(math.ceil(span[0] / step - 1e-9), math.floor(span[1] / step + 1e-9) + 1)]
    return {value: f"{value:g}".replace("-", "\N{MINUS SIGN}") for value in values}
