"""The decorators for compiled kernels."""

import hashlib
import re
import sys
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)  # at a file's top level


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on first use, and keep the machine code on disk."""
    return _compile(function)


def threaded_kernel(function: Function) -> Function:
    """A kernel that releases the interpreter's lock, so that several threads can run it at once."""
    return _compile(function, nogil=True)


def inner_kernel(function: Function) -> Function:
    """A kernel for hot loops: inlined into its callers, and counting no references, so it may not make arrays."""
    return _compile(function, forceinline=True, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    # Numba notices an edit only in a kernel's own file, and would go on running the old constants and kernels of
    # other files. It stores machine code under the function's name, so the name covers those files too.
    function.__qualname__ += "_" + _digest_with_imports(function.__module__)
    try:
        return cast(Function, numba.njit(error_model="numpy", cache=True, **options)(function))
    except RuntimeError:  # none of the folders that Numba tries can be written
        _warn_of_no_cache()
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


@cache
def _digest_with_imports(module: str) -> str:
    """Of a module's source, and all that it imports from the harness or its own package, however indirectly."""
    packages = {"harness", module.partition(".")[0]}
    reached, waiting = set(), {module}
    while waiting:
        reached |= waiting
        imported = {name for importer in waiting for name in _imports(importer)}
        waiting = {name for name in imported - reached if name.partition(".")[0] in packages and name in sys.modules}
    return hashlib.sha256("\0".join(_source(name) for name in sorted(reached)).encode()).hexdigest()[:8]


@cache
def _imports(module: str) -> set[str]:
    """Every dotted name that it imports, whether or not that is a module."""
    names = set()
    for parent, listed in _IMPORT.findall(_source(module)):
        for name in re.findall(r"[\w.]+", listed):
            names |= {parent, f"{parent}.{name}"} if parent else {name}
    return names


@cache
def _source(module: str) -> str:
    file = getattr(sys.modules[module], "__file__", None)
    return Path(file).read_text(encoding="utf-8") if file else ""


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be kept on disk, so every run will compile again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to",
        stacklevel=1,
    )
