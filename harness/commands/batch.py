"""Does one piece of work for each of many files or folders: on all cores, with progress, and skipping those done."""

import math
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple

from harness._process import usable_cores, use_one_thread
from harness.commands.progress import Meter, announce
from harness.commands.terminal import BAD_INPUT, CRASHED, FINISHED
from harness.commands.worker import Worker, WorkerLost
from harness.core.errors import BadInput
from harness.core.stages import hearing_progress

Work = Callable[[Path], Any]  # it and what it returns must pickle, so it cannot live in a `__main__`


class Setback(NamedTuple):
    code: int  # BAD_INPUT or CRASHED
    message: str  # which names the path


class Batch:
    """One path that is refused, or that crashes its process, does not stop the others."""

    def __init__(self, paths: Sequence[Path], jobs: int | None, unit: str = "trials") -> None:
        if jobs is not None and jobs < 1:
            raise BadInput(f"--jobs must be at least 1, not {jobs}")
        self._paths, self._unit, self.jobs = paths, unit, jobs or usable_cores()
        self.problems: dict[Path, Setback] = {}

    def run(self, doing: str, is_due: Callable[[Path], bool], work: Work) -> dict[Path, Any]:
        """What `work` returned for each path that was due and gave no trouble. What it reports as progress is shown."""
        use_one_thread()
        due, results = [], dict[Path, Any]()
        for path in self.without_problems():
            try:
                if is_due(path):
                    due.append(path)
            except BadInput as error:
                self.problems[path] = Setback(BAD_INPUT, str(error))
        if not due:
            return {}
        first_words = f"{doing} (the very first run compiles for about a minute)" if self._unit == "trials" else doing
        meter = Meter(len(due), lambda: len(results), self._unit, first_words)
        largest_first = sorted(due, key=lambda path: -path.stat().st_size if path.is_file() else 0)  # to end together
        try:
            for path, result in self._results(largest_first, work, doing):
                results[path] = result
                announce(doing)
        finally:
            meter.stop()
        self.problems |= {path: results[path] for path in due if isinstance(results[path], Setback)}
        return {path: results[path] for path in due if path not in self.problems}

    def without_problems(self) -> list[Path]:
        return [path for path in self._paths if path not in self.problems]

    def conclude(self) -> int:
        """Name each problem, and return the exit code. A crash outranks bad input."""
        for problem in self.problems.values():
            print(f"error: {problem.message}", file=sys.stderr)
        return min((problem.code for problem in self.problems.values()), default=FINISHED)

    def _results(self, due: list[Path], work: Work, doing: str) -> Iterator[tuple[Path, Any]]:
        if len(due) == 1:  # a process of its own would take longer to start than most work takes
            yield due[0], BatchTasks(lambda text: announce(f"{doing}: {text}")).attempt(work, due[0])
            return
        workers = [Worker(f"{__name__}:BatchTasks", patience=math.inf) for _ in due[: self.jobs]]
        idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in workers:
            idle.put(worker)

        def attempt(path: Path) -> tuple[Path, Any]:
            worker = idle.get()
            try:
                return path, worker.call("attempt", work, path, on_phase=lambda text: announce(f"{path.name}: {text}"))
            except WorkerLost as lost:
                return path, Setback(CRASHED, f"the process that worked on {path} {lost.how}")
            finally:
                sys.stderr.write(worker.take_output())
                idle.put(worker)

        threads = ThreadPoolExecutor(len(workers))
        try:
            yield from (future.result() for future in as_completed([threads.submit(attempt, path) for path in due]))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:  # or a Ctrl-C would wait for all the work in hand
                worker.close()


class BatchTasks:
    """What a worker does for a batch."""

    def __init__(self, on_phase: Callable[[str], None]) -> None:
        self._on_phase = on_phase

    def attempt(self, work: Work, path: Path) -> Any:
        """What `work` returns, or else a `Setback`."""
        self._on_phase("working")
        try:
            with hearing_progress(self._on_phase):
                return work(path)
        except BadInput as error:
            return Setback(BAD_INPUT, str(error) if str(path) in str(error) else f"{path}: {error}")
        except Exception:
            return Setback(CRASHED, f"{path}: {traceback.format_exc()}")
