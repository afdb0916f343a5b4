"""Pickles of plain data. Nothing that a file names is imported or called: arrays are rebuilt here from their bytes."""

import io
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import BadInput

MOST_ITEMS = 50_000_000  # with each counted wherever it stands, since a few bytes can repeat a list without end
_OF_NUMPY = re.compile(r"numpy(\._?core\.(multiarray|numeric))?")
_NUMPY_CALLS = ("_reconstruct", "_frombuffer", "ndarray", "dtype", "scalar")
_PLAIN_TYPE = re.compile(r"[biufSUO]\d+")
_HOW_TO_LOAD = {"joblib": "joblib.load(file)", "torch": "torch.load(file)"}


class _Call:
    """A call that the pickle asks for, which is only written down."""

    def __init__(self, name: str, arguments: tuple[Any, ...]) -> None:
        self.name, self.arguments = name, arguments
        self.state: Any = None

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _Recorder(pickle.Unpickler):
    def __init__(self, data: bytes, path: Path) -> None:
        super().__init__(io.BytesIO(data), encoding="latin-1")
        self._path = path

    def find_class(self, module: str, name: str) -> Callable[..., Any]:
        if (module, name) == ("collections", "OrderedDict"):
            return lambda items=(): dict(items)
        if (module, name) == ("__builtin__", "bytes"):  # how old protocols write no bytes at all
            return lambda: b""
        if (_OF_NUMPY.fullmatch(module) and name in _NUMPY_CALLS) or (module, name) == ("_codecs", "encode"):
            return lambda *arguments: _Call(name, arguments)
        load = _HOW_TO_LOAD.get(module.partition(".")[0], "pickle.load(open(file, 'rb'))")
        raise BadInput(
            f"{self._path} names {module:.60}.{name:.60}, and loading that could run code. If you trust the file, open "
            f"it with {load}, and save its arrays with numpy.savez"
        )


def read_pickle(data: bytes, path: Path) -> Any:
    """Arrays, numbers and strings, in any lists and dicts. A tuple comes as a list."""
    items = 0

    def plain(value: Any) -> Any:
        nonlocal items
        if isinstance(value, _Call):
            value = _result(value)
        items += np.size(value) if isinstance(value, np.ndarray) else 1
        if items > MOST_ITEMS:
            raise BadInput(f"{path} holds more than {MOST_ITEMS:,} items, which is the limit")
        if isinstance(value, dict):
            return {plain(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, np.ndarray) and value.dtype == object:
            return plain(value.tolist())
        if not isinstance(value, np.ndarray | np.generic | str | bytes | int | float | None):
            raise ValueError(f"it holds a {type(value).__name__}")
        return value

    try:
        return plain(_Recorder(data, path).load())
    except BadInput:
        raise
    except Exception as error:  # a damaged pickle raises many kinds
        raise BadInput(f"{path} cannot be read as a pickle of arrays, numbers, lists and dicts: {error}") from None


def _result(call: _Call) -> Any:
    if call.name == "encode":
        return _bytes(call)
    if call.name == "scalar":
        return np.frombuffer(_bytes(call.arguments[1]), _dtype(call.arguments[0]))[0]
    if call.name == "_frombuffer":
        data, kind, shape, order = call.arguments[:4]
        array = np.frombuffer(_bytes(data), _dtype(kind)).reshape(shape, order="C" if order == "K" else order)
        return array.transpose(call.arguments[4]) if order == "K" else array
    _, shape, kind, is_fortran, data = call.state
    if _dtype(kind).hasobject:
        return np.fromiter(data, object, len(data)).reshape(shape)
    return np.frombuffer(_bytes(data), _dtype(kind)).reshape(shape, order="F" if is_fortran else "C")


def _dtype(call: _Call) -> np.dtype[Any]:
    code, byte_order = call.arguments[0], call.state[1]
    if not _PLAIN_TYPE.fullmatch(code):
        raise ValueError(f"it has an array of type {code:.20}")
    return np.dtype(object) if code.startswith("O") else np.dtype(code).newbyteorder(byte_order)


def _bytes(value: Any) -> bytes:
    """Old protocols keep them as text."""
    if isinstance(value, _Call):
        value = value.arguments[0]
    return value.encode("latin-1") if isinstance(value, str) else memoryview(value).tobytes()
