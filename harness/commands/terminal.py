"""How a command begins and ends: the arguments that several take, exit codes, and lists that stay short."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from harness._process import prefer_our_packages
from harness.core.errors import BadInput

FINISHED, CRASHED, BAD_INPUT, NOT_ALL_PASSED, INTERRUPTED = 0, 1, 2, 3, 130


def batch_parser(name: str, description: str) -> argparse.ArgumentParser:
    """For `python -m harness.<name>`, which adds something to stored trials."""
    parser = argparse.ArgumentParser(prog=f"python -m harness.{name}", description=description)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="a sweep, job or trial folder")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    return parser


def exit_code(run: Callable[[], int | None], saved: str | None = None) -> int:
    """Call `run`, with one message for bad input and no traceback. `saved` names what a Ctrl-C does not lose."""
    try:
        return run() or FINISHED
    except BadInput as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        if saved is not None:
            print(f"Interrupted. Every {saved} so far is saved: repeat the command to resume", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        return FINISHED


def run_as_module(main: Callable[[], int]) -> NoReturn:
    sys.path[:] = prefer_our_packages(sys.path)
    sys.exit(main())


def first_few(lines: Sequence[str], most: int = 20, others: str = "more") -> list[str]:
    return [*lines[:most], f"and {len(lines) - most} {others}"] if len(lines) > most else list(lines)
