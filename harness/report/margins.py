"""The table of margins."""

from harness.report.series import Sweep
from harness.report.tables import Rate, Table, named_cells, spread
from harness.results.margins import CONTACTS

COLUMNS = {
    "friction": ("Friction", 1),
    "motor_scale": ("Motors, %", 100),
    "payload_kg": ("Payload, kg", 1),
    "latency_s": ("Latency, ms", 1000),
    "push_forward": ("Push forward, N s", 1),
    "push_backward": ("Push back, N s", -1),
}


def survived(sweep: Sweep) -> Table:
    rows: list[list[str | Rate]] = []
    for name, x, cell in named_cells(sweep):
        for edge, prefix in (("crosses", "margin"), ("follows", "margin_following")):
            if count := len(cell.values(f"{prefix}_friction")):
                values = ([scale * v for v in cell.values(f"{prefix}_{key}")] for key, (_, scale) in COLUMNS.items())
                held = (cell.values(f"{prefix}_{key}") for key in CONTACTS)
                rates = (Rate(round(sum(flags)), count) if len(flags) else "" for flags in held)
                rows.append([name, x, edge, f"{count} of {cell.succeeded()[0]}", *map(spread, values), *rates])
    head = [*(title for title, _ in COLUMNS.values()), "Softer contacts", "Pyramidal cones"]
    return Table(["Series", sweep.axis, "It still", "Successes tried", *head], rows, 3)
