"""Adds something to many stored trials: on all cores, with progress, and skipping those that have it."""

import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from datetime import timedelta
from pathlib import Path

from rich.console import Console

from harness._process import ONE_THREAD, end_with_parent
from harness.core.errors import BadInput
from harness.results.atomic import PARTIAL

LINE_EVERY = 15.0  # s between lines of progress, where the output is a file or a pipe
Problem = tuple[int, str] | None  # an exit code, and the words for it


def find_trials(roots: Sequence[Path]) -> list[Path]:
    """Each trial folder at or under `roots`, once."""
    found: dict[str, Path] = {}
    for root in roots:
        if not root.is_dir():
            raise BadInput(f"{root} is not a folder" if root.exists() else f"folder {root} does not exist")
        visited, empty = set(), True
        for name, children, files in os.walk(root, followlinks=True):
            is_trial, real = "result.json" in files, os.path.realpath(name)
            wanted = () if is_trial or real in visited else children
            children[:] = sorted((child for child in wanted if not child.startswith(PARTIAL)), key=_short_first)
            visited.add(real)
            if is_trial:
                found.setdefault(real, Path(name))
                empty = False
        if empty:
            raise BadInput(f"{root} holds no trials: no result.json is anywhere under it")
    return list(found.values())


class Batch:
    """One trial that is damaged, or that crashes its process, does not stop the others."""

    def __init__(self, folders: Sequence[Path], jobs: int | None) -> None:
        if jobs is not None and jobs < 1:
            raise BadInput(f"--jobs must be at least 1, not {jobs}")
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._folders, self._jobs = folders, jobs or cores
        self._problems: dict[Path, tuple[int, str]] = {}

    def run(self, doing: str, is_due: Callable[[Path], bool], work: Callable[[Path], None]) -> None:
        os.environ.update(ONE_THREAD)
        due = []
        for folder in self.sound():
            try:
                due += [folder] * is_due(folder)
            except BadInput as error:
                self._problems[folder] = 2, str(error)
        if not due:
            return
        console, began, printed = Console(stderr=True, highlight=False, markup=False), time.monotonic(), 0.0
        text = f"{doing} {len(due)} of {len(self._folders)} trials (the very first run compiles for about a minute)"
        if not console.is_terminal:
            console.print(text, soft_wrap=True)
        with console.status(text) as status:
            for done, (folder, problem) in enumerate(self._results(due, work), 1):
                self._problems |= {folder: problem} if problem else {}
                spent = time.monotonic() - began
                text = f"{doing}: {done}/{len(due)}, {timedelta(seconds=round(spent * (len(due) / done - 1)))} left"
                status.update(text)
                if not console.is_terminal and done < len(due) and spent > printed + LINE_EVERY:
                    console.print(text)
                    printed = spent

    def sound(self) -> list[Path]:
        """The folders that gave no trouble."""
        return [folder for folder in self._folders if folder not in self._problems]

    def conclude(self) -> int:
        """Name each problem, and return the exit code: 1 for a crash, 2 for bad input."""
        for _, words in self._problems.values():
            print(f"error: {words}", file=sys.stderr)
        return min((code for code, _ in self._problems.values()), default=0)

    def _results(self, due: list[Path], work: Callable[[Path], None]) -> Iterator[tuple[Path, Problem]]:
        if len(due) == 1:  # a process of its own would take longer to start than most trials take
            yield due[0], _guarded(work, due[0])
            return
        left = dict.fromkeys(due)
        while left:
            try:
                yield from _in_pool(list(left), work, self._jobs, left)
            except BrokenProcessPool:
                for folder in list(left)[: self._jobs]:  # these were running, so one of them did it
                    try:
                        yield from _in_pool([folder], work, 1, left)
                    except BrokenProcessPool:
                        del left[folder]
                        yield folder, (1, f"the process that worked on {folder} crashed")


def _in_pool(
    folders: list[Path], work: Callable[[Path], None], jobs: int, left: dict[Path, None]
) -> Iterator[tuple[Path, Problem]]:
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(folders)), context, _become_worker, (os.getpid(),))
    try:
        running = {pool.submit(_guarded, work, folder): folder for folder in folders}
        for future in as_completed(running):
            problem = future.result()
            del left[running[future]]
            yield running[future], problem
    finally:
        for process in list(pool._processes.values()):  # or a Ctrl-C would wait for every trial in hand
            process.kill()
        pool.shutdown(cancel_futures=True)


def _become_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent(parent, even_in_native_code=True)


def _guarded(work: Callable[[Path], None], folder: Path) -> Problem:
    try:
        work(folder)
    except BadInput as error:
        return 2, str(error) if str(folder) in str(error) else f"{folder}: {error}"
    except Exception:
        return 1, f"{folder}: {traceback.format_exc()}"
    return None


def _short_first(name: str) -> tuple[int, str]:
    """So that seed_9 comes before seed_10."""
    return len(name), name
