"""Where the package keeps its data, and its caches."""

import os
from pathlib import Path


def data_folder(name: str) -> Path:
    """`conf` or `models`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / f"_{name}"
    return installed if installed.is_dir() else package.parent / name


def example_file(name: str) -> Path:
    """The plan that `example:<name>` stands for. For any other name, a `ValueError` lists those that there are."""
    files = {file.stem: file for file in (Path(__file__).resolve().parent / "_examples").glob("*.csv")}
    if name not in files:
        raise ValueError(f"there is no example:{name}. Choose from: {', '.join(f'example:{n}' for n in sorted(files))}")
    return files[name]


def cache_folder() -> Path:
    """For files that can be made again. `HARNESS_CACHE` moves it."""
    if chosen := os.environ.get("HARNESS_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "legged-harness"
