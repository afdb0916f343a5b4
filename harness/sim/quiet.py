"""Keeps MuJoCo from telling of the guesses that a search throws away."""

from collections.abc import Iterator
from contextlib import contextmanager

import mujoco


@contextmanager
def quiet_mujoco() -> Iterator[None]:
    """No warning goes to the terminal or to MUJOCO_LOG.TXT. A simulation that counts still reads its own."""
    usual, quiet = mujoco.MjLogConfig.get(), mujoco.MjLogConfig.get()
    quiet.logto_console = quiet.logto_file = False
    quiet.set()
    try:
        yield
    finally:
        usual.set()
