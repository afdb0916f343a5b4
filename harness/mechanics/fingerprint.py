"""A digest of everything that Numba freezes into a kernel: its code, and the constants and kernels that it names."""

import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

LIBRARIES = ("numpy", "numba", "llvmlite")  # what these offer is known by its name


def fingerprint(kernel: object) -> str:
    """It follows values and not files, so it does not matter how they were imported or worked out."""
    return hashlib.sha256("\0".join(_describe(kernel, (), set())).encode()).hexdigest()[:12]


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those in the code that uses `value`, and so the only attributes that it can read from it."""
    if isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype!r} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif value is None or isinstance(value, int | float | complex | str | bytes | slice | np.dtype):
        yield repr(value)
    elif isinstance(value, tuple | frozenset):
        yield f"{len(value)} items {getattr(value, '_fields', '')}"
        for item in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _describe(item, names, seen)
    elif isinstance(value, CodeType):
        yield from _describe((value.co_code, value.co_names, value.co_consts), (), seen)
    elif isinstance(value, EnumMeta):
        yield repr(dict(value.__members__))
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in LIBRARIES and (value, names) not in seen:
            seen.add((value, names))
            yield from _named(vars(value), names, seen)
    elif isinstance(value, FunctionType) and value.__module__.partition(".")[0] not in LIBRARIES:
        yield f"{value.__module__}.{value.__name__}"
        if value not in seen:
            seen.add(value)
            used, cells = _names(value.__code__), tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _describe((value.__code__, value.__defaults__, cells), used, seen)
            yield from _named(value.__globals__, used, seen)
    elif hasattr(value, "__wrapped__"):  # a kernel or an intrinsic
        yield repr(sorted(getattr(value, "targetoptions", {}).items()))
        yield from _describe(value.__wrapped__, names, seen)
    else:
        yield getattr(value, "__name__", type(value).__name__)
        if isinstance(value, type) and hasattr(value, "_fields"):  # a named tuple
            yield from _describe((value._fields, value.__new__.__defaults__), names, seen)


def _named(space: dict[str, Any], names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    for name in names:
        if name in space:
            yield name
            yield from _describe(space[name], names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return (*code.co_names, *inner)
