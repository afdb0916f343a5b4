"""The commands that the page offers. Their paths are absolute, so they work from any folder."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from harness._shell import shell_command
from harness.results import with_mpc
from harness.results.feasibility import EFFORT
from harness.results.trial_summary import LEVEL, NOT_VERIFIED, TrialSummary, is_suite

MORE_EFFORT = 5  # times what an undecided plan has had
VIEW, VERIFY, LIFT = "python -m harness.view", "python -m harness.verify", "python -m harness.lift"
THEN_REPORT = "Then build the report again."


class Command(NamedTuple):
    """A folder goes between `program` and `flags`, unless the command is `whole`."""

    label: str
    program: str
    flags: str = ""
    whole: bool = False

    def on(self, folder: Path) -> "Command":
        return Command(self.label, f"{self.program} {quoted(folder)} {self.flags}".strip(), whole=True)


class NextStep(NamedTuple):
    action: str
    command: Command


def quoted(folder: Path) -> str:
    return shell_command("", folder.absolute())


def report_again(folders: Sequence[Path], out: str | PathLike[str] | None, followed: bool) -> Command:
    """It leaves out `--name`, since new trials can change the labels."""
    words: list[object] = [folder.absolute() for folder in folders]
    if out is not None:
        words += ["--out", Path(out).absolute()]
    if followed:
        words.append("--followed")
    return Command("Build the report again", shell_command("python -m harness.report", *words), whole=True)


def search_harder(undecided: Iterable[TrialSummary]) -> Command:
    effort = max(EFFORT, *(MORE_EFFORT * (entry.effort or EFFORT) for entry in undecided))
    return Command("Search with more effort", VERIFY, f"--effort {effort:.12g}")


def left_for_mpc(entries: Sequence[TrialSummary]) -> list[TrialSummary]:
    """Those whose plans `mpc` may follow where `qp` did not, and has not been tried on."""

    def controller(entry: TrialSummary) -> object:
        return dict(entry.config).get("controller.name")

    def but_for_controller(entry: TrialSummary) -> object:
        return entry.seed, tuple(pair for pair in entry.config if not pair[0].startswith("controller."))

    tried = {but_for_controller(entry) for entry in entries if controller(entry) == "mpc"}
    unfollowed = [entry for entry in entries if entry.followed is False]
    worth = [entry for entry in unfollowed if with_mpc.is_worth_trying(controller(entry), False, entry.verdict)]
    return [entry for entry in worth if but_for_controller(entry) not in tried]


def try_mpc(entry: TrialSummary) -> Command:
    level = [f"{LEVEL}={dict(entry.config)[LEVEL]}"] if is_suite(entry.config) else []  # its job chose the level
    command = with_mpc.job_command(entry.folder.parent, [entry.seed], level) or with_mpc.trial_command(entry.folder)
    return Command("Try mpc", command, whole=True)


def try_mpc_on_jobs(left: Sequence[TrialSummary], entries: Sequence[TrialSummary]) -> list[Command]:
    """With all of each job's seeds, so that the two controllers' rates can be compared."""
    seeds = defaultdict(list)
    for entry in entries:
        seeds[entry.folder.parent].append(entry.seed)
    jobs = dict.fromkeys(entry.folder.parent for entry in left if not is_suite(entry.config))
    commands = (with_mpc.job_command(job, seeds[job]) for job in jobs)
    return [Command("Try mpc on a job", command, whole=True) for command in commands if command]


def next_steps(entry: TrialSummary, is_left_for_mpc: bool) -> list[NextStep]:
    steps = []
    if entry.verdict == "undecided" and entry.doubted:
        action = "Watch whether the plan's file was read as you meant. If not, set planner.columns and run it anew."
        steps.append(NextStep(action, Command("Watch how it was read", VIEW)))
    elif entry.verdict == "undecided":
        steps.append(NextStep("Search for a witness with more effort.", search_harder([entry])))
    elif entry.verdict == NOT_VERIFIED and entry.followed is not True:
        steps.append(NextStep("Find out whether any controller could follow the plan.", Command("Verify it", VERIFY)))
    if is_left_for_mpc:
        steps.append(NextStep("Try mpc, which follows more plans than qp.", try_mpc(entry)))
    return steps


def for_trial(entry: TrialSummary, liftable: bool) -> list[Command]:
    """Those that are no next step. `liftable` is whether its robot is known to have a 3-D model."""
    offered = {
        Command("Verify the plan", VERIFY): entry.verdict == NOT_VERIFIED and entry.followed is True,
        Command("Watch the trial", VIEW): entry.moves,
        Command("Watch the witness", VIEW, "--witness"): entry.feasible,
        Command("Watch the best motion found", VIEW, "--witness"): entry.verdict in ("infeasible", "undecided"),
        Command("Watch it in 3-D", VIEW, "--lift"): entry.lift,
        Command("Run it in 3-D", LIFT): liftable and entry.simulated and not entry.lift,
    }
    return [command for command, applies in offered.items() if applies]
