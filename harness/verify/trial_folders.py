"""`verify DIR...`: a verdict, and margins if asked, in the folder of each stored trial."""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path

from harness._shell import short_path
from harness.commands.batch import Batch
from harness.commands.terminal import NOT_ALL_PASSED, first_few
from harness.results.collection import find_trials
from harness.results.feasibility import VERDICTS, Feasibility
from harness.results.margins import Margins, why_no_margins
from harness.results.result import Result
from harness.results.wording import (
    describe_cause,
    describe_fault,
    describe_margins,
    describe_needs,
    verify_command,
    without_flags,
    witness_command,
)
from harness.verify.stored import add_margins, is_due, lacks_margins, verify_folder


def verify_trials(options: argparse.Namespace) -> int:
    batch = Batch(find_trials(options.paths), options.jobs)
    asked = {"effort": options.effort, "needs": options.needs}
    batch.run("verifying", partial(is_due, **asked), partial(verify_folder, **asked))
    _print_verdicts(answers := {folder: Feasibility.of(folder) for folder in batch.without_problems()}, options.needs)
    if options.margins:
        batch.run("finding margins", lacks_margins, add_margins)
        _print_margins(batch.without_problems())
    all_feasible = all(answer and answer.verdict == "feasible" for answer in answers.values())
    return batch.conclude() or NOT_ALL_PASSED * (options.strict and not all_feasible)


def _print_verdicts(answers: dict[Path, Feasibility | None], needs: bool) -> None:
    found = {folder: answer for folder, answer in answers.items() if answer is not None}
    listed = [folder for folder, answer in found.items() if len(found) == 1 or needs or answer.verdict != "feasible"]
    for line in first_few([_told(folder, found[folder]) for folder in listed]):
        print(line)
    if len(answers) == len(found) == 1:
        for fault in (answer := found[listed[0]]).faults[1:3]:
            print(f"also {describe_fault(fault)}")
        if answer.as_written:
            print(f"estimate: {answer.as_written['summary']}")
        print(f"watch the best motion found: {witness_command(listed[0])}")
    elif answers:
        counts = Counter(answer.verdict for answer in found.values())
        without = [f"{len(answers) - len(found)} with no plan to verify"] * (len(found) < len(answers))
        print(", ".join([f"{counts[verdict]} {verdict}" for verdict in VERDICTS] + without))


def _told(folder: Path, answer: Feasibility) -> str:
    lines = [f"{short_path(folder)}: {answer.verdict}: {describe_cause(answer.reason)}"]
    lines.append(without_flags(describe_needs(answer)) or "")
    if answer.verdict == "undecided":
        lines.append(f"to search for longer: {verify_command(short_path(folder))} --effort {answer.more_effort:g}")
    return "\n  ".join(filter(None, lines))


def _print_margins(folders: list[Path]) -> None:
    if found := [margins for margins in map(Margins.of, folders) if margins]:
        print(f"margins: {describe_margins(found)}")
    reasons = Counter(why_no_margins(Result.read(folder / "result.json")) for folder in folders)
    for reason, count in reasons.items():
        if reason is not None:
            print(f"{count} with no margins: {reason}")
