"""After the jobs: the summary, the report and the viewer."""

import sys

from rich.console import Console

from harness._shell import as_typed, shell_command, short_path
from harness.jobs.callbacks import Invocation
from harness.jobs.folders import Booking
from harness.jobs.run import STUDY_SUMMARY
from harness.jobs.summary import print_job, print_open_questions, print_table
from harness.results import with_mpc
from harness.results.collection import collect
from harness.results.lifted import Lifted
from harness.results.trial_summary import config_of, is_suite


def conclude(command: Invocation) -> tuple[set[str], bool]:
    """Returns the outcomes met, and whether `strict` was asked for. Anything missing or crashed counts as an error."""
    console = Console(markup=False, highlight=False, soft_wrap=True)
    trials = [booking for booking in command.bookings if booking.job.study is None]
    for booking in command.bookings:
        if (booking.folder / STUDY_SUMMARY).exists() and booking.job.study is not None:
            console.print(f"{(booking.folder / STUDY_SUMMARY).read_text('utf-8')}files  {short_path(booking.folder)}")
    if trials and command.is_sweep:
        from harness.jobs.suite import print_scores  # these load MuJoCo and Matplotlib
        from harness.report.build import write_report
        from harness.report.suite import rows

        found = collect([command.root])
        if scored := rows(found.entries):
            print_scores(console, scored)
        if not all(
            is_suite(config_of(booking.config)) and booking.config["terrain"]["level"] is None for booking in trials
        ):
            print_table(console, trials)
        print_open_questions(console, trials, command.root)
        _offer_mpc(console, command, trials)
        console.print(f"report  {short_path(write_report(found, None))}")
    elif trials:
        print_job(console, trials[0])
        _offer_mpc(console, command, trials)
    lifts = [Lifted.of(folder) for booking in trials if booking.job.lift for folder in booking.finished()]
    if any(booking.job.view and booking.finished() for booking in trials):
        from harness.view import show

        finished = [folder for booking in trials for folder in booking.finished()]
        show(finished[0] if len(finished) == 1 else command.root, lift=any(lifts))

    outcomes = {result.outcome for booking in trials for result in booking.results()}
    if any(len(booking.finished()) < len(booking.job.seeds) or booking.unverified() for booking in trials):
        outcomes.add("error")
    unfinished = any(booking.unlifted() or booking.without_margins() for booking in trials)
    if unfinished or any(lift and lift.outcome == "error" for lift in lifts):
        outcomes.add("error")
    return outcomes, any(booking.job.strict for booking in trials)


def _offer_mpc(console: Console, command: Invocation, bookings: list[Booking]) -> None:
    """The same command under `mpc`. Its trials go where a report on this folder finds them."""
    left = sum(booking.count_left_for_mpc() for booking in bookings)
    if not left or any(booking.job.names["controller"] == "mpc" for booking in bookings):
        return
    words = with_mpc.with_mpc(command.overrides)
    words += [word for word in command.overrides if word.lstrip("+").startswith(("seed=", "trials=", "hydra/"))]
    if not command.is_sweep:
        words.append(f"hydra.run.dir={as_typed(short_path(command.root) / with_mpc.FOLDER)}")
    elif all(booking.job.parts["planner"]["_target_"] for booking in bookings):
        words = ["-m", *words, f"hydra.sweep.dir={as_typed(short_path(command.root))}"]
    else:  # a job with no planner would be refused
        console.print("mpc may follow plans that qp did not. The report has the command for each job")
        return
    plans = "the plan" if left == 1 else f"the {left} plans"
    console.print(f"mpc       may follow {plans} that qp did not: {shell_command(with_mpc.PROGRAM, *words)}")


def explain_stop(message: str, command: Invocation | None) -> None:
    """Print why the command ended early, and how to resume it."""
    print(message if command is None else f"{message} {how_to_resume(command)}", file=sys.stderr)


def how_to_resume(command: Invocation) -> str:
    key = "hydra.sweep.dir" if command.is_sweep else "hydra.run.dir"
    option = shell_command("", f"{key}={as_typed(short_path(command.root))}")
    return f"{command.meter.done()} trials are saved. To resume, repeat the command with {option}"
