"""Commands and paths as we print them, ready to be pasted into a shell."""

import shlex
from pathlib import Path


def shell_command(program: str, *arguments: object) -> str:
    """`program` as it is, such as `python -m harness.view`, and then each argument quoted as one word.

    A `Path` is never written so that it would pass for a flag.
    """
    words = (_path_word(argument) if isinstance(argument, Path) else str(argument) for argument in arguments)
    return f"{program} {shlex.join(words)}".strip()


def short_path(path: Path) -> Path:
    """From the working directory, if it lies under it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _path_word(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)
