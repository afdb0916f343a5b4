"""The closed loop: measure, act, step, and look."""

from collections.abc import Callable
from typing import TypeVar

from numpy.typing import ArrayLike

from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.core.robot import State
from harness.core.task import Task
from harness.judge.replanning import Replanner, since
from harness.judge.verdict import Referee, Verdict
from harness.sim.run import Run
from harness.sim.simulation import Simulation

Seen = TypeVar("Seen")


def close_loop(simulation: Run, act: Callable[[State], ArrayLike], look: Callable[[], Seen | None]) -> Seen:
    """Tick until `look` has something to say. `act` is handed measurements, never the simulation."""
    advance, measure = simulation.advance, simulation.measure
    while True:
        advance(act(measure()))
        if (seen := look()) is not None:
            return seen


def run_until(simulation: Run, act: Callable[[State], ArrayLike], end: int, *, or_fall: bool = True) -> None:
    """The loop, up to the tick `end` or until the trunk is down."""

    def is_over() -> bool | None:
        if simulation.ticks >= end or (or_fall and simulation.trunk_down):
            return True
        return None

    if simulation.ticks < end:
        close_loop(simulation, act, is_over)


def execute(
    task: Task, plan: Plan | None, controller: Controller, simulation: Simulation, replanner: Replanner | None = None
) -> Verdict:
    """A trial's loop, which runs until there is a verdict."""
    controller.reset(task, plan)  # type: ignore[arg-type]  # None only if it has `needs_plan = False`
    if plan is None or replanner is None:
        return close_loop(simulation, controller.act, Referee(task, simulation, plan).look)
    referee, origin = Referee(task, simulation), 0.0
    last_call = max(referee.deadline, plan.duration)  # or a planner could put off the verdict for ever
    referee.expect(plan)

    def act(state: State) -> ArrayLike:
        """Each new plan replaces the last, for the controller and for the referee."""
        nonlocal origin
        if state.time < last_call and (new := replanner.update(state)) is not None:
            origin = state.time
            controller.reset(replanner.task, new)
            referee.expect(new, origin)
        return controller.act(since(origin, state))

    return close_loop(simulation, act, referee.look)
