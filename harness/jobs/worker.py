"""A process of their own for trials, so that a hang or a crash in native code costs only one."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import IO, Any

from harness._process import ONE_THREAD, prefer_our_packages
from harness.core.errors import BadInput

PATIENCE = 900.0  # s for a phase with no limit of its own, such as compiling on a first run
_LAUNCH = "import sys; sys.path[:] = sys.argv[2:]; from harness.jobs.worker_loop import serve; serve(int(sys.argv[1]))"


class WorkerLost(Exception):
    """The worker died, or was stopped for taking too long. `phases` has the seconds spent in each so far."""

    def __init__(self, how: str, timed_out: bool, phases: dict[str, float]) -> None:
        super().__init__(how, timed_out, phases)
        self.how, self.timed_out, self.phases = how, timed_out, phases


class Worker:
    """Calls the methods of a `WorkerTasks` in a child process, and starts another whenever one is lost."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._output = tempfile.TemporaryFile("a+b")  # noqa: SIM115  # open for the worker's whole life
        atexit.register(self.stop)

    def start(self) -> subprocess.Popen[bytes]:
        """Calling this early lets the child import its libraries while the parent reads the config."""
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, str(os.getpid()), *prefer_our_packages(sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._output,
                env=os.environ | ONE_THREAD,
                start_new_session=True,  # Ctrl-C is the parent's to handle, and must not pass for a crash
            )
            self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
            threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()
        return self._process

    def call(
        self,
        method: str,
        *arguments: Any,
        limits: Mapping[str, float] | None = None,
        on_phase: Callable[[str], None] = lambda phase: None,
    ) -> Any:
        """`limits` gives the seconds allowed for each phase that the task announces, named up to any colon."""
        process, phase, phases = self.start(), "starting", {}
        assert process.stdin is not None
        with suppress(OSError):  # a dead child is noticed below
            pickle.dump((method, arguments), process.stdin)
            process.stdin.flush()
        while True:
            began, limit = time.perf_counter(), (limits or {}).get(phase.split(":")[0], PATIENCE)
            try:
                kind, value = self._replies.get(timeout=min(limit, threading.TIMEOUT_MAX))
            except queue.Empty:
                kind, value = "late", None
            phases[phase] = time.perf_counter() - began
            if kind == "phase":
                on_phase(phase := value)
            elif kind == "done":
                return value
            elif kind == "bad":
                raise BadInput(value)
            else:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(timeout=0 if kind == "late" else 5)
                self.stop()
                how = "was stopped" if kind == "late" else _ending(process.returncode)
                raise WorkerLost(f"{how} while {phase}", kind == "late", phases)

    def take_output(self) -> str:
        """What the worker has printed since this was last called."""
        self._output.seek(0)
        text = self._output.read().decode(errors="replace")
        self._output.truncate(0)
        return text

    def stop(self) -> None:
        """End the child, and any processes that it started."""
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()


class InProcess:
    """Stands in for a `Worker` under `isolate=false`. It can stop nothing, but a debugger can reach it."""

    def __init__(self) -> None:
        from harness.jobs.worker_tasks import (
            WorkerTasks,  # which imports MuJoCo, as the command line otherwise never does
        )

        self._tasks = WorkerTasks(lambda phase: None)

    def call(self, method: str, *arguments: Any, **_: Any) -> Any:
        return getattr(self._tasks, method)(*arguments)

    def take_output(self) -> str:
        return ""


@cache
def shared_worker() -> Worker:
    """One for each process, kept from job to job."""
    return Worker()


def worker_for(isolate: bool) -> Worker | InProcess:
    return shared_worker() if isolate else InProcess()


def _relay(stream: IO[bytes], replies: "queue.SimpleQueue[tuple[str, Any]]") -> None:
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(stream))
    replies.put(("gone", None))


def _ending(code: int) -> str:
    with suppress(ValueError):
        return f"crashed with {signal.Signals(-code).name}"
    return f"exited with code {code}"
