"""The learning curve."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from harness.drawing import palette

LEVEL = "level_"  # begins the column of each terrain
PANELS = {"success_rate": "share that crossed", "mean_return": "mean return"}


def draw_curve(history: list[dict[str, Any]], file: Path) -> None:
    figure = Figure(figsize=(10, 3), layout="constrained")
    figure.suptitle("Training episodes, with exploration noise, on a mix of levels up to the curriculum's", size=10)
    *panels, levels = figure.subplots(1, len(PANELS) + 1, width_ratios=[1, 1, 2])
    steps = [row["steps"] for row in history]
    for axes, (key, label) in zip(panels, PANELS.items(), strict=True):
        axes.plot(steps, np.array([row[key] for row in history], dtype=float), ".-", color=palette.ACTUAL, markersize=3)
        axes.set_ylabel(label)
    panels[0].set_ylim(-0.02, 1.02)
    for key in history[-1]:
        if key.startswith(LEVEL):
            levels.plot(steps, [row[key] for row in history], ".-", label=key.removeprefix(LEVEL), markersize=3)
    levels.set(ylabel="curriculum level", ylim=(0, None))
    levels.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
    for axes in figure.axes:
        axes.set(xlabel="steps", xlim=(0, None))
        axes.xaxis.set_major_formatter(EngFormatter())
        axes.grid(color=palette.GRID)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(file, dpi=100)
