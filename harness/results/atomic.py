"""Files and folders that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.core.errors import BadInput

PARTIAL = ".partial-"


@contextmanager
def whole_folder(folder: Path, *, replace: bool = False) -> Iterator[Path]:
    """A scratch folder that becomes `folder` if the block ends well. One that has files is replaced only if asked."""
    if folder.exists() and (not folder.is_dir() or (any(folder.iterdir()) and not replace)):
        raise BadInput(f"{folder} already exists, and results are never overwritten")
    for stale in folder.parent.glob(f"{PARTIAL}{folder.name}-*"):  # left by a process that was killed
        shutil.rmtree(stale, ignore_errors=True)
    scratch = folder.with_name(f"{PARTIAL}{folder.name}-{uuid.uuid4().hex[:8]}")
    former = scratch.with_name(f"{scratch.name}-former")
    try:
        scratch.mkdir(parents=True)
        yield scratch
        if folder.is_dir():
            folder.rename(former) if replace else folder.rmdir()
        scratch.rename(folder)
    except OSError as error:
        raise BadInput(f"cannot write {folder}: {error.strerror}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        shutil.rmtree(former, ignore_errors=True)


def write_whole(file: Path, content: str | bytes) -> None:
    scratch = file.with_name(f"{PARTIAL}{file.name}-{uuid.uuid4().hex[:8]}")
    scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    os.replace(scratch, file)
