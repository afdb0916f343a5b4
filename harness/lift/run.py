"""One lifted run: the trial's plan and controller on the 3-D robot, judged by the verdict's rules."""

import traceback
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.core.protocols import Controller
from harness.judge.hooks import call_if_present, warm_up
from harness.judge.loop import close_loop
from harness.judge.metrics import measure_spatial
from harness.judge.verdict import SpatialReferee, Verdict
from harness.lift.adapter import Adapter
from harness.lift.pairing import Pairing, require_spatial
from harness.lift.scene import lifted_scene
from harness.mechanics.arrays import Array
from harness.mechanics.clocks import wall_clock
from harness.results.atomic import whole_folder
from harness.results.columns import write_csv
from harness.results.controller import rebuild_controller
from harness.results.lifted import FILE, FOLDER, ROLLOUT, SCENE, TRAJECTORY, Asymmetry, Lifted
from harness.results.record import Record, stored_task
from harness.results.result import cause, plain
from harness.results.rollout_columns import trajectory_columns
from harness.sim.perturb import Perturb, push_of
from harness.sim.rollout import Rollout
from harness.sim.spatial import SpatialSimulation

PUSH_DURATION = 0.1  # s, of the sideways push


@dataclass(frozen=True, kw_only=True, eq=False)
class Lift(Lifted):
    """The fields of lift.json, and the run itself."""

    scene: str
    rollout: Rollout
    planar_qpos: Array  # each row of the rollout, seen from the side
    trajectory: dict[str, Array]  # the columns of trajectory.csv

    def save(self, trial_folder: str | PathLike[str], *, replace: bool = False) -> None:
        """Add `lift/` to a trial's folder. It appears whole or not at all, and replaces another only if asked."""
        with whole_folder(Path(trial_folder) / FOLDER, replace=replace) as scratch:
            (scratch / FILE).write_text(self.to_json(), encoding="utf-8")
            (scratch / SCENE).write_text(self.scene, encoding="utf-8")
            np.savez(scratch / ROLLOUT, **vars(self.rollout), planar_qpos=self.planar_qpos)
            write_csv(scratch / TRAJECTORY, self.trajectory)


def lift_trial(
    trial: Record,
    controller: Controller | None = None,
    *,
    offset_m: float = Asymmetry.offset_m,
    push_impulse: float = Asymmetry.push_impulse,
) -> Lift:
    """Run a trial again on the 3-D robot, with the trunk's mass `offset_m` to the left and a push that way, in N s.

    With no `controller`, the trial's own is built again from its config. Whatever the controller does is an outcome,
    and only `BadInput` is raised.
    """
    asymmetry, robot = Asymmetry(offset_m, push_impulse), require_spatial(trial.robot)
    result, plan = trial.result, trial.plan
    if trial.rollout is None:
        raise BadInput(f"this trial was never simulated, so there is nothing to lift. Its outcome is {result.outcome}")
    controller = rebuild_controller(result, "harness.lift.lift_trial") if controller is None else controller
    task, pairing = stored_task(trial), Pairing(trial.robot, robot)
    if plan is None and getattr(controller, "needs_plan", True):
        raise BadInput(f"controller {type(controller).__name__} tracks a plan, and this trial has none")
    call_if_present(controller, "check", task)
    push_time = round((plan.duration if plan else result.crossing_time_s or float(trial.rollout.time[-1])) / 2, 2)
    drawn = Perturb().draw(result.seed) | result.perturbation
    scene = lifted_scene(robot, trial.terrain, *pairing.spatial(task.start), drawn, offset_m)
    push = push_of(asymmetry.push_impulse, push_time, PUSH_DURATION)
    simulation = SpatialSimulation(scene, robot.motors, np.repeat(task.start.contact, 2), drawn, result.seed, [push])

    began, info, details = wall_clock(), dict[str, Any](), dict[str, Any]()
    try:
        warm_up(task, controller)
        began = wall_clock()
        controller.reset(task, plan)  # type: ignore[arg-type]  # None only if it has `needs_plan = False`
        adapter, referee = Adapter(controller, task, pairing), SpatialReferee(task, simulation, plan)
        verdict = close_loop(simulation, adapter.act, referee.look)
        info = call_if_present(controller, "info") or {}
    except BadInput:
        raise
    except (Exception, SystemExit) as error:
        verdict = Verdict("error", f"{type(error).__name__}: {error}", simulation.time)
        details["traceback"] = traceback.format_exc()
    seconds = wall_clock() - began

    rollout = simulation.rollout()
    planar_qpos, angles = pairing.side_view(rollout.qpos, 0.0)
    metrics = {} if verdict.outcome == "error" else measure_spatial(simulation, plan, rollout, angles, verdict)
    return Lift(
        outcome=verdict.outcome,
        cause=cause(verdict.what, verdict.when, verdict.where, **details),
        **vars(asymmetry),
        push_time_s=push_time,
        **plain(metrics),
        rollout_time_s=seconds,
        notes=_notes(trial, simulation, asymmetry, push_time),
        controller_info=plain(info),
        scene=simulation.scene,
        rollout=rollout,
        planar_qpos=planar_qpos,
        trajectory=trajectory_columns(robot, rollout),
    )


def _notes(trial: Record, simulation: SpatialSimulation, asymmetry: Asymmetry, push_time: float) -> list[str]:
    notes = []
    if not (asymmetry.offset_m or asymmetry.push_impulse):
        notes.append("with no offset and no push, a symmetric robot stays in the plane by itself")
    if asymmetry.push_impulse and simulation.time < push_time + PUSH_DURATION - 1e-9:
        notes.append(f"the run ended before the sideways push, due at t = {push_time:.2f} s, was over")
    if (trial.result.replans or {}).get("count"):
        notes.append("the planner was not asked again: the plans made in the plane were tracked, joined as in plan.csv")
    if not np.isfinite(require_spatial(trial.robot).motors["free_speed"]).all():
        notes.append("a motor with no torque-speed line gives its peak torque at any speed")
    return notes
