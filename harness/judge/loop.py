"""The closed loop: measure, act, step, and ask the referee."""

from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.core.task import Task
from harness.judge.verdict import Referee, Verdict
from harness.sim.simulation import Simulation


def execute(task: Task, plan: Plan | None, controller: Controller, simulation: Simulation) -> Verdict:
    """Run until there is a verdict. The controller is handed measurements, never the simulation."""
    controller.reset(task, plan)  # type: ignore[arg-type]  # None only if it has `needs_plan = False`
    referee = Referee(task, simulation, plan)
    while True:
        simulation.advance(controller.act(simulation.measure()))
        if (verdict := referee.look()) is not None:
            return verdict
