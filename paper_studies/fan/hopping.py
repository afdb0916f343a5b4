"""Section 5's two hoppers, and figure 9's planning error against lambda and s."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.core.settings import Settings, setting
from harness.mechanics.arrays import Array
from harness.results.columns import write_csv
from paper_studies.fan import figures
from paper_studies.fan.hoppers import ONE_LEG, TWO_LEGS, Hopper
from planners.heat_flow.controls import integrate, planning_error
from planners.heat_flow.flow import Snapshot

COLUMNS = ("example", "λ", "s", "planning error e", "miss at the end, m", "worst constraint")
BODY_NAMES, LEG_NAMES = ("x", "z", "pitch", "vx", "vz", "pitch_rate"), ("fx", "fz", "foot_x", "foot_z")


@dataclass(frozen=True)
class HoppingStudy(Settings):
    """Writes a figure and a CSV for each hopper, the same for the planning error, and `table.md`."""

    s_max: float = setting(5e-4, above=0)  # the paper's
    penalties: tuple[float, ...] = setting((1e4, 1e5, 1e6, 1e7), low=1, high=1e12)  # lambda, for figure 9
    long_s_max: float = setting(0.05, above=0)  # for figure 9

    def run(self, folder: Path) -> str:
        rows = [COLUMNS, ("---",) * len(COLUMNS)]
        for hopper in (ONE_LEG, TWO_LEGS):
            *_, last = hopper.flow(hopper.penalty, self.s_max)
            path = integrate(hopper.body, hopper.gait.time, last.curve)
            figures.draw_motion(hopper, last.curve, path).savefig(folder / f"{hopper.name}.png")
            legs = [f"leg_{k + 1}_{name}" for k in range(hopper.body.legs) for name in LEG_NAMES]
            _write(folder / f"{hopper.name}.csv", ("t", *BODY_NAMES, *legs), np.column_stack([hopper.gait.time, path]))
            rows.append(_row(hopper, hopper.penalty, last))
        errors = []
        for penalty in self.penalties:
            snapshots = list(TWO_LEGS.flow(penalty, self.long_s_max))
            errors += [(penalty, each.s, _error(TWO_LEGS, each), each.value) for each in snapshots]
            rows.append(_row(TWO_LEGS, penalty, snapshots[-1]))
        table = np.reshape(errors, (-1, 4))
        _write(folder / "planning_error.csv", ("lambda", "s", "error", "functional"), table)
        figures.draw_errors(table).savefig(folder / "planning_error.png")
        text = "\n".join([figures.CAVEAT + ".", "", *("| " + " | ".join(row) + " |" for row in rows)])
        (folder / "table.md").write_text(text + "\n", encoding="utf-8")
        return text


def _error(hopper: Hopper, at: Snapshot) -> float:
    return planning_error(hopper.gait.time, at.curve, integrate(hopper.body, hopper.gait.time, at.curve))


def _row(hopper: Hopper, penalty: float, at: Snapshot) -> tuple[str, ...]:
    path = integrate(hopper.body, hopper.gait.time, at.curve)
    excess, name = max((sizes.max(), name) for name, sizes in hopper.functional(penalty).violations(path).items())
    miss = np.linalg.norm(path[-1, :2] - at.curve[-1, :2])
    return (
        hopper.name,
        f"{penalty:.0e}",
        f"{at.s:g}",
        f"{_error(hopper, at):.3g}",
        f"{miss:.2g}",
        f"{name}, {excess:.2g}",
    )


def _write(file: Path, names: tuple[str, ...], table: Array) -> None:
    write_csv(file, dict(zip(names, table.T, strict=True)))
