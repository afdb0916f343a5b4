"""`legged-harness`: one command for `python -m harness` and each of the modules beside it."""

import sys
from importlib import import_module

from harness._process import prefer_our_packages

MODULES = {name: f"harness.{name}.__main__" for name in ("verify", "lift", "view", "report")}
MODULES["train"] = "harness.rl.train"


def main() -> int:
    sys.path[:] = prefer_our_packages(["", *sys.path])  # as under `python -m`, a user's own code is found here
    word = sys.argv[1] if len(sys.argv) > 1 else ""
    if word.isalpha() and word not in MODULES:
        choices = ", ".join(MODULES)
        print(f"error: unknown command {word}. Choose from: {choices}. Settings are key=value", file=sys.stderr)
        return 2
    try:
        if word in MODULES:
            return int(import_module(MODULES[word]).main(sys.argv[2:]))
        return int(import_module("harness.jobs.cli").main())
    except BrokenPipeError:  # as under `| head`
        return 0
