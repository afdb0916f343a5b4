"""Files that hold arrays by name: NPZ, MAT, JSON, and for plans also NPY and pickles."""

import json
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np

from harness.core.errors import BadInput
from harness.formats.grids import NPY_MAGIC, read_npy
from harness.formats.pickles import read_pickle
from harness.formats.tables.cells import UNKNOWN
from harness.formats.tables.text import announce, read_text, require_file

MAX_UNPACKED = 600_000_000  # bytes of arrays in one compressed file
_ZIP_MAGIC, _HDF5_MAGIC = b"PK\x03\x04", b"\x89HDF\r\n\x1a\n"
_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])')
_PICKLE_START = re.compile(rb"\x80[\x02-\x05]")

Format = Literal["npz", "mat", "json", "npy", "pickle"]


class Container(NamedTuple):
    format: Format
    content: Any  # arrays, in dicts and lists as the file nests them


def is_container(path: Path) -> bool:
    """Whether this is a file for `read_arrays`, by its name or its first bytes."""
    return _format(path) in ("npz", "mat", "json")


def open_container(path: Path) -> Container | None:
    """None for a file of any other format."""
    if (kind := _format(path)) is None:
        return None
    announce(path)
    readers = {"npz": _read_npz, "mat": _read_mat, "json": _read_json, "npy": _read_npy, "pickle": _read_pickle}
    try:
        return Container(kind, readers[kind](path))
    except RecursionError:
        raise BadInput(f"{path} is nested too deeply to read") from None


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Every array of numbers, flags or text in the file, in the file's order and with the type that it was saved in.

    Nested names are joined with dots, as in `feet.front.x`. A list of records gives an array for each field, with a
    row for each record. A list of unlike items gives `name.0`, `name.1` and so on. JSON's null is NaN, and an array
    that is the whole of a JSON file has the name "". A MAT file's rows and columns come as vectors.
    """
    if (container := open_container(path)) is None:
        raise BadInput(f"{path} is not an NPZ, MAT or JSON file")
    return arrays_in(container.content, path)


def arrays_in(content: Any, path: Path) -> dict[str, np.ndarray]:
    """As `read_arrays`, for dicts, lists and arrays that are already in memory. Errors call them `path`."""
    arrays: dict[str, np.ndarray] = {}
    try:
        for name, array in _flatten("", content):
            if arrays.setdefault(name, array) is not array:
                raise BadInput(f"{path} has two arrays that are both {name}")
    except RecursionError:
        raise BadInput(f"{path} is nested too deeply to read") from None
    if not any(array.dtype.kind in "biuf" and array.size for array in arrays.values()):
        raise BadInput(f"{path} holds no array of numbers")
    return arrays


def _format(path: Path) -> Format | None:
    require_file(path)
    try:
        with path.open("rb") as file:
            head = file.read(64)
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}") from None
    suffix = path.suffix.lower()
    if head.startswith(b"MATLAB "):
        return "mat"
    if head.startswith(NPY_MAGIC):
        return "npy"
    if suffix == ".npz" or (head.startswith(_ZIP_MAGIC) and _holds_npy(path)):
        return "npz"
    if suffix != ".jsonl" and _JSON_START.match(head):
        return "json"
    if _PICKLE_START.match(head):
        return "pickle"
    by_suffix: dict[str, Format] = {".mat": "mat", ".json": "json", ".pkl": "pickle", ".pickle": "pickle"}
    return by_suffix.get(suffix)


def _holds_npy(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return False


def _require_size(path: Path, size: int) -> None:
    if size > MAX_UNPACKED:
        raise BadInput(f"{path} unpacks to {size / 1e6:.0f} MB, and the limit is {MAX_UNPACKED / 1e6:.0f} MB")


def _read_npz(path: Path) -> dict[str, Any]:
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            _require_size(path, sum(item.file_size for item in archive.infolist()))
            for item in archive.infolist():
                with archive.open(item) as member:
                    arrays[item.filename.removesuffix(".npy")] = _read_array(member, path)
    except BadInput:
        raise
    except Exception as error:  # a damaged archive, or a damaged array in it, raises many kinds
        raise BadInput(f"{path} cannot be read as NPZ: {error}") from None
    return arrays


def _read_npy(path: Path) -> Any:
    with path.open("rb") as file:
        return read_pickle(file.read(), path) if _holds_objects(file) else np.array(read_npy(path))


def _read_array(file: IO[bytes], path: Path) -> Any:
    if _holds_objects(file):
        return read_pickle(file.read(), path)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _holds_objects(file: IO[bytes]) -> bool:
    """Reads past the header. NumPy saves an array of objects, such as a dict, as that one line and then a pickle."""
    file.read(len(NPY_MAGIC) + 4)  # with the version and the header's length, which may look like a line's end
    return b"'descr': '|O'" in file.readline(1000)


def _read_pickle(path: Path) -> Any:
    return read_pickle(path.read_bytes(), path)


def _read_mat(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat  # only this format needs them

    with path.open("rb") as file:
        head = file.read(10)
    if head.startswith((b"MATLAB 7.3", _HDF5_MAGIC, b"# Created")):
        kind = "Octave's text format" if head.startswith(b"#") else "version 7.3 (HDF5)"
        raise BadInput(f"{path} is a MAT file in {kind}, which is not read. Save it with save('{path.name}', '-v7')")
    try:
        with warnings.catch_warnings(action="ignore"):
            _require_size(path, sum(8 * math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False)))
            content = loadmat(path, appendmat=False, simplify_cells=True)
    except BadInput:
        raise
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise BadInput(
            f"{path} cannot be read as a MAT file: {error}. A table or other object must be saved as a struct of arrays"
        ) from None
    if "__function_workspace__" in content:
        raise BadInput(
            f"{path} holds a MATLAB object, such as a table, timeseries or string, which only MATLAB can read. "
            "Save plain arrays or a struct of them, or write a table as CSV with writetable"
        )
    return {name: value for name, value in content.items() if not name.startswith("__")}


def _read_json(path: Path) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            names = [name for name, _ in pairs]
            raise BadInput(f"{path} gives {max(names, key=names.count)} twice in one object")
        return found

    try:
        return json.loads(read_text(path), object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        raise BadInput(f"{path}, line {error.lineno}, column {error.colno}: it is not JSON ({error.msg})") from None


def fields_of(value: Any) -> dict[Any, Any] | None:
    """The named parts of a dict, a struct, or a list or an array of records. None for anything else."""
    if hasattr(value, "_fieldnames"):  # a MATLAB struct inside a cell array
        return {field: getattr(value, field) for field in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype.names:
        return {field: value[field] for field in value.dtype.names}
    if is_records(value):
        fields = dict.fromkeys(field for record in value for field in record)
        return {field: [record.get(field) for record in value] for field in fields}
    return value if isinstance(value, dict) else None


def is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def joined(outer: str, inner: object) -> str:
    return f"{outer}.{inner}" if outer else str(inner)


def _flatten(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if hasattr(value, "toarray"):  # a sparse matrix
        value = value.toarray()
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if (fields := fields_of(value)) is not None:
        for key, item in fields.items():
            yield from _flatten(joined(name, key), item)
    elif (array := _as_array(value)) is not None:
        yield name, array
    elif isinstance(value, list):
        for k, item in enumerate(value):
            yield from _flatten(joined(name, k), item)
    else:
        yield name, np.asarray(str(value))


def _as_array(value: Any) -> np.ndarray | None:
    """`value` as one array, or None if its items are unlike."""
    if isinstance(value, list) and (shaped := next((item for item in value if isinstance(item, list)), None)):
        value = [np.full(len(shaped), np.nan) if item is None else item for item in value]  # a null row
    try:
        array = np.asarray(value)
        return array.astype(float) if array.dtype == object else _unquoted(array)
    except (ValueError, TypeError, OverflowError):
        return None


def _unquoted(array: np.ndarray) -> np.ndarray:
    """Numbers that were saved as text. Whole numbers alone stay text, since joints may be named so."""
    if array.dtype.kind != "U" or not any("." in text for text in array.flat):
        return array
    try:
        return np.where(np.isin(np.char.lower(array), list(UNKNOWN)), "nan", array).astype(float)
    except ValueError:
        return array
