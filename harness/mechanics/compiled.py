"""The decorators for compiled kernels."""

import warnings
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache

from harness.mechanics.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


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
    compiled = numba.njit(error_model="numpy", **options)(function)
    compiled._cache = _KernelCache(compiled)  # where `cache=True` would put Numba's own
    return cast(Function, compiled)


class _KernelCache(NullCache):
    """Numba notices an edit only in a function's own file, and would go on running with the old constants and
    kernels of other files. So the entry is named after those too, on first use, when all of them are defined.
    """

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled

    @cached_property
    def _disk(self) -> Any:
        function = self._compiled.py_func
        function.__qualname__ += "_" + fingerprint(self._compiled)
        try:
            return FunctionCache(function)
        except RuntimeError:  # none of the folders that Numba tries can be written
            _warn_of_no_cache()
            return NullCache()

    @property
    def cache_path(self) -> str | None:
        return cast(str | None, self._disk.cache_path)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return self._disk.load_overload(sig, target_context)

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            self._disk.save_overload(sig, cres)
        except OSError:
            _warn_of_no_cache()

    def flush(self) -> None:
        self._disk.flush()


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be kept on disk, so every run will compile for about a minute. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to",
        stacklevel=1,
    )
