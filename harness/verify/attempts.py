"""Motions of the nominal robot, each simulated from the start state and held against the plan.

Whoever proposed the torques, they become a witness only here, through the motors' limits of any trial.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.protocols import Controller
from harness.core.robot import State
from harness.judge.following import Departure, Following
from harness.judge.hooks import call_if_present
from harness.judge.leaning import leanings
from harness.judge.loop import run_until
from harness.judge.question import PlanarQuestion, Question
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.sim.base import Diverged
from harness.sim.rollout import Rollout

SEARCHERS = "qp", "mpc"  # options of conf/controller, the cheapest first


@dataclass(frozen=True, eq=False)
class Attempt:
    scene: str
    rollout: Rollout
    following: Following
    leanings: list[Departure]  # on a joint's stop or a wall; looked for only in a witness

    @property
    def is_witness(self) -> bool:
        return self.following.whole and self.following.departure is None

    @property
    def is_clean_witness(self) -> bool:
        return self.is_witness and not self.leanings

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Higher is better."""
        return self.is_witness, self.is_clean_witness, self.followed_until

    @property
    def followed_until(self) -> float:
        departure = self.following.departure
        return float(self.rollout.time[-1]) if departure is None else departure.when

    def nearness(self) -> dict[str, Any]:
        """For `nearest` in feasibility.json."""
        following = self.following
        return {
            "followed_until_s": self.followed_until,
            "com_peak_error_m": following.com_error,
            "pitch_peak_error_rad": following.pitch_error,
            "foothold_peak_error_m": following.foothold_error,
            "collision_time_s": following.collision_time,
            "leanings": [asdict(leaning) for leaning in self.leanings],
            "departure": following.departure and asdict(following.departure),
        }


def replay(question: Question, torques: Array) -> Attempt:
    """Apply a row of `torques` at each control tick."""
    return _simulate(question, lambda state: torques[round(state.time / CONTROL_TICK)], len(torques))


def attempt_with(controller: Controller, question: PlanarQuestion, effort: float) -> Attempt | None:
    """The controller's `search` if it has one, and otherwise its run. None if it cannot take this robot."""
    task, plan = question.task, question.plan
    try:
        call_if_present(controller, "check", task)
    except BadInput:
        return None
    if (torques := call_if_present(controller, "search", task, plan, effort)) is not None:
        return replay(question, np.asarray(torques, dtype=float))
    controller.reset(task, plan)
    return _simulate(question, controller.act)


def _simulate(question: Question, act: Callable[[State], ArrayLike], most: float = np.inf) -> Attempt:
    """To the plan's end, a fall, or `most` ticks. A run that diverges counts for nothing."""
    simulation = question.simulation()
    try:
        run_until(simulation, act, int(min(np.ceil(question.duration / CONTROL_TICK - 1e-6), most)))
        simulation.check_health()
    except Diverged:
        simulation = question.simulation()
    rollout, following = simulation.rollout(), question.rule.judge(simulation)
    leaning = [] if following.departure else leanings(simulation.model, rollout)
    return Attempt(simulation.scene, rollout, following, leaning)
