"""Clocks that stand still while Numba compiles or loads a kernel, so that a first trial is timed like any other."""

import time

_paused = {"wall": 0.0, "cpu": 0.0}  # s in all


def wall_clock() -> float:
    return time.perf_counter() - _paused["wall"]


def cpu_clock() -> float:
    """Of this process, with all its threads."""
    return time.process_time() - _paused["cpu"]


def set_back(wall: float, cpu: float) -> None:
    """To what they read when a pause began."""
    _paused.update(wall=time.perf_counter() - wall, cpu=time.process_time() - cpu)
