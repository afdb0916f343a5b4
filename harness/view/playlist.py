"""Which trials to play, and in what order."""

import sys
from os import PathLike
from pathlib import Path

from harness.core.errors import BadInput
from harness.results.collection import collect
from harness.results.entry import MISSING, Entry
from harness.results.feasibility import FOLDER
from harness.results.wording import verify_command

ORDER = ("fall", "stalled", "error", "no_plan", "timeout", "success")  # failures that move come first
LISTED = 10


def choose(
    folder: str | PathLike[str], pick: int | None = None, list_all: bool = False, witness: bool = False
) -> list[Path]:
    """The trials under `folder`, failures first, turned so that number `pick` leads. It prints the choice.

    With `witness` the numbers stay the same, and trials that were never verified are passed over.
    """
    found = collect([folder])
    entries = sorted((e for e in found.entries if e.outcome != MISSING), key=lambda entry: ORDER.index(entry.outcome))
    if not entries:
        raise BadInput(found.problems[0] if found.problems else f"no trial in {folder} has finished yet")
    playable = [not witness or (entry.folder / FOLDER).is_dir() for entry in entries]
    if pick is None:
        if not any(playable) and not list_all:
            raise BadInput(_no_witness(Path(folder), entries))
        pick = 1 + playable.index(any(playable))
    if not 1 <= pick <= len(entries):
        raise BadInput(f"--pick must be from 1 to {len(entries)}, the trials in {folder}, not {pick}")
    if not playable[pick - 1] and not list_all:
        raise BadInput(_no_witness(entries[pick - 1].folder, entries[pick - 1 : pick]))
    if len(entries) > 1 or list_all:
        for problem in found.problems[: None if list_all else LISTED]:
            print(f"warning: {problem}", file=sys.stderr)
        print(f"{sum(not entry.succeeded for entry in entries)} of {len(entries)} trials failed. Failures first:")
        for number, entry in enumerate(entries, 1):
            if list_all or number <= LISTED or number == pick:
                cause = "".join(c if c.isprintable() else " " for c in entry.cause[:60])
                state = f"{entry.outcome:8}" + f" {entry.verdict or 'no plan':12}" * witness
                print(f"{'>' if number == pick else ' '}{number:4}  {state} {entry.folder}  {cause}")
        print("Choose with --pick N." + " --list shows them all." * (not list_all and len(entries) > LISTED))
    return [entries[i].folder for i in (*range(pick - 1, len(entries)), *range(pick - 1)) if playable[i]]


def _no_witness(folder: Path, entries: list[Entry]) -> str:
    if not any(entry.planned for entry in entries):
        return f"{folder} has no plan, and so no witness"
    return f"{folder} is not verified, so it has no witness yet. Run: {verify_command(folder)}"
