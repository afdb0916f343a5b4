"""Verifying a trial in its folder, and finding its margins."""

from pathlib import Path
from typing import TYPE_CHECKING

from harness.results.feasibility import EFFORT, Feasibility
from harness.results.margins import Margins, why_no_margins
from harness.results.result import Result

if TYPE_CHECKING:
    from harness.core.protocols import Controller


def is_due(folder: Path, effort: float = EFFORT, needs: bool = False) -> bool:
    """It has a plan, and no verdict yet, or one that had less asked of it."""
    if Result.read(folder / "result.json").plan_duration_s is None:
        return False
    stored = Feasibility.of(folder)
    return stored is None or stored.had_less_than(effort, needs)


def verify_folder(folder: Path, effort: float = EFFORT, needs: bool = False) -> None:
    from harness.results.record import Record  # these load MuJoCo, which only a worker needs
    from harness.verify.verification import verify_trial

    verify_trial(Record.load(folder), effort=effort, needs=needs).save(folder, replace=True)


def lacks_margins(folder: Path) -> bool:
    return Margins.of(folder) is None and why_no_margins(Result.read(folder / "result.json")) is None


def add_margins(folder: Path, controller: "Controller | None" = None) -> None:
    from harness.results.record import Record
    from harness.verify.margins import find_margins

    find_margins(Record.load(folder), controller).save(folder)
