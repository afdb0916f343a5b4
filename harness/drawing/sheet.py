"""A drawing as a list of paths, handed straight to Matplotlib's renderer.

With Matplotlib's own axes, ticks and text, a figure takes six times as long, and every trial and plan gets one.
"""

import pathlib
from dataclasses import dataclass
from functools import cache, lru_cache
from os import PathLike
from typing import Any

import numpy as np
from matplotlib import get_data_path
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from harness.drawing import palette
from harness.mechanics.arrays import Array

WIDTH, LEFT, RIGHT = 7.16, 0.5, 0.12  # inches, of a figure and its margins; the width is that of a two-column IEEE page
DPI = 200
FONT_SIZE = 7.5  # points
EM = 100.0  # the size at which glyphs are loaded
_CROSS = np.array([1 + 0.5j, 0.5 + 1j, 0.5j]) * np.array([1, 1j, -1, -1j])[:, None]
MARKERS = {
    "up": np.array([-1 - 0.8j, 1 - 0.8j, 1j]),
    "down": np.array([-1 + 0.8j, 1 + 0.8j, -1j]),
    "bar": np.array([-0.2 - 1j, 0.2 - 1j, 0.2 + 1j, -0.2 + 1j]),
    "diamond": np.array([1, 1j, -1, -1j]),
    "cross": _CROSS.ravel(),
}

Box = tuple[float, float, float, float]  # left, bottom, width, height


@dataclass(frozen=True)
class Pen:
    """`width` is in points. It is a line's, or else a marker's. With a width of 0, the pen fills."""

    colour: Any
    width: float = 0.0
    alpha: float = 1.0
    dashed: bool = False
    marker: str | None = None


Key = list[tuple[str, Pen]]


class Sheet:
    """Everything is placed in inches from the lower left corner, and covers what came before it."""

    def __init__(self, width: float, height: float) -> None:
        self._size = width, height
        self._paths: list[tuple[Path, Pen, Box | None]] = []

    def draw(self, shapes: Any, pen: Pen, clip: Box | None = None) -> None:
        """Lines or polygons, each (points, 2). A pen with a marker puts it at every point."""
        if not len(shapes):
            return
        if pen.marker is not None:
            marker = MARKERS[pen.marker] * pen.width / 144
            shapes = np.concatenate(shapes)[:, None] + np.column_stack([marker.real, marker.imag])
            pen = Pen(pen.colour, alpha=pen.alpha)
        if len(shapes) and len(vertices := np.concatenate(shapes)):
            codes = np.full(len(vertices), Path.LINETO)
            codes[np.cumsum([0, *map(len, shapes[:-1])])] = Path.MOVETO
            self._paths.append((Path(vertices, codes), pen, clip))

    def text(
        self, x: float, y: float, text: str, colour: str = palette.INK, *, anchor: float = 0.0, size: float = FONT_SIZE
    ) -> float:
        """Write on the baseline `y`, with the share `anchor` of the text left of `x`. Returns its left end."""
        vertices, codes, width = _lettering(text)
        left = x - anchor * width * size / 72
        if len(vertices):
            self._paths.append((Path(vertices * (size / 72) + (left, y), codes), Pen(colour), None))
        return left

    def key(self, right: float, y: float, entries: Key) -> None:
        """A legend on one line that ends at `right`."""
        for label, pen in reversed(entries):
            end = self.text(right, y, label, anchor=1) - 0.07
            places = [end - 0.02] if pen.marker else [end - 0.13, end]
            self.draw([np.array([(x, y + 0.035) for x in places])], pen)
            right = places[0] - 0.14

    def save(self, file: str | PathLike[str], dpi: int) -> None:
        if pathlib.Path(file).suffix.lower() == ".png":
            renderer = RendererAgg(round(self._size[0] * dpi), round(self._size[1] * dpi), dpi)
            np.asarray(renderer.buffer_rgba()).fill(255)
            self._render(renderer)
            picture = Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
            picture.save(file, compress_level=1, dpi=(dpi, dpi))
            return
        from matplotlib.figure import Figure  # slow to import, and needed only for vector formats

        figure, artist = Figure(self._size), Artist()
        artist.draw = self._render  # type: ignore[method-assign]
        figure.add_artist(artist)
        figure.savefig(file)

    def _render(self, renderer: Any) -> None:
        scale = Affine2D().scale(renderer.points_to_pixels(72.0))
        for path, pen, clip in self._paths:
            colour, context = to_rgba(pen.colour, pen.alpha), renderer.new_gc()
            context.set_foreground(colour)
            context.set_linewidth(pen.width)
            context.set_capstyle("round")
            context.set_snap(False)
            if pen.dashed:
                context.set_dashes(0, (2.5, 2.5))
            if clip is not None:
                context.set_clip_rectangle(Bbox.from_bounds(*clip).transformed(scale))
            renderer.draw_path(context, path, scale, None if pen.width else colour)
            context.restore()


@cache
def _font() -> FT2Font:
    font = FT2Font(str(pathlib.Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(EM, 72)
    return font


@cache
def _glyph(character: str) -> tuple[Array, Array, float]:
    font = _font()
    known = font.get_char_index(ord(character))
    glyph = font.load_char(ord(character if known else "?"), flags=LoadFlags.NO_HINTING)
    vertices, codes = font.get_path()
    return vertices / EM, codes, glyph.linearHoriAdvance / 65536 / EM


@lru_cache(1024)
def _lettering(text: str) -> tuple[Array, Array, float]:
    """The outline of a line of text at size 1, and its width."""
    vertices, codes, x = [], [], 0.0
    for outline, kinds, advance in map(_glyph, text or " "):
        vertices.append(outline + np.array([x, 0.0]))
        codes.append(kinds)
        x += advance
    return np.concatenate(vertices), np.concatenate(codes), x
