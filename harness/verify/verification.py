"""The cheapest route to an answer: the trial's own torques, then a refutation, then a search."""

import shutil
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import OWN_START, Plan
from harness.core.protocols import Controller
from harness.core.reference import first_state
from harness.core.settings import Limits, checked
from harness.core.stages import report_progress
from harness.core.task import Task
from harness.judge.admission import wrong_robot
from harness.judge.claims import PITCH_TOLERANCE, SHORTEST_STANCE, contact_flags, tolerance, unchecked_share
from harness.judge.question import PlanarQuestion
from harness.mechanics.arrays import Array
from harness.results.atomic import whole_folder
from harness.results.feasibility import EFFORT, FILE, FOLDER, RULE, SCENE, WITNESS, Feasibility, is_verified
from harness.results.margins import margins_file
from harness.results.record import Record, stored_task
from harness.results.result import cause
from harness.sim.rollout import Rollout
from harness.verify.attempts import SEARCHERS, Attempt, attempt_with, replay
from harness.verify.refutations import Fault, refute

NOTABLE_SHARE = 0.2  # of the stance time. If more than this cannot be checked, the reason says so


@dataclass(frozen=True, kw_only=True)
class Verification(Feasibility):
    """The fields of feasibility.json, and the best motion found, which is a witness if the plan is feasible."""

    scene: str
    motion: Rollout

    def save(self, trial_folder: str | PathLike[str], *, replace: bool = False) -> None:
        """Add `verify/` to a trial's folder, whole or not at all. Any margins in it are kept."""
        folder = Path(trial_folder)
        has_margins = (margins := margins_file(folder)).exists()
        with whole_folder(folder / FOLDER, replace=replace or (has_margins and not is_verified(folder))) as scratch:
            if has_margins:
                shutil.copy(margins, scratch)
            (scratch / FILE).write_text(self.to_json(), encoding="utf-8")
            (scratch / SCENE).write_text(self.scene, encoding="utf-8")
            np.savez(scratch / WITNESS, **vars(self.motion))


def verify_plan(
    task: Task, plan: Plan, *, effort: float = EFFORT, controllers: Sequence[Controller] | None = None
) -> Verification:
    """Whether any torques make the task's robot follow `plan` from the task's start.

    A plan that was read from a file starts the robot at its own first row instead.

    A search may do `effort` times the work of simulating the plan once. It tries each of `controllers` in turn,
    which are `qp` and `mpc` unless others are given.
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
    return _verify(task, plan, None, effort, controllers)


def verify_trial(
    trial: Record, *, effort: float = EFFORT, controllers: Sequence[Controller] | None = None
) -> Verification:
    """`verify_plan` on a trial's plan and its nominal robot and terrain, with the trial's own torques tried first."""
    if trial.plan is None:
        raise BadInput(f"this trial has no plan to verify. Its outcome is {trial.result.outcome}")
    torques = None if trial.rollout is None else trial.rollout.ctrl[:-1]
    return _verify(stored_task(trial), trial.plan, torques, effort, controllers)


def _verify(
    task: Task, plan: Plan, torques: Array | None, effort: float, controllers: Sequence[Controller] | None
) -> Verification:
    began, effort = time.perf_counter(), checked("effort", effort, float, Limits(above=0))
    question = PlanarQuestion.nominal(task, plan)
    best, allowed = replay(question, np.zeros((0, 0)) if torques is None else torques), tolerance(task.robot)

    faults: list[Fault] = []

    def answer(verdict: str, route: str, reason: dict[str, Any]) -> Verification:
        if (share := unchecked_share(plan.time, contact_flags(task.robot, plan))) > NOTABLE_SHARE:
            brief = f"{share:.0%} of its stance time is in stances under {1000 * SHORTEST_STANCE:g} ms"
            reason = reason | {"what": f"{reason['what']} ({brief}, too brief to check)"}
        return Verification(
            verdict=verdict,
            reason=reason,
            route=route,
            tolerance_m=allowed,
            rule=RULE,
            effort=effort,
            nearest=best.nearness(),
            verify_time_s=time.perf_counter() - began,
            scene=best.scene,
            motion=best.rollout,
        )

    own = best
    if not best.is_witness:
        report_progress("looking for a refutation")
        faults = refute(task, plan)
    for controller in () if best.is_clean_witness else _searchers(controllers):
        if faults and hasattr(controller, "search"):
            continue  # a plain run is still made, for a motion to look at
        report_progress("searching")
        attempt = attempt_with(controller, question, effort)
        if attempt is not None and attempt.rank > best.rank:
            best = attempt
        if best.is_clean_witness:
            break
    if best.is_witness and best is own:
        return answer("feasible", "rollout", _witnessed("the trial's own torques follow it", best, allowed))
    if best.is_witness:
        return answer("feasible", "search", _witnessed("a search found torques that follow it", best, allowed))
    if faults:
        return answer("infeasible", "refutation", faults[0].reason())
    return answer("undecided", "search", _unsettled(best))


def _searchers(given: Sequence[Controller] | None) -> Iterator[Controller]:
    from harness._wiring import build_option  # the harness imports no controller, so ours are found by their config

    yield from (build_option("controller", name) for name in SEARCHERS) if given is None else given


def _witnessed(how: str, witness: Attempt, allowed: float) -> dict[str, Any]:
    errors = witness.following
    return cause(
        f"{how} within the motors' limits. The centre of mass strays by at most {1000 * errors.com_error:.1f} mm of "
        f"the {1000 * allowed:.1f} allowed, and pitch by {errors.pitch_error:.3f} rad of {PITCH_TOLERANCE}"
        + "".join(f". At {leaning.when:.2f} s {leaning.what}" for leaning in witness.leanings)
    )


def _unsettled(best: Attempt) -> dict[str, Any]:
    what = "nothing refutes it, and no motion was found that follows it all"
    if (departure := best.following.departure) is None:
        return cause(f"{what}. The best one ended", best.followed_until)
    return cause(f"{what}. In the best one {departure.what}", departure.when, departure.where)
