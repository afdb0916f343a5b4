"""A plan file of any format, or arrays in memory, as columns with headings."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput
from harness.formats.containers import Container, open_container
from harness.formats.grids import PNG_MAGIC
from harness.formats.recognition import other_format
from harness.plans.sources.arrays import ArraySource
from harness.plans.sources.source import IN_MEMORY, Hints, Source
from harness.plans.sources.tables import TextSource

READ = "Plans are read from CSV or other text tables, NPZ, NPY, MAT, JSON and pickles of plain arrays"
_TORCH = "a PyTorch file, which can run code. Open it with torch.load, and save its arrays with numpy.savez"
_OTHERS = {"xml": "XML", "jsonl": "JSON Lines", "bvh": "motion capture", "c3d": "motion capture", "feather": "Arrow"}
_OTHERS |= {"pt": _TORCH, "pth": _TORCH}


def open_source(given: str | PathLike[str] | Mapping[str, Any], hints: Hints) -> Source:
    if not isinstance(given, str | PathLike):
        if not hasattr(given, "items"):
            raise BadInput(f"a trajectory is a path, or a mapping of headings to arrays, not {type(given).__name__}")
        return ArraySource(IN_MEMORY, Container("npz", dict(given.items())), hints)
    if container := open_container(path := Path(given)):
        return ArraySource(path, container, hints)
    with path.open("rb") as file:
        head = file.read(16)
    suffix = path.suffix.lower()[1:]
    kind = "an image" if head.startswith(PNG_MAGIC) else "XML" if head.startswith(b"<?xml") else _OTHERS.get(suffix)
    if kind is None and (other := other_format(suffix, head)):
        kind = other[0]
    if kind:
        raise BadInput(f"{path} is {kind}. {READ}")
    return TextSource(path, hints)
