"""Files and folders that appear whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harness.core.errors import BadInput
from harness.results.locks import locked

PARTIAL = ".partial-"


@contextmanager
def whole_folder(folder: Path, *, replace: bool = False) -> Iterator[Path]:
    """A scratch folder that becomes `folder` if the block ends well. One that has files is replaced only if asked."""
    with naming_write_errors(folder), _scratch_folder(folder.parent, folder.name, folder) as scratch:
        if folder.exists() and (not folder.is_dir() or (any(folder.iterdir()) and not replace)):
            raise BadInput(f"{folder} already exists, and results are never overwritten")
        (new := scratch / uuid.uuid4().hex[:8]).mkdir()  # its own, even where there are no locks
        yield new
        if folder.is_dir():
            folder.rename(scratch / "former") if replace else folder.rmdir()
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
        raise BadInput(f"cannot write {target}: {error.strerror or error}" + f". {advice}" * bool(advice)) from None


def is_disk_full(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def _scratch_folder(parent: Path, name: str, target: Path) -> Iterator[Path]:
    """One process at a time has it, so whatever is in it beforehand was left by a process that was killed."""
    scratch = parent / f"{PARTIAL}{name}"
    parent.mkdir(parents=True, exist_ok=True)
    with locked(parent / f"{scratch.name}.lock", target):
        try:
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
