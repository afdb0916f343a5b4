"""For a 3-D plan with no witness: the nearest sound motion, and the stretches that have a witness by themselves."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array, blocks
from harness.mechanics.physics import CONTROL_TICK
from harness.mechanics.trees import FREE_QPOS, posed
from harness.search.retries import Search
from harness.search.spatial.mending import mend
from harness.search.spatial.problem import SpatialProblem, knot_times
from harness.verify.attempts import Attempt, Finder, replay

GENTLY = {"rule": 0.0, "touchdown": 2.0, "turn": 0.5, "spin": 0.3, "limb": 0.3}
GENTLY |= {"torque": 0.5, "joint_rate": 0.15, "added": 2.0}
PATIENCE = 6  # retries of one fall
FLAILING = 2.0, 60.0  # joint accelerations past both this many times the plan's and this many rad/s^2 rms
ASTRAY = 0.3  # leg lengths, of the links' mean error
SHORTEST_STRETCH, LONGEST_STRETCH = 0.5, 60.0  # s
FIRST_SKIP = 0.25  # s past a failure, which doubles while nothing is followed
Span = tuple[float, float]


def repair(question: SpatialQuestion, effort: float) -> Attempt:
    """It starts from the mended plan's first row, so it is never a witness of the plan itself."""
    plan, reference = mend(question, knot_times(question))
    mended = replace(question, plan=plan)
    search = Search(SpatialProblem(mended, reference, **GENTLY), effort)
    search.label = "repairing"
    torques = search.repair(PATIENCE)
    del search  # on a long clip it holds hundreds of megabytes
    ticks = int(np.ceil(question.duration / CONTROL_TICK - 1e-6))
    return replace(replay(mended, torques[:ticks], question.rule), question=question, is_mended=True)


def repair_fields(motion: Attempt) -> dict[str, Any] | None:
    """`repair` in feasibility.json. None for a motion that falls, flails or goes astray, unless it is a witness."""
    question, rollout = motion.question, motion.rollout
    assert isinstance(question, SpatialQuestion)
    if not motion.is_witness and (motion.fell or not motion.following.whole):
        return None
    rows, model = question.survey.plan, question.robot.model
    moved = np.column_stack([np.interp(rows.time, rollout.time, column) for column in rollout.qpos.T])
    errors = np.concatenate(
        [
            (posed(model, moved[some]).places - posed(model, rows.qpos[some]).places)[:, 1:]
            for some in blocks(len(moved))
        ]
    )
    lowered = -float(errors[..., 2].mean())
    distances = np.linalg.norm(errors + np.array([0, 0, lowered]), axis=2)
    roughness, its_own = _roughness(rows.time, moved), _roughness(rows.time, rows.qpos)
    is_sound = (
        roughness <= max(FLAILING[0] * its_own, FLAILING[1]) and distances.mean() < ASTRAY * question.robot.leg_length
    )
    if not (motion.is_witness or is_sound):
        return None
    return {
        "link_mean_error_m": float(distances.mean()),
        "link_peak_error_m": float(distances.max()),
        "lowered_m": lowered,
        "joint_acceleration_rms": roughness,
        "plan_joint_acceleration_rms": its_own,
    }


def find_stretches(
    question: SpatialQuestion, finder: Finder, until: float, spoiled: Sequence[Span]
) -> list[dict[str, Any]]:
    """`stretches` in feasibility.json, for a plan whose start is followed `until` then.

    Past each failure, the search starts again from the plan's own state. No stretch begins where the plan is `spoiled`.
    """
    followed = [(0.0, until)] if until >= SHORTEST_STRETCH else []
    skip, time = FIRST_SKIP, question.plan.time
    while (start := _next_start(until + skip, spoiled, time)) <= question.duration - SHORTEST_STRETCH:
        trouble = min((begins for begins, _ in spoiled if begins > start), default=np.inf)
        rows = time[(time >= start) & (time <= min(trouble + SHORTEST_STRETCH, start + LONGEST_STRETCH))]
        lasted = 0.0
        if len(rows) > 1:
            retries = 1 if followed else 0  # they seldom pay in a plan of which nothing has been followed
            lasted = finder.furthest(replace(question, plan=question.plan.resample(rows)), retries).followed_until
            lasted = min(lasted, rows[-1] - start)
        until, skip = start + lasted, 2 * skip
        if lasted >= SHORTEST_STRETCH:
            followed.append((start, until))
            skip = 0.0 if until >= rows[-1] - 1e-9 else FIRST_SKIP
        skip = min(skip, 8 * FIRST_SKIP)
    edges = [0.0, *(edge for span in followed for edge in span), question.duration]
    return [
        {"start": round(start, 6), "end": round(end, 6), "witness": k % 2 == 1}
        for k, (start, end) in enumerate(pairwise(edges))
        if end - start > CONTROL_TICK
    ]


def _next_start(earliest: float, spoiled: Sequence[Span], time: Array) -> float:
    """The first of the plan's rows from then on that has a stretch's worth of unspoiled plan ahead."""
    for begins, ends in sorted(spoiled):
        if begins - SHORTEST_STRETCH < earliest <= ends:
            earliest = ends + 1e-6
    return float(np.append(time, np.inf)[np.searchsorted(time, earliest - 1e-9)])


def _roughness(time: Array, qpos: Array) -> float:
    """The joints' accelerations, rms."""
    speeds = np.diff(qpos[:, FREE_QPOS:], axis=0) / np.diff(time)[:, None]
    return float(np.sqrt(np.mean((np.diff(speeds, axis=0) / np.diff(time)[1:, None]) ** 2)))
