"""Margins, each beside the value that the trial ran with."""

from typing import NamedTuple

from harness.report.series import Sweep
from harness.report.tables import NONE, Rate, Table, named_cells, spread
from harness.results.blame import NOMINAL
from harness.results.margins import CONTACTS, SETTINGS
from harness.results.trial_summary import TrialSummary


class Margin(NamedTuple):
    title: str
    scale: float  # from the stored value to the one shown
    better: str


MARGINS = {
    "friction": Margin("Friction", 1, "lower"),
    "motor_scale": Margin("Motors, %", 100, "lower"),
    "payload_kg": Margin("Payload, kg", 1, "higher"),
    "latency_s": Margin("Latency, ms", 1000, "higher"),
    "push_forward": Margin("Push forward, N s", 1, "higher"),
    "push_backward": Margin("Push back, N s", -1, "higher"),
}
EDGES = {"crosses": "margin", "follows": "margin_following"}  # and their prefixes in a trial's numbers


def survived(sweep: Sweep) -> Table:
    rows: list[list[str | Rate]] = []
    for name, x, cell in named_cells(sweep):
        for edge, prefix in EDGES.items():
            if count := len(cell.values(f"{prefix}_friction")):
                values = ([m.scale * v + 0.0 for v in cell.values(f"{prefix}_{key}")] for key, m in MARGINS.items())
                held = (cell.values(f"{prefix}_{key}") for key in CONTACTS)
                rates = (Rate(round(sum(flags)), count) if len(flags) else "" for flags in held)
                rows.append([name, x, edge, f"{count} of {cell.succeeded()[0]}", *map(spread, values), *rates])
    nominal = (_shown(key, NOMINAL[SETTINGS[key]]) for key in MARGINS)
    titles = (f"{margin.title} ({margin.better} is better)" for margin in MARGINS.values())
    head = ["Series", sweep.axis, "It still", "Successes tried", *titles, "Softer contacts", "Pyramidal cones"]
    return Table(head, rows and [["nominal", "", "", "", *nominal, "", ""], *rows], 3)


def of_trial(entry: TrialSummary) -> list[list[str]] | None:
    """A table with its headings in the first row, if the trial has margins."""
    if "margin_friction" not in entry.numbers:
        return None
    columns: dict[str, list[float | None]] = {
        "Nominal": [NOMINAL[SETTINGS[key]] for key in MARGINS],
        "This trial": [entry.perturbation.get(SETTINGS[key]) for key in MARGINS],
    }
    if columns["This trial"] == columns["Nominal"]:
        del columns["This trial"]
    for edge, prefix in EDGES.items():
        if f"{prefix}_friction" in entry.numbers:
            columns[f"Still {edge} at"] = [entry.numbers[f"{prefix}_{key}"] for key in MARGINS]
    rows = zip(MARGINS.items(), *columns.values(), strict=True)
    shown = (
        [margin.title, *(_shown(key, value) for value in values), margin.better] for (key, margin), *values in rows
    )
    return [["Margin", *columns, "Better"], *shown]


def _shown(key: str, value: float | None) -> str:
    return NONE if value is None else f"{MARGINS[key].scale * value + 0.0:.4g}"
