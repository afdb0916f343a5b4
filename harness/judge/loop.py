"""The closed loop: measure, act, step, and ask the referee."""

from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.core.task import Task
from harness.judge.replanning import Replanner, since
from harness.judge.verdict import Referee, Verdict
from harness.sim.simulation import Simulation


def execute(
    task: Task, plan: Plan | None, controller: Controller, simulation: Simulation, replanner: Replanner | None = None
) -> Verdict:
    """Run until there is a verdict. The controller is handed measurements, never the simulation."""
    if plan is not None and replanner is not None:
        return _execute_replanning(task, plan, controller, simulation, replanner)
    controller.reset(task, plan)  # type: ignore[arg-type]  # None only if it has `needs_plan = False`
    referee = Referee(task, simulation, plan)
    while True:
        simulation.advance(controller.act(simulation.measure()))
        if (verdict := referee.look()) is not None:
            return verdict


def _execute_replanning(
    task: Task, plan: Plan, controller: Controller, simulation: Simulation, replanner: Replanner
) -> Verdict:
    """The same loop, in which each new plan replaces the last, for the controller and for the referee."""
    controller.reset(task, plan)
    referee, origin = Referee(task, simulation), 0.0
    last_call = max(referee.deadline, plan.duration)  # or a planner could put off the verdict for ever
    referee.expect(plan)
    while True:
        state = simulation.measure()
        if state.time < last_call and (new := replanner.update(state)) is not None:
            origin = state.time
            controller.reset(replanner.task, new)
            referee.expect(new, origin)
        simulation.advance(controller.act(since(origin, state)))
        if (verdict := referee.look()) is not None:
            return verdict
