"""Figures 4-2 to 4-5: one crossing at both stages of the decoupled planner, and one by the coupled baseline."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.core.settings import Settings, setting
from harness.core.streams import stream
from harness.core.task import Task, make_task
from harness.drawing import palette
from harness.mechanics.arrays import as_complex, runs
from harness.robots.quadruped import Quadruped, require_quadruped
from harness.terrains import Step
from harness.terrains.generators import level_pieces
from harness.trial import Trial, run_trial
from paper_studies.burgess import drawing
from planners.common.scale import length_scale
from planners.coupled import Coupled
from planners.decoupled import Decoupled
from planners.decoupled.crossing import Waypoint
from planners.decoupled.routes import Route, Sampler

STEP = Step()
EDGES = 0.5125, 0.8375, 1.4125, 1.7375, 2.25  # m; those of `obstacles`, at the middle of its widths


@dataclass(frozen=True)
class ExampleStudy(Settings):
    """Saves the two trials, and draws each figure as PNG and PDF."""

    planner: Any
    baseline: Any
    controller: Any
    robot: Robot
    seed: int = setting(0, low=0)
    heights: tuple[float, float] = setting((0.2, 0.1), low=-1, high=1)  # m, of the two obstacles

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.planner, Decoupled) and isinstance(self.baseline, Coupled)):
            raise BadInput("this experiment needs planner=decoupled_paper or decoupled, and a coupled study.baseline")

    def run(self, folder: Path) -> str:
        robot = require_quadruped(self.robot, "this experiment")
        task = make_task(
            robot, level_pieces(list(zip(EDGES, (0, self.heights[0], 0, self.heights[1], 0), strict=True)))
        )
        # One route in one program, so that the poses drawn are those that the plan was fitted to.
        planner = replace(self.planner, attempts=1, window=None)
        trial = self._trial(folder / "method=decoupled", task, planner)
        stepping = self._trial(folder / "method=coupled", make_task(robot, STEP.generate(self.seed)), self.baseline)

        results = {"decoupled": trial.result, "coupled": stepping.result}
        lines = [f"{name}: {result.outcome}, {result.cause['what']}" for name, result in results.items()]
        if trial.plan is not None:
            route = sampled_route(robot, task, planner, self.seed)
            figure, axes = drawing.side_view(robot, task.terrain)
            drawing.draw_poses(axes, robot, task.terrain, route.poses, route.points)
            drawing.save(figure, folder, "figure_4_2_poses")
            drawing.save(_paths_figure(robot, trial, trial.plan, route), folder, "figure_4_3_trajectory")
            drawing.save(_pitch_figure(trial.plan), folder, "figure_4_4_pitch")
            lines.append(
                f"The decoupled plan has {len(route.poses)} sampled poses, and pitches by up to "
                f"{np.abs(trial.plan.pitch).max():.2f} rad. The thesis finds the pitch nearly zero."
            )
        if stepping.plan is not None:
            drawing.save(self._coupled_figure(robot, stepping, stepping.plan), folder, "figure_4_5_coupled")
        return "\n".join(lines)

    def _trial(self, job: Path, task: Task, planner: Any) -> Trial:
        if not (saved := job / f"seed_{self.seed}").exists():
            run_trial(task, planner, self.controller, seed=self.seed).save(saved, figure=False)
        return Trial.load(saved)

    def _coupled_figure(self, robot: Quadruped, trial: Trial, plan: Plan) -> Figure:
        figure, axes = drawing.side_view(robot, trial.terrain)
        tracks = [plan.feet[foot] for foot in robot.feet]
        rows = [first for first, _ in runs(tracks[0].contact & tracks[1].contact)]
        footholds = np.column_stack([as_complex(track.position[rows]) for track in tracks])
        drawing.draw_poses(axes, robot, trial.terrain, np.column_stack([plan.com, plan.pitch])[rows], footholds)
        x = np.linspace(trial.terrain.x[0], trial.terrain.x[-1], 400)
        smooth = STEP.height / 2 * (1 + np.tanh(self.baseline.sharpness / length_scale(robot) * (x - STEP.at)))
        axes.plot(x, smooth, "--", color=palette.INK, linewidth=0.8, label="the ground as planned on, (4.1)")
        axes.plot(*plan.com.T, color=palette.PLANNED, linewidth=2, label="optimised centre of mass")
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
        return figure


def sampled_route(robot: Quadruped, task: Task, planner: Decoupled, seed: int) -> Route:
    """The first that `planner` samples in the trial of this seed."""
    start = Waypoint.start_of(task)
    sampler = Sampler(robot, task.terrain, task.goal_x, planner, stream(seed, "planner"), leaps=False)
    return sampler.route(start.feet, start.pose)


def _paths_figure(robot: Quadruped, trial: Trial, plan: Plan, route: Route) -> Figure:
    figure, axes = drawing.side_view(robot, trial.terrain)
    axes.plot(*route.poses[:, :2].T, "o", color=palette.INK, markersize=3.5, label="sampled poses", zorder=3)
    axes.plot(*plan.com.T, color=palette.PLANNED, linewidth=2, label="optimised centre of mass")
    if trial.rollout is not None:
        actual, label = robot.kinematics(trial.rollout.qpos).com, f"in MuJoCo: {trial.result.outcome}"
        axes.plot(*actual.T, color=palette.ACTUAL, linewidth=0.9, label=label)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def _pitch_figure(plan: Plan) -> Figure:
    figure, axes = drawing.page(2.2)
    axes.axhline(0, color=palette.GRID)
    axes.plot(plan.time, plan.pitch, color=palette.PLANNED, linewidth=2)
    axes.set(xlabel="time (s)", ylabel="planned pitch (rad)", xlim=(0, plan.duration))
    return figure
