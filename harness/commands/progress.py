"""Progress and time left: a bar on a terminal, and otherwise a line now and then."""

import threading
import time
from collections.abc import Callable
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

LINE_EVERY = 15.0  # s between lines, where the output is a file or a pipe

_doing = "starting"


def announce(doing: str) -> None:
    global _doing
    _doing = doing


class Meter:
    """It shows from when it is made until `stop`, and asks `done` how many of the `total` are finished."""

    def __init__(self, total: int, done: Callable[[], int], unit: str = "trials", doing: str = "running") -> None:
        self.done, self._total, self._unit = done, total, unit
        self._console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
        self._began, self._resumed = time.monotonic(), done()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        if self._resumed:
            self._console.print(f"Resuming: {self._resumed} of {total} {unit} are already done.")
        announce(doing)
        self._thread.start()

    def stop(self) -> None:
        self._over.set()
        self._thread.join()

    def _status(self, done: int) -> str:
        status = f"{done}/{self._total} {self._unit}, {_doing}" if self._total else _doing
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
