"""Named stages of planning, timed for `stage_times_s`, and word of progress for the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from harness.mechanics.clocks import wall_clock

_totals: ContextVar[dict[str, float] | None] = ContextVar("totals", default=None)
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Add the time spent in this block to the stage `name`, less that of any stages inside it."""
    totals = _totals.get()
    if totals is None:
        yield
        return
    totals.setdefault(name, 0.0)
    began, counted = wall_clock(), sum(totals.values())
    try:
        yield
    finally:
        totals[name] += wall_clock() - began - (sum(totals.values()) - counted)


@contextmanager
def recording_stages() -> Iterator[dict[str, float]]:
    """Collect the seconds spent in each stage entered inside this block."""
    totals: dict[str, float] = {}
    token = _totals.set(totals)
    try:
        yield totals
    finally:
        _totals.reset(token)


def report_progress(text: str) -> None:
    """Say how far `prepare`, or a study, has got. The command line shows the latest text."""
    if (listener := _listener.get()) is not None:
        listener(text)


@contextmanager
def hearing_progress(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass on whatever is reported inside this block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
