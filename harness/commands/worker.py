"""A process of its own for each piece of work, so that a hang or a crash in native code costs only that piece."""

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
from typing import IO, Any

from harness._process import ONE_THREAD, prefer_our_packages
from harness.core.errors import BadInput

PATIENCE = 900.0  # s for a phase with no limit of its own, such as compiling on a first run
_LAUNCH = "import sys; sys.path[:] = sys.argv[3:]; from harness.commands.worker_loop import serve; serve()"


class WorkerLost(Exception):
    """The worker died, or was stopped for taking too long. `phases` has the seconds spent in each so far."""

    def __init__(self, how: str, timed_out: bool, phases: dict[str, float]) -> None:
        super().__init__(how, timed_out, phases)
        self.how, self.timed_out, self.phases = how, timed_out, phases


class Worker:
    """Calls an object's methods in a child process, and starts another whenever one is lost.

    `tasks` is the `module:name` of the object's class. It is given a function with which to announce each phase.
    """

    def __init__(self, tasks: str, patience: float = PATIENCE) -> None:
        self._tasks, self._patience, self._closed = tasks, patience, False
        self._process: subprocess.Popen[bytes] | None = None
        self._output = tempfile.TemporaryFile("a+b")  # noqa: SIM115  # open for the worker's whole life
        atexit.register(self.stop)

    def start(self) -> subprocess.Popen[bytes]:
        """Calling this early lets the child import its libraries while the parent reads the config."""
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, str(os.getpid()), self._tasks, *prefer_our_packages(sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._output,
                env=os.environ | ONE_THREAD,
                start_new_session=True,  # Ctrl-C is the parent's to handle, and must not pass for a crash
            )
            self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
            threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()
        if (process := self._process) is None or self._closed:
            self.stop()
            raise WorkerLost("was stopped", False, {})
        return process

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
            began, limit = time.perf_counter(), (limits or {}).get(phase.split(":")[0], self._patience)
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

    def close(self) -> None:
        """Stop for good. Another thread may be in `call`, which then raises `WorkerLost`."""
        self._closed = True
        self.stop()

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


def _relay(stream: IO[bytes], replies: "queue.SimpleQueue[tuple[str, Any]]") -> None:
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(stream))
    replies.put(("gone", None))


def _ending(code: int) -> str:
    with suppress(ValueError):
        return f"crashed with {signal.Signals(-code).name}"
    return f"exited with code {code}"
