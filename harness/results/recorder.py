"""Records a running trial: `run_trial` enters each step, and whatever ends it becomes a result."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, is_dataclass
from typing import Any

import numpy as np

from harness.core.errors import BadInput, NoPlan
from harness.core.plan import OWN_START, Plan
from harness.core.protocols import Controller, Planner
from harness.core.task import Task, start_notes
from harness.judge.causes import lead_up
from harness.judge.findings import Check
from harness.judge.following import Departure, compare
from harness.judge.metrics import leg_strikes, measure
from harness.judge.planning import OutOfTime, TimedPlanner
from harness.judge.replanning import Replanner
from harness.judge.verdict import Verdict
from harness.mechanics.clocks import wall_clock
from harness.mechanics.physics import CONTROL_TICK, GRAVITY
from harness.results.record import Record
from harness.results.result import Result, cause, plain
from harness.sim.rollout import Rollout
from harness.sim.simulation import Simulation


class TrialRecorder:
    def __init__(
        self, task: Task, planner: Planner | None, controller: Controller, seed: int, simulation: Simulation
    ) -> None:
        self._task, self._seed, self._simulation = task, seed, simulation
        self.plan: Plan | None = None
        self.checks: dict[str, Check] = {}
        self.planning: TimedPlanner | None = None
        self.replanner: Replanner | None = None
        self.controller_info: dict[str, Any] = {}
        self._verdict = Verdict("error", "the trial did not finish")
        self._details: dict[str, Any] = {}
        parts = {"planner": planner, "controller": controller, "perturb": simulation.perturb}
        self._entries: dict[str, Any] = {
            "planner": "none" if planner is None else type(planner).__name__,
            "controller": type(controller).__name__,
            "planned": None if planner is None else False,
            "config": plain({group: settings_of(part) for group, part in parts.items()}),
        }

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Inside this block, every failure but bad input becomes the trial's outcome."""
        try:
            yield
        except NoPlan as error:
            self.end(Verdict("no_plan", str(error), None, error.x), stage=error.stage)
        except OutOfTime as error:
            self.end(Verdict("timeout", str(error)))
        except BadInput:
            raise
        except (Exception, SystemExit) as error:
            when = self._simulation.time if self._simulation.ticks else None
            self.end(Verdict("error", f"{type(error).__name__}: {error}", when), traceback=traceback.format_exc())

    @contextmanager
    def timing_rollout(self) -> Iterator[None]:
        """However this block ends, what was simulated in it is kept, with the plans that were followed."""
        simulation, replanner, began = self._simulation, self.replanner, wall_clock()
        try:
            yield
        finally:
            if simulation.ticks:
                self._entries["rollout_time_s"] = wall_clock() - began
            if simulation.ticks and replanner is not None:
                self._entries["replans"] = plain(replanner.report())
                self.plan, self.checks = replanner.executed(simulation.time), replanner.audit(simulation.time)

    def end(self, verdict: Verdict, **details: Any) -> None:
        self._verdict, self._details = verdict, details

    def close(self) -> Record:
        task, simulation, plan, verdict = self._task, self._simulation, self.plan, self._verdict
        entries, notes = self._entries | {"controller_info": plain(self.controller_info)}, []
        if self.planning is not None:
            entries |= {"solve_time_s": self.planning.solve_time_s, "solve_cpu_s": self.planning.solve_cpu_s}
            entries["stage_times_s"] = self.planning.stage_times_s
        if not np.isfinite(task.robot.links["free_speed"]).all():
            notes.append("the robot has no torque-speed line, so its motors give peak torque at any speed")
        notes += task.robot.notes + task.terrain.notes + start_notes(task)
        if plan is not None:
            info = plain(plan.info)
            notes += info.pop("notes", [])
            info.pop(OWN_START, None)
            entries |= {"planned": True, "plan_duration_s": plan.duration, "planner_info": info}
            entries["audit"] = {name: check.report() for name, check in self.checks.items()} or None
        if (replans := entries.get("replans")) and replans["failed"]:
            notes.append(f"{replans['failed']} of {replans['count']} replans found no plan, so the one before was kept")
        if self.replanner is not None and verdict.outcome in ("fall", "stalled"):
            entries["gave_up"] = plain(self.replanner.gave_up())
        notes += self._push_notes()
        rollout = simulation.rollout() if simulation.ticks else None
        if rollout is not None and verdict.outcome != "error":
            weight = GRAVITY * simulation.model.body("trunk").subtreemass[0]
            entries |= measure(task.robot, simulation.terrain, plan, rollout, verdict, weight)
            if plan is not None:
                departure = compare(task.robot, plan, rollout, simulation.grazes()).departure or self._fall_in(plan)
                entries |= {"followed": departure is None, "departure": departure and asdict(departure)}
        result = Result(
            robot=task.robot.name,
            seed=self._seed,
            goal_x=task.goal_x,
            outcome=verdict.outcome,
            cause=self._cause(rollout),
            notes=notes,
            perturbation=simulation.drawn,
            **entries,
        )
        return Record(result, task.robot, simulation.terrain, task.terrain, simulation.scene, plan, rollout)

    def _fall_in(self, plan: Plan) -> Departure | None:
        """A robot can pass the pitch limit within the tolerance of its plan, and has then not followed the rest."""
        verdict, end = self._verdict, self._simulation.time
        if verdict.outcome != "fall" or verdict.where is None or end > plan.duration + CONTROL_TICK / 2:
            return None
        return Departure("fall", verdict.what, end, verdict.where)

    def _push_notes(self) -> list[str]:
        push, end = self._simulation.push_span, self._simulation.time
        if push is None or end >= push[1]:
            return []
        fate = "never landed" if end <= push[0] else "was cut short"
        why = f"the run ended at t = {end:.2f} s" if end else "nothing was simulated"
        return [f"the push drawn for t = {push[0]:.2f} s {fate}: {why}"]

    def _cause(self, rollout: Rollout | None) -> dict[str, Any]:
        verdict, details = self._verdict, dict(self._details)
        if verdict.outcome in ("fall", "stalled") and verdict.when is not None and rollout is not None:
            details |= lead_up(self._task.robot, self.plan, rollout, self.checks)
            details["first_leg_strike_s"] = next((when for when, _ in leg_strikes(rollout)), None)
        return cause(verdict.what, verdict.when, verdict.where, **details)


def settings_of(part: object) -> dict[str, Any]:
    """The fields of a planner, controller or generator that is a dataclass, defaults included."""
    return {item.name: getattr(part, item.name) for item in fields(part) if item.init} if is_dataclass(part) else {}
