"""How the harness's processes find their code, call their libraries, share the cores, and end with their parent."""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

# A trial is one core's work. More threads would only fight the other workers, and skew solve times.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
_PR_SET_PDEATHSIG = 1


def use_one_thread() -> None:
    """In this process and those that it starts. NumPy has been loaded already, with Gymnasium."""
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)


@contextmanager
def one_thread() -> Iterator[None]:
    """For a call from the user's own program, whose settings are then put back.

    NumPy and SciPy each have a pool of threads that spin while idle. Called in turn, they take ten times as long.
    """
    with threadpool_limits(1):
        yield


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def prefer_our_packages(path: Sequence[str]) -> list[str]:
    """The import path with the working directory last, so that a user's `planners/` adds to ours but cannot hide it."""
    here = Path.cwd()
    if here == Path(__file__).resolve().parents[1]:
        return list(path)
    return [entry for entry in path if Path(entry).resolve() != here] + [str(here)]


def end_with_parent(parent: int, *, even_in_native_code: bool = False) -> None:
    """Exit when `parent` does, however it goes, so that a killed sweep leaves nothing running."""
    if even_in_native_code and sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    if sys.platform != "win32":  # there, a virtual environment's launcher stands between parent and child
        threading.Thread(target=watch, daemon=True).start()
