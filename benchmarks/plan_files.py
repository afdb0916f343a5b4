"""What reading a plan file costs in each format, at one length and at ten times that.

With `--truth FOLDER ROBOT...`, it instead compares whole-body plans with their planner's own centre of mass, feet and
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

from harness.core import BadInput, Terrain, load_robot, make_task
from planners.file import PlanFile

FILES = ("planar.csv", "whole_body.csv", "whole_body.npz", "whole_body.mat", "whole_body.json")
LEVEL = Terrain([-1, 2], [0, 0])
# In a new process, after a small file of the kind, so that imports and compiling are not counted.
READ = """
import sys, time
from harness.core import Terrain, load_robot, make_task
from planners.file import PlanFile

def status(name):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(name)) / 1024

task = make_task(load_robot(), Terrain([-1, 2], [0, 0]))
PlanFile(sys.argv[1]).plan(task, None)
open("/proc/self/clear_refs", "w").write("5")
memory, began = status("VmRSS"), time.process_time()
PlanFile(sys.argv[2]).plan(task, None)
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
    """The truth's columns are time, com_x/y/z, x/y/z of four foot frames with the front two first, and four flags."""
    print_header("plan", "shift, mm", "centre of mass, mm", "ball from foot frame, mm", "contact flags that agree")
    for file in sorted(folder.glob("*.csv")):
        robot = load_robot(next(path for path in robots if file.stem.startswith(path.stem)))
        try:
            plan = PlanFile(file).plan(make_task(robot, LEVEL), np.random.default_rng(0))
        except BadInput as error:
            print_row(f"`{file.stem}`", f"refused: {str(error).split(': ')[1].split(' (')[0]}", "", "", "")
            continue
        truth = np.loadtxt(folder / "truth" / file.name, delimiter=",", skiprows=1)
        shift = np.array([0, plan.com[0, 1] - truth[0, 3]])
        frames = truth[:, 4:16].reshape(-1, 2, 2, 3).mean(axis=2)[..., ::2]
        feet = [plan.feet[foot] for foot in robot.feet]
        balls = np.stack([foot.position for foot in feet], axis=1) + robot.foot_radius[:, None] * (0, 1)
        com, apart = (
            1000 * np.linalg.norm(miss - shift, axis=-1) for miss in (plan.com - truth[:, 1:4:2], balls - frames)
        )
        agree = np.mean(np.column_stack([foot.contact for foot in feet]) == truth[:, 16:20:2])
        spread = f"{apart.min():.2f} to {apart.max():.2f}"
        print_row(f"`{file.stem}`", f"{1000 * shift[1]:+.1f}", f"{com.max():.4f}", spread, f"{agree:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the longer files")
    parser.add_argument("--truth", nargs="+", type=Path, metavar="PATH", help="a folder of plans, then robot files")
    options = parser.parse_args()
    if options.truth:
        accuracy(options.truth[0], options.truth[1:])
    else:
        scaling(options.rows)
