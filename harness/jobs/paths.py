"""Lets a path or a name reach its setting as the shell handed it over, and turns a glob into a sweep.

Hydra's grammar reads brackets, commas, quotes and anything but ASCII as syntax.
"""

import glob
import os
import re
from contextlib import suppress

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from harness._shell import is_hydra_syntax
from harness.core.errors import BadInput

_INPUT = re.compile(r"\+{0,2}(\w+\.)+(path|columns)")
_OUTPUT = re.compile(r"\+{0,2}hydra\.(run|sweep)\.dir")


def protect_paths(argument: str) -> str:
    """One argument of the command line, as Hydra must have it. Raises `BadInput` for a glob that matches nothing."""
    key, _, value = argument.partition("=")
    if _INPUT.fullmatch(key) and os.path.exists(value):
        return f"{key}={_literal(value)}"
    if is_hydra_syntax(value):
        return argument
    if _OUTPUT.fullmatch(key):
        return f"{key}={_literal(value)}"
    if _INPUT.fullmatch(key):
        return f"{key}={','.join(_literal(file) for part in _parts(value) for file in _files(key, part))}"
    if not value.isascii() and not key.startswith("-") and not re.search(r"""[][(){}'"]""", value):
        return f"{key}={','.join(part if part.isascii() else _literal(part.strip()) for part in value.split(','))}"
    return argument


def _parts(value: str) -> list[str]:
    """A comma sweeps over values, unless it is in the name of a folder that a glob looks in."""
    return [value] if _matches(value) else [part.strip() for part in value.split(",")]


def _files(key: str, part: str) -> list[str]:
    if os.path.exists(part) or not re.search(r"[*?]|\[.+\]", part):
        return [part]
    if not (found := _matches(part)):
        raise BadInput(f"{key.lstrip('+')}: no file is named {part}, or matches it")
    return found


def _matches(pattern: str) -> list[str]:
    """Brackets may be part of a name, as in `runs [old]/*.csv`, and are taken so if that finds anything."""
    for reading in (pattern.replace("[", "[[]"), pattern):
        if found := sorted(filter(os.path.isfile, glob.glob(os.path.expanduser(reading), recursive=True))):
            return found
    return []


def _literal(path: str) -> str:
    """Quoted only if it must be, since the text of a sweep's arguments names its folders."""
    with suppress(HydraException):
        if "${" not in path and OverridesParser.create().parse_overrides([f"key={path}"])[0].value() == path:
            return path
    return QuotedString(path.replace("${", r"\${"), Quote.single).with_quotes()
