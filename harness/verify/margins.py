"""How much worse the world can be before a successful trial fails, with its plan and controller kept."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import floor
from typing import Any

import mujoco

from harness.core.errors import BadInput
from harness.core.protocols import Controller
from harness.judge.hooks import call_if_present, warm_up
from harness.judge.loop import execute
from harness.mechanics.physics import GRAVITY, PHYSICS_STEP
from harness.results.controller import rebuild_controller
from harness.results.margins import SETTINGS, Margins, why_no_margins
from harness.results.record import Record, stored_task
from harness.sim.perturb import Perturb
from harness.sim.simulation import Simulation

RUNGS = 63  # values on each ladder, which six rollouts bisect
SOFT_CONTACT = 0.02  # s, MuJoCo's default time constant
PAYLOAD_STEP = 0.05  # of the robot's mass
PUSH_STEP = 0.05  # m/s


def find_margins(trial: Record, controller: Controller | None = None) -> Margins:
    """Run a success again with one value of its perturbation made worse at a time, in about 40 rollouts.

    With no `controller`, the trial's own is built again from its config.
    """
    if reason := why_no_margins(trial.result):
        raise BadInput(f"this trial has no margins: {reason}")
    if controller is None:
        controller = rebuild_controller(trial.result, "harness.verify.find_margins")
    rerun = _Rerun(trial, controller)
    if (outcome := rerun.outcome()) != "success":
        raise BadInput(
            f"this trial has no margins: run again as it stands, it ends in {outcome}. "
            "The controller, the libraries or the verdict's rules have changed since it was stored"
        )
    mass = trial.robot.weight / GRAVITY
    payload, push = (float(f"{step * mass:.1g}") for step in (PAYLOAD_STEP, PUSH_STEP))
    steps = -0.0125, payload, -0.015, PHYSICS_STEP, push, -push
    margins: dict[str, Any] = {}
    for (name, setting), step in zip(SETTINGS.items(), steps, strict=True):
        margins[name] = rerun.margin(setting, _ladder(setting, rerun.drawn[setting], step))
    return Margins(
        **margins,
        push_time_s=rerun.drawn["push_time_s"],
        softer_contacts=rerun.outcome(_soften),
        pyramidal_cones=rerun.outcome(_make_pyramidal),
        rollouts=rerun.count,
    )


class _Rerun:
    def __init__(self, trial: Record, controller: Controller) -> None:
        self._task, self._plan, self._controller = stored_task(trial), trial.plan, controller
        self._seed, self.count = trial.result.seed, 0
        self.drawn = Perturb().draw(self._seed) | trial.result.perturbation
        call_if_present(controller, "check", self._task)
        warm_up(self._task, controller)

    def outcome(self, alter: Callable[[mujoco.MjModel], None] | None = None, **changes: float) -> str:
        simulation = Simulation(self._task, replace(Perturb(), **self.drawn | changes), self._seed)
        if alter is not None:
            alter(simulation.model)
        self.count += 1
        try:
            return execute(self._task, self._plan, self._controller, simulation).outcome
        except BadInput:
            raise
        except Exception:  # as in a trial, whatever the controller or the physics does is an outcome
            return "error"

    def margin(self, setting: str, ladder: Sequence[float]) -> dict[str, float | None]:
        """The ladder's first value is known to survive."""
        first = bisect_left(ladder, True, 1, key=lambda value: self.outcome(None, **{setting: value}) != "success")
        return {"survives": ladder[first - 1], "fails": ladder[first] if first < len(ladder) else None}


def _ladder(setting: str, start: float, step: float) -> list[float]:
    """`start`, and then ever harder multiples of `step`, as far as `Perturb` allows them."""
    first = floor(start / step + 1e-9) + 1
    rungs = (round(step * (first + k), 9) + 0.0 for k in range(RUNGS))
    return [start, *(value for value in rungs if _allowed(setting, value))]


def _allowed(setting: str, value: float) -> bool:
    try:
        replace(Perturb(), **{setting: value})
    except BadInput:
        return False
    return True


def _soften(model: mujoco.MjModel) -> None:
    model.geom_solref[:, 0] = SOFT_CONTACT


def _make_pyramidal(model: mujoco.MjModel) -> None:
    model.opt.cone = mujoco.mjtCone.mjCONE_PYRAMIDAL
