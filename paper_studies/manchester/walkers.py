"""Figures 3 to 7 of Manchester and Umenberger, drawn from trials in MuJoCo."""

from collections.abc import Iterable
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.core.stages import report_progress
from harness.core.task import make_task
from harness.drawing import palette, scenery
from harness.mechanics.arrays import Array
from harness.robots.loading import load_robot
from harness.terrains import Step, Walkway
from harness.trial import Trial, run_trial

SEARCHES = {"best_first": "best-first search", "energy": "energy heuristic"}
WIDTH = 7.16  # inches
POSE_EVERY = 0.09  # s


@dataclass(frozen=True)
class WalkerStudy(Settings):
    """Runs `planner` with each of its searches on the paper's three kinds of course."""

    planner: Any
    controller: Any
    seed: int = setting(0, low=0)
    step_height: float = setting(0.05, low=-1, high=1)  # m, for figures 3 and 4
    level: int = setting(3, low=0, high=8)  # of the walkways in figures 5 to 7

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (is_dataclass(self.planner) and hasattr(self.planner, "search")):
            raise BadInput("this experiment compares the searches of planner=primitives, and can use no other planner")

    def run(self, folder: Path) -> str:
        compass, five_link = load_robot("compass_gait"), load_robot("five_link")
        courses = {
            "step_up": (compass, "step", Step(length=4.5, height=self.step_height, at=3.0)),
            "varied": (compass, "low_walkway", Walkway(level=self.level, rise=0.015)),
            "five_link": (five_link, "walkway", Walkway(level=self.level)),
        }
        trials: dict[str, dict[str, Trial]] = {course: {} for course in courses}
        for course, search in ((course, search) for course in courses for search in SEARCHES):
            saved = folder / f"course={course},search={search}" / f"seed_{self.seed}"
            if not saved.exists():
                robot, name, source = courses[course]
                task = make_task(robot, source.generate(self.seed))  # type: ignore[attr-defined]
                self.planner.prepare(task)  # here, where the command line hears its progress
                report_progress(f"{course}, {SEARCHES[search]}")
                trial = run_trial(task, replace(self.planner, search=search), self.controller, seed=self.seed)
                labels = {"planner": "primitives", "terrain": name, "level": getattr(source, "level", None)}
                replace(trial, result=replace(trial.result, **labels)).save(saved)  # type: ignore[arg-type]
            trials[course][search] = Trial.load(saved)

        figures = {
            "figure_3_step_up": _stick_figure(trials["step_up"]["energy"]),
            "figure_4_energy": _energy_figure(trials["step_up"]),
            "figure_5_varied": _stick_figure(trials["varied"]["energy"]),
            "figure_6_nodes": _node_figure(trials["varied"]),
            "figure_7_five_link": _stick_figure(trials["five_link"]["energy"]),
        }
        for name, figure in figures.items():
            for suffix in ("png", "pdf"):
                figure.savefig(folder / f"{name}.{suffix}", dpi=200)
        return "\n".join(_summary(trials))


def _summary(trials: dict[str, dict[str, Trial]]) -> Iterable[str]:
    yield f"{'course':11}{'search':12}{'outcome':9}{'failed replans':>15}{'median nodes':>14}{'most':>7}"
    for course, by_search in trials.items():
        for search, trial in by_search.items():
            nodes, failed = _nodes(trial)[:, 1], (trial.result.replans or {}).get("failed", 0)
            counts = f"{np.median(nodes):14.0f}{nodes.max():7.0f}" if len(nodes) else ""
            yield f"{course:11}{search:12}{trial.result.outcome:9}{failed:15}{counts}"
    yield "The paper's compass gait took several hundred nodes with best_first, and under ten with energy."


def _nodes(trial: Trial) -> Array:
    """A row for each plan that was found: its stance foot's x, and the nodes evaluated."""
    infos = [trial.result.planner_info] + [entry["info"] for entry in (trial.result.replans or {}).get("log", [])]
    return np.array([(info["x"], info["nodes"]) for info in infos if info]).reshape(-1, 2)


def _energies(trial: Trial, qpos: Array, qvel: Array) -> Array:
    """Potential and kinetic energy for each row, as MuJoCo counts them."""
    model = mujoco.MjModel.from_xml_string(trial.scene)
    model.opt.enableflags |= int(mujoco.mjtEnableBit.mjENBL_ENERGY)
    data, energies = mujoco.MjData(model), np.empty((len(qpos), 2))
    for row in range(len(qpos)):
        data.qpos, data.qvel = qpos[row], qvel[row]
        mujoco.mj_forward(model, data)
        energies[row] = data.energy
    return energies - (energies[0, 0], 0)


def _page(height: float, rows: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _ground(axes: Axes, trial: Trial) -> None:
    x, z = trial.terrain.profile.real, trial.terrain.profile.imag
    axes.fill_between(x, z, z.min() - 1, facecolor=palette.GROUND, edgecolor=palette.GROUND_EDGE, linewidth=0.8)
    axes.set(xlim=(trial.terrain.x[0] - 0.2, trial.terrain.x[-1] + 0.5), xlabel="x (m)", ylabel="z (m)")


def _stick_figure(trial: Trial) -> Figure:
    qpos = scenery.actual_qpos(trial, np.arange(0, scenery.duration(trial) + 1e-9, POSE_EVERY))
    motion = trial.robot.kinematics(qpos)
    top = motion.outline[..., 1].max() + 0.1
    bottom = motion.balls[..., 1].min() - 0.25
    figure, (axes,) = _page(0.85 + (WIDTH - 0.6) * (top - bottom) / (np.ptp(trial.terrain.x) + 0.7))
    _ground(axes, trial)
    axes.add_collection(LineCollection(list(motion.outline.reshape(-1, 2, 2)), color=palette.LEG, linewidth=0.3))
    path = trial.robot.kinematics(scenery.actual_qpos(trial, np.linspace(0, scenery.duration(trial), 2000)))
    for k in range(len(trial.robot.feet)):
        axes.plot(*path.balls[:, k].T, color=palette.series_colour(k), linewidth=0.8)
    axes.set(ylim=(bottom, top), aspect="equal")
    axes.set_title(f"{trial.robot.name}, energy heuristic, with each foot's path: {trial.result.outcome}", fontsize=9)
    return figure


def _energy_figure(trials: dict[str, Trial]) -> Figure:
    figure, (kinetic, potential) = _page(4.0, 2)
    for k, (search, trial) in enumerate(trials.items()):
        if (rollout := trial.rollout) is not None:
            qpos, qvel = rollout.qpos[::2], rollout.qvel[::2]
            x, energy = trial.robot.kinematics(qpos).com[:, 0], _energies(trial, qpos, qvel)
            label = f"{SEARCHES[search]}: {trial.result.outcome}"
            kinetic.plot(x, energy[:, 1], color=palette.series_colour(k), linewidth=1, label=label)
            potential.plot(x, energy[:, 0], color=palette.series_colour(k), linewidth=1)
    for axes in (kinetic, potential):
        axes.axvline(trials["energy"].terrain.x[1], color=palette.MUTED, linestyle="--", linewidth=0.8)
    kinetic.set(ylabel="kinetic energy (J)", ylim=(0, None))
    potential.set(ylabel="potential energy (J)", xlabel="x of the centre of mass (m); the dashed line is the step")
    figure.legend(*kinetic.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def _node_figure(trials: dict[str, Trial]) -> Figure:
    figure, (counts, course) = _page(3.6, 2)
    for k, (search, trial) in enumerate(trials.items()):
        label = f"{SEARCHES[search]}: {trial.result.outcome}"
        counts.plot(*_nodes(trial).T, "o-", color=palette.series_colour(k), markersize=3, linewidth=1, label=label)
    counts.set(yscale="log", ylabel="nodes evaluated")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    _ground(course, trials["energy"])
    top = trials["energy"].terrain.z.max()
    course.set(ylim=(top - 0.25, top + 0.05), xlabel="x of the stance foot (m)")
    return figure
