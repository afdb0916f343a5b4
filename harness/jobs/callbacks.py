"""Checks every job, and claims its folder, before Hydra runs or writes anything."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, open_dict, read_write

from harness.commands.progress import Meter
from harness.commands.worker import WorkerLost
from harness.core.errors import BadInput
from harness.jobs.config import as_hydra_overrides, read_job
from harness.jobs.folders import Booking, claim
from harness.jobs.workers import worker_for


class Refused(BaseException):
    """Carries an error out of a callback, where Hydra would turn any `Exception` into a warning."""


@dataclass(frozen=True)
class Invocation:
    root: Path
    bookings: list[Booking]
    is_sweep: bool
    meter: Meter
    overrides: list[str]


class JobChecker(Callback):
    command: ClassVar[Invocation | None] = None  # Hydra makes the instance, so the entry point looks here
    held: ClassVar[ExitStack] = ExitStack()  # the lock on the command's folder, which the entry point lets go

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._begin(config, is_sweep=False)

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._begin(config, is_sweep=True)

    def _begin(self, config: DictConfig, is_sweep: bool) -> None:
        try:
            root = Path(str(config.hydra.sweep.dir if is_sweep else config.hydra.run.dir)).absolute()
            jobs = _sweep_jobs(config, root) if is_sweep else [(config, root)]
            bookings = [_book(*job) for job in jobs]
            unchecked = claim(root, bookings, JobChecker.held)
        except Exception as error:
            raise Refused from error
        for part in unchecked:
            print(
                f"note: the {part}'s source code could not be checked against this folder's first trials, which "
                "recorded no digest of it. If you have edited it since, start again in another folder.",
                file=sys.stderr,
            )
        for note in dict.fromkeys(note for booking in bookings for note in booking.notes):
            print(f"note      {note}", flush=True)
        # Finished trials are counted on disk, so that it works with any launcher.
        total = sum(len(booking.job.seeds) for booking in bookings)
        meter = Meter(total, lambda: sum(booking.count_done() for booking in bookings))
        JobChecker.command = Invocation(root, bookings, is_sweep, meter, list(config.hydra.overrides.task))


def _sweep_jobs(config: DictConfig, root: Path) -> Iterator[tuple[DictConfig, Path]]:
    sweeper = config.hydra.sweeper
    if "BasicSweeper" not in sweeper._target_:
        raise BadInput("sweeps must list their jobs in advance, so only hydra/sweeper=basic can be used")
    params = as_hydra_overrides([f"{key}={values}" for key, values in (sweeper.params or {}).items()])
    with read_write(sweeper), open_dict(sweeper):
        sweeper.params = dict(param.split("=", 1) for param in params)
    loader = GlobalHydra.instance().config_loader()
    overrides = OverridesParser.create(loader).parse_overrides([*params, *config.hydra.overrides.task])
    for number, arguments in enumerate(BasicSweeper.split_arguments(overrides, None)[0]):
        job = loader.load_sweep_config(config, list(arguments))
        with read_write(job.hydra), open_dict(job.hydra):
            job.hydra.job.num = job.hydra.job.id = number
        yield job, root / str(job.hydra.sweep.subdir)


def _show_reading(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _book(config: DictConfig, folder: Path) -> Booking:
    job = read_job(config, config.hydra.runtime.choices)
    worker = worker_for(job.isolate)
    try:
        described, notes = worker.call("describe", job, on_phase=_show_reading)
        return Booking(job, described, folder, tuple(notes))
    except WorkerLost as lost:
        last = "".join(worker.take_output().strip().splitlines()[-1:])
        raise BadInput(f"the config could not be built: its process {lost.how}. {last}") from None
