"""One trial: plan, audit, execute, judge."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from harness.core.errors import BadInput
from harness.core.protocols import Controller, Planner
from harness.core.settings import Limits, checked
from harness.core.stages import hearing_progress
from harness.core.task import Task
from harness.judge.audit import audit
from harness.judge.hooks import call_if_present, warm_up
from harness.judge.loop import execute
from harness.judge.planning import TimedPlanner
from harness.judge.verdict import GOAL_RADIUS, Verdict
from harness.results.atomic import whole_folder
from harness.results.record import Record
from harness.results.recorder import TrialRecorder
from harness.sim.perturb import Perturb
from harness.sim.simulation import Simulation


@dataclass(frozen=True, eq=False)
class Trial(Record):
    """Everything about one trial: its `result`, `robot`, `terrain` and `scene`, and any `plan` and `rollout`."""

    def save(self, folder: str | PathLike[str], *, figure: bool = True) -> None:
        """Write the trial folder. It appears whole or not at all, and never replaces another."""
        with whole_folder(Path(folder)) as scratch:
            self._write(scratch)
            if figure:
                from harness.drawing.trial_figure import save_trial_figure  # Matplotlib is slow to import

                save_trial_figure(self, scratch / "trial.png")


def run_trial(
    task: Task,
    planner: Planner | None,
    controller: Controller,
    *,
    seed: int = 0,
    perturb: Perturb | None = None,
    time_limit_s: float | None = None,
    on_phase: Callable[[str], None] = lambda phase: None,
) -> Trial:
    """Plan `task`, track the plan in MuJoCo, and say what happened.

    `seed` drives the planner and the perturbation. Whatever the planner or controller does is an outcome,
    and only `BadInput` is raised. A planner that passes `time_limit_s` is judged once it returns; the
    command line, which runs trials in a process of their own, can also stop it. `on_phase` hears
    "planning" and "simulating" as they begin, and before them any progress that `prepare` reports.
    """
    seed = checked("seed", seed, int, Limits(low=0))
    task = settle_task(task, planner, controller)
    simulation = Simulation(task, perturb, seed)
    recorder = TrialRecorder(task, planner, controller, seed, simulation)
    with recorder.catching():
        with hearing_progress(lambda text: on_phase(f"preparing: {text}")):
            warm_up(task, planner, controller)
        if planner is not None:
            on_phase("planning")
            recorder.planning = TimedPlanner(planner, seed, time_limit_s)
            recorder.plan = recorder.planning.plan(task)
            recorder.replanner = recorder.planning.replanner(task, recorder.plan)
        on_phase("simulating")
        if recorder.plan is not None:
            recorder.checks = audit(task, recorder.plan)
        with recorder.timing_rollout():
            verdict = execute(task, recorder.plan, controller, simulation, recorder.replanner)
            recorder.end(_with_goal_hint(verdict, task, planner))
        recorder.controller_info = call_if_present(controller, "info") or {}
    return Trial(**vars(recorder.close()))


def _with_goal_hint(verdict: Verdict, task: Task, planner: Planner | None) -> Verdict:
    """A plan that was made beforehand knows nothing of the task's goal."""
    end = call_if_present(planner, "end_x", task) if verdict.outcome == "stalled" else None
    if end is None or abs(end - task.goal_x) <= GOAL_RADIUS:
        return verdict
    return replace(verdict, what=f"{verdict.what} (the plan itself ends away from it: set task.goal_x=plan)")


def settle_task(task: Task, planner: Planner | None, controller: Controller) -> Task:
    """The task as it will be run, or `BadInput` if this planner and controller can never take it."""
    if planner is not None and not isinstance(planner, Planner):
        raise BadInput(f"a planner needs a method plan(task, rng), and {type(planner).__name__} has none")
    if not isinstance(controller, Controller):
        raise BadInput(
            f"a controller needs methods reset(task, plan) and act(state), unlike {type(controller).__name__}"
        )
    if planner is None and getattr(controller, "needs_plan", True):
        raise BadInput(f"controller {type(controller).__name__} tracks a plan, so it needs a planner")
    for part in (planner, controller):
        call_if_present(part, "check", task)
    start = call_if_present(planner, "start_state", task)
    return task if start is None else replace(task, start=start)
