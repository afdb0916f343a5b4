"""Work for a batch, in a module that a worker imports quickly."""

import os
import time

from harness.core.errors import BadInput


def count_letters(path):
    if path.name == "refused":
        raise BadInput("too odd")
    if path.name == "crash":
        os._exit(9)
    return len(path.name) // (path.name != "raises")


def wait_for_ever(path):
    path.with_name(f"{os.getpid()}.pid").touch()
    time.sleep(600)
