"""Commands and paths as we print them, ready to be pasted into a shell."""

import re
import shlex
from pathlib import Path

# What a user has written for Hydra on purpose: nothing, a quoted string, a list or dict, a call, or an interpolation.
_FOR_HYDRA = re.compile(r"""|null|\?\?\?|(['"]).*['"]|\[.*\]|\{.*\}|(choice|glob|sort|shuffle|str)\(.*\)|.*\$\{.*""")
_ESCAPED = re.compile(r".*\\[][(){}:=, ].*")


def shell_command(program: str, *arguments: object) -> str:
    """`program` as it is, such as `python -m harness.view`, and then each argument quoted as one word.

    A `Path` is never written so that it would pass for a flag.
    """
    words = (_path_word(argument) if isinstance(argument, Path) else str(argument) for argument in arguments)
    return f"{program} {shlex.join(words)}".strip()


def short_path(path: Path) -> Path:
    """From the working directory, if it lies under it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def is_hydra_syntax(value: str) -> bool:
    return bool(_FOR_HYDRA.fullmatch(value) or _ESCAPED.fullmatch(value))


def as_typed(folder: Path) -> str:
    """What a user must give for `hydra.run.dir` or `hydra.sweep.dir` to name `folder`, apart from a shell's quotes."""
    text = str(folder)
    if not is_hydra_syntax(text):
        return text
    # In Hydra's quotes, backslashes are doubled only where they come before a quote.
    text = re.sub(r"(\\*)('|$)", lambda found: 2 * found[1] + found[2].replace("'", "\\'"), text.replace("${", r"\${"))
    return f"'{text}'"


def _path_word(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)
