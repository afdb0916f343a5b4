"""The decorators for compiled kernels."""

import hashlib
import sys
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from harness._process import plain_calls_forced

KNOWN_NUMBA = {f"0.{minor}" for minor in range(62, 69)}  # any other is used only as its manual says

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on first use, and keep the machine code on disk."""
    return _compile(function)


def threaded_kernel(function: Function) -> Function:
    """A kernel that releases the interpreter's lock, so that several threads can run it at once."""
    return _compile(function, nogil=True)


def inner_kernel(function: Function) -> Function:
    """A kernel for hot loops: inlined into its callers, and counting no references, so it may not make arrays."""
    return _compile(function, forceinline=True, _nrt=False) if _knows_numba() else _compile(function)


def _knows_numba() -> bool:
    return ".".join(numba.__version__.split(".")[:2]) in KNOWN_NUMBA and not plain_calls_forced()


def _compile(function: Function, **options: bool) -> Function:
    if _knows_numba():
        from harness.mechanics.kernel_cache import KernelCache

        compiled = numba.njit(error_model="numpy", **options)(function)
        compiled._cache = KernelCache(compiled, _warn_of_no_cache)  # where `cache=True` would put Numba's own
        return cast(Function, compiled)
    # Numba's own cache notices an edit only in a kernel's file, so here any edit to its packages renames it.
    function.__qualname__ += "_" + _edition("harness") + _edition(function.__module__.partition(".")[0])
    try:
        return cast(Function, numba.njit(error_model="numpy", cache=True, **options)(function))
    except RuntimeError:  # none of the folders that Numba tries can be written
        _warn_of_no_cache()
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


@cache
def _edition(package: str) -> str:
    folders = getattr(sys.modules.get(package), "__path__", ())
    files = sorted(file for folder in folders for file in Path(folder).rglob("*.py"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:8]


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be kept on disk, so every run will compile for about a minute. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to",
        stacklevel=1,
    )
