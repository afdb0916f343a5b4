"""How much worse the world can be before a successful trial fails or leaves its plan, under the same controller."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from math import floor
from typing import Any, NamedTuple

import mujoco

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.protocols import Controller
from harness.judge.claims import tolerance
from harness.judge.following import Rule
from harness.judge.hooks import call_if_present, warm_up
from harness.judge.loop import execute
from harness.judge.tracks import PlanarTracer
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
    """Run a success again with one value of its perturbation made worse at a time, in up to 75 rollouts.

    With no `controller`, the trial's own is built again from its config.
    """
    if reason := why_no_margins(trial.result):
        raise BadInput(f"this trial has no margins: {reason}")
    if controller is None:
        controller = rebuild_controller(trial.result, "harness.verify.find_margins")
    rerun = _Rerun(trial, controller)
    if (outcome := (as_it_stands := rerun.run()).outcome) != "success":
        raise BadInput(
            f"this trial has no margins: run again as it stands, it ends in {outcome}. "
            "The controller, the libraries or the verdict's rules have changed since it was stored"
        )
    mass = trial.robot.weight / GRAVITY
    payload, push = (float(f"{step * mass:.1g}") for step in (PAYLOAD_STEP, PUSH_STEP))
    steps = -0.0125, payload, -0.015, PHYSICS_STEP, push, -push
    crossing: dict[str, Any] = {}
    following: dict[str, Any] = {}
    moved = _push_within(trial.plan, rerun.drawn)
    for (name, setting), step in zip(SETTINGS.items(), steps, strict=True):
        fixed = moved if setting == "push_impulse" else {}
        ladder = [fixed | {setting: value} for value in _ladder(setting, (rerun.drawn | fixed)[setting], step)]
        crossing[name] = _edge(setting, ladder, lambda changes: rerun.run(**changes).outcome == "success")
        if as_it_stands.followed:
            following[name] = _edge(setting, ladder, lambda changes: bool(rerun.run(**changes).followed))
    return Margins(
        **crossing,
        followed=as_it_stands.followed,
        following=following or None,
        push_time_s=(rerun.drawn | moved)["push_time_s"],
        softer_contacts=rerun.run(_soften).outcome,
        pyramidal_cones=rerun.run(_make_pyramidal).outcome,
        rollouts=rerun.count,
    )


class _Run(NamedTuple):
    outcome: str
    followed: bool | None  # None with no plan


class _Rerun:
    def __init__(self, trial: Record, controller: Controller) -> None:
        self._task, self._plan, self._controller = stored_task(trial), trial.plan, controller
        self._rule = None if trial.plan is None else Rule(PlanarTracer(trial.robot, trial.plan), tolerance(trial.robot))
        self._seed, self.count = trial.result.seed, 0
        self.drawn = Perturb().draw(self._seed) | trial.result.perturbation
        self.run = cache(self._run)  # the two edges share rungs
        call_if_present(controller, "check", self._task)
        warm_up(self._task, controller)

    def _run(self, alter: Callable[[mujoco.MjModel], None] | None = None, **changes: float) -> _Run:
        simulation = Simulation(self._task, replace(Perturb(), **self.drawn | changes), self._seed)
        if alter is not None:
            alter(simulation.model)
        self.count += 1
        try:
            outcome = execute(self._task, self._plan, self._controller, simulation).outcome
        except BadInput:
            raise
        except Exception:  # as in a trial, whatever the controller or the physics does is an outcome
            return _Run("error", None)
        if self._rule is None:
            return _Run(outcome, None)
        found = self._rule.judge(simulation)
        return _Run(outcome, found.whole and found.departure is None)


def _push_within(plan: Plan | None, drawn: dict[str, float]) -> dict[str, float]:
    """No change if the trial's push is over by the plan's end. Otherwise pushes rise from nothing, in its middle."""
    if plan is None or drawn["push_time_s"] <= (latest := plan.duration - drawn["push_duration_s"]):
        return {}
    return {"push_time_s": round(max(latest, 0.0) / 2, 3), "push_impulse": 0.0}


def _edge(
    setting: str, ladder: Sequence[dict[str, float]], holds: Callable[[dict[str, float]], bool]
) -> dict[str, Any]:
    """The ladder's first rung is known to hold."""
    first = bisect_left(ladder, True, 1, key=lambda changes: not holds(changes))
    return {"survives": ladder[first - 1][setting], "fails": ladder[first][setting] if first < len(ladder) else None}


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
