"""What a second worker gains, and what the command line adds to a job. It needs two idle cores."""

import subprocess
import sys
import tempfile
import time

from paper_studies.measuring import results

# The same trials and the same files, from a plain script: no Hydra, no worker process, no checks, no progress.
SCRIPT = """
from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import load_robot, make_task
from harness.terrains import Obstacles
from planners.decoupled import Decoupled
robot, planner, controller = load_robot(), Decoupled(), WholeBodyQP()
for seed in range(20):
    run_trial(make_task(robot, Obstacles(3).generate(seed)), planner, controller, seed=seed).save(f"seed_{seed}")
"""


def wall_time(*words):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began


trials = results("terrain.level=3", range(20))
core = sum(trial.solve_time_s + trial.rollout_time_s for trial in trials)
runs = [(wall_time("-m", "harness", "terrain.level=3", "trials=20"), wall_time("-c", SCRIPT)) for _ in range(3)]
job, script = (min(column) for column in zip(*runs, strict=True))
print(f"20 trials: {job:.1f} s by the command, {script:.1f} s by a plain script; overhead {1 - script / job:.0%}")
print(f"Planning and the closed loop are {core:.1f} s of that; the rest is start-up, audits, figures and files")

sweep = "-m", "harness", "-m", "planner=decoupled,decoupled_paper", "controller=qp,pd", "terrain.level=0,1,2,3,4,5"
# Two workers run before and after one, so that a drift in the machine's speed cancels.
before, one, after = (wall_time(*sweep, "trials=20", f"hydra.launcher.n_jobs={workers}") for workers in (2, 1, 2))
print(f"480 trials and their report: {one:.0f} s with one worker, {before:.0f} s and {after:.0f} s with two")
print(f"Speed-up: {2 * one / (before + after):.2f}")
