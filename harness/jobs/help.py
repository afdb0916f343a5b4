"""The part of `--help` that lists settings: those of each group that the command line names."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from omegaconf import DictConfig, OmegaConf

from harness._wiring import build
from harness.core.errors import BadInput
from harness.jobs.job import GROUPS

COLUMN = 46  # at which the meanings start


def settings_help(overrides: Sequence[str], _root_: DictConfig) -> str:
    named = {re.split(r"[.=]", override.lstrip("+"))[0] for override in overrides}
    parts = (
        _group_help(group, OmegaConf.to_container(_root_[group], resolve=True)) for group in GROUPS if group in named
    )
    text = "\n\n".join(parts) or "For a part's settings, name it too: python -m harness planner=coupled --help"
    return text.replace("$", "$$")  # Hydra goes on to fill in a template


def _group_help(group: str, part: Any) -> str:
    if part.get("_target_") is None:
        return f"This {group} has no settings."
    built = None
    with suppress(BadInput):  # as when it still needs a path
        built = build(group, part)
    try:
        target = resolve_name(part["_target_"])
    except Exception as error:
        return f"The {group} {part['_target_']} cannot be imported: {error}"
    is_class = isinstance(target := getattr(target, "__self__", target), type)  # a preset has its class's settings
    meanings = dict(_comments(target)) if is_class else {}
    lines = [f"Settings of {part['_target_']}:"]
    for name, parameter in inspect.signature(target).parameters.items():
        value = part.get(name, parameter.default)
        if is_class and not isinstance(value, dict):
            value = getattr(built, name, value)
        setting = f"  {group}.{name}={_text(value)}"
        lines.append(f"{setting:{COLUMN - 2}}  {meanings.get(name, '')}".rstrip())
    if not is_class and target.__doc__:
        lines.append(textwrap.indent(inspect.cleandoc(target.__doc__), "  "))
    return "\n".join(lines)


def _comments(kind: type) -> Iterator[tuple[str, str]]:
    """Each field's meaning is the comment on its line. A subclass's comes last, and so stands."""
    for base in reversed(kind.__mro__):
        with suppress(OSError, TypeError):  # it has no source
            source = textwrap.dedent(inspect.getsource(base))
            lines = source.encode().splitlines()  # the parser counts columns in bytes
            body = ast.iter_child_nodes(ast.parse(source).body[0])
            for node in (node for node in body if isinstance(node, ast.AnnAssign)):
                if comment := lines[(node.end_lineno or 1) - 1][node.end_col_offset :].decode().strip("# "):
                    yield ast.unparse(node.target), comment


def _text(value: Any) -> str:
    """As the command line takes it."""
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if value is inspect.Parameter.empty:
        return "???"
    return str(value) if isinstance(value, int | float | str) else "..."
