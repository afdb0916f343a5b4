"""What a planner and a controller must provide. Ours and a user's stand in the same place."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.task import Task


@runtime_checkable
class Planner(Protocol):
    """Makes plans. It may also have any of these methods:

    - `check(task)` raises `BadInput` for a task that it can never take, before any trial runs.
    - `prepare(task)` does work that no course changes, such as compiling. It is not counted as solve time,
      and can show how far it has got with `report_progress(text)`.
    - `notes(task)` returns lines about what it read, which the command line prints before the run.
    - `start_state(task)` returns the `State` that the robot is to start from instead of the task's.
    - `end_x(task)` returns where a plan that was made beforehand ends, for `task.goal_x=plan`.
    - `replan_due(task, state)` is asked at every tick of the run. If it returns true, `plan` is called again,
      with the measured state as the start. `task` is the last one given to `plan`, and `state.time` counts
      from its start. See docs/replanning.md.
    """

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        """A plan from the task's start, or `NoPlan`. All randomness must come from `rng`."""


@runtime_checkable
class Controller(Protocol):
    """Turns measured states into joint torques. It may have `check` and `prepare` as a planner may, and:

    - `info()` returns JSON values about the run just ended, for `controller_info` in result.json.
    - `needs_plan = False` marks one that can run with no planner, and is then given None for a plan.
    - `search(task, plan, effort)` returns torques for every tick, for `harness.verify` to try as a witness.
    """

    def reset(self, task: Task, plan: Plan) -> None:
        """Get ready to track `plan`. The task holds the nominal robot and terrain, never perturbed ones.

        It is called again after each replan, and the time of the states then starts again from 0.
        """

    def act(self, state: State) -> ArrayLike:
        """One torque for each of `Robot.joints`, in N m. It is called every 2 ms."""
