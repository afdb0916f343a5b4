"""Short real trials for the tests of figures, reports and playback."""

from functools import cache

import numpy as np

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import NoPlan, Terrain, load_robot, make_task
from harness.core.reference import stay_put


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
