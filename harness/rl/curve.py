"""The learning curve."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from harness.drawing import palette

PANELS = {"success_rate": "success rate", "mean_return": "mean return", "level": "curriculum level"}


def draw_curve(history: list[dict[str, Any]], file: Path) -> None:
    figure = Figure(figsize=(9, 2.6), layout="constrained")
    figure.suptitle("Training episodes, with exploration noise, on a mix of levels up to the curriculum's", size=10)
    steps, panels = [row["steps"] for row in history], figure.subplots(1, len(PANELS))
    for axes, (key, label) in zip(panels, PANELS.items(), strict=True):
        axes.plot(steps, np.array([row[key] for row in history], dtype=float), ".-", color=palette.ACTUAL)
        axes.set(xlabel="steps", ylabel=label, xlim=(0, None))
        axes.xaxis.set_major_formatter(EngFormatter())
        axes.grid(color=palette.GRID)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylim(-0.02, 1.02)
    panels[-1].yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.savefig(file, dpi=100)
