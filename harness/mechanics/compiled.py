"""The decorators for compiled kernels."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_stamps: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on first use, and keep the machine code on disk."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A kernel for hot loops: inlined into its callers, and counting no references, so it may not make arrays."""
    return _compile(function, forceinline=True, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    """Numba notices an edit only in a function's own file, and would go on running the old code of
    kernels that it calls in other files. So the cache entry is named after those files' contents too.
    """
    module = function.__module__
    if module not in _stamps:
        used = {getattr(value, "__module__", None) for value in function.__globals__.values()}
        digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
        for name in sorted(_stamps.keys() & used):
            digest.update(_stamps[name].encode())
        _stamps[module] = digest.hexdigest()[:10]
    function.__qualname__ += "_" + _stamps[module]
    return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
