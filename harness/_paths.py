"""Where the package keeps its data, and its caches."""

import os
from pathlib import Path


def data_folder(name: str) -> Path:
    """`conf` or `models`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / f"_{name}"
    return installed if installed.is_dir() else package.parent / name


def cache_folder() -> Path:
    """For files that can be made again. `HARNESS_CACHE` moves it."""
    if chosen := os.environ.get("HARNESS_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "legged-harness"
