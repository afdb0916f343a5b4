"""Causes, paths and commands as the terminal gives them."""

import shlex
from pathlib import Path
from typing import Any

from harness.results.lifted import Lifted


def describe_cause(cause: dict[str, Any]) -> str:
    """Of an outcome, a departure from the plan, or a verdict on it."""
    text = str(cause["what"])
    if cause.get("when") is not None:
        place = "" if cause.get("where") is None else f", x = {cause['where']:.2f} m"
        moment = f"t = {cause['when']:.2f} s{place}"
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


def describe_lift(lifted: Lifted) -> str:
    drift = "" if lifted.final_y_m is None else f", {1000 * abs(lifted.final_y_m):.0f} mm off the centre line"
    return f"{lifted.outcome}: {describe_cause(lifted.cause)}{drift}, with {lifted.asymmetry}"


def shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def verify_command(folder: Path) -> str:
    return f"python -m harness.verify {shlex.quote(str(folder))}"


def witness_command(folder: Path) -> str:
    return f"python -m harness.view {shlex.quote(str(shown(folder)))} --witness"


def lift_command(folder: Path) -> str:
    return f"python -m harness.lift {shlex.quote(str(folder))}"


def lifted_command(folder: Path) -> str:
    return f"python -m harness.view {shlex.quote(str(shown(folder)))} --lift"
