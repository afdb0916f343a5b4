"""Verdicts on trajectories in 3-D, what they need, and what that costs.

python benchmarks/trajectories.py table FILE... --robots YAML      a row for each file
python benchmarks/trajectories.py ladder FILE... --robots YAML     weaker and weaker motors, and then --needs
python benchmarks/trajectories.py cost FILE --robots YAML          the whole command, and a plan ten times as long
python benchmarks/trajectories.py bodies FILE...                   robot files beside the scenes that are made of them

The YAML file maps the start of a plan's name to the arguments of `verify_trajectory`, such as
`go1: {robot: go1.xml}`. `<name>.terrain.xml`, beside a plan or one folder up, is its ground. With no files, the example
trot is used. `cost --beside PYTHON` times the same command in another installation too.
"""

import argparse
import os
import resource
import shutil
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
from harness.mechanics.rotations import matrices
from harness.mechanics.shapes import CORNERS, outline
from harness.robots.loading import load_spatial_robot
from harness.verify import verify_trajectory

RUNGS = (0.6, 0.4, 0.25, 0.12, 0.04)
DIRECTIONS = np.vstack([CORNERS / np.sqrt(3), np.eye(3), -np.eye(3)])
EXAMPLE = Path("example:trot")


def arguments_for(file: Path, robots: dict) -> dict:
    scenes = [scene for folder in file.parents[:2] if (scene := folder / f"{file.stem}.terrain.xml").exists()]
    given = next((given for start, given in robots.items() if file.name.startswith(start)), {"robot": "mini_cheetah"})
    return {"terrain": scenes[0] if scenes else None} | given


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
        held = (
            "not tried"
            if pd.get("why_not")
            else "followed"
            if pd["followed"]
            else "upright"
            if pd["upright"]
            else "falls"
        )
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


def command_time(python: str, words: list, cache: str) -> float:
    """CPU seconds. It runs in `cache`, where Numba keeps what it compiles."""
    before = os.times()
    command = [python, "-m", "harness.verify", *words, "--out", "out"]
    subprocess.run(command, check=True, capture_output=True, cwd=cache, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    shutil.rmtree(Path(cache) / "out")
    return sum(os.times()[2:4]) - sum(before[2:4])


def repeated(example: str, robot: str, repeats: int) -> dict:
    """Each example goes along x from one rest to the next. Its body is eased to where the next lap begins."""
    once = verify_trajectory(example, robot, effort=0).plan_columns
    foot_x = next(values for name, values in once.items() if name.endswith("_x") and name != "com_x")
    stride, share = foot_x[-1] - foot_x[0], once["t"] / once["t"][-1]
    for name, advance in (("com_x", stride), ("com_y", 0.0)):
        once[name] = once[name] + share * (once[name][0] + advance - once[name][-1])
    columns = {name: np.tile(values[:-1], repeats) for name, values in once.items()}
    lap = np.arange(len(columns["t"])) // (len(once["t"]) - 1)
    columns |= {name: values + stride * lap for name, values in columns.items() if name.endswith("_x")}
    return columns | {"t": columns["t"] + once["t"][-1] * lap}


def cost(file: Path, robots: dict, beside: str | None) -> None:
    words = [file.resolve() if file.exists() else file, "--robot", arguments_for(file, robots)["robot"]]
    for python in filter(None, (sys.executable, beside)):
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (command_time(python, words, cache) for _ in range(4))
        memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(f"{python}: {first:.1f} CPU s with nothing compiled, then {min(later):.1f}; at most {memory:.0f} MB")
    for example, robot in (("example:trot", "mini_cheetah"), ("example:walk", "biped")):
        for repeats in (1, 10):
            answer, seconds = timed(repeated(example, robot, repeats), robot=robot)
            print(f"{example} for {answer.settings['duration_s']:.0f} s: {answer.verdict}, in {seconds:.2f} CPU s")


def bodies(files: list[Path]) -> None:
    """Each maker's file is compiled by MuJoCo alone. Visual shapes are not in a scene, so they are not compared."""
    print_header("file", "bodies", "shapes", "meshes", "mass, kg", "inertia, kg m^2", "shapes, m")
    for file in files:
        makers, robot = mujoco.MjSpec.from_file(str(file)), load_spatial_robot(file, torque_limit=20)
        makers.compiler.fusestatic = False
        theirs, qpos = makers.compile(), np.tile(robot.standing, (2, 1))
        answer = verify_trajectory({"t": [0, 0.1], "qpos": qpos}, file, torque_limit=20, effort=0)
        ours = mujoco.MjModel.from_xml_string(answer.scene)
        names = [theirs.body(body).name for body in range(1, theirs.nbody) if theirs.body_mass[body]]
        names = [name for name in names if mujoco.mj_name2id(ours, mujoco.mjtObj.mjOBJ_BODY, name) >= 0]
        mass = abs(ours.body_subtreemass[1] - theirs.body_mass[[theirs.body(name).id for name in names]].sum())
        inertia = max(np.abs(inertia_of(ours, name) - inertia_of(theirs, name)).max() for name in names)
        gaps = [
            min(np.abs(shape - other).max() for other in shapes_of(theirs, name))
            for name in names
            for shape in shapes_of(ours, name)
        ]
        meshes = (ours.geom_type == mujoco.mjtGeom.mjGEOM_MESH).sum()
        print_row(file.name, len(names), len(gaps), meshes, *(f"{gap:.0e}" for gap in (mass, inertia, max(gaps))))


def inertia_of(model: mujoco.MjModel, name: str) -> np.ndarray:
    body = model.body(name)
    axes = matrices(body.iquat)
    return np.append(axes * body.inertia @ axes.T, body.mass * body.ipos)


def shapes_of(model: mujoco.MjModel, name: str) -> list[np.ndarray]:
    """How far each of a body's shapes reaches in each of some directions."""
    geoms = np.flatnonzero(model.geom_bodyid == model.body(name).id)
    return [(points @ DIRECTIONS.T + radius).max(axis=0) for points, radius in (outline(model, g) for g in geoms)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=("table", "ladder", "cost", "bodies"))
    parser.add_argument("files", nargs="*", type=Path, default=[EXAMPLE])
    parser.add_argument("--robots", type=Path)
    parser.add_argument("--beside", metavar="PYTHON")
    options = parser.parse_intermixed_args()
    known = yaml.safe_load(options.robots.read_text()) if options.robots else {}
    verify_trajectory(EXAMPLE, "mini_cheetah")  # so that imports are not counted
    if options.part == "bodies":
        bodies(options.files)
    elif options.part == "cost":
        cost(options.files[0], known, options.beside)
    else:
        (table if options.part == "table" else ladder)(options.files, known)
