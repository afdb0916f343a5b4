"""The inside of a worker process. Requests come pickled on standard input, and replies go out on standard output."""

import faulthandler
import gc
import os
import pickle
import sys
from pkgutil import resolve_name
from typing import Any

from harness._process import end_with_parent
from harness.core.errors import BadInput
from harness.results.atomic import is_disk_full


def serve() -> None:
    """The arguments are the parent's process id, and the `module:name` of the class whose methods it calls."""
    end_with_parent(int(sys.argv[1]), even_in_native_code=True)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a planner or a native solver reads or prints must not reach the conversation.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()

    def reply(kind: str, value: Any) -> None:
        sys.stdout.flush()
        pickle.dump((kind, value), replies)
        replies.flush()

    # After the redirection, since libraries may print on import.
    gc.disable()  # what is imported stays, and looking through it for garbage would take a tenth of a trial's time
    tasks = resolve_name(sys.argv[2])(lambda phase: reply("phase", phase))
    gc.freeze()
    gc.enable()
    while True:
        try:
            method, arguments = pickle.load(requests)
        except EOFError:
            return
        try:
            reply("done", getattr(tasks, method)(*arguments))
        except BadInput as error:
            reply("bad", str(error))
        except OSError as error:
            if not is_disk_full(error):
                raise
            reply("bad", f"cannot write {error.filename or 'the results'}: {error.strerror}")
