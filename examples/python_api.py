"""A trial from plain Python, with no Hydra. Run it as `python examples/python_api.py [FOLDER]`."""

import sys

import numpy as np

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import Terrain, load_robot, make_task
from planners.decoupled import Decoupled

terrain = Terrain(x=[0, 0.8, 0.8, 1.6], z=[0, 0, 0.15, 0.15])  # a repeated x is a vertical face
task = make_task(load_robot("mini_cheetah"), terrain)
planner = Decoupled(friction=0.5)

plan = planner.plan(task, np.random.default_rng(0))  # a planner can be called by itself
print(f"a plan of {plan.duration:.1f} s")

trial = run_trial(task, planner, WholeBodyQP(), seed=0)
print(trial.result.outcome, f"with {trial.result.com_rmse_m:.4f} m of tracking error")
if len(sys.argv) > 1:
    trial.save(sys.argv[1])
