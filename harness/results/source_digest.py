"""A digest of the user's own code behind a config: the modules that it names, and those that they import."""

import ast
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).resolve().parents[2]
_OURS = [_ROOT / package for package in ("harness", "planners", "controllers", "paper_studies")]
_STANDARD = Path(sysconfig.get_path("stdlib")).resolve()
Module = tuple[str, Path]  # its name and its file


def source_digest(part: dict[str, Any]) -> str | None:
    """None if all the code is the harness's or an installed library's. It does not depend on where the files are.

    Imports are read from the text, so one inside a function counts although it has not run yet.
    """
    waiting, contents = list(_named(part)), dict[Module, bytes]()
    while waiting:
        name, file = module = waiting.pop()
        if module not in contents and _is_users(file):
            contents[module] = file.read_bytes()
            package = name if file.stem == "__init__" else name.rpartition(".")[0]
            waiting += [found for imported in _imports(contents[module], package) for found in _along(imported)]
    listing = sorted(f"{name} {hashlib.sha256(content).hexdigest()}" for (name, _), content in contents.items())
    return hashlib.sha256("\n".join(listing).encode()).hexdigest() if listing else None


def _named(part: Any) -> Iterator[Module]:
    """By a `_target_` at any depth, or by a `path` of the form `module:name` or `file.py:name`."""
    if not isinstance(part, dict | list):
        return
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if not isinstance(value, str):
            yield from _named(value)
        elif key == "_target_":
            yield from _along(value.partition(":")[0])
        elif key == "path" and (named := re.fullmatch(r"(.+):[\w.]+", value)) and not Path(value).exists():
            yield from [("", Path(named[1]).resolve())] if named[1].endswith(".py") else _along(named[1])


def _along(dotted: str) -> Iterator[Module]:
    """Each module on the way to a dotted name, found without importing any."""
    name, folders = "", None
    for word in dotted.split("."):
        name = f"{name}.{word}" if name else word
        try:
            spec = find_spec(name) if folders is None else PathFinder.find_spec(word, folders)
        except (ImportError, ValueError):
            return
        if spec is None:
            return
        if spec.has_location and spec.origin:
            yield name, Path(spec.origin).resolve()
        if spec.submodule_search_locations is None:
            return
        # A package may have added to its folders, as ours do for a user's `planners/`.
        folders = list(getattr(sys.modules.get(name), "__path__", spec.submodule_search_locations))


def _imports(content: bytes, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # a compiled extension, or a module that could not be imported either
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                home = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{home}.{alias.name}" for alias in node.names)


def _is_users(file: Path) -> bool:
    installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    return not installed and not any(map(file.is_relative_to, [_STANDARD, *_OURS])) and file.is_file()
