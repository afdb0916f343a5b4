"""Steps a second of `python -m harness.rl.train` with its defaults, in this checkout and in any others."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path

THREAD_LIMITS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
WARM_UP = 65_536  # steps that are left out, with all loading and compiling


def rates(python: str, steps: int) -> tuple[float, float]:
    """Steps a second, and cores in use, from the first checkpoint to the last."""
    environment = {name: value for name, value in os.environ.items() if name not in THREAD_LIMITS}
    with tempfile.TemporaryDirectory() as folder:
        flags = "--out", "run", "--steps", str(WARM_UP + steps), "--save-every", str(WARM_UP)
        command = [os.path.abspath(python), "-m", "harness.rl.train", *flags]
        subprocess.run(command, cwd=folder, env=environment, stdout=sys.stderr, check=True)
        with Path(folder, "run", "progress.csv").open() as file:
            first, *_, last = csv.DictReader(file)
    made, wall, cpu = (float(last[key]) - float(first[key]) for key in ("steps", "wall_s", "cpu_s"))
    return made / wall, cpu / wall


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*", help="the interpreter of each other checkout")
    parser.add_argument("--steps", type=int, default=2 * WARM_UP)
    options = parser.parse_args()
    measured = {python: rates(python, options.steps) for python in [*options.pythons, sys.executable]}
    first_rate = next(iter(measured.values()))[0]
    for python, (rate, cores) in measured.items():
        print(f"{python}: {rate:,.0f} steps/s on {cores:.1f} cores, {rate / first_rate:.2f} times the first")
