"""Files and folders that appear whole or not at all, and that one command at a time writes."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from harness.core.errors import BadInput

PARTIAL = ".partial-"
FOLDER_LOCK = ".in-use"


@contextmanager
def whole_folder(folder: Path, *, replace: bool = False) -> Iterator[Path]:
    """A scratch folder that becomes `folder` if the block ends well. One that has files is replaced only if asked."""
    with naming_write_errors(folder), _scratch_folder(folder.parent, folder.name, folder) as scratch:
        if folder.exists() and (not folder.is_dir() or (any(folder.iterdir()) and not replace)):
            raise BadInput(f"{folder} already exists, and results are never overwritten")
        (new := scratch / "new").mkdir()
        yield new
        if folder.is_dir() and replace:
            folder.rename(scratch / "former")
        elif folder.is_dir():
            folder.rmdir()
        new.rename(folder)


@contextmanager
def whole_files(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files all move into `folder`, beside any others there, if the block ends well."""
    with _scratch_folder(folder, "files", folder) as scratch:
        yield scratch
        moves = {file: folder / file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file()}
        for target in moves.values():  # first, since a new folder needs space and a move does not
            target.parent.mkdir(exist_ok=True)
        for file, target in moves.items():
            file.replace(target)


@contextmanager
def whole_file(file: Path) -> Iterator[Path]:
    """A scratch file of the same suffix, which becomes `file` if the block ends well."""
    scratch = file.with_name(f"{PARTIAL}{uuid.uuid4().hex[:8]}{file.suffix}")
    try:
        scratch.touch()
        yield scratch
        os.replace(scratch, file)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_whole(file: Path, content: str | bytes) -> None:
    with whole_file(file) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def naming_write_errors(target: Path, advice: str = "") -> Iterator[None]:
    """A full disk, or any other refusal of the system's, becomes `BadInput` that names `target`."""
    try:
        yield
    except OSError as error:
        problem = f"cannot write {target}: {error.strerror or error}"
        raise BadInput(f"{problem}. {advice}" if advice else problem) from None


def is_disk_full(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def folder_in_use(folder: Path) -> Iterator[None]:
    """Make `folder` and hold it for this block. Raises `BadInput` if another command holds it."""
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder / FOLDER_LOCK, folder):
        yield


def require_unused(folder: Path) -> None:
    if (folder / FOLDER_LOCK).exists():
        with folder_in_use(folder):
            pass


@contextmanager
def _locked(lock_file: Path, guarded: Path) -> Iterator[None]:
    """The system drops the lock when its process ends, however it ends."""
    try:
        held = FileLock(lock_file).acquire(blocking=False)
    except Timeout:
        raise BadInput(f"{guarded} is in use by another command. Wait for it, or choose another folder") from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows deletes no open file, and there the library does it afterwards
                lock_file.unlink()


@contextmanager
def _scratch_folder(parent: Path, name: str, target: Path) -> Iterator[Path]:
    """One process at a time has it, so whatever is in it beforehand was left by a process that was killed."""
    scratch = parent / f"{PARTIAL}{name}"
    parent.mkdir(parents=True, exist_ok=True)
    with _locked(parent / f"{scratch.name}.lock", target):
        try:
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
