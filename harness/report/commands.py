"""The commands that the page offers. Their paths are absolute, so they work from any folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from harness._shell import shell_command
from harness.results.feasibility import EFFORT
from harness.results.trial_summary import MISSING, NOT_VERIFIED, TrialSummary

MORE_EFFORT = 5  # times what an undecided plan has had
VIEW, VERIFY, LIFT = "python -m harness.view", "python -m harness.verify", "python -m harness.lift"


class Command(NamedTuple):
    """A folder goes between `program` and `flags`."""

    label: str
    program: str
    flags: str = ""

    def on(self, folder: Path) -> str:
        return f"{self.program} {quoted(folder)} {self.flags}".strip()


def quoted(folder: Path) -> str:
    return shell_command("", folder.absolute())


def search_harder(undecided: Iterable[TrialSummary]) -> Command:
    effort = max(EFFORT, *(MORE_EFFORT * (entry.effort or EFFORT) for entry in undecided))
    return Command("Search with more effort", VERIFY, f"--effort {effort:.12g}")


def for_trial(entry: TrialSummary, liftable: bool) -> tuple[Command, ...]:
    """Any next step comes first. `liftable` is whether its robot is known to have a 3-D model."""
    if entry.outcome == MISSING:
        return ()
    offered = {
        search_harder([entry]): entry.verdict == "undecided",
        Command("Verify the plan", VERIFY): entry.verdict == NOT_VERIFIED,
        Command("Watch the trial", VIEW): True,
        Command("Watch the witness", VIEW, "--witness"): entry.feasible,
        Command("Watch the best motion found", VIEW, "--witness"): entry.verdict in ("infeasible", "undecided"),
        Command("Watch it in 3-D", VIEW, "--lift"): entry.lift,
        Command("Run it in 3-D", LIFT): liftable and entry.simulated and not entry.lift,
    }
    return tuple(command for command, applies in offered.items() if applies)
