"""Which trials to play, and in what order."""

import sys
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

from harness.core.errors import BadInput
from harness.results import feasibility, lifted
from harness.results.collection import collect
from harness.results.trial_summary import MISSING, TrialSummary
from harness.results.wording import lift_command, verify_command

Run = Literal["trial", "witness", "lift"]  # which of the motions in a trial folder
ADDED = {"witness": feasibility.FOLDER, "lift": lifted.FOLDER}
ORDER = ("fall", "stalled", "error", "no_plan", "timeout", "success")  # failures that move come first
LISTED = 10


def run_of(witness: bool, lift: bool) -> Run:
    if witness and lift:
        raise BadInput("choose either the witness or the 3-D run: a witness is a motion in the plane")
    return "witness" if witness else "lift" if lift else "trial"


def choose(
    folder: str | PathLike[str], pick: int | None = None, list_all: bool = False, run: Run = "trial"
) -> list[Path]:
    """The trials under `folder`, failures first, turned so that number `pick` leads. It prints the choice.

    Trials that lack the `run` are passed over. A witness keeps its trial's number; a 3-D run goes by its own outcome.
    """
    found = collect([folder])
    entries = [_as_lifted(entry) if run == "lift" else entry for entry in found.entries if entry.outcome != MISSING]
    entries.sort(key=lambda entry: ORDER.index(entry.outcome))
    if not entries:
        raise BadInput(found.problems[0] if found.problems else f"no trial in {folder} has finished yet")
    playable = [run == "trial" or (entry.folder / ADDED[run]).is_dir() for entry in entries]
    if pick is None:
        if not any(playable) and not list_all:
            raise BadInput(_why_absent(run, Path(folder), entries))
        pick = 1 + playable.index(any(playable))
    if not 1 <= pick <= len(entries):
        raise BadInput(f"--pick must be from 1 to {len(entries)}, the trials in {folder}, not {pick}")
    if not playable[pick - 1] and not list_all:
        raise BadInput(_why_absent(run, entries[pick - 1].folder, entries[pick - 1 : pick]))
    if len(entries) > 1 or list_all:
        for problem in found.problems[: None if list_all else LISTED]:
            print(f"warning: {problem}", file=sys.stderr)
        print(f"{sum(not entry.succeeded for entry in entries)} of {len(entries)} trials failed. Failures first:")
        for number, entry in enumerate(entries, 1):
            if list_all or number <= LISTED or number == pick:
                cause = "".join(c if c.isprintable() else " " for c in entry.cause[:60])
                added = {"witness": entry.verdict or "no plan", "lift": "in 3-D" if entry.lift else "not lifted"}
                state = f"{entry.outcome:8}" + (f" {added[run]:12}" if run in added else "")
                print(f"{'>' if number == pick else ' '}{number:4}  {state} {entry.folder}  {cause}")
        print("Choose with --pick N." + " --list shows them all." * (not list_all and len(entries) > LISTED))
    return [entries[i].folder for i in (*range(pick - 1, len(entries)), *range(pick - 1)) if playable[i]]


def _as_lifted(entry: TrialSummary) -> TrialSummary:
    return replace(entry, outcome=entry.lift.outcome, cause=entry.lift.cause) if entry.lift else entry


def _why_absent(run: Run, folder: Path, entries: list[TrialSummary]) -> str:
    if run == "lift":
        if not any(entry.simulated for entry in entries):
            return f"{folder} was never simulated, and so has no 3-D run"
        return f"{folder} is not lifted, so it has no 3-D run yet. Run: {lift_command(folder)}"
    if not any(entry.has_plan for entry in entries):
        return f"{folder} has no plan, and so no witness"
    return f"{folder} is not verified, so it has no witness yet. Run: {verify_command(folder)}"
