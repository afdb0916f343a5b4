"""The cheapest route to an answer, planar or 3-D: torques that are at hand, then a refutation, then a search."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from harness.core.stages import report_progress
from harness.judge.claims import PITCH_TOLERANCE, SHORTEST_STANCE, unchecked_share
from harness.judge.demands import describe_demands, estimate_demands
from harness.judge.question import PlanarQuestion, Question, SpatialQuestion
from harness.mechanics.arrays import Array
from harness.results.feasibility import RULE, Feasibility
from harness.results.result import cause, plain
from harness.verify.advice import advice, needs_fields
from harness.verify.attempts import JUMP, Attempt, Finder, replay
from harness.verify.needs import SETTINGS, Needs
from harness.verify.refutations import Fault, refute, refute_spatial

NOTABLE_SHARE = 0.2  # of the stance time. If more than this cannot be checked, the reason says so
NO_RETRIES = 1.0  # an effort that lets a search run once through the plan


def decide(
    question: Question,
    finder: Finder,
    torques: Array | None = None,
    *,
    least: bool = False,
    repair: bool = False,
    doubts: Sequence[str] = (),
) -> tuple[Feasibility, Attempt]:
    """The answer, and the best motion found.

    `torques` are tried first. `least` asks for the least motors and friction, and `repair` for a search for the nearest
    motion even to a plan that is refuted. While there are `doubts` about how a file was read, nothing refutes it.
    """
    began = time.perf_counter()
    best = own = replay(question, np.zeros((0, 0)) if torques is None else torques)
    report_progress("looking for a refutation")
    faults = [] if own.is_witness else _faults(question)
    effort = None if faults else NO_RETRIES if doubts else finder.effort
    report_progress("searching")
    for attempt in () if own.is_clean_witness else finder.attempts(question, effort):
        if (best := max(best, attempt, key=lambda each: each.rank)).is_clean_witness:
            break
    if faults and repair and not best.is_witness:
        best = finder.repair(question)

    demands, estimates = _as_written(question)
    needs = Needs(question, finder, lambda eased: bool(_faults(eased)), estimates)
    if not (best.is_witness or faults or doubts):
        best = needs.ease() or best
    if best.is_witness:
        needs.found = dict.fromkeys(SETTINGS[:2], best)
    if least and (best.is_witness or not doubts):
        for setting in SETTINGS[:2]:
            needs.narrow(setting)

    if best.is_witness:
        how = "the trial's own torques follow it" if best is own else "a search found torques that follow it"
        verdict, route, reason = "feasible", "rollout" if best is own else "search", _witnessed(how, best)
    elif doubts:
        verdict, route, reason = "undecided", "search", cause(doubts[0])
    elif faults:
        verdict, route, reason = "infeasible", "refutation", faults[0].reason()
    else:
        verdict, route, reason = "undecided", "search", _unsettled(best)
    if (share := unchecked_share(question.tracer.time, question.tracer.contact)) > NOTABLE_SHARE:
        brief = f"{share:.0%} of its stance time is in stances under {1000 * SHORTEST_STANCE:g} ms"
        reason["what"] += f" ({brief}, too brief to check)"
    answer = Feasibility(
        verdict=verdict,
        reason=reason,
        route=route,
        tolerance_m=question.conditions.tolerance,
        rule=RULE,
        effort=finder.effort,
        nearest=best.nearness(),
        faults=plain([asdict(fault) for fault in faults * (verdict == "infeasible")]),
        as_written=plain(demands),
        needs=plain(needs_fields(needs) | {"narrowed": least}),
        advice=None if best.is_witness else advice(needs),
        verify_time_s=time.perf_counter() - began,
    )
    return answer, best


def _faults(question: Question) -> list[Fault]:
    given = question.conditions
    if isinstance(question, SpatialQuestion):
        asked = question.robot, question.terrain, question.plan
        return refute_spatial(*asked, given.tolerance, given.friction, given.motor_scale)
    assert isinstance(question, PlanarQuestion)
    return refute(question.task, question.plan, given.tolerance, given.friction)


def _as_written(question: Question) -> tuple[dict[str, Any], dict[str, float]]:
    """`as_written` in feasibility.json, and the motors and friction that it suggests."""
    given = question.conditions
    demands = estimate_demands(question.robot, question.plan, question.terrain, given.motor_scale, given.friction)
    torque, grip = (max(each["ratio"] or 0.0 for each in demands[kind].values()) for kind in ("torque", "friction"))
    estimates = {"motor_scale": torque * given.motor_scale, "friction": grip * given.friction}
    return demands | {"summary": " ".join(describe_demands(demands))}, estimates


def _witnessed(how: str, witness: Attempt) -> dict[str, Any]:
    errors, allowed = witness.following, witness.question.conditions.tolerance
    turn = "pitch" if isinstance(witness.question, PlanarQuestion) else "the trunk's orientation"
    jumps = f". A torque jumps by {witness.torque_jump:.0%} of its motor's peak in one tick" * (
        witness.torque_jump > JUMP
    )
    return cause(
        f"{how} within the motors' limits. The centre of mass strays by at most {1000 * errors.com_error:.1f} mm of "
        f"the {1000 * allowed:.1f} allowed, and {turn} by {errors.pitch_error:.3f} rad of {PITCH_TOLERANCE}"
        + "".join(f". At {leaning.when:.2f} s {leaning.what}" for leaning in witness.leanings)
        + jumps
    )


def _unsettled(best: Attempt) -> dict[str, Any]:
    what = "nothing refutes it, and no motion was found that follows it all"
    if (departure := best.following.departure) is None:
        return cause(f"{what}. The best one ended", best.followed_until)
    return cause(f"{what}. In the best one {departure.what}", departure.when, departure.where)
