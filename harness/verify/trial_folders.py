"""`verify DIR...`: a verdict, and margins if asked, in the folder of each stored trial."""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path

from harness._shell import short_path
from harness.commands.batch import Batch
from harness.commands.terminal import FINISHED, NOT_ALL_PASSED, first_few
from harness.results.collection import find_trials
from harness.results.feasibility import VERDICTS, Feasibility
from harness.results.findings import Line, findings
from harness.results.margins import Margins, why_no_margins
from harness.results.result import Result
from harness.results.wording import describe_margins, verify_command, witness_command
from harness.verify.answers import print_lines
from harness.verify.stored import add_margins, is_due, lacks_margins, verify_folder


def verify_trials(options: argparse.Namespace) -> int:
    batch = Batch(find_trials(options.paths, ". If it holds plans, add --robot FILE"), options.jobs)
    asked = {"effort": options.effort, "needs": options.needs}
    batch.run("verifying", partial(is_due, **asked), partial(verify_folder, **asked))
    _print_verdicts(answers := {folder: Feasibility.of(folder) for folder in batch.without_problems()}, options.needs)
    if options.margins:
        batch.run("finding margins", lacks_margins, add_margins)
        _print_margins(batch.without_problems())
    all_feasible = all(answer and answer.verdict == "feasible" for answer in answers.values())
    return batch.conclude() or (NOT_ALL_PASSED if options.strict and not all_feasible else FINISHED)


def _print_verdicts(answers: dict[Path, Feasibility | None], needs: bool) -> None:
    found = {folder: answer for folder, answer in answers.items() if answer is not None}
    if len(answers) == len(found) == 1:
        ((folder, answer),) = found.items()
        print(short_path(folder))
        print_lines([*findings(answer, verify_command(short_path(folder))), Line("watch", witness_command(folder))])
        return
    listed = [folder for folder, answer in found.items() if needs or answer.verdict != "feasible"]
    for text in first_few([_told(short_path(folder), found[folder]) for folder in listed]):
        print(text)
    counts = Counter(answer.verdict for answer in found.values())
    tally = [f"{counts[verdict]} {verdict}" for verdict in VERDICTS]
    if len(found) < len(answers):
        tally.append(f"{len(answers) - len(found)} with no plan to verify")
    if answers:
        print(", ".join(tally))


def _told(folder: Path, answer: Feasibility) -> str:
    lines = findings(answer, verify_command(folder), brief=True)
    return f"{folder}: " + "\n  ".join(f"{label}: {text}" for label, text in lines)


def _print_margins(folders: list[Path]) -> None:
    if found := [margins for margins in map(Margins.of, folders) if margins]:
        print(f"margins: {describe_margins(found)}")
    reasons = Counter(why_no_margins(Result.read(folder / "result.json")) for folder in folders)
    for reason, count in reasons.items():
        if reason is not None:
            print(f"{count} with no margins: {reason}")
