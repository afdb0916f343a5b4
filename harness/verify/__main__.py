"""`python -m harness.verify DIR [DIR...]`"""

import argparse
import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from harness._shell import short_path
from harness.commands.batch import Batch
from harness.commands.terminal import batch_parser, exit_code, first_few, run_as_module
from harness.results.collection import find_trials
from harness.results.feasibility import EFFORT, VERDICTS, Feasibility
from harness.results.margins import Margins, why_no_margins
from harness.results.result import Result
from harness.results.wording import describe_cause, describe_margins, witness_command
from harness.verify.stored import add_margins, is_due, lacks_margins, verify_folder


def main(arguments: Sequence[str] | None = None) -> int:
    parser = batch_parser(
        "verify", "Say whether each stored plan is feasible. Trials that have a verdict are left as they are."
    )
    parser.add_argument(
        "--effort",
        type=float,
        default=EFFORT,
        help="a search's work, over that of simulating the plan once (default: %(default)g). "
        "A plan that is undecided is tried again if this is more than it had",
    )
    parser.add_argument(
        "--margins",
        action="store_true",
        help="also find how little friction and motor strength each success survives, and how much payload, "
        "latency and push",
    )
    options = parser.parse_args(arguments)
    if not 0 < options.effort < math.inf:
        parser.error(f"--effort must be a number above 0, not {options.effort:g}")
    return exit_code(partial(_verify_trials, options), saved="verdict")


def _verify_trials(options: argparse.Namespace) -> int:
    batch = Batch(find_trials(options.folders), options.jobs)
    batch.run("verifying", partial(is_due, effort=options.effort), partial(verify_folder, effort=options.effort))
    _print_verdicts({folder: Feasibility.of(folder) for folder in batch.without_problems()})
    if options.margins:
        batch.run("finding margins", lacks_margins, add_margins)
        _print_margins(batch.without_problems())
    return batch.conclude()


def _print_verdicts(answers: dict[Path, Feasibility | None]) -> None:
    found = {folder: answer for folder, answer in answers.items() if answer is not None}
    listed = [folder for folder, answer in found.items() if len(found) == 1 or answer.verdict != "feasible"]
    for line in first_few(
        [f"{short_path(folder)}: {found[folder].verdict}: {describe_cause(found[folder].reason)}" for folder in listed]
    ):
        print(line)
    if len(answers) == len(found) == 1:
        print(f"watch the best motion found: {witness_command(listed[0])}")
    elif answers:
        counts = Counter(answer.verdict for answer in found.values())
        without = [f"{len(answers) - len(found)} with no plan to verify"] * (len(found) < len(answers))
        print(", ".join([f"{counts[verdict]} {verdict}" for verdict in VERDICTS] + without))


def _print_margins(folders: list[Path]) -> None:
    if found := [margins for margins in map(Margins.of, folders) if margins]:
        print(f"margins: {describe_margins(found)}")
    reasons = Counter(why_no_margins(Result.read(folder / "result.json")) for folder in folders)
    for reason, count in reasons.items():
        if reason is not None:
            print(f"{count} with no margins: {reason}")


if __name__ == "__main__":
    run_as_module(main)
