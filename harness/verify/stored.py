"""Verifying a trial in its folder."""

from pathlib import Path

from harness.results.feasibility import EFFORT, Feasibility
from harness.results.result import Result


def is_due(folder: Path, effort: float = EFFORT) -> bool:
    """It has a plan, and no verdict yet but an `undecided` that had less effort."""
    if Result.read(folder / "result.json").plan_duration_s is None:
        return False
    stored = Feasibility.of(folder)
    return stored is None or (stored.verdict == "undecided" and stored.effort < effort)


def verify_folder(folder: Path, effort: float = EFFORT) -> None:
    from harness.results.record import Record  # these load MuJoCo, which only a worker needs
    from harness.verify.verification import verify_trial

    verify_trial(Record.load(folder), effort=effort).save(folder, replace=True)
