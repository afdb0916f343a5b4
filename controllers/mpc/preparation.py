"""The search that `mpc` makes before the robot moves, on the nominal robot and terrain."""

from typing import NamedTuple

import numpy as np

from harness.judge.question import PlanarQuestion
from harness.mechanics.arrays import Array
from harness.search.planar.problem import PlanarProblem
from harness.search.problem import Motion, Pacing
from harness.search.retries import Search

QUICK = Pacing(shift=10, iterations=2)  # half the work of the usual pacing, and it follows nearly as many plans


class Prepared(NamedTuple):
    motion: Motion  # with its feedback law
    goals: Array  # as the search weighed them, where it had trouble
    follows: bool
    work: int  # in physics steps


def prepare_motion(question: PlanarQuestion, effort: float) -> Prepared:
    """A motion that follows the plan if one is found, and otherwise one that goes on near it.

    Most plans need only one quick pass. Any other gets the very search that `verify` makes.
    """
    problem = PlanarProblem(question, question.duration)
    problem.pacing = QUICK
    quick = Search(problem, effort)
    if quick.witness(patience=0) is not None:
        return Prepared(quick.motion, problem.goals, True, quick.work)
    problem = PlanarProblem(question, question.duration)
    thorough = Search(problem, effort)
    follows = thorough.witness(patience=np.inf) is not None
    if not follows:
        thorough.repair()
    return Prepared(thorough.motion, problem.goals, follows, quick.work + thorough.work)
