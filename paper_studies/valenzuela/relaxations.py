"""Section 4.3: the relaxations of a product, drawn as in figure 4-3, and a plan with each."""

import time
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.core.settings import Settings, setting
from harness.core.stages import report_progress
from harness.core.task import make_task
from harness.drawing import palette
from harness.trial import run_trial
from planners.valenzuela import Miqp
from planners.valenzuela.relaxations import Relaxation, error_bound
from planners.valenzuela.settings import MixedSettings

UNIT_SQUARE = (0.0, 1.0), (0.0, 1.0)
# Each with its bits, and the binaries that it adds to a product.
VARIANTS: tuple[tuple[Relaxation, int, int], ...] = (
    ("mccormick", 1, 0),
    ("piecewise", 1, 1),
    ("disaggregation", 1, 1),
    ("piecewise", 2, 3),
    ("bivariate", 1, 2),
    ("disaggregation", 2, 2),
)
PANELS = {"McCormick": (1, 1), "piecewise, M = 2": (2, 1), "piecewise, M = 4": (4, 1), "bivariate, M = 4": (2, 2)}
COLUMNS = ("relaxation", "bits", "binaries", "error bound", "moment error", "nodes", "outcome", "followed", "CPU")


@dataclass(frozen=True)
class RelaxationStudy(Settings):
    """Writes `table.md` and `figure_4_3_envelopes`. `terrain` is a terrain source."""

    planner: Any
    controller: Any
    robot: Robot
    terrain: Any
    seed: int = setting(0, low=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.planner, MixedSettings):
            raise BadInput("this experiment needs planner=miqp or miqp_cdfk, or the _paper form of either")

    def run(self, folder: Path) -> str:
        figure = draw_envelopes()
        for suffix in ("png", "pdf"):
            figure.savefig(folder / f"figure_4_3_envelopes.{suffix}", dpi=200)
        lines = [COLUMNS, ("---",) * len(COLUMNS), *(self._row(*variant) for variant in VARIANTS)]
        table = "\n".join("| " + " | ".join(line) + " |" for line in lines)
        (folder / "table.md").write_text(table + "\n", encoding="utf-8")
        return table

    def _row(self, kind: Relaxation, bits: int, binaries: int) -> tuple[str, ...]:
        report_progress(f"{kind}, {binaries} binaries")
        task = make_task(self.robot, self.terrain.generate(self.seed))
        planner = replace(self.planner, relaxation=kind, relaxation_bits=bits)
        if isinstance(planner, Miqp):  # re-timing would hide the error that is being measured
            planner = replace(planner, retime=False)
        planner.prepare(task)
        began = time.process_time()
        trial = run_trial(task, planner, self.controller, seed=self.seed)
        seconds = time.process_time() - began
        info = trial.plan.info if trial.plan else None
        solve = (f"{info['moment_error_nm']:.0f} N m", str(info["nodes"])) if info else ("", "")
        size = str(bits) if binaries else "", str(binaries), f"1/{1 / error_bound(UNIT_SQUARE, kind, bits):.0f}"
        followed = {None: "", True: "yes", False: "no"}[trial.result.followed]
        return kind, *size, *solve, trial.result.outcome, followed, f"{seconds:.1f} s"


def draw_envelopes() -> Figure:
    """Over each cell, the envelope is the tetrahedron on the four corners of the surface w = u v."""
    figure, (u, v) = Figure((8, 7), layout="constrained"), np.meshgrid(*[np.linspace(0, 1, 9)] * 2)
    for place, (title, parts) in enumerate(PANELS.items(), start=1):
        axes: Any = figure.add_subplot(2, 2, place, projection="3d", xlabel="u", ylabel="v", zlabel="w")
        cells = product(*(pairwise(np.linspace(0, 1, count + 1)) for count in parts))
        for i, cell in enumerate(cells):
            faces = list(combinations([(a, b, a * b) for a, b in product(*cell)], 3))
            colour = palette.series_colour(i)
            axes.add_collection3d(Poly3DCollection(faces, facecolors=colour, edgecolors=colour, alpha=0.25))
        axes.plot_wireframe(u, v, u * v, color="black", linewidth=0.4)
        axes.set_title(f"{title}: within 1/{4 * parts[0] * parts[1]} of u v")
        axes.set_box_aspect(None, zoom=0.88)
        axes.set(xticks=(0, 0.5, 1), yticks=(0, 0.5, 1), zticks=(0, 0.5, 1))
        axes.view_init(18, -115)
    return figure
