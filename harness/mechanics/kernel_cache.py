"""A cache on disk for one kernel. It is built on Numba's insides, so `compiled` loads it only for known versions."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

from numba.core.caching import FunctionCache, NullCache

from harness.mechanics.fingerprint import fingerprint


class KernelCache(NullCache):
    """Numba notices an edit only in a function's own file, and would go on running with the old constants and
    kernels of other files. So the entry is named after those too, on first use, when all of them are defined.
    """

    def __init__(self, compiled: Any, warn: Callable[[], None]) -> None:
        self._compiled, self._warn = compiled, warn

    @cached_property
    def _disk(self) -> Any:
        function = self._compiled.py_func
        function.__qualname__ += "_" + fingerprint(self._compiled)
        try:
            return FunctionCache(function)
        except RuntimeError:  # none of the folders that Numba tries can be written
            self._warn()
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
            self._warn()

    def flush(self) -> None:
        self._disk.flush()
