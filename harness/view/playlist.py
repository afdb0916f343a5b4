"""Which trials or verified trajectories to play, and in what order."""

import sys
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

from harness.core.errors import BadInput
from harness.results import feasibility, lifted
from harness.results.collection import collect, find_folders
from harness.results.trajectory_folder import is_trajectory, stored_verdict
from harness.results.trial_summary import MISSING, TrialSummary
from harness.results.wording import lift_command, verify_command

Run = Literal["trial", "witness", "lift"]  # which of the motions in a trial folder
ADDED = {"witness": feasibility.FOLDER, "lift": lifted.FOLDER}
ORDER = ("fall", "stalled", "error", "no_plan", "timeout", "success")  # failures that move come first
VERDICT_ORDER = ("undecided", "infeasible", "feasible")
LISTED = 10


class Choice(NamedTuple):
    folder: Path
    state: str
    cause: str
    why_absent: str | None = None  # if it lacks the run that was asked for


class Menu(NamedTuple):
    choices: list[Choice]
    heading: str
    problems: list[str]
    why_all_absent: str = ""


def run_of(witness: bool, lift: bool) -> Run:
    if witness and lift:
        raise BadInput("choose either the witness or the 3-D run: a witness is a motion in the plane")
    return "witness" if witness else "lift" if lift else "trial"


def choose(
    folder: str | PathLike[str], pick: int | None = None, list_all: bool = False, run: Run = "trial"
) -> list[Path]:
    """What is under `folder`, failures first, turned so that number `pick` leads. It prints the choice.

    Trials that lack the `run` are passed over. A witness keeps its trial's number; a 3-D run goes by its own outcome.
    """
    choices, heading, problems, why_all_absent = _menu(Path(folder), run)
    if not choices:
        raise BadInput(problems[0] if problems else f"no trial in {folder} has finished yet")
    playable = [choice.why_absent is None for choice in choices]
    if pick is None:
        if not any(playable) and not list_all:
            raise BadInput(why_all_absent)
        pick = 1 + playable.index(any(playable))
    if not 1 <= pick <= len(choices):
        raise BadInput(f"--pick must be from 1 to {len(choices)}, as listed for {folder}, not {pick}")
    if (why_absent := choices[pick - 1].why_absent) and not list_all:
        raise BadInput(why_absent)
    if len(choices) > 1 or list_all:
        for problem in problems[: None if list_all else LISTED]:
            print(f"warning: {problem}", file=sys.stderr)
        print(heading)
        for number, choice in enumerate(choices, 1):
            if list_all or number <= LISTED or number == pick:
                cause = "".join(c if c.isprintable() else " " for c in choice.cause[:60])
                print(f"{'>' if number == pick else ' '}{number:4}  {choice.state} {choice.folder}  {cause}")
        are_all_shown = list_all or len(choices) <= LISTED
        print("Choose with --pick N." if are_all_shown else "Choose with --pick N. --list shows them all.")
    return [choices[i].folder for i in (*range(pick - 1, len(choices)), *range(pick - 1)) if playable[i]]


def _menu(root: Path, run: Run) -> Menu:
    found = dict(find_folders([root], lambda _, files: "result.json" in files or is_trajectory(files)))
    trajectories = [folder for folder, files in found.items() if is_trajectory(files)]
    if trajectories and len(trajectories) == len(found):
        if run == "lift":
            raise BadInput(f"--lift is for trials, and {root} holds verified trajectories. Leave it out")
        return _trajectory_menu(trajectories)
    if trajectories:
        print(f"note: these are the trials. To play {trajectories[0]} or its like, name it alone", file=sys.stderr)
    return _trial_menu(root, run)


def _trajectory_menu(folders: list[Path]) -> Menu:
    choices, problems = [], []
    for folder in folders:
        try:
            verdict, reason = stored_verdict(folder)
            choices.append(Choice(folder, f"{verdict:10}", reason))
        except BadInput as error:
            problems.append(str(error))
    choices.sort(key=lambda choice: VERDICT_ORDER.index(choice.state.strip()))
    others = sum(choice.state.strip() != "feasible" for choice in choices)
    return Menu(choices, f"{others} of {len(choices)} plans are undecided or infeasible. Those come first:", problems)


def _trial_menu(root: Path, run: Run) -> Menu:
    found = collect([root])
    entries = [_as_lifted(entry) if run == "lift" else entry for entry in found.entries if entry.outcome != MISSING]
    entries.sort(key=lambda entry: ORDER.index(entry.outcome))
    choices = []
    for entry in entries:
        added = {"witness": entry.verdict or "no plan", "lift": "in 3-D" if entry.lift else "not lifted"}
        state = f"{entry.outcome:8}" + (f" {added[run]:12}" if run in added else "")
        is_there = run == "trial" or (entry.folder / ADDED[run]).is_dir()
        choices.append(
            Choice(entry.folder, state, entry.cause, None if is_there else _why_absent(run, entry.folder, [entry]))
        )
    heading = f"{sum(not entry.succeeded for entry in entries)} of {len(entries)} trials failed. Failures first:"
    return Menu(choices, heading, found.problems, _why_absent(run, root, entries))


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
