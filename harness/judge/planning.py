"""Calls a planner: with its own random stream, against the clock, and admitting only a plan from the start."""

from harness.core.errors import InvalidPlan, NoPlan
from harness.core.plan import Plan
from harness.core.protocols import Planner
from harness.core.stages import recording_stages
from harness.core.streams import stream
from harness.core.task import Task
from harness.judge.admission import admit
from harness.judge.replanning import Replanner
from harness.mechanics.clocks import cpu_clock, wall_clock


class OutOfTime(Exception):
    """A call of the planner passed its time limit."""


class TimedPlanner:
    """The times add up over all calls, failed ones included."""

    def __init__(self, planner: Planner, seed: int, time_limit_s: float | None = None) -> None:
        self._planner, self._rng, self._limit = planner, stream(seed, "planner"), time_limit_s
        self.solve_time_s = self.solve_cpu_s = 0.0
        self.stage_times_s: dict[str, float] = {}

    def plan(self, task: Task) -> Plan:
        """Raises `NoPlan` or `OutOfTime`."""
        began, cpu_began = wall_clock(), cpu_clock()
        try:
            with recording_stages() as stages:
                returned = self._planner.plan(task, self._rng)
        except InvalidPlan as error:
            raise NoPlan("output", str(error)) from None
        finally:
            spent = wall_clock() - began
            self.solve_cpu_s += cpu_clock() - cpu_began
            stages["other" if stages else "plan"] = stages.get("other", 0.0) + spent - sum(stages.values())
            self.stage_times_s |= {name: self.stage_times_s.get(name, 0.0) + span for name, span in stages.items()}
            self.solve_time_s += spent
            if self._limit is not None and spent > self._limit:
                raise OutOfTime(f"planning passed the time limit of {self._limit:g} s")
        return admit(task, returned)

    def replanner(self, task: Task, plan: Plan) -> Replanner | None:
        """If the planner asks to plan again during the run."""
        due = getattr(self._planner, "replan_due", None)
        return Replanner(task, plan, due, self.plan) if callable(due) else None
