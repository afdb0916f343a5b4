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
        if count := len(cell.values("margin_friction")):
            values = ([scale * v for v in cell.values(f"margin_{key}")] for key, (_, scale) in COLUMNS.items())
            held = (Rate(round(sum(cell.values(f"margin_{key}"))), count) for key in CONTACTS)
            rows.append([name, x, f"{count} of {cell.succeeded()[0]}", *map(spread, values), *held])
    head = [*(title for title, _ in COLUMNS.values()), "Softer contacts", "Pyramidal cones"]
    return Table(["Series", sweep.axis, "Successes tried", *head], rows, 2)
