"""Short real trials for the tests of figures, reports and playback."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import NoPlan, Terrain, load_robot, make_task
from harness.core.reference import stay_put
from harness.results.feasibility import Feasibility


class Stand:
    def plan(self, task, rng):
        return stay_put(task, 0.4)


class GiveUp:
    def plan(self, task, rng):
        raise NoPlan("sampling", "no way past $x^ <here>", 0.7)


class Limp:
    needs_plan = False

    def reset(self, task, plan):
        pass

    def act(self, state):
        return np.zeros(4)


class Broken(Limp):
    def reset(self, task, plan):
        raise RuntimeError("no gains")


STEP = ((0, 0.6, 0.6, 1.2), (0, 0, 0.2, 0.2))
KINDS = {  # planner, controller, goal, outcome
    "success": (Stand, WholeBodyQP, 0.2, "success"),
    "stalled": (Stand, WholeBodyQP, None, "stalled"),
    "fall": (Stand, Limp, None, "fall"),
    "no_plan": (GiveUp, Limp, None, "no_plan"),
    "policy": (lambda: None, Limp, None, "fall"),
    "plan_only": (Stand, Broken, None, "error"),
}


@cache
def sample_trial(kind, ground=STEP):
    planner, controller, goal, outcome = KINDS[kind]
    trial = run_trial(make_task(load_robot(), Terrain(*ground), goal_x=goal), planner(), controller())
    assert trial.result.outcome == outcome, trial.result.cause
    return trial


def pixels_of(picture, colour):
    """The rows and columns of a picture's pixels that have about this #rrggbb colour."""
    wanted = np.array(list(bytes.fromhex(colour[1:])))
    return np.nonzero(np.abs(np.asarray(picture.convert("RGB")) - wanted).max(axis=-1) < 8)


def write_job(folder, kinds, planner="a", controller="qp", level=0, expected=None, settings=None, **changes):
    """A job folder with a trial of each of `kinds`, from seed 0. `changes` go into every result."""
    config = {
        "planner": {"name": planner},
        "controller": {"name": controller},
        "robot": {"name": "mini_cheetah"},
        "terrain": {"name": "obstacles", "level": level},
        "perturb": {"name": "none", "friction": 0.8},
        "task": {"goal_x": None},
        "time_limit_s": 300.0,
    }
    for key, value in (settings or {}).items():
        group, name = key.split(".")
        config[group][name] = value
    folder.mkdir(parents=True)
    seeds = list(range(expected or len(kinds)))
    (folder / "job.json").write_text(json.dumps({"format": 1, "config": config, "seeds": seeds}))
    names = {"planner": planner, "controller": controller, "terrain": config["terrain"]["name"], "level": level}
    for seed, kind in enumerate(kinds):
        trial = sample_trial(kind)
        result = replace(trial.result, seed=seed, config=config | {"seed": seed}, **names, **changes)
        replace(trial, result=result).save(folder / f"seed_{seed}", figure=False)
    return folder


def feasibility(verdict):
    reason = {"what": f"why it is {verdict}", "when": 0.25, "where": 0.5}
    return Feasibility(verdict=verdict, reason=reason, route="search", tolerance_m=0.03, nearest={}, verify_time_s=1.0)


def write_verdict(folder, verdict):
    """Gives a trial folder a verify folder, whose motion is that of standing still."""
    standing = sample_trial("success")
    (folder / "verify").mkdir()
    (folder / "verify/feasibility.json").write_text(feasibility(verdict).to_json())
    (folder / "verify/scene.xml").write_text(standing.scene)
    np.savez(folder / "verify/witness.npz", **{name: rows[:201] for name, rows in vars(standing.rollout).items()})


def as_first_released(job):
    """Takes from a job's results the keys that the first release did not write."""
    for file in job.glob("seed_*/result.json"):
        stored = json.loads(file.read_text())
        file.write_text(json.dumps({key: stored[key] for key in stored if key not in ("followed", "departure")}))
    return job
