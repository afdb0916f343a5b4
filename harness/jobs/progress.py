"""Progress and time left. Finished trials are counted on disk, so it works with any launcher."""

import threading
import time
from collections.abc import Sequence
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from harness.jobs.folders import Booking

LINE_EVERY = 15.0  # s between lines, where the output is a file or a pipe

_doing = "starting"


def announce(doing: str) -> None:
    global _doing
    _doing = doing


class Meter:
    def __init__(self, bookings: Sequence[Booking]) -> None:
        self._bookings, self._total = bookings, sum(len(booking.job.seeds) for booking in bookings)
        self._console = Console(stderr=True, highlight=False, markup=False)
        self._began, self._resumed = time.monotonic(), self.done()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        if self._resumed:
            self._console.print(f"Resuming: {self._resumed} of {self._total} trials are already done.")
        announce("running")
        self._thread.start()

    def done(self) -> int:
        return sum(
            len(booking.finished()) - len({*booking.unverified(), *booking.unlifted(at_a_glance=True)})
            for booking in self._bookings
        )

    def stop(self) -> None:
        self._over.set()
        self._thread.join()

    def _status(self, done: int) -> str:
        status = f"{done}/{self._total} trials, " * (self._total > 0) + _doing
        if done > self._resumed:
            left = (time.monotonic() - self._began) * (self._total - done) / (done - self._resumed)
            status += f", {timedelta(seconds=round(left))} left"
        return status

    def _show(self) -> None:
        if not self._console.is_terminal:
            self._console.print(self._status(self._resumed))
            while not self._over.wait(LINE_EVERY):
                self._console.print(self._status(self.done()))
            return
        columns = SpinnerColumn(), BarColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=self._console, transient=True, refresh_per_second=5) as bar:
            task = bar.add_task(self._status(self._resumed), total=self._total or None)
            while not self._over.wait(0.2 + 1e-4 * self._total):
                done = self.done()
                bar.update(task, completed=done, description=self._status(done))
