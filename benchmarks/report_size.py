"""What a report of 10,000 trials costs, and what `trial.png` costs beside the trial that it shows.

A few real trials of each config are copied to every seed, with their large files hard-linked.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median

from paper_studies.measuring import print_header, print_row  # isort: skip

from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.report import save_trial_figure

CONFIGS = [
    f"planner={planner} controller={controller} terrain.level={level}"
    for planner, controller, level in product(("decoupled", "decoupled_paper"), ("qp", "pd"), range(5))
]
SIZES = (100, 1_000, 10_000)
REAL_TRIALS = 2  # of each config
BUILD = """
import sys
from harness.report import build_report
build_report([sys.argv[1]])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def write_sweeps(root: Path) -> tuple[list[float], list[float]]:
    """One sweep of each size. Returns the CPU times of the real trials, and of their figures."""
    running, drawing = [], []
    for number, overrides in enumerate(CONFIGS):
        setup, originals = Setup(configure(overrides.split())), []
        for seed in range(REAL_TRIALS):
            began = time.process_time()
            trial = setup.run(seed)
            running.append(time.process_time() - began)
            trial.save(folder := root / f"real_{number}_{seed}", figure=False)
            began = time.process_time()
            save_trial_figure(trial, folder / "trial.png")
            drawing.append(time.process_time() - began)
            originals.append((trial.result, [file for file in folder.iterdir() if file.name != "result.json"]))
        for size in SIZES:
            job, seeds = root / str(size) / str(number), list(range(size // len(CONFIGS)))
            for seed in seeds:
                result, files = originals[seed % REAL_TRIALS]
                (folder := job / f"seed_{seed}").mkdir(parents=True)
                (folder / "result.json").write_text(replace(result, seed=seed).to_json())
                for file in files:
                    os.link(file, folder / file.name)
            (job / "job.json").write_text(json.dumps({"format": 1, "config": setup.config, "seeds": seeds}))
    return running, drawing


def children_cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        running, drawing = write_sweeps(Path(scratch))
        print(f"trial.png: {median(drawing):.2f} s of CPU, {median(drawing) / median(running):.2f} of a trial\n")
        print_header("trials", "CPU time, s", "peak memory, MB", "page, MB")
        for size in SIZES:
            sweep, began = Path(scratch, str(size)), children_cpu()
            kilobytes = int(subprocess.check_output([sys.executable, "-c", BUILD, sweep]))
            page = (sweep / "report/index.html").stat().st_size
            print_row(f"{size:,}", f"{children_cpu() - began:.1f}", f"{kilobytes / 1024:.0f}", f"{page / 1e6:.1f}")


if __name__ == "__main__":
    main()
