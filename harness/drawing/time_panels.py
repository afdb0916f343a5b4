"""Plots against time, for the figures of a trial and of a trajectory. Each fills axes that already have their span."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from harness.drawing import palette, scenery
from harness.drawing.page import Span, inches_per_unit, key_entry, title_and_key
from harness.mechanics.arrays import Array, runs

LINE_POINTS = 700  # to which a curve is thinned
PALE = 0.3  # opacity of what was planned
LIMIT: dict[str, Any] = {"color": palette.MUTED, "linewidth": 0.5, "linestyle": "--"}

Series = tuple[Array, Array]  # times, and values with a row for each


def draw_curves(axes: Axes, series: Series, labels: Sequence[str] = (), first_colour: int = 0, **look: Any) -> None:
    """One for each column."""
    start, end = axes.get_xlim()
    shown = (start <= series[0]) & (series[0] <= end)
    time, look = series[0][shown], {"linewidth": 0.7} | look
    for i, values in enumerate(series[1][shown].T):
        rows = scenery.extremes(values, LINE_POINTS)
        label = labels[i] if labels else None
        axes.plot(time[rows], values[rows], color=palette.series_colour(first_colour + i), label=label, **look)


def draw_contacts(axes: Axes, feet: Sequence[str], planned: Series | None, actual: Series | None) -> None:
    """A row of bars for each foot. A planned stance is wide and pale, with the real one in it."""
    key = []
    for label, series, thickness, alpha in (("planned", planned, 0.76, PALE), ("actual", actual, 0.28, 1.0)):
        if series is None:
            continue
        time = np.append(series[0], series[0][-1])
        for k, flags in enumerate(series[1].T):
            bars = [(time[landed], time[left] - time[landed]) for landed, left in runs(flags)]
            axes.broken_barh(bars, (-k - thickness / 2, thickness), color=palette.series_colour(k), alpha=alpha)
        key.append(key_entry(label, palette.MUTED, linewidth=6 * thickness, alpha=alpha))
    axes.set_ylim(0.45 - len(feet), 0.55)
    axes.set_yticks(-np.arange(len(feet)), [_short_name(foot) for foot in feet])
    title_and_key(axes, "Contact", key)


def draw_forces(axes: Axes, weight: float, planned: Series | None, actual: Series | None) -> None:
    """Each foot's vertical force, in the colour of its contacts."""
    # Impacts last a tick or two, and would flatten all the rest.
    usual = [np.quantile(np.nan_to_num(series[1]), 0.99, axis=0).max() for series in (planned, actual) if series]
    top = max(weight, *usual)
    axes.set_ylim(-0.04 * top, 1.3 * top)
    if planned is not None:  # a planned force holds until the next row
        draw_curves(axes, (planned[0].repeat(2)[1:], planned[1].repeat(2, axis=0)[:-1]), linewidth=2.2, alpha=PALE)
    if actual is not None:
        draw_curves(axes, actual)
    axes.set_title("Vertical foot force (N)")


def draw_heights(axes: Axes, series: Series) -> None:
    """Of each planned foot, in the colour of its contacts."""
    axes.set_ylim(range_with_zero(series[1]))
    axes.axhline(0, color=palette.GRID, linewidth=0.6)
    draw_curves(axes, series)
    axes.set_title("Planned soles above the ground (mm)")


def draw_components(axes: Axes, title: str, series: Series, names: Sequence[str]) -> None:
    """Of a vector, such as the error of the centre of mass."""
    axes.set_ylim(range_with_zero(series[1]))
    axes.axhline(0, color=palette.GRID, linewidth=0.6)
    draw_curves(axes, series, names, first_colour=6)
    title_and_key(axes, title)


def draw_torques(
    axes: Axes, title: str, time: Array, torque: Array, limits: Array, joints: Sequence[str], first_colour: int = 0
) -> None:
    """As shares of `limits`, (rows, joints, 2). The peak that it names is of all the rows, shown or not."""
    shares = share_of_limit(torque, limits)
    axes.set(ylim=(-115, 115), yticks=(-100, 0, 100))
    axes.hlines((-100, 100), *axes.get_xlim(), **LIMIT)
    draw_curves(axes, (time, shares), [joint.replace("_", " ") for joint in joints], first_colour, linewidth=0.55)
    row, joint = np.unravel_index(np.abs(shares).argmax(), shares.shape)
    axes.set_title(f"{title} (% of limit)")
    peak = f"{joints[int(joint)][:30]}: {abs(torque[row, joint]):.3g} N m at {time[row]:.2f} s"
    axes.set_title(peak, loc="right", color=palette.MUTED)


def shade_times(axes: Axes, spans: Sequence[Span], colour: str, alpha: float) -> None:
    """Each is widened a little, so that a moment can be seen."""
    least = 0.012 / inches_per_unit(axes)[0]
    bars = [(start - least, end - start + 2 * least) for start, end in spans]
    axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=alpha, zorder=0)


def share_of_limit(torque: Array, limits: Array) -> Array:
    """In percent of the limit on its own side."""
    limit = np.abs(np.where(torque < 0, limits[..., 0], limits[..., 1]))
    return np.nan_to_num(100 * torque / np.maximum(limit, 1e-9)).clip(-200, 200)


def range_with_zero(values: Array) -> Span:
    low, high = float(np.min(values, initial=0.0)), float(np.max(values, initial=0.0))
    margin = max(0.06 * (high - low), 0.01)
    return low - margin, high + margin


def _short_name(foot: str) -> str:
    """One that fits the margin: `front`, or FL for `front_left`."""
    if len(foot) <= 8 or "_" not in foot:
        return foot[:8]
    return "".join(word[:1] for word in foot.split("_")).upper()
