"""The folder of a trajectory that was verified by itself, with no trial. This module is light, like `result`."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from harness.core.errors import BadInput
from harness.results.feasibility import FILE, FORMAT, SCENE, VERDICTS, WITNESS, Feasibility
from harness.results.wording import begins_with_time

PLAN, MOTION, FIGURE = "plan.csv", "motion.csv", "figure.png"  # beside the three files that a trial's `verify/` has
REPAIRED, PLAYBACK = "repaired", "playback.js"  # the first with the suffix of the plan's file
TABLE, PAGE = "verdicts.csv", "index.html"  # beside the folders of a batch
REFUSED = "refused"  # in that table, in the place of a verdict


def is_trajectory(files: Collection[str]) -> bool:
    """By the names of a folder's files."""
    return FILE in files and "result.json" not in files


def remove_answer(folder: Path) -> None:
    """Any files that are not ours stay. With none, the folder goes too."""
    names = [SCENE, WITNESS, PLAN, MOTION, FIGURE, PLAYBACK, FILE]
    with suppress(BadInput):
        names.insert(0, Path((Feasibility.read(folder / FILE).repair or {}).get("file") or FILE).name)
    for name in names:
        (folder / name).unlink(missing_ok=True)
    if not any(folder.iterdir()):
        folder.rmdir()


def stored_verdict(folder: Path) -> tuple[str, str]:
    """The verdict, and its reason on one line. Raises `BadInput` if the file is damaged, or from a later release."""
    try:
        stored = json.loads((folder / FILE).read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError(f"its format is {stored['format']}, and this release reads {FORMAT}")
        if stored["verdict"] not in VERDICTS:
            raise ValueError(f"its verdict is none of {', '.join(VERDICTS)}")
        what, when = " ".join(stored["reason"]["what"].split()), stored["reason"].get("when")
        return stored["verdict"], what if when is None or begins_with_time(what) else f"at {when:.2f} s, {what}"
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise BadInput(f"{folder / FILE} cannot be read: {reason}") from None
