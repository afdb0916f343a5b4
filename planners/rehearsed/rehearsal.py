"""Runs a plan in the planner's own simulations, and finds where it first goes wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.core.task import Task
from harness.judge.following import compare
from harness.judge.loop import execute
from harness.judge.metrics import leg_strikes
from harness.mechanics.arrays import runs
from harness.robots.quadruped import require_quadruped
from harness.sim.perturb import Perturb
from harness.sim.simulation import Diverged, Simulation
from planners.common.scale import time_scale

LEAD_UP = 0.5  # s before the body strays for good, in which a stumble may be the cause; at the Mini Cheetah's size

World = tuple[Perturb, int]  # a perturbation, and the seed that it is drawn with


@dataclass(frozen=True)
class Run:
    passed: bool
    followed: bool
    trouble: float | None  # when what felled the robot began, or if it passed, when it first struck a leg or strayed


@dataclass(frozen=True)
class Rehearsal:
    runs: list[Run]  # the first is in the nominal world

    @property
    def pass_rate(self) -> float:
        return float(np.mean([run.passed for run in self.runs]))

    @property
    def rank(self) -> tuple[bool, float, bool, int]:
        """Higher is better."""
        clean = [run.trouble is None for run in self.runs]
        return self.runs[0].passed, self.pass_rate, clean[0], sum(clean)

    @property
    def trouble(self) -> float | None:
        """Where to repair: the first trouble of the runs that failed, or else of those that nearly did."""
        troubles = [(run.passed, run.trouble) for run in self.runs if run.trouble is not None]
        return min(troubles)[1] if troubles else None


def require_controller(controller: object) -> None:
    if not isinstance(controller, Controller):
        raise BadInput(f"planner.controller must be a controller, not {controller!r}")


def draw_worlds(expect: Perturb, count: int, rng: np.random.Generator) -> list[World]:
    """The nominal world, and `count` drawn from `expect`."""
    return [(Perturb(), 0), *((expect, int(seed)) for seed in rng.integers(2**62, size=count))]


def rehearse(task: Task, plan: Plan, controller: Controller, worlds: Sequence[World], stray: float) -> Rehearsal:
    """A run has nearly failed if a leg strikes the terrain, or the body gets `stray` metres from the plan."""
    return Rehearsal([_run(task, plan, controller, Simulation(task, *world), stray) for world in worlds])


def _run(task: Task, plan: Plan, controller: Controller, simulation: Simulation, stray: float) -> Run:
    try:
        passed = execute(task, plan, controller, simulation).outcome == "success"
    except Diverged:
        passed = False
    rollout = simulation.rollout()
    errors = task.robot.kinematics(rollout.qpos).com - plan.resample(rollout.time).com if simulation.ticks else 0.0
    astray = rollout.time[[first for first, _ in runs(np.linalg.norm(np.atleast_2d(errors), axis=1) > stray)]].tolist()
    times = astray + [time for time, _ in leg_strikes(rollout)]
    if not passed:  # a stumble that the robot got over is not why it failed
        lost = astray[-1] if astray else simulation.time
        times = [
            lost,
            *(time for time in times if time > lost - time_scale(require_quadruped(task.robot, "rehearsal")) * LEAD_UP),
        ]
    following = compare(task.robot, plan, rollout, simulation.grazes())
    return Run(passed, following.whole and following.departure is None, min(times, default=None))
