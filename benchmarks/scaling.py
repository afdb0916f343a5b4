"""Cost against the length of a course, and against the number of points in a profile.

Each case runs in a fresh process, and counts time and memory from after a first small trial.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from paper_studies import measuring  # isort: skip

import numpy as np


def measure(overrides):
    time.perf_counter = time.process_time  # so that planning, too, is timed in CPU seconds
    measuring.results("terrain.level=2", [0])
    began, memory = time.process_time(), measuring.peak_memory_mb()
    trials = measuring.results(overrides, range(3 if "repeats" in overrides else 1))
    total = (time.process_time() - began) / len(trials)
    solve, added = measuring.median(trials, "solve_time_s"), measuring.peak_memory_mb() - memory
    measuring.print_row(
        sys.argv[2], f"{measuring.count(trials)}/{len(trials)}", f"{solve:.2f}", f"{total:.2f}", f"{added:.0f}"
    )


def main(folder):
    cases = {f"`obstacles` level 2, {2.25 * n:g} m": f"terrain.level=2 terrain.repeats={n}" for n in (1, 10)}
    for noise in (0.0, 0.0003):
        for points in (10_000, 100_000):
            x, file = np.linspace(0, 5, points), folder / f"{noise}_{points}.csv"
            z = 0.04 * (1 - np.cos(4 * x)) + np.random.default_rng(0).uniform(-noise, noise, points)
            np.savetxt(file, np.column_stack([x, z]), delimiter=",")
            cases[f"5 m profile, {points:,} points, {1000 * noise:g} mm of noise"] = f"terrain=file terrain.path={file}"
    measuring.print_header("course", "crossed", "planning, s", "whole trial, s", "added memory, MB")
    for name, overrides in cases.items():
        subprocess.run([sys.executable, __file__, overrides, name], check=True)


if sys.argv[1:]:
    measure(sys.argv[1])
else:
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
