"""What the studies and benchmarks share, to print the Markdown tables that the docs hold.

Import it before NumPy, which it keeps to one core.
"""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

import resource  # noqa: E402
import statistics  # noqa: E402
import time  # noqa: E402
from collections.abc import Iterable, Sequence  # noqa: E402

from harness.jobs.config import configure  # noqa: E402
from harness.jobs.setup import Setup  # noqa: E402
from harness.results.result import Result  # noqa: E402


def results(overrides: str, seeds: Iterable[int]) -> list[Result]:
    """Run what `python -m harness OVERRIDES` would, in this process, without saving anything."""
    setup = Setup(configure(overrides.split()))
    return [setup.run(seed).result for seed in seeds]


def count(trials: Sequence[Result], outcome: str = "success") -> int:
    return sum(trial.outcome == outcome for trial in trials)


def tally(trials: Sequence[Result]) -> tuple[int, int, int]:
    """Planned, followed and crossed."""
    planned, followed = sum(bool(t.planned_throughout) for t in trials), sum(bool(t.followed) for t in trials)
    return planned, followed, count(trials)


def median(trials: Sequence[Result], field: str) -> float:
    values = [value for trial in trials if (value := getattr(trial, field)) is not None]
    return statistics.median(values) if values else float("nan")


def peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def timed_results(overrides: str, seeds: Iterable[int]) -> tuple[list[Result], list[float]]:
    """`results`, and the CPU seconds that each spent planning, which other load on the machine does not inflate."""
    setup, trials, seconds = Setup(configure(overrides.split())), [], []
    clock: list[float] = []
    for seed in seeds:
        clock.clear()
        trials.append(setup.run(seed, lambda phase: clock.append(time.process_time())).result)
        seconds.append([*clock, time.process_time()][1] - clock[0])
    return trials, seconds
