"""From a file's bytes to its lines."""

import re
from pathlib import Path

import chardet

from harness.core.errors import BadInput
from harness.core.stages import report_progress

MAX_BYTES = 200_000_000
MAX_LINES = 2_000_000
LARGE_BYTES = 5_000_000  # past which reading shows progress
# Digits are the same in every legacy code page, so one stands for all. With a free choice, a short table is misread.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
# Typographic minus signs and spaces, invisible marks, and the end-of-file byte of DOS.
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ", "\ufeff\u200b\u200e\u200f\x1a")


def require_file(path: Path) -> None:
    """Refuses what is missing, is no regular file, or is too large, before any of it is read."""
    if not path.is_file():
        raise BadInput(f"{path} {'is not a file' if path.exists() else 'does not exist'}")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise BadInput(f"{path} is {size / 1e6:.0f} MB, and the limit is {MAX_BYTES / 1e6:.0f} MB")


def announce(path: Path) -> None:
    """Says that a large file is being read."""
    if (size := path.stat().st_size) > LARGE_BYTES:
        report_progress(f"reading {path.name} ({size / 1e6:.0f} MB)")


def read_text(path: Path) -> str:
    require_file(path)
    announce(path)
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise BadInput(f"{path} is a spreadsheet or an archive: save it as CSV")
    encoding = chardet.detect(raw, include_encodings=ENCODINGS, max_bytes=MAX_BYTES)["encoding"]
    text = raw.decode(encoding or "utf-8", "replace")
    if "\0" in text:
        raise BadInput(f"{path} is not a text file")
    return text


def read_lines(path: Path) -> list[str]:
    text = read_text(path)
    if (count := max(text.count("\n"), text.count("\r"))) > MAX_LINES:
        raise BadInput(f"{path} has {count} lines, and the limit is {MAX_LINES}")
    return re.split(r"\r*\n|\r", text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN))
