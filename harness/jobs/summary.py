"""What the terminal says at the end."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness._shell import shell_command, short_path
from harness.commands.terminal import first_few
from harness.jobs.folders import Booking, trial_folder
from harness.results.blame import CONTROLLER, PERTURBED, PLANNER, blame
from harness.results.feasibility import Feasibility
from harness.results.findings import findings, reason
from harness.results.lifted import Lifted
from harness.results.margins import Margins, why_no_margins
from harness.results.result import OUTCOMES, Result
from harness.results.wording import (
    describe_cause,
    describe_lift,
    describe_margins,
    lifted_command,
    verify_command,
    witness_command,
)

COLOURS = {"yes": "green", "no": "red"}
ANSWERS = {"feasible": "yes", "infeasible": "no", "undecided": "undecided"}
LISTED_FAILURES = 10


def print_job(console: Console, booking: Booking) -> None:
    results = booking.results()
    if len(results) == 1:
        _print_trial(console, results[0], trial_folder(booking.folder, results[0].seed), booking)
        _print_unfinished(console, [booking])
        return
    print_table(console, [booking])
    failures = [
        f"seed {result.seed}: {result.outcome}: {describe_cause(result.cause)}"
        for result in results
        if result.outcome != "success"
    ]
    lifted_failures = [
        f"{folder.name.replace('_', ' ')} in 3-D: {lift.outcome}: {describe_cause(lift.cause)}"
        for folder, lift in _lifts(booking).items()
        if lift.outcome != "success"
    ]
    for line in first_few(failures, LISTED_FAILURES) + first_few(lifted_failures, LISTED_FAILURES, "more in 3-D"):
        console.print(line)
    if booking.job.margins and (found := [margins for margins in map(Margins.of, booking.finished()) if margins]):
        console.print(f"margins {describe_margins(found)}")
    print_open_questions(console, [booking], booking.folder)
    console.print(f"files   {short_path(booking.folder)}")
    console.print(f"report  {shell_command('python -m harness.report', short_path(booking.folder))}")


def print_table(console: Console, bookings: Sequence[Booking]) -> None:
    """A row for each job, labelled by what differs between them. Times and errors are medians."""
    labels = [_labels(booking) for booking in bookings]
    keys = _swept(labels) or ["planner", "controller"]
    table = Table(box=None, pad_edge=False)
    for key in keys:
        table.add_column(key.removeprefix("terrain."))
    verdicts = [[found.verdict for found in map(Feasibility.of, booking.finished()) if found] for booking in bookings]
    judged = ["feasible", "infeasible", "undecided"] if any(verdicts) else []
    spatial = ["in 3-D"] if any(booking.job.lift for booking in bookings) else []
    cpu = ["CPU s"] if len(bookings) > 1 else []  # jobs that share the cores stretch each other's wall time
    for name in ("planned", *judged, "followed", "crossed", *spatial, "solve s", *cpu, "error mm"):
        table.add_column(name, justify="right")
    table.add_column("failures")
    for booking, label, found in zip(bookings, labels, verdicts, strict=True):
        results, total = booking.results(), len(booking.job.seeds)
        outcomes = Counter(result.outcome for result in results)
        failures = [f"{outcomes[name]} {name}" for name in OUTCOMES[1:] if outcomes[name]]
        if len(results) < total:
            failures.append(f"{total - len(results)} missing")
        if gave_up := sum(bool(result.gave_up) for result in results):
            failures.append(f"the planner gave up later in {gave_up}")
        planned, followed = [result.planned_throughout for result in results], [result.followed for result in results]
        table.add_row(
            *(label.get(key, "") for key in keys),
            "-" if None in planned else f"{planned.count(True)}/{total}",
            *(str(found.count(verdict)) if found else "-" for verdict in judged),
            f"{followed.count(True)}/{total}" if set(followed) - {None} else "-",
            f"{outcomes['success']}/{total}",
            *(f"{sum(lift.outcome == 'success' for lift in _lifts(booking).values())}/{total}" for _ in spatial),
            _median([result.solve_time_s for result in results], 1, 2),
            *(_median([result.solve_cpu_s for result in results], 1, 2) for _ in cpu),
            _median([result.com_rmse_m for result in results], 1000, 1),
            ", ".join(failures),
        )
    width = console.measure(table, options=console.options.update_width(1000)).maximum
    Console(width=max(width, console.width), markup=False, highlight=False).print(table)


def print_open_questions(console: Console, bookings: Sequence[Booking], root: Path) -> None:
    """The command that tells whose fault it is, if a plan was not followed and has no verdict."""
    results = [pair for booking in bookings for pair in zip(booking.finished(), booking.results(), strict=True)]
    if count := sum(result.followed is False and Feasibility.of(folder) is None for folder, result in results):
        plans = "1 plan was" if count == 1 else f"{count} plans were"
        command = verify_command(short_path(root))
        console.print(f"{plans} not followed. To learn whether any controller could: {command}")
    _print_unfinished(console, bookings)


def _print_unfinished(console: Console, bookings: Sequence[Booking]) -> None:
    for booking in bookings:
        lacking = booking.unverified(), booking.without_margins(), booking.unlifted()
        for done, folders in zip(("verified", "given margins", "lifted"), lacking, strict=True):
            for folder in folders:
                console.print(f"{short_path(folder)} could not be {done}: see output.log beside it")


def _lifts(booking: Booking) -> dict[Path, Lifted]:
    """The 3-D runs that the job asked for."""
    found = {folder: Lifted.of(folder) for folder in booking.finished() if booking.job.lift}
    return {folder: lift for folder, lift in found.items() if lift and lift.asymmetry == booking.job.lift}


def _print_trial(console: Console, result: Result, folder: Path, booking: Booking) -> None:
    level = "" if result.level is None else f" level {result.level}"
    console.print(f"{result.planner} with {result.controller}, {result.terrain}{level}, seed {result.seed}")
    feasibility, lift = Feasibility.of(folder), _lifts(booking).get(folder)
    spatial = [("in 3-D", "yes" if lift.outcome == "success" else "no", f", {describe_lift(lift)}")] if lift else []
    for question, answer, why in (*_answers(result, feasibility, short_path(folder)), *spatial):
        console.print(Text.assemble(f"{question:10}", (answer, f"bold {COLOURS.get(answer, 'yellow')}"), why))
    for label, text in findings(feasibility, verify_command(short_path(folder)), brief=True)[1:] if feasibility else ():
        console.print(f"{label:10}{text}")
    fault = blame(folder, result, feasibility)
    if feasibility is not None and fault.whose in (PLANNER, CONTROLLER, PERTURBED):
        console.print(f"fault     with the {fault.whose}: {fault.why}")
    if margins := Margins.of(folder):
        console.print(f"margins   {describe_margins([margins])}")
    elif booking.job.margins and (why_not := why_no_margins(result)):
        console.print(f"margins   none: {why_not}")
    if result.solve_time_s is not None:
        stages = ", ".join(f"{name} {seconds:.3f}" for name, seconds in result.stage_times_s.items())
        console.print(f"solve     {result.solve_time_s:.3f} s" + (f" ({stages})" if stages else ""))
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
    for note in (*result.notes, *(f"in 3-D, {note}" for note in (lift.notes if lift else ()))):
        if note not in booking.notes:
            console.print(f"note      {note}")
    console.print(f"files     {short_path(folder)}")
    if feasibility is not None and feasibility.route == "search":
        console.print(f"watch     {witness_command(folder)}")
    if lift is not None:
        console.print(f"watch     {lifted_command(folder)}")


def _answers(result: Result, feasibility: Feasibility | None, folder: Path) -> Iterator[tuple[str, str, str]]:
    """Each of the four questions that applies, with its answer and the reason."""
    if result.gave_up:
        yield "planned", "no", f", only part of the way. The planner gave up: {describe_cause(result.gave_up)}"
    elif result.planned is not None:
        yield (
            "planned",
            *(("yes", f", {result.plan_duration_s or 0:.2f} s of motion") if result.planned else ("no", "")),
        )
    if feasibility is not None:
        yield "feasible", ANSWERS[feasibility.verdict], f": {reason(feasibility)}"
    elif result.followed is False:
        yield "feasible", "not known", f". To learn whether any controller could follow it: {verify_command(folder)}"
    if result.followed is not None:
        how = describe_cause(result.departure) if result.departure else "within the tolerance all the way"
        yield "followed", "yes" if result.followed else "no", f", by {result.controller}: {how}"
    yield (
        "crossed",
        "yes" if result.outcome == "success" else "no",
        f", {result.outcome}: {describe_cause(result.cause)}",
    )


def _labels(booking: Booking) -> dict[str, str]:
    """The job's config by the keys of the command line."""
    labels = {}
    for group, part in booking.config.items():
        for key, value in part.items() if isinstance(part, dict) else [("name", part)]:
            if not key.endswith("sha256") and not isinstance(value, dict):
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
