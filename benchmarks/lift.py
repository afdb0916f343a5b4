"""How often a trial that crosses in the plane also crosses on the 3-D robot, and what a lifted run costs.

python benchmarks/lift.py [--seeds N] [--first S] ["OVERRIDES"...]

Each set is a quoted list of the command line's overrides, such as "robot=file robot.path=go2.xml terrain.level=3".
With none, the sets are the Mini Cheetah at levels 0 to 5. The cost is the CPU time of `lift_trial` over that of
`mj_step` alone on the same scene and torques, which must also repeat the run. It is taken on a set's first five
crossings, with each time the least of three.
"""

import argparse
import shlex
import statistics
import sys
import time

from paper_studies.measuring import print_header, print_row  # isort: skip

import mujoco
import numpy as np

from harness.core import BadInput
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.lift import lift_trial

TIMED, REPEATS = 5, 3


def bare_physics(lift) -> float:
    """CPU seconds. Torques that hold for one tick are stepped in one call."""
    model = mujoco.MjModel.from_xml_string(lift.scene)
    model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_SENSOR)
    data, rollout = mujoco.MjData(model), lift.rollout
    mujoco.mj_resetDataKeyframe(model, data, 0)
    ctrl, force = data.ctrl, data.xfrc_applied[model.body("trunk").id, :3]
    began = time.process_time()
    for torque, push in zip(rollout.ctrl[:-1], rollout.push[:-1], strict=True):
        ctrl[:], force[:] = torque, push
        mujoco.mj_step(model, data, 2)
    seconds = time.process_time() - began
    assert np.abs(data.qpos - rollout.qpos[-1]).max() < 1e-9
    return seconds


def lifting(trial) -> float:
    began = time.process_time()
    lift_trial(trial)
    return time.process_time() - began


def measure(overrides: str, seeds: range) -> None:
    planar, drifts, ratios = 0, [], []
    for seed in seeds:
        try:
            trial = Setup(configure([*shlex.split(overrides), f"seed={seed}"])).run(seed)
        except BadInput as error:
            print(f"  seed {seed}: refused: {error}", file=sys.stderr)
            continue
        if trial.result.outcome != "success":
            continue
        planar, lift = planar + 1, lift_trial(trial)
        if len(ratios) < TIMED:
            whole, bare = np.min([(lifting(trial), bare_physics(lift)) for _ in range(REPEATS)], axis=0)
            ratios.append(whole / bare)
        if lift.outcome == "success":
            drifts.append(1000 * abs(lift.final_y_m))
        else:
            print(f"  seed {seed}: {lift.outcome}: {lift.cause}", file=sys.stderr)
    cost = f"{statistics.median(ratios):.1f}, at most {max(ratios):.1f}" if ratios else "-"
    print_row(
        overrides, f"{planar}/{len(seeds)}", f"{len(drifts)}/{planar}", f"{max(drifts, default=np.nan):.0f}", cost
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sets", nargs="*", default=[f"terrain.level={level}" for level in range(6)])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    print_header("set", "crossed in the plane", "of those, in 3-D", "farthest from the centre line, mm", "x physics")
    for overrides in options.sets:
        measure(overrides, range(options.first, options.first + options.seeds))
