"""What the terminal says at the end."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from rich.console import Console
from rich.table import Table

from harness.jobs.folders import Booking, trial_folder
from harness.results.result import OUTCOMES, Result

COLOURS = {"success": "green", "stalled": "yellow"}
LISTED_FAILURES = 10


def print_job(console: Console, booking: Booking) -> None:
    results = booking.results()
    if len(results) == 1:
        _print_trial(console, results[0], trial_folder(booking.folder, results[0].seed))
        return
    print_table(console, [booking])
    failures = [result for result in results if result.outcome != "success"]
    for result in failures[:LISTED_FAILURES]:
        console.print(f"seed {result.seed}: {result.outcome}: {describe_cause(result.cause)}")
    if len(failures) > LISTED_FAILURES:
        console.print(f"and {len(failures) - LISTED_FAILURES} more")
    console.print(f"files   {shown(booking.folder)}\nreport  python -m harness.report {shown(booking.folder)}")


def print_table(console: Console, bookings: Sequence[Booking]) -> None:
    """A row for each job, labelled by what differs between them. Times and errors are medians."""
    labels = [_labels(booking) for booking in bookings]
    keys = _swept(labels) or ["planner", "controller"]
    table = Table(box=None, pad_edge=False)
    for key in keys:
        table.add_column(key.removeprefix("terrain."))
    for name in ("planned", "success", "solve s", "error mm"):
        table.add_column(name, justify="right")
    table.add_column("failures")
    for booking, label in zip(bookings, labels, strict=True):
        results, total = booking.results(), len(booking.job.seeds)
        outcomes = Counter(result.outcome for result in results)
        failures = [f"{outcomes[name]} {name}" for name in OUTCOMES[1:] if outcomes[name]]
        failures += [f"{total - len(results)} missing"] * (len(results) < total)
        planned = [result.planned for result in results]
        table.add_row(
            *(label.get(key, "") for key in keys),
            "-" if None in planned else f"{planned.count(True)}/{total}",
            f"{outcomes['success']}/{total}",
            _median([result.solve_time_s for result in results], 1, 2),
            _median([result.com_rmse_m for result in results], 1000, 1),
            ", ".join(failures),
        )
    width = console.measure(table, options=console.options.update_width(1000)).maximum
    Console(width=max(width, console.width), markup=False, highlight=False).print(table)


def describe_cause(cause: dict[str, Any]) -> str:
    text = str(cause["what"])
    if cause.get("when") is not None:
        text += f" at t = {cause['when']:.2f} s"
        text += "" if cause.get("where") is None else f", x = {cause['where']:.2f} m"
    if broken := cause.get("violation"):
        text += (
            f"; before that the plan broke {broken['check']} ({broken['part']}: {broken['worst']:.3g} "
            f"{broken['unit']} at t = {broken['when']:.2f} s)"
        )
    return text


def shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _print_trial(console: Console, result: Result, folder: Path) -> None:
    level = "" if result.level is None else f" level {result.level}"
    console.print(f"{result.planner} with {result.controller}, {result.terrain}{level}, seed {result.seed}")
    if result.planned is not None:
        console.print(
            "planned   " + (f"yes, {result.plan_duration_s or 0:.2f} s of motion" if result.planned else "no")
        )
    style = f"bold {COLOURS.get(result.outcome, 'red')}"
    console.print(f"outcome   {result.outcome}: {describe_cause(result.cause)}", style=style)
    if result.solve_time_s is not None:
        stages = ", ".join(f"{name} {seconds:.3f}" for name, seconds in result.stage_times_s.items())
        console.print(f"solve     {result.solve_time_s:.3f} s" + f" ({stages})" * bool(stages))
    if result.com_rmse_m is not None and result.com_peak_error_m is not None:
        console.print(
            f"tracking  centre of mass {1000 * result.com_rmse_m:.1f} mm rms, {1000 * result.com_peak_error_m:.1f} mm "
            f"at worst; leg strikes: {result.leg_strikes}"
        )
    if result.audit is not None:
        failed = [name for name, check in result.audit.items() if not check["ok"]]
        console.print(
            "audit     " + (f"fails {', '.join(failed)}" if failed else f"passes all {len(result.audit)} checks")
        )
    for note in result.notes:
        console.print(f"note      {note}")
    console.print(f"files     {shown(folder)}")


def _labels(booking: Booking) -> dict[str, str]:
    """The job's config by the keys of the command line."""
    labels = {}
    for group, part in booking.config.items():
        for key, value in part.items() if isinstance(part, dict) else [("name", part)]:
            if key != "sha256" and not isinstance(value, dict):
                labels[group if key == "name" else f"{group}.{key}"] = str(value)
    return labels | {"seed": str(booking.job.seed)}


def _swept(labels: list[dict[str, str]]) -> list[str]:
    """The keys that tell jobs apart, less those that differ only because their group's option does."""

    def varies(key: str) -> bool:
        group = key.partition(".")[0] if "." in key else ""
        return len({(label.get(group), label.get(key)) for label in labels}) > len(
            {label.get(group) for label in labels}
        )

    return [key for key in dict.fromkeys(key for label in labels for key in label) if varies(key)]


def _median(values: list[float | None], scale: float, decimals: int) -> str:
    known = [value for value in values if value is not None]
    return f"{scale * median(known):.{decimals}f}" if known else "-"
