"""What a verdict found, as labelled lines. Every command and page that tells of one words it from here."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from harness.results.feasibility import FILE, Feasibility
from harness.results.wording import describe_cause, describe_fault, describe_needs, without_flags

MOST_FAULTS, MOST_FLAWS, MOST_STRETCHES = 3, 3, 6


class Line(NamedTuple):
    label: str
    text: str


def findings(answer: Feasibility, again: str | None = None, brief: bool = False) -> list[Line]:
    """The verdict with its reason comes first. A `brief` one leaves out what is only more of the same.

    `again` is the command that verifies a stored trial again. A trajectory's is the one that was just typed.
    """
    lines = [
        Line(answer.verdict, reason(answer)),
        *(Line("check", text) for text in warnings(answer) if text != reason(answer)),
    ]
    if not brief:
        lines += _first_few("also", [describe_fault(fault) for fault in answer.faults[1:]], MOST_FAULTS - 1)
    if needs := _needs(answer, again):
        lines.append(Line("needs", needs))
    return lines if brief else [*lines, *_as_written(answer), *_mended(answer)]


def reason(answer: Feasibility) -> str:
    return describe_fault(answer.faults[0]) if answer.faults else describe_cause(answer.reason)


def warnings(answer: Feasibility) -> list[str]:
    """All that a user must know before they trust the verdict."""
    return [*answer.doubts, *filter(None, [answer.ends_in_fall])]


def flaws_of(answer: Feasibility) -> list[dict[str, Any]]:
    return list((answer.as_written or {}).get("flaws", []))


def describe_repair(repair: dict[str, Any]) -> str:
    return (
        f"its links are a mean of {1000 * repair['link_mean_error_m']:.0f} mm from the plan's, and at most "
        f"{1000 * repair['link_peak_error_m']:.0f}. Its joints accelerate at {repair['joint_acceleration_rms']:.0f} "
        f"rad/s^2 rms, and the plan's at {repair['plan_joint_acceleration_rms']:.0f}"
    )


def _needs(answer: Feasibility, again: str | None) -> str:
    said = [describe_needs(answer) if again is None else without_flags(describe_needs(answer))]
    if answer.verdict == "undecided" and not answer.doubts:
        if not answer.effort:
            said.append("To search for a motion that follows it, leave out --effort 0")
        elif again is None:
            said.append(f"To search for longer, add --effort {answer.more_effort:g}")
        else:
            said.append(f"To search for longer: {again} --effort {answer.more_effort:g}")
    return ". ".join(filter(None, said))


def _as_written(answer: Feasibility) -> Iterator[Line]:
    """Of the flaws, it is the worst of each kind."""
    flaws, worst = flaws_of(answer), dict[str, str]()
    for flaw in flaws:
        worst.setdefault(flaw["kind"], describe_fault(flaw))
    untold = [text for text in worst.values() if text not in reason(answer)]
    yield from _first_few("flaw", untold, MOST_FLAWS, len(flaws) - len(worst) + len(untold))
    if answer.as_written:
        yield Line("estimate", answer.as_written["summary"])


def _mended(answer: Feasibility) -> Iterator[Line]:
    if len(answer.stretches) > 1:
        spans = [f"{part['start']:.2f} to {part['end']:.2f}" for part in answer.stretches if part["witness"]]
        share = (
            sum(part["end"] - part["start"] for part in answer.stretches if part["witness"])
            / answer.stretches[-1]["end"]
        )
        more = f", and {len(spans) - MOST_STRETCHES} more" if len(spans) > MOST_STRETCHES else ""
        yield Line(
            "stretches",
            f"{share:.0%} of it has a witness, each part by itself: {', '.join(spans[:MOST_STRETCHES])} s{more}",
        )
    if (repair := answer.repair) and repair.get("file"):
        what = "is the witness" if answer.verdict == "feasible" else "is the nearest sound motion found"
        said = [f"{repair['file']} {what}, in the plan's own layout: {describe_repair(repair)}"]
        if repair.get("loop"):
            said.append(f"As a loop, {repair['loop']}")
        if repair.get("copied"):
            said.append(f"These are not worked out again, and are still the plan's: {repair['copied']}")
        yield Line("repair", ". ".join(said))


def _first_few(label: str, texts: list[str], most: int, total: int = 0) -> list[Line]:
    shown, left = texts[:most], (total or len(texts)) - len(texts[:most])
    if left and shown:
        shown[-1] += f" ({left} more in {FILE})"
    return [Line(label, text) for text in shown]
