"""How well clips are repaired, and what screening and repairing them costs.

python benchmarks/clips.py table FILE... --robot FILE [--columns YAML]     a row for each clip
python benchmarks/clips.py long FILE --robot FILE [--columns YAML]         the clip to and fro for three minutes
python benchmarks/clips.py cores FILE... --robot FILE [--columns YAML]     a batch on one core and on two
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import numpy as np
from trajectories import replayed, timed

from harness.verify import verify_trajectory
from harness.verify.inputs import load_setup
from harness.verify.trajectory import verify_on

ROUGHEST, MOST_ROUGHER = 40.0, 1.5  # rad/s^2 rms, and times the clip's


def table(files: list[Path], **given) -> None:
    print_header("clip", "verdict", "links, mm", "rad/s^2", "the clip's", "repaired file", "times physics", "screening")
    setup = load_setup(given["robot"], None, None, None, 1.0, None)  # as in a batch, which loads its robot once
    errors, costs, screenings, smooth, feasible = [], [], [], 0, 0
    for file in files:
        answer, seconds = timed(file, **given)
        began = time.process_time()
        verify_on(setup, file, given["columns"], needs=False, effort=0)
        screening = time.process_time() - began
        bare, repair = replayed(answer)[1], answer.repair
        costs.append(seconds / bare)
        screenings.append(screening / bare)
        found = ["none", "", "", ""]
        if repair:
            with tempfile.TemporaryDirectory() as folder:
                answer.save(Path(folder) / "clip")
                again = [verify_trajectory(each, **given).verdict for each in Path(folder).glob("clip/repaired.*")]
            rough, own = repair["joint_acceleration_rms"], repair["plan_joint_acceleration_rms"]
            errors.append(1000 * repair["link_mean_error_m"])
            smooth += rough <= max(ROUGHEST, MOST_ROUGHER * own)
            feasible += again == ["feasible"]
            found = [f"{errors[-1]:.0f}", f"{rough:.0f}", f"{own:.0f}", " ".join(again)]
        print_row(file.stem, answer.verdict, *found, f"{costs[-1]:.0f}", f"{screenings[-1]:.1f}")
    print(f"\nOf {len(files)}, {len(errors)} are repaired, {smooth} smoothly, and {feasible} verify as feasible")
    error, cost, screening = map(statistics.median, (errors or [np.nan], costs, screenings))
    print(f"Medians: {error:.0f} mm, {cost:.0f} times physics, and {screening:.1f} times to screen")


def long(files: list[Path], **given) -> None:
    """The clip must be a CSV with no heading. It is played forward and backward in turn."""
    rows = np.loadtxt(files[0], delimiter=",")
    duration = verify_trajectory(files[0], **given, effort=0).settings["duration_s"]
    for seconds in (18, 180):
        with tempfile.TemporaryDirectory() as folder:
            longer = np.pad(rows, ((0, round(len(rows) * (seconds / duration - 1))), (0, 0)), mode="reflect")
            np.savetxt(file := Path(folder) / "long.csv", longer, delimiter=",")
            answer, taken = timed(file, **given)
        witnessed = sum(part["end"] - part["start"] for part in answer.stretches if part["witness"])
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        repaired = "repaired" if answer.repair else "not repaired"
        print(f"{seconds} s: {witnessed:.0f} s with a witness, {repaired}, in {taken:.0f} CPU s and {memory:.0f} MB")


def cores(files: list[Path], robot: str, columns: Path | None) -> None:
    words = [sys.executable, "-m", "harness.verify", *files, "--robot", robot]
    if columns:
        words += ["--columns", columns]
    for jobs in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            subprocess.run([*words, "--out", folder, "--jobs", str(jobs)], check=True, capture_output=True)
            print(f"--jobs {jobs}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=("table", "long", "cores"))
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--robot", required=True)
    parser.add_argument("--columns", type=Path)
    options = parser.parse_args()
    verify_trajectory("example:walk", "biped", effort=1)  # so that imports are not counted
    globals()[options.part](options.files, robot=options.robot, columns=options.columns)
