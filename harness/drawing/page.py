"""A figure of one page, laid out in inches from its lower left corner."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from PIL import Image

from harness.drawing import palette
from harness.mechanics.arrays import Array

WIDTH, LEFT, RIGHT = 7.16, 0.5, 0.12  # inches, of a figure and its margins; the width is that of a two-column IEEE page
INNER_WIDTH = WIDTH - LEFT - RIGHT
LINE = 0.14  # inches, of text
DPI = 200
STYLE: dict[str, Any] = {
    "font.size": 7.5,
    "text.color": palette.INK,
    "text.parse_math": False,  # a name may hold a dollar sign
    "text.hinting": "none",  # it takes a tenth of the time, and shows nothing at this resolution
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # left to itself, Matplotlib measures every tick to place a title
    "axes.labelpad": 2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "lines.solid_capstyle": "round",
    "lines.markeredgewidth": 0,
    "patch.linewidth": 0,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0.3,
    "legend.handlelength": 1.2,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
}

Box = tuple[float, float, float, float]  # left, bottom, width, height
Span = tuple[float, float]
Heading = Sequence[tuple[str, str]]  # each line, with its colour

_figure, _in_use = Figure(), threading.Lock()


@contextmanager
def page(path: str | PathLike[str], heading: Heading, body_height: float) -> Iterator[Figure]:
    """A figure to draw on, with its heading above `body_height`. It is saved when the block ends.

    One serves a whole process. It is wiped, but keeps its axes for `add_axes`: making those takes half its time.
    """
    height = round(body_height + LINE * len(heading) + 0.25, 2)
    with _in_use, style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        figure = _figure
        _wipe(figure)
        figure.set(size_inches=(WIDTH, height), dpi=DPI, facecolor="white")
        for i, (text, colour) in enumerate(heading):
            below_top, size = (0.19 + LINE * i, 7.5) if i else (0.17, 9)
            figure.text(LEFT / WIDTH, 1 - below_top / height, text, color=colour, size=size)
        yield figure
        if Path(path).suffix.lower() == ".png":  # `savefig` would spend as long on compressing as on drawing
            pixels, size_in_pixels = FigureCanvasAgg(figure).print_to_buffer()
            Image.frombytes("RGBA", size_in_pixels, pixels).convert("RGB").save(path, compress_level=1, dpi=(DPI, DPI))
        else:
            figure.savefig(path)


def add_axes(figure: Figure, name: str, box: Box, x: Span | None = None, y: Span | None = None) -> Axes:
    """Those of an earlier page that had this `name` are used again, with their titles and labels as they were."""
    width, height = figure.get_size_inches()
    shares = box[0] / width, box[1] / height, box[2] / width, box[3] / height
    kept = [axes for axes in figure.axes if axes.get_label() == name]
    axes = kept[0] if kept else figure.add_axes(shares, label=name)
    axes.set(position=shares, xlim=x, ylim=y, visible=True)
    axes.xaxis.set_major_locator(MaxNLocator(round(1.8 * box[2]), steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return axes


def _wipe(figure: Figure) -> None:
    drawn: list[Artist | None] = [*figure.texts]
    for axes in figure.axes:
        axes.set_visible(False)
        drawn += [*axes.lines, *axes.collections, *axes.patches, *axes.texts]
        drawn += [*axes.images, *axes.artists, axes.get_legend()]
    for artist in filter(None, drawn):
        artist.remove()


def inches_per_unit(axes: Axes) -> Array:
    """Along x and y."""
    return np.divide(axes.bbox.size, axes.viewLim.size) / DPI


def title_and_key(axes: Axes, title: str, more: Sequence[Artist] = ()) -> None:
    """One line above the axes. The key has all that was drawn with a label, and then `more`."""
    axes.set_title(title)
    if handles := [*axes.get_legend_handles_labels()[0], *more]:
        axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles))


def key_entry(label: str, color: Any, **look: Any) -> Line2D:
    """A line for a key alone."""
    return Line2D([], [], label=label, color=color, **look)
