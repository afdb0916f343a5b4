"""Verdicts on trajectories in 3-D, what they need, and what that costs.

python benchmarks/trajectories.py table FILE... --robots YAML      a row for each file
python benchmarks/trajectories.py ladder FILE... --robots YAML     weaker and weaker motors, and then --needs
python benchmarks/trajectories.py cost FILE --robots YAML          the whole command, and a plan ten times as long

The YAML file maps the start of a plan's name to the arguments of `verify_trajectory`, such as
`go1: {robot: go1.xml}`. `<name>.terrain.xml`, beside a plan or one folder up, is its ground. With no files, the example
trot is used.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import mujoco
import numpy as np
import yaml

from harness.core import BadInput
from harness.verify import verify_trajectory

RUNGS = (0.6, 0.4, 0.25, 0.12, 0.04)
EXAMPLE = Path("example:trot")


def arguments_for(file: Path, robots: dict) -> dict:
    scenes = [scene for folder in file.parents[:2] if (scene := folder / f"{file.stem}.terrain.xml").exists()]
    given = next((given for start, given in robots.items() if file.name.startswith(start)), {"robot": "mini_cheetah"})
    return {"terrain": scenes[0] if scenes else None, "jobs": 1} | given


def timed(trajectory, **arguments):
    began = time.process_time()
    return verify_trajectory(trajectory, **arguments), time.process_time() - began


def replayed(answer) -> tuple[float, float]:
    """In plain MuJoCo: the furthest that it gets from the stored motion, and `mj_step`'s CPU time over the plan."""
    model = mujoco.MjModel.from_xml_string(answer.scene)
    data, reached = mujoco.MjData(model), [answer.motion.qpos[0]]
    mujoco.mj_resetDataKeyframe(model, data, 0)
    ctrl, qpos, began = data.ctrl, data.qpos, time.process_time()
    for torque in answer.motion.ctrl[:-1]:
        ctrl[:] = torque
        mujoco.mj_step(model, data, 2)
        reached.append(qpos.copy())
    share = max(data.time, 0.002) / answer.settings["duration_s"]
    return np.abs(reached - answer.motion.qpos).max(), (time.process_time() - began) / share


def table(files: list[Path], robots: dict) -> None:
    print_header("file", "verdict", "why", "replays to", "times physics", "joint PD", "torque jump", "motion.csv")
    verdicts, costs = Counter(), []
    for file in files:
        name, arguments = "/".join(file.parts[-2:]), arguments_for(file, robots)
        try:
            answer, seconds = timed(file, **arguments)
        except BadInput as error:
            verdicts["refused"] += 1
            print_row(name, "refused", error, *[""] * 5)
            continue
        verdicts[answer.verdict] += 1
        (error, bare), pd = replayed(answer), answer.joint_pd
        if answer.verdict != "feasible":
            why = ", ".join(dict.fromkeys(fault["argument"] for fault in answer.faults)) or answer.advice
            print_row(
                name, answer.verdict, why or answer.reason["what"], f"{error:.0e}", f"{seconds / bare:.0f}", *[""] * 3
            )
            continue
        costs.append(seconds / bare)
        held = "followed" if pd["followed"] else "upright" if pd["upright"] else "falls"
        again = verify_trajectory(answer.motion_columns, **arguments | {"columns": None}).verdict
        why, jump = f"within {1000 * answer.nearest['com_peak_error_m']:.0f} mm", f"{answer.nearest['torque_jump']:.2f}"
        print_row(name, "feasible", why, f"{error:.0e}", f"{costs[-1]:.0f}", held, jump, again)
    print(f"\n{dict(verdicts)}")
    if costs:
        print(f"From reading to joint PD, a feasible plan costs {statistics.median(costs):.0f} times its physics")


def ladder(files: list[Path], robots: dict) -> None:
    """Every value that an answer names is given back."""
    print_header("file", "asked", "verdict", "names", "given back", "further searches", "CPU over a plain run's")
    for file in files:
        arguments = arguments_for(file, robots)
        plain = timed(file, **arguments)[1]
        for asked in [*({"motor_scale": scale} for scale in RUNGS), {"needs": True}]:
            answer, seconds = timed(file, **arguments, **asked)
            names = (
                ("motor_scale", "friction") if "needs" in asked else ("motor_scale",) * (answer.verdict != "feasible")
            )
            named = {name: answer.needs[name] for name in names}
            back = [value and timed(file, **arguments, **{name: value})[0].verdict for name, value in named.items()]
            cost = answer.needs["searches"], f"{seconds / plain:.1f}"
            print_row(file.name, asked, answer.verdict, named or "", back or "", *cost)


def cost(files: list[Path], robots: dict) -> None:
    (file,), stride = files, 0.5  # m, by which the example moves on from one rest to the next
    arguments = arguments_for(file, robots)
    for jobs in (2, 1):
        with tempfile.TemporaryDirectory() as folder:
            words = [file, "--robot", arguments["robot"], "--out", folder, "--jobs", str(jobs)]
            began = time.perf_counter()
            subprocess.run([sys.executable, "-m", "harness.verify", *words], check=True, capture_output=True)
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(f"The whole command on {jobs} cores: {time.perf_counter() - began:.1f} s, and {memory:.0f} MB")
    once = verify_trajectory(EXAMPLE, "mini_cheetah").plan_columns
    for repeats in (1, 10):
        columns = {name: np.tile(values[:-1], repeats) for name, values in once.items()}
        lap = np.arange(len(columns["t"])) // (len(once["t"]) - 1)
        columns |= {name: values + stride * lap for name, values in columns.items() if name.endswith("_x")}
        answer, seconds = timed(columns | {"t": columns["t"] + once["t"][-1] * lap}, robot="mini_cheetah", jobs=1)
        print(f"The example for {answer.settings['duration_s']:.0f} s: {answer.verdict}, in {seconds:.1f} CPU s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=("table", "ladder", "cost"))
    parser.add_argument("files", nargs="*", type=Path, default=[EXAMPLE])
    parser.add_argument("--robots", type=Path)
    options = parser.parse_intermixed_args()
    verify_trajectory(EXAMPLE, "mini_cheetah")  # so that loading the kernels is not counted
    globals()[options.part](options.files, yaml.safe_load(options.robots.read_text()) if options.robots else {})
