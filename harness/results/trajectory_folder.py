"""The folder of a trajectory that was verified by itself, with no trial. This module is light, like `result`."""

import json
from collections.abc import Collection
from pathlib import Path

from harness.core.errors import BadInput
from harness.results.feasibility import FILE, FORMAT, VERDICTS

PLAN, MOTION, FIGURE = "plan.csv", "motion.csv", "figure.png"  # beside the three files that a trial's `verify/` has


def is_trajectory(files: Collection[str]) -> bool:
    """By the names of a folder's files."""
    return FILE in files and "result.json" not in files


def stored_verdict(folder: Path) -> tuple[str, str]:
    """The verdict, and its reason on one line. Raises `BadInput` if the file is damaged, or from a later release."""
    try:
        stored = json.loads((folder / FILE).read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError(f"its format is {stored['format']}, and this release reads {FORMAT}")
        if stored["verdict"] not in VERDICTS:
            raise ValueError(f"its verdict is none of {', '.join(VERDICTS)}")
        what, when = " ".join(stored["reason"]["what"].split()), stored["reason"].get("when")
        return stored["verdict"], what if when is None else f"at {when:.2f} s, {what}"
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise BadInput(f"{folder / FILE} cannot be read: {reason}") from None
