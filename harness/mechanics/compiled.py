"""The decorators for compiled kernels."""

import gc
import hashlib
import re
import sys
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from harness.mechanics import clocks

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)  # at a file's top level


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on first use, and keep the machine code on disk."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It then need not count references, so it compiles and runs faster."""
    return _compile(function, _nrt=False)


def threaded_kernel(function: Function) -> Function:
    """A kernel that releases the interpreter's lock, so that several threads can run it at once."""
    return _compile(function, nogil=True)


def inner_kernel(function: Function) -> Function:
    """A small lean kernel for hot loops, which is inlined into its callers."""
    return _compile(function, forceinline=True, _nrt=False)


class _WhileCompiling(event.Listener):
    """Stops our clocks, and also the garbage collector, which would take an eighth of the time."""

    depth = 0  # a kernel's callees are compiled in the middle of it

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        if self.depth == 1:
            self._began, self._was_collecting = (clocks.wall_clock(), clocks.cpu_clock()), gc.isenabled()
            gc.disable()

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            if self._was_collecting:
                gc.enable()
            clocks.set_back(*self._began)


event.register("numba:compiler_lock", _WhileCompiling())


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
