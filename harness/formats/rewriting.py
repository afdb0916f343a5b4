"""Writes a file of named arrays again, in its own format and nesting, with some of the arrays replaced."""

import io
import json
import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np

from harness.formats.containers import Container, fields_of, is_records, joined

PROTOCOL = 4  # which every Python since 3.4 reads


def rewritten(container: Container, arrays: Mapping[str, np.ndarray]) -> bytes:
    """`arrays` are under the names that `arrays_in` gave them."""
    content, file = _refilled("", container.content, arrays), io.BytesIO()
    if container.format == "json":
        return json.dumps(content).encode()
    if container.format == "pickle":
        return pickle.dumps(content, PROTOCOL)
    if container.format == "mat":
        from scipy.io import savemat  # only this format needs it

        savemat(file, content, long_field_names=True, oned_as="column")
    elif container.format == "npz":
        np.savez(file, allow_pickle=True, **{name: _as_array(value) for name, value in content.items()})
    else:
        np.save(file, _as_array(content))
    return file.getvalue()


def _refilled(name: str, value: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    if name in arrays:
        return _like(value, arrays[name])
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if (fields := fields_of(value)) is not None:
        filled = {key: _refilled(joined(name, key), item, arrays) for key, item in fields.items()}
        if isinstance(value, np.ndarray) and value.dtype.names:
            records = np.empty(len(next(iter(filled.values()))), value.dtype)
            for key, column in filled.items():
                records[key] = column
            return records
        return _records(filled) if is_records(value) else filled
    if isinstance(value, list):
        return [_refilled(joined(name, k), item, arrays) for k, item in enumerate(value)]
    return value


def _records(columns: dict[Any, Any]) -> list[dict[Any, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=False)]


def _like(old: Any, new: np.ndarray) -> Any:
    if isinstance(old, np.ndarray):
        return new
    if new.dtype.kind == "f":
        return np.where(np.isnan(new), np.array(None), new).tolist()  # JSON has no NaN
    return new.tolist()


def _as_array(value: Any) -> np.ndarray:
    return value if isinstance(value, np.ndarray) else np.array(value, dtype=object)
