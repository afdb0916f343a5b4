"""Lifting a trial in its folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from harness.results.lifted import Asymmetry, Lifted
from harness.results.result import Result

if TYPE_CHECKING:
    from harness.core.protocols import Controller


def is_due(folder: Path, asymmetry: Asymmetry | None) -> bool:
    """It was simulated, and has not been lifted with this asymmetry. With None, any asymmetry will do."""
    if Result.read(folder / "result.json").rollout_time_s is None:
        return False
    stored = Lifted.of(folder)
    return stored is None or asymmetry not in (None, stored.asymmetry)


def lift_folder(folder: Path, asymmetry: Asymmetry, controller: "Controller | None" = None) -> None:
    from harness.lift.run import lift_trial  # these load MuJoCo, which only a worker needs
    from harness.results.record import Record

    lift_trial(Record.load(folder), controller, **vars(asymmetry)).save(folder, replace=True)
