"""The `reason` of a verdict that no refutation gave."""

from collections.abc import Sequence
from typing import Any

from harness.judge.claims import PITCH_TOLERANCE, SHORTEST_STANCE, unchecked_share
from harness.judge.flaws import Flaw
from harness.judge.question import PlanarQuestion, Question, SpatialQuestion
from harness.results.result import cause
from harness.verify.attempts import JUMP, Attempt

NOTABLE_SHARE = 0.2  # of the stance time. If more than this cannot be checked, the reason says so


def witnessed(witness: Attempt, is_trials_own: bool) -> dict[str, Any]:
    question, errors = witness.question, witness.following
    how = "the trial's own torques follow it" if is_trials_own else "a search found torques that follow it"
    turn = "pitch" if isinstance(question, PlanarQuestion) else "the trunk's orientation"
    said = [
        f"{how} within the motors' limits",
        f"The centre of mass strays by at most {1000 * errors.com_error:.1f} mm of the "
        f"{1000 * question.conditions.tolerance:.1f} allowed, and {turn} by {errors.pitch_error:.3f} rad of "
        f"{PITCH_TOLERANCE}",
        *(f"At {leaning.when:.2f} s {leaning.what}" for leaning in witness.leanings),
    ]
    if isinstance(question, SpatialQuestion) and question.survey.rests.any():
        said.append("Links other than feet touch the ground, where the plan itself rests them there")
    if witness.torque_jump > JUMP:
        said.append(f"A torque jumps by {witness.torque_jump:.0%} of its motor's peak in one tick")
    return cause(". ".join(said))


def unsettled(best: Attempt | None, flaws: Sequence[Flaw]) -> dict[str, Any]:
    """`best` is None if there was no search. A serious flaw in the plan says more than how a search ended."""
    found = "no search was made" if best is None else "no motion was found that follows it all"
    what = f"nothing refutes it, and {found}"
    if flaws and (best is None or flaws[0].severity >= 1):
        return cause(f"{what}. As written, {flaws[0].what}")
    if best is None:
        return cause(what)
    if (departure := best.following.departure) is None:
        return cause(f"{what}. The best one ended", best.followed_until)
    return cause(f"{what}. In the best one {departure.what}", departure.when, departure.where)


def with_unchecked_share(reason: dict[str, Any], question: Question) -> dict[str, Any]:
    if (share := unchecked_share(question.tracer.time, question.tracer.contact)) <= NOTABLE_SHARE:
        return reason
    brief = f"{share:.0%} of its stance time is in stances under {1000 * SHORTEST_STANCE:g} ms, too brief to check"
    return reason | {"what": f"{reason['what']} ({brief})"}
