"""Libraries on disk. A file that is missing, damaged or out of date is simply built again."""

import hashlib
import inspect
import os
import uuid
import warnings
from contextlib import suppress
from dataclasses import fields
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from harness._paths import cache_folder
from harness.mechanics import dynamics, geometry, physics
from harness.robots import walker
from harness.robots.walker import Walker
from planners.primitives.library import Library, build_library
from planners.primitives.settings import Design


def library_file(robot: Walker, design: Design) -> Path:
    """Named for the model, the settings and the code that builds it."""
    key = hashlib.sha256(f"{robot.xml}{design}".encode() + _code_stamp()).hexdigest()[:24]
    return cache_folder() / f"primitives-{key}.npz"


def load_library(robot: Walker, design: Design) -> Library:
    file = library_file(robot, design)
    # The archive's checksums find damage, which NumPy and zipfile report in many different ways.
    with suppress(Exception), file.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
        if str(stored["name"]) == file.name:
            return Library(**{item.name: stored[item.name] for item in fields(Library)})
    library = build_library(robot, design)
    scratch = file.with_name(f".partial-{uuid.uuid4().hex}.npz")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez(scratch, name=file.name, **vars(library))
        os.replace(scratch, file)
    except OSError as error:
        warnings.warn(f"the library cannot be kept in {file.parent}: {error}. Set HARNESS_CACHE", stacklevel=2)
    finally:
        with suppress(OSError):
            scratch.unlink()
    return library


shared_library = lru_cache(maxsize=4)(load_library)


@cache
def _code_stamp() -> bytes:
    sources = [Path(__file__).with_name(f"{name}.py") for name in ("constraints", "library", "survey", "zero_dynamics")]
    sources += [Path(inspect.getfile(module)) for module in (dynamics, geometry, physics, walker)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).digest()
