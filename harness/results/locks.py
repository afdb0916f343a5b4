"""Keeps two commands from writing in one place. The system drops a lock when its process ends, however it ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from harness.core.errors import BadInput

FOLDER_LOCK = ".in-use"


@contextmanager
def folder_in_use(folder: Path) -> Iterator[None]:
    """Make `folder` and hold it for this block. Raises `BadInput` if another command holds it."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / FOLDER_LOCK, folder):
        yield


def require_unused(folder: Path) -> None:
    if (folder / FOLDER_LOCK).exists():
        with folder_in_use(folder):
            pass


@contextmanager
def locked(lock_file: Path, guarded: Path) -> Iterator[None]:
    while True:
        with lock_file.open("ab") as handle:
            if not _acquire(handle):
                raise BadInput(f"{guarded} is in use by another command. Wait for it to end, or choose another folder")
            if _was_removed(handle, lock_file):  # by the last holder, just as we opened it
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    lock_file.unlink()
            return


def _acquire(handle: IO[bytes]) -> bool:
    """Where there are no locks, as on Windows and some network file systems, the work goes ahead without one."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _was_removed(handle: IO[bytes], lock_file: Path) -> bool:
    try:
        return not os.path.samestat(os.fstat(handle.fileno()), lock_file.stat())
    except FileNotFoundError:
        return True
