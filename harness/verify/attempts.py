"""Motions of the nominal robot, each simulated from the start state and held against the plan.

Whoever proposed the torques, they become a witness only here, through the motors' limits of any trial.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.protocols import Controller
from harness.core.robot import State
from harness.judge.claims import Departure
from harness.judge.flaws import Flaw
from harness.judge.following import Following, Rule
from harness.judge.hooks import call_if_present
from harness.judge.leaning import leanings
from harness.judge.loop import run_until
from harness.judge.question import PlanarQuestion, Question, SpatialQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.results.feasibility import EFFORT
from harness.search.planar.problem import PlanarProblem
from harness.search.problem import Motion
from harness.search.retries import Search
from harness.search.spatial.problem import SpatialProblem, knot_times
from harness.search.spatial.reference import follow_closely
from harness.sim.base import Diverged
from harness.sim.rollout import Rollout

FIRST_CONTROLLER = "qp"  # of conf/controller. In the plane it often finds a witness, for far less than a search
# A search that gives up early: its share of the effort, and its retries at one place.
BRIEF, BRIEF_IN_SPACE = (0.7, 8), (0.3, 4)
EFFORT_FOR_A_RETRY = 40
FLAWED_PATIENCE = 1  # retries at one place, in a plan that is seriously flawed as it is written
REAL_SLIDE, SLIDING_PATIENCE = 2.0, 6  # the severity up to which real feet slide too, and the retries then
JUMP = 0.5  # of a motor's peak. A larger change of torque in one tick is told of


@dataclass(frozen=True, eq=False)
class Attempt:
    question: Question
    scene: str
    model: mujoco.MjModel
    rollout: Rollout
    contact: Array  # (rows, feet): the foot touched at this row, or before the next
    following: Following
    fell: bool
    found: Motion | None = None  # by the search that proposed the torques, for another to start from
    is_mended: bool = False  # it starts from another state than the plan's

    @cached_property
    def leanings(self) -> list[Departure]:
        """On a joint's stop or a wall. They are looked for only in a witness."""
        return leanings(self.model, self.rollout) if self.is_witness else []

    @property
    def is_witness(self) -> bool:
        return self.following.whole and self.following.departure is None and not self.is_mended

    @property
    def is_clean_witness(self) -> bool:
        return self.is_witness and not self.leanings

    @property
    def rank(self) -> tuple[bool, bool, float, int]:
        """Higher is better."""
        return self.is_witness, self.is_clean_witness, self.followed_until, len(self.rollout.time)

    @property
    def followed_until(self) -> float:
        departure = self.following.departure
        return float(self.rollout.time[-1]) if departure is None else departure.when

    @property
    def torque_jump(self) -> float:
        """The largest change of a torque in one tick, over that motor's peak."""
        peaks = np.maximum(self.question.motors["torque_max"], -self.question.motors["torque_min"])
        jumps = np.abs(np.diff(self.rollout.ctrl[:-1], axis=0)) / peaks
        return float(jumps[:, peaks > 1e-6 * peaks.max()].max(initial=0.0))

    def nearness(self) -> dict[str, Any]:
        """For `nearest` in feasibility.json."""
        following = self.following
        return {
            "followed_until_s": self.followed_until,
            "duration_s": float(self.rollout.time[-1]),
            "com_peak_error_m": following.com_error,
            "pitch_peak_error_rad": following.pitch_error,
            "foothold_peak_error_m": following.foothold_error,
            "collision_time_s": following.collision_time,
            "torque_jump": self.torque_jump,
            "leanings": [asdict(leaning) for leaning in self.leanings],
            "departure": following.departure and asdict(following.departure),
        }


@dataclass(frozen=True)
class Finder:
    """Proposes torques: `controllers` if any are given, and otherwise ours. Controllers take only planar questions."""

    effort: float
    controllers: Sequence[Controller] | None = None

    def attempts(self, question: Question, effort: float | None, flaws: Sequence[Flaw] = ()) -> Iterator[Attempt]:
        """The cheapest first. With no `effort` there is no search, but a controller still makes a plain run.

        `flaws` are the plan's serious ones.
        """
        yield from self._of_controllers(question, effort)
        if effort is not None and self.controllers is None:
            search = self._search(question, effort, None)
            patience = _patience(question, effort, flaws)
            torques = search.torques(patience, to_the_end=isinstance(question, PlanarQuestion))
            yield replace(replay(question, torques), found=search.motion)

    def furthest(self, question: Question, patience: float) -> Attempt:
        """As far as the plan can be followed, with this many retries at one place."""
        return replay(question, self._search(question, self.effort, None).torques(patience, to_the_end=False))

    def repair(self, question: Question) -> Attempt:
        """The nearest sound motion to a planar plan that cannot be followed."""
        return replay(question, self._search(question, self.effort, None).repair())

    def witness(self, question: Question, start: Attempt | None, label: str, in_full: bool) -> Attempt | None:
        """The first that `attempts` comes to, or one that begins from `start`. Unless `in_full`, it gives up early."""
        brief = BRIEF_IN_SPACE if isinstance(question, SpatialQuestion) else BRIEF
        share, patience = (1.0, np.inf) if in_full else brief
        effort = share * self.effort
        patience = min(patience, _patience(question, self.effort))
        for attempt in self._of_controllers(question, effort):
            if attempt.is_witness:
                return attempt
        search = self._search(question, effort, start.found if start else None)
        search.label = label
        if self.controllers is None and (torques := search.witness(patience)) is not None:
            attempt = replace(replay(question, torques), found=search.motion)
            return attempt if attempt.is_witness else None
        return None

    def _of_controllers(self, question: Question, effort: float | None) -> Iterator[Attempt]:
        if not isinstance(question, PlanarQuestion):
            return
        from harness._wiring import build_option  # the harness imports no controller, so ours is found by its config

        task, plan = question.task, question.plan
        for controller in (
            [build_option("controller", FIRST_CONTROLLER)] if self.controllers is None else self.controllers
        ):
            try:
                call_if_present(controller, "check", task)
            except BadInput:  # it cannot take this robot
                continue
            if not hasattr(controller, "search"):
                controller.reset(task, plan)
                yield simulate(question, controller.act)
            elif effort is not None:
                yield replay(question, np.asarray(controller.search(task, plan, effort), dtype=float))

    def _search(self, question: Question, effort: float, start: Motion | None) -> Search:
        if isinstance(question, SpatialQuestion):
            return Search(SpatialProblem(question, follow_closely(question, knot_times(question))), effort, start)
        assert isinstance(question, PlanarQuestion)
        return Search(PlanarProblem(question, question.duration), effort, start)


def _patience(question: Question, effort: float, flaws: Sequence[Flaw] = ()) -> float:
    """Retries at one place. In 3-D they are bounded, or one bad place would take a long clip's whole effort.

    A plan with serious `flaws` gets few, unless the user has asked for more effort than usual.
    """
    if not isinstance(question, SpatialQuestion):
        return np.inf
    patience = effort / EFFORT_FOR_A_RETRY
    if not flaws or effort > EFFORT:
        return patience
    only_slides = all(flaw.kind == "slide" and flaw.severity < REAL_SLIDE for flaw in flaws)
    return min(patience, SLIDING_PATIENCE if only_slides else FLAWED_PATIENCE)


def replay(question: Question, torques: Array, rule: Rule | None = None) -> Attempt:
    """Apply a row of `torques` at each control tick."""
    return simulate(question, lambda state: torques[round(state.time / CONTROL_TICK)], len(torques), rule)


def simulate(
    question: Question, act: Callable[[State], ArrayLike], most: float = np.inf, rule: Rule | None = None
) -> Attempt:
    """To the plan's end, a fall, or `most` ticks. A run that diverges counts for nothing."""
    simulation = question.simulation()
    try:
        run_until(simulation, act, int(min(np.ceil(question.duration / CONTROL_TICK - 1e-6), most)))
        simulation.check_health()
    except Diverged:
        simulation = question.simulation()
    rollout, following = simulation.rollout(), (rule or question.rule).judge(simulation)
    contact = rollout.foot_contact | simulation.grazes()
    return Attempt(question, simulation.scene, simulation.model, rollout, contact, following, simulation.trunk_down)
