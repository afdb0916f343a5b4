"""Algorithm 2 alone: how often one run reaches the goal, and what joining nearest neighbours does to its path."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from harness.core.errors import BadInput, NoPlan
from harness.core.robot import Robot
from harness.core.settings import Settings, setting
from harness.core.stages import report_progress
from harness.core.streams import stream
from harness.core.task import Task, make_task
from harness.drawing import palette
from harness.robots.quadruped import require_quadruped
from harness.terrains import Obstacles
from paper_studies.burgess import drawing
from planners.decoupled import Decoupled
from planners.decoupled.chain import Tree
from planners.decoupled.crossing import Waypoint
from planners.decoupled.routes import Sampler


@dataclass(frozen=True, eq=False)
class Sampling:
    tree: Tree | None  # of the run that reached the goal, if any did
    restarts: int

    def footholds(self) -> list[list[float]]:
        return [] if self.tree is None else list(self.tree.places[self.tree.path()].tolist())


@dataclass(frozen=True)
class SamplerStudy(Settings):
    """Writes `table.md`, and draws one graph as `algorithm_2_graph`."""

    planner: Any
    robot: Robot
    seed: int = setting(0, low=0)
    runs: int = setting(100, low=1)  # courses at each level
    levels: tuple[int, ...] = setting((0, 1, 2, 3, 4, 5), low=0, high=8)
    neighbours: int = setting(8, low=2, high=100)  # that stand for the several of section 3.2.2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.planner, Decoupled) or self.planner.branching is not None:
            raise BadInput("this experiment runs algorithm 2, so it needs planner=decoupled_paper")

    def run(self, folder: Path) -> str:
        lines: list[tuple[object, ...]] = [
            (
                *("level", "first run arrives", "runs into the end", "some run arrives", "most restarts"),
                *("steps, chain", "same path, 1 neighbour", f"steps, {self.neighbours} neighbours"),
            ),
            ("---",) * 8,
        ]
        drawn = None
        for level in self.levels:
            report_progress(f"level {level}")
            seeds = range(self.seed, self.seed + self.runs)
            tasks = {seed: make_task(self.robot, Obstacles(level).generate(seed)) for seed in seeds}
            chains, nearest, graphs = (
                [self._sample(task, seed, count) for seed, task in tasks.items()]
                for count in (None, 1, self.neighbours)
            )
            lines.append(
                (
                    level,
                    sum(not one.restarts for one in chains),
                    sum(self._misses_only_the_end(task, seed) for seed, task in tasks.items()),
                    sum(one.tree is not None for one in chains),
                    max(one.restarts for one in chains),
                    _median_steps(chains),
                    sum(a.footholds() == b.footholds() != [] for a, b in zip(chains, nearest, strict=True)),
                    _median_steps(graphs),
                )
            )
            drawn = next((one.tree for one in graphs if one.tree is not None), drawn)
        if drawn is not None:
            drawing.save(_graph_figure(drawn), folder, "algorithm_2_graph")
        table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
        (folder / "table.md").write_text(table + "\n", encoding="utf-8")
        return f"{table}\nCounts are of {self.runs} courses, and steps are medians."

    def _sampler(self, task: Task, seed: int, **changes: Any) -> Sampler:
        robot, settings = require_quadruped(task.robot, "this experiment"), replace(self.planner, **changes)
        return Sampler(robot, task.terrain, task.goal_x, settings, stream(seed, "planner"), leaps=False)

    def _sample(self, task: Task, seed: int, neighbours: int | None) -> Sampling:
        sampler = self._sampler(task, seed, neighbours=neighbours)
        try:
            tree = sampler.tree(Waypoint.start_of(task).feet)
        except NoPlan:
            tree = None
        return Sampling(tree, sampler.restarts)

    def _misses_only_the_end(self, task: Task, seed: int) -> bool:
        """The first run finds no stance over the goal, but its front foot gets to the terrain's end."""
        try:
            self._sampler(task, seed, neighbours=None, restarts=0).tree(Waypoint.start_of(task).feet)
        except NoPlan as error:
            return error.x is not None and bool(error.x >= task.terrain.x[-1])
        return False


def _median_steps(samplings: list[Sampling]) -> str:
    steps = [len(one.tree.path()) - 1 for one in samplings if one.tree is not None]
    return f"{np.median(steps):g}" if steps else ""


def _graph_figure(tree: Tree) -> Figure:
    """Stances that share a foot lie on one line, so an edge that skips some is bowed."""
    figure, axes = drawing.page(3.2)
    points, path = np.column_stack([tree.places.mean(axis=1), tree.places[:, 0] - tree.places[:, 1]]), tree.path()
    shares = np.linspace(0, 1, 20)[:, None]
    arcs = [
        points[a] + shares * (points[b] - points[a]) + shares * (1 - shares) * (0.06 * (b - a - 1), 0)
        for a, b in tree.edges()
    ]
    axes.add_collection(LineCollection(arcs, color=palette.MUTED, linewidth=0.6, label="edges, (3.8)"))
    axes.plot(*points[path].T, color=palette.PLANNED, linewidth=3, alpha=0.7, label="breadth-first path", zorder=1)
    axes.plot(*points.T, "o", color=palette.INK, mfc="white", markersize=4, label="stances that it skips")
    axes.plot(*points[path].T, "o", color=palette.INK, markersize=4)
    axes.set(xlabel="x midway between the feet (m)", ylabel="distance between the feet (m)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
