"""What reading a plan file costs in each format, at one length and at ten times that.

With `--truth FOLDER ROBOT...`, it instead compares whole-body plans with their maker's own centre of mass and
contacts. A plan `go2_jump.csv` has those in `truth/go2_jump.csv`, and goes with the robot file named `go2`.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import numpy as np
from scipy.io import savemat

from harness.core import load_robot
from harness.plans.space.steps import read_plan_in_file
from harness.robots.loading import load_spatial_robot
from harness.terrains.spatial import load_spatial_terrain

FILES = ("planar.csv", "whole_body.csv", "whole_body.npz", "whole_body.mat", "whole_body.json")
# In a new process, after a small file of the kind, so that imports and compiling are not counted.
READ = """
import sys, time
from harness.plans.space.steps import read_plan_in_file
from harness.robots.loading import load_spatial_robot
from harness.terrains.spatial import load_spatial_terrain

def status(name):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(name)) / 1024

robot, ground = load_spatial_robot(), load_spatial_terrain(None)
read_plan_in_file(sys.argv[1], robot, ground)
open("/proc/self/clear_refs", "w").write("5")
memory, began = status("VmRSS"), time.process_time()
read_plan_in_file(sys.argv[2], robot, ground)
print(time.process_time() - began, status("VmHWM") - memory)
"""


def write(file: Path, rows: int) -> Path:
    """The Mini Cheetah bobs on the spot, at 1 kHz."""
    robot, time = load_robot(), np.arange(rows) / 1000
    com = np.column_stack([0.18 + 0 * time, 0.25 + 0.02 * np.cos(6 * time)])
    columns = {"t": time, "pitch": 0 * time}
    if file.stem == "planar":
        columns |= {"com_x": com[:, 0], "com_z": com[:, 1], "front_x": 0.38 + 0 * time}
        columns |= dict.fromkeys(("front_z", "rear_x", "rear_z"), 0 * time)
    else:
        qpos = robot.inverse_kinematics(com, 0 * time, np.tile([[0.38, 0.015], [0, 0.015]], (rows, 1, 1)))
        columns |= {"base_x": qpos[:, 0], "base_z": qpos[:, 1]}
        for k, leg in enumerate(robot.spatial.legs):
            columns[leg.abduction] = 0 * time
            for joint, angle in zip((leg.hip, leg.knee), qpos[:, 3 + 2 * (k // 2) :].T, strict=False):
                columns[joint.name] = (angle - joint.offset) * joint.sign
    file.parent.mkdir(exist_ok=True)
    if file.suffix == ".csv":
        np.savetxt(file, np.column_stack(list(columns.values())), "%.6f", ",", header=",".join(columns))
    elif file.suffix == ".json":
        file.write_text(json.dumps({name: values.round(6).tolist() for name, values in columns.items()}))
    elif file.suffix == ".mat":
        savemat(file, columns)
    else:
        np.savez(file, **columns)
    return file


def scaling(rows: int) -> None:
    print_header("file", "rows", "CPU time, s", "memory, MB", "time, over a tenth's", "memory, over a tenth's")
    for name in FILES:
        with tempfile.TemporaryDirectory() as scratch:
            small, costs = write(Path(scratch, "small", name), 50), []
            for count in (rows // 10, rows):
                output = subprocess.check_output([sys.executable, "-c", READ, small, write(Path(scratch, name), count)])
                costs.append(np.array(output.split(), float))
        seconds, megabytes = costs[1]
        print_row(f"`{name}`", f"{rows:,}", f"{seconds:.1f}", f"{megabytes:.0f}", *(costs[1] / costs[0]).round(1))


def accuracy(folder: Path, robots: list[Path]) -> None:
    """The truth has com_x, com_y and com_z, and four contact flags in the order of our legs."""
    print_header("plan", "shift, mm", "centre of mass, mm", "flags that agree", "doubtful", "wrong, yet not doubtful")
    for file in sorted(folder.glob("*.csv")):
        robot = load_spatial_robot(next(path for path in robots if file.stem.startswith(path.stem)))
        ground = file.with_suffix(".terrain.xml")
        plan = read_plan_in_file(file, robot, load_spatial_terrain(ground if ground.exists() else None)).plan
        truth = np.genfromtxt(folder / "truth" / file.name, delimiter=",", names=True)
        misses = 1000 * (plan.com - np.column_stack([truth[f"com_{axis}"] for axis in "xyz"]))
        wrong = plan.contact != np.column_stack([truth[name] for name in truth.dtype.names if name.endswith("contact")])
        shift, worst = misses[0, 2], np.linalg.norm(misses - (0, 0, misses[0, 2]), axis=1).max()
        flags = (
            f"{1 - wrong.mean():.1%}",
            f"{plan.doubtful.mean():.0%}",
            f"{(wrong & ~plan.doubtful).sum()} of {wrong.size}",
        )
        print_row(f"`{file.stem}`", f"{shift:+z.1f}", f"{worst:.3f}", *flags)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the longer files")
    parser.add_argument("--truth", nargs="+", type=Path, metavar="PATH", help="a folder of plans, then robot files")
    options = parser.parse_args()
    if options.truth:
        accuracy(options.truth[0], options.truth[1:])
    else:
        scaling(options.rows)
