"""Receding horizon: plans made during a run, and the one plan that they add up to."""

import copy
import inspect
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from harness.core.errors import NoPlan
from harness.core.plan import FootTrack, Plan
from harness.core.robot import State
from harness.core.task import Task
from harness.judge.audit import audit
from harness.judge.findings import Check
from harness.judge.verdict import GOAL_RADIUS
from harness.mechanics.arrays import Array
from harness.mechanics.clocks import wall_clock
from harness.mechanics.physics import CONTROL_TICK

SEAM = CONTROL_TICK / 2  # s between one plan's last row and the next one's first
OVERRUN = 0.05  # s of a plan that the audit sees past its replacement, so that its differences stay central


class Replanner:
    """Asks `due` at every tick, and then `make_plan` for a plan from the measured state.

    The simulation waits for the planner, so that the outcome does not depend on the computer's speed.
    """

    def __init__(self, task: Task, plan: Plan, due: Callable[..., bool], make_plan: Callable[[Task], Plan]) -> None:
        self.task = task  # the last one given to the planner
        self._due, self._make_plan = due, make_plan
        self._asked, self._ahead = 0.0, plan  # what was left of the plan when a new one was last asked for
        self._shows_plan = "plan" in inspect.signature(due).parameters
        self._plans = [(0.0, plan)]
        self._log: list[dict[str, Any]] = []
        self._refusal: dict[str, Any] | None = None  # the first since the last plan

    def update(self, state: State) -> Plan | None:
        """A new plan, if one is due and can be found. A failure is logged, and the old plan stands."""
        now = since(self._asked, state)
        if not state.time or not self._due(self.task, now, **({"plan": self._ahead} if self._shows_plan else {})):
            return None
        # Copied, not rebuilt: a foot that has sunk into the ground in mid-run is no bad input.
        self.task, self._asked = copy.copy(self.task), state.time
        object.__setattr__(self.task, "start", since(state.time, state))
        entry: dict[str, Any] = {"when": state.time, "failure": None, "info": {}}
        self._log.append(entry)
        began = wall_clock()
        try:
            plan = self._make_plan(self.task)
        except NoPlan as error:
            entry["failure"], self._ahead = str(error), _rest(self._ahead, now.time)
            if self._refusal is None:
                where = float(self.task.robot.kinematics(state.qpos).com[0])
                self._refusal = {"what": str(error), "when": state.time, "where": where, "stage": error.stage}
            return None
        except BaseException as error:
            entry["failure"] = f"{type(error).__name__}: {error}"
            raise
        finally:
            entry["latency_s"] = wall_clock() - began
        entry["info"], self._ahead, self._refusal = plan.info, plan, None
        self._plans.append((state.time, plan))
        return plan

    def executed(self, end: float) -> Plan:
        """Each plan for as long as it was followed, up to the time `end`."""
        starts, plans = zip(*((start, _cut(plan, span)) for start, span, plan in self._followed(end)), strict=True)

        def joined(column: Callable[..., Array], *keys: str) -> Array:
            return np.concatenate([column(plan, *keys) for plan in plans])

        def track(foot: str) -> FootTrack:
            parts = ("position", "force", "contact")
            return FootTrack(*(joined(lambda plan, part: getattr(plan.feet[foot], part), part) for part in parts))

        joints = plans[0].joints if all(plan.joints for plan in plans) else {}
        return Plan(
            np.concatenate([start + plan.time for start, plan in zip(starts, plans, strict=True)]),
            joined(getattr, "com"),
            joined(getattr, "pitch"),
            joined(getattr, "com_vel"),
            joined(getattr, "pitch_rate"),
            {foot: track(foot) for foot in plans[0].feet},
            {name: joined(lambda plan, joint: plan.joints[joint], name) for name in joints},
            plans[0].info,
        )

    def audit(self, end: float) -> dict[str, Check]:
        """Plan by plan, since the jump to the measured state at a replan is no fault of either plan."""
        pieces: dict[str, list[Check]] = {}
        for start, span, plan in self._followed(end):
            rows = np.searchsorted(plan.time, span + OVERRUN) + 1
            for name, check in audit(self.task, plan.resample(plan.time[:rows])).items():
                kept, x = check.time <= max(span, check.time[0]), np.broadcast_to(check.x, check.values.shape)
                piece = replace(check, values=check.values[kept], time=start + check.time[kept], x=x[kept])
                pieces.setdefault(name, []).append(piece)
        return {name: _in_sequence(checks) for name, checks in pieces.items()}

    def report(self) -> dict[str, Any]:
        """For `replans` in result.json."""
        latencies = [entry["latency_s"] for entry in self._log]
        return {
            "count": len(self._log),
            "failed": sum(entry["failure"] is not None for entry in self._log),
            "median_latency_s": statistics.median(latencies) if latencies else None,
            "max_latency_s": max(latencies, default=None),
            "log": self._log,
        }

    def gave_up(self) -> dict[str, Any] | None:
        """The refusal after which no plan came, unless some plan had already led to the goal."""
        goal = self.task.goal_x
        near = GOAL_RADIUS if self.task.robot.can_stand else 0.0  # a walker must pass its goal
        way = 1 if goal >= self._plans[0][1].com[0, 0] else -1
        return None if any(way * (goal - plan.com[-1, 0]) <= near for _, plan in self._plans) else self._refusal

    def _followed(self, end: float) -> Iterator[tuple[float, float, Plan]]:
        """Each plan, after the time at which it began and the time for which it was followed."""
        stops = [start - SEAM for start, _ in self._plans[1:]] + [end]
        for (start, plan), stop in zip(self._plans, stops, strict=True):
            yield start, max(stop - start, SEAM), plan


def _cut(plan: Plan, span: float) -> Plan:
    return plan.resample(np.append(plan.time[plan.time < span - SEAM / 10], span)) if span < plan.duration else plan


def _rest(plan: Plan, start: float) -> Plan:
    """`plan` from the time `start`, which becomes its time 0."""
    whole = plan.resample(np.union1d([0.0, start, start + SEAM], plan.time[plan.time > start + 2 * SEAM]))
    feet = {name: FootTrack(foot.position[1:], foot.force[1:], foot.contact[1:]) for name, foot in whole.feet.items()}
    joints = {name: angles[1:] for name, angles in whole.joints.items()}
    time, com, pitch = whole.time[1:] - start, whole.com[1:], whole.pitch[1:]
    return Plan(time, com, pitch, whole.com_vel[1:], whole.pitch_rate[1:], feet, joints, plan.info)


def _in_sequence(checks: list[Check]) -> Check:
    values, time, x = (np.concatenate([getattr(check, key) for check in checks]) for key in ("values", "time", "x"))
    return replace(checks[0], values=values, time=time, x=x)


def since(origin: float, state: State) -> State:
    """`state` by a clock that started at `origin`."""
    ticks = round((state.time - origin) / CONTROL_TICK)
    return State(ticks * CONTROL_TICK, state.qpos.copy(), state.qvel.copy(), state.contact.copy())
