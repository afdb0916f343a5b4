"""Causes, paths and commands as the terminal gives them."""

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from harness._shell import shell_command, short_path
from harness.results.feasibility import Feasibility
from harness.results.lifted import Lifted
from harness.results.margins import CONTACTS, SETTINGS, Margins

MARGINS_INDENT = " " * 10  # under the text that follows the label `margins`


def describe_cause(cause: dict[str, Any]) -> str:
    """Of an outcome, a departure from the plan, or a verdict on it."""
    text = str(cause["what"])
    if cause.get("when") is not None:
        place = "" if cause.get("where") is None else f"x = {cause['where']:z.2f} m"
        time = "" if place and begins_with_time(text) else f"t = {cause['when']:.2f} s"
        moment = ", ".join(filter(None, (time, place)))
        # A refutation ends in advice, so its time and place come first.
        text = f"at {moment}, {text}" if "argument" in cause else f"{text} at {moment}"
    if cause.get("tracking_lost_s") is not None:
        text += f"; the plan was lost for good at t = {cause['tracking_lost_s']:.2f} s"
    if broken := cause.get("violation"):
        text += (
            f"; before that the plan failed the audit's {broken['check']} check ({broken['part']}: "
            f"{broken['worst']:.3g} {broken['unit']} at t = {broken['when']:.2f} s)"
        )
    return text


def begins_with_time(text: str) -> bool:
    return bool(re.match(r"(from|at) [\d.]+ (to|s,) ", text))


def describe_fault(fault: dict[str, Any]) -> str:
    """One of `faults`. Its times are said once."""
    start, end, what = f"{fault['start']:.2f}", f"{fault['end']:.2f}", str(fault["what"])
    when = f"at {start} s" if start == end else f"from {start} to {end} s"
    return what if begins_with_time(what) else f"{when}, {what}"


def describe_needs(answer: Feasibility) -> str:
    """Empty if nothing was looked for."""
    needs = answer.needs or {}
    if answer.verdict != "feasible" or not needs.get("narrowed"):
        return answer.advice or ""
    scale, friction = needs["motor_scale"], needs["friction"]
    return (
        f"the motors at {100 * scale:.3g}% are enough (--motor-scale {scale:g}), and so is friction of {friction:g} "
        f"(--friction {friction:g}), each by itself"
    )


def without_flags(advice: str | None) -> str | None:
    """For a stored trial, whose conditions `verify` does not let a flag change."""
    return advice and re.sub(r" \(--[^)]*\)", "", advice)


def describe_lift(lifted: Lifted) -> str:
    drift = "" if lifted.final_y_m is None else f", {1000 * abs(lifted.final_y_m):.0f} mm off the centre line"
    return f"{lifted.outcome}: {describe_cause(lifted.cause)}{drift}, with {lifted.asymmetry}"


def describe_margins(found: Sequence[Margins]) -> str:
    """Of one trial, or the medians of several: a line for crossing, and one for following the plan."""
    crossing, followers = _edges([m.survived for m in found]), [m.followed_up_to for m in found if m.following]
    if len(found) == 1:
        contacts = (f"{getattr(found[0], name)} with {name.replace('_', ' ')}" for name in CONTACTS)
        text = f"survives {crossing} at t = {found[0].push_time_s:.2f} s, each by itself; {', '.join(contacts)}"
    else:
        held = (f"{sum(getattr(m, n) == 'success' for m in found)} with {n.replace('_', ' ')}" for n in CONTACTS)
        text = f"the median of {len(found)} survives {crossing}; still a success: {', '.join(held)}"
    if followers:
        who = "it" if len(found) == 1 else f"the median of the {len(followers)} followed"
        return f"{text}\n{MARGINS_INDENT}{who} still follows its plan with {_edges(followers)}"
    if any(m.followed is False for m in found):
        return f"{text}\n{MARGINS_INDENT}that is for crossing alone: the plan is not followed even as it stands"
    return text


def _edges(found: Sequence[dict[str, float]]) -> str:
    middle = {name: median(margins[name] for margins in found) for name in SETTINGS}
    return (
        f"friction {middle['friction']:g}, motors at {100 * middle['motor_scale']:g}%, "
        f"{middle['payload_kg']:g} kg of payload, {1000 * middle['latency_s']:g} ms of latency, "
        f"and pushes of {middle['push_forward']:+g} and {middle['push_backward']:+g} N s"
    )


def verify_command(folder: Path) -> str:
    return shell_command("python -m harness.verify", folder)


def witness_command(folder: Path) -> str:
    return shell_command("python -m harness.view", short_path(folder), "--witness")


def lift_command(folder: Path) -> str:
    return shell_command("python -m harness.lift", folder)


def lifted_command(folder: Path) -> str:
    return shell_command("python -m harness.view", short_path(folder), "--lift")
