"""The cheapest route to an answer, planar or 3-D: torques that are at hand, then a refutation, then a search."""

import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from harness.core.stages import report_progress
from harness.judge.demands import describe_demands, estimate_demands
from harness.judge.ending import ends_in_fall
from harness.judge.flaws import Flaw, find_flaws
from harness.judge.question import PlanarQuestion, Question, SpatialQuestion
from harness.mechanics.arrays import Array
from harness.results.feasibility import RULE, Feasibility
from harness.results.result import cause, plain
from harness.sim.quiet import quiet_mujoco
from harness.verify import caveats, reasons
from harness.verify.advice import advice, needs_fields
from harness.verify.attempts import Attempt, Finder, replay
from harness.verify.guesses import Guesses
from harness.verify.needs import SETTINGS, Needs
from harness.verify.refutations import Fault, refute, refute_spatial
from harness.verify.repairs import find_stretches, repair, repair_fields

NO_RETRIES = 1.0  # an effort that lets a search run once through the plan


@quiet_mujoco()
def decide(
    question: Question,
    finder: Finder,
    guesses: Guesses,
    torques: Array | None = None,
    *,
    least: bool = False,
    repairs: bool = False,
) -> tuple[Feasibility, Attempt]:
    """The answer, and the best motion found. With no effort, nothing is searched for.

    `torques` are tried first. `least` asks for the least motors and friction, and `repairs` for the nearest sound
    motion to a plan that has no witness.
    """
    began, doubts, searches = time.perf_counter(), list(guesses.doubts), finder.effort > 0
    own = replay(question, np.zeros((0, 0)) if torques is None else torques)
    report_progress("looking for a refutation")
    faults = [] if own.is_witness else _faults(question)
    as_written, estimates, flaws = _as_written(question)
    doubts += caveats.of_plan(question, guesses, faults)
    serious = [flaw for flaw in flaws if flaw.severity >= 1 and flaw.kind != "unsupported"]
    spoiled = [(flaw.start, flaw.end) for flaw in serious]

    report_progress("searching")
    best = own
    if searches and not own.is_clean_witness:
        effort = None if faults else NO_RETRIES if doubts else finder.effort
        for attempt in finder.attempts(question, effort, serious):
            if (best := max(best, attempt, key=lambda each: each.rank)).is_clean_witness:
                break

    # Where the plan itself is to blame, stronger motors or more friction are not what it needs.
    needs = Needs(question, finder, lambda eased: bool(_faults(eased)), estimates)
    if searches and not (best.is_witness or faults or doubts or serious):
        best = needs.ease() or best
    if best.is_witness:
        needs.found = dict.fromkeys(SETTINGS[:2], best)
    if searches and (best.is_witness or not doubts):
        for setting in SETTINGS[:2] if least else SETTINGS[:1] if guesses.placeholder and best.is_witness else ():
            needs.narrow(setting)
    if guesses.placeholder and not faults:
        needed = needs.value("motor_scale") if best.is_witness else None
        doubts.append(caveats.placeholder(guesses.placeholder, needed, estimates["motor_scale"], guesses.limit_setting))
    if best.is_witness and isinstance(question, SpatialQuestion):
        doubts += caveats.of_witness(question, best.rollout, serious)

    if doubts:
        verdict, route, reason = "undecided", "search", cause(doubts[0])
    elif best.is_witness:
        verdict, route, reason = (
            "feasible",
            "rollout" if best is own else "search",
            reasons.witnessed(best, best is own),
        )
    elif faults:
        verdict, route, reason = "infeasible", "refutation", faults[0].reason()
    else:
        verdict, route, reason = "undecided", "search", reasons.unsettled(best if searches else None, flaws)
    answer = Feasibility(
        verdict=verdict,
        reason=reasons.with_unchecked_share(reason, question),
        route=route,
        tolerance_m=question.conditions.tolerance,
        rule=RULE,
        effort=finder.effort,
        nearest=best.nearness(),
        faults=plain([asdict(fault) for fault in faults]) if verdict == "infeasible" else [],
        as_written=plain(as_written),
        needs=plain(needs_fields(needs) | {"narrowed": least and searches}),
        advice=None if best.is_witness else advice(needs),
        doubts=list(dict.fromkeys(doubts)),
        verify_time_s=0.0,
    )
    if isinstance(question, SpatialQuestion):
        answer = replace(answer, ends_in_fall=ends_in_fall(question))
    if repairs and searches:
        answer, best = _repaired(answer, best, finder, [*spoiled, *((fault.start, fault.end) for fault in faults)])
    return replace(answer, verify_time_s=time.perf_counter() - began), best


def _repaired(
    answer: Feasibility, best: Attempt, finder: Finder, spoiled: list[tuple[float, float]]
) -> tuple[Feasibility, Attempt]:
    """With the nearest sound motion in the place of one that is no witness. How far the plan was followed stays."""
    question = best.question
    if isinstance(question, PlanarQuestion):
        motion = finder.repair(question) if answer.faults else best
        return replace(answer, nearest=motion.nearness()), motion
    assert isinstance(question, SpatialQuestion)
    if best.is_witness:
        whole = {"start": 0.0, "end": question.duration, "witness": True}
        return replace(answer, stretches=[whole], repair=plain(repair_fields(best))), best
    stretches = [] if answer.doubts else find_stretches(question, finder, best.followed_until, spoiled)
    motion = max(repair(question, finder.effort), best, key=lambda each: (len(each.rollout.time), each.is_mended))
    nearest = motion.nearness()
    if not answer.faults:
        nearest |= {key: answer.nearest[key] for key in ("followed_until_s", "departure")}
    return replace(answer, nearest=nearest, stretches=plain(stretches), repair=plain(repair_fields(motion))), motion


def _faults(question: Question) -> list[Fault]:
    if isinstance(question, SpatialQuestion):
        return refute_spatial(question)
    assert isinstance(question, PlanarQuestion)
    return refute(question.task, question.plan, question.conditions.tolerance, question.conditions.friction)


def _as_written(question: Question) -> tuple[dict[str, Any], dict[str, float], list[Flaw]]:
    """`as_written` in feasibility.json, the motors and friction that it suggests, and the plan's flaws."""
    given = question.conditions
    fields, lacking = estimate_demands(
        question.robot, question.plan, question.terrain, given.motor_scale, given.friction
    )
    torque, grip = (max(each["ratio"] or 0.0 for each in fields[kind].values()) for kind in ("torque", "friction"))
    estimates = {"motor_scale": torque * given.motor_scale, "friction": grip * given.friction}
    flaws = find_flaws(question, lacking) if isinstance(question, SpatialQuestion) else []
    told = {"summary": " ".join(describe_demands(fields)), "flaws": [asdict(flaw) for flaw in flaws]}
    return fields | told, estimates, flaws
