"""Which trials to play, and in what order."""

import sys
from os import PathLike
from pathlib import Path

from harness.core.errors import BadInput
from harness.report.collection import collect
from harness.report.entry import MISSING

ORDER = ("fall", "stalled", "error", "no_plan", "timeout", "success")  # failures that move come first
LISTED = 10


def choose(folder: str | PathLike[str], pick: int = 1, list_all: bool = False) -> list[Path]:
    """The trials under `folder`, failures first, turned so that number `pick` leads. It prints the choice."""
    found = collect([folder])
    entries = sorted((e for e in found.entries if e.outcome != MISSING), key=lambda entry: ORDER.index(entry.outcome))
    if not entries:
        raise BadInput(found.problems[0] if found.problems else f"no trial in {folder} has finished yet")
    if not 1 <= pick <= len(entries):
        raise BadInput(f"--pick must be from 1 to {len(entries)}, the trials in {folder}, not {pick}")
    if len(entries) > 1 or list_all:
        for problem in found.problems[: None if list_all else LISTED]:
            print(f"warning: {problem}", file=sys.stderr)
        print(f"{sum(not entry.succeeded for entry in entries)} of {len(entries)} trials failed. Failures first:")
        for number, entry in enumerate(entries, 1):
            if list_all or number <= LISTED or number == pick:
                cause = "".join(c if c.isprintable() else " " for c in entry.cause[:60])
                print(f"{'>' if number == pick else ' '}{number:4}  {entry.outcome:8} {entry.folder}  {cause}")
        print("Choose with --pick N." + " --list shows them all." * (not list_all and len(entries) > LISTED))
    folders = [entry.folder for entry in entries]
    return folders[pick - 1 :] + folders[: pick - 1]
