"""Where a job's tasks run: in the process's one worker, or under `isolate=false` in the process itself."""

from functools import cache
from pkgutil import resolve_name
from typing import Any

from harness.commands.worker import Worker

TASKS = "harness.jobs.worker_tasks:WorkerTasks"  # by name, since it imports MuJoCo, as the command line never does


class InProcess:
    """Stands in for a `Worker`. It can stop nothing, but a debugger can reach it."""

    def __init__(self) -> None:
        self._tasks = resolve_name(TASKS)(lambda phase: None)

    def call(self, method: str, *arguments: Any, **_: Any) -> Any:
        return getattr(self._tasks, method)(*arguments)

    def take_output(self) -> str:
        return ""


@cache
def shared_worker() -> Worker:
    """One for each process, kept from job to job."""
    return Worker(TASKS)


def worker_for(isolate: bool) -> Worker | InProcess:
    return shared_worker() if isolate else InProcess()
