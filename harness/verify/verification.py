"""Verifying a planar plan for a task, or a trial's."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import DOUBTS, OWN_START, Plan
from harness.core.protocols import Controller
from harness.core.reference import first_state
from harness.core.settings import Limits, checked
from harness.core.task import Task
from harness.judge.admission import wrong_robot
from harness.judge.claims import PITCH_TOLERANCE, tolerance
from harness.judge.question import PlanarQuestion
from harness.mechanics.arrays import Array
from harness.results.atomic import whole_folder
from harness.results.feasibility import EFFORT, FILE, FOLDER, SCENE, WITNESS, Feasibility, is_verified
from harness.results.margins import margins_file
from harness.results.record import Record, stored_task
from harness.sim.rollout import Rollout
from harness.verify.attempts import Finder
from harness.verify.decision import decide
from harness.verify.guesses import Guesses


@dataclass(frozen=True, kw_only=True)
class Verification(Feasibility):
    """The fields of feasibility.json, and the best motion found, which is a witness if the plan is feasible."""

    scene: str = field(repr=False)
    motion: Rollout = field(repr=False)

    def save(self, trial_folder: str | PathLike[str], *, replace: bool = False) -> None:
        """Add `verify/` to a trial's folder, whole or not at all. Any margins in it are kept."""
        folder = Path(trial_folder)
        has_margins = (margins := margins_file(folder)).exists()
        with whole_folder(folder / FOLDER, replace=replace or (has_margins and not is_verified(folder))) as scratch:
            if has_margins:
                shutil.copy(margins, scratch)
            self._write(scratch)

    def _write(self, folder: Path) -> None:
        (folder / FILE).write_text(self.to_json(), encoding="utf-8")
        (folder / SCENE).write_text(self.scene, encoding="utf-8")
        np.savez(folder / WITNESS, **vars(self.motion))


def verify_plan(
    task: Task,
    plan: Plan,
    *,
    effort: float = EFFORT,
    controllers: Sequence[Controller] | None = None,
    needs: bool = False,
) -> Verification:
    """Whether any torques make the task's robot follow `plan` from the task's start.

    A plan that was read from a file starts the robot at its own first row instead.

    A search may do `effort` times the work of simulating the plan once. It tries `qp` and then our search, or else
    each of `controllers` in turn. `needs` also finds the weakest motors and the least friction that have a witness.
    """
    if mismatch := wrong_robot(task.robot, plan):
        raise BadInput(mismatch)
    if plan.info.get(OWN_START):
        task = replace(task, start=first_state(task.robot, task.terrain, plan))
    start = task.robot.kinematics(task.start.qpos)
    away, turned = np.linalg.norm(plan.com[0] - start.com), abs(plan.pitch[0] - start.pitch)
    if away > tolerance(task.robot) or turned > PITCH_TOLERANCE:
        raise BadInput(
            f"the plan begins {1000 * away:.0f} mm and {turned:.2f} rad from the task's start, so it is not a plan for "
            "this task. Give the task that it was made for, or call verify_trial(trial) for a trial's plan. One from "
            "PlanFile(path).plan(task, rng) starts the robot at its own first row"
        )
    guesses = Guesses.of_trial(task.robot, task.robot.notes + task.terrain.notes, plan.info.get(DOUBTS, ()))
    return _verify(task, plan, None, effort, controllers, needs, guesses)


def verify_trial(
    trial: Record, *, effort: float = EFFORT, controllers: Sequence[Controller] | None = None, needs: bool = False
) -> Verification:
    """`verify_plan` on a trial's plan and its nominal robot and terrain, with the trial's own torques tried first."""
    if trial.plan is None:
        raise BadInput(f"this trial has no plan to verify. Its outcome is {trial.result.outcome}")
    torques = None if trial.rollout is None else trial.rollout.ctrl[:-1]
    guesses = Guesses.of_trial(trial.robot, trial.result.notes, trial.result.planner_info.get(DOUBTS, ()))
    return _verify(stored_task(trial), trial.plan, torques, effort, controllers, needs, guesses)


def _verify(
    task: Task,
    plan: Plan,
    torques: Array | None,
    effort: float,
    controllers: Sequence[Controller] | None,
    needs: bool,
    guesses: Guesses,
) -> Verification:
    finder = Finder(checked("effort", effort, float, Limits(above=0)), controllers)
    answer, best = decide(PlanarQuestion.nominal(task, plan), finder, guesses, torques, least=needs)
    return Verification(**vars(answer), scene=best.scene, motion=best.rollout)
