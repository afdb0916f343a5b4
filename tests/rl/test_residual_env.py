"""The residual environment against the planner's own trial."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import KNEEL, Given, Holds

from harness.core import BadInput, NoPlan
from harness.core.reference import stay_put
from harness.jobs.config import configure
from harness.jobs.setup import Setup

ID = "harness:PlanarCheetahResidual-v1"
NOTHING = np.zeros(4, np.float32)


@pytest.mark.parametrize(("controller", "perturb"), [("qp", "none"), ("pd", "realistic")])
def test_zero_action_reproduces_the_planners_trial(controller, perturb):
    trial = Setup(configure(["terrain.level=1", f"controller={controller}", f"perturb={perturb}"])).run(2)
    env = gymnasium.make(ID, level=1, controller=controller, perturb=perturb)
    info = env.reset(seed=2)[1]
    while info["outcome"] is None:
        info = env.step(NOTHING)[4]
    assert info["outcome"] == trial.result.outcome
    assert info["cause"].items() <= trial.result.cause.items()
    np.testing.assert_array_equal(env.unwrapped.plan.com, trial.plan.com)
    np.testing.assert_array_equal(env.unwrapped.simulation.rollout().qpos, trial.rollout.qpos)


def test_an_arrival_that_does_not_last_is_no_success(flat_task):
    planner, controller = Given(stay_put(flat_task, 0.1)), Holds(KNEEL, 0.3)
    env = gymnasium.make(ID, terrain="flat", task={"goal_x": 0.2}, planner=planner, controller=controller)
    info = env.reset(seed=0)[1]
    while info["outcome"] is None:
        info = env.step(NOTHING)[4]
    assert env.unwrapped.episode.referee.arrived and info["outcome"] == "stalled"


def test_the_action_is_added_to_the_controllers_torques():
    env, first = gymnasium.make(ID, terrain="flat", residual_scale=0.1), []
    for action in (NOTHING, np.array([1, -0.5, 0, 0], np.float32)):
        env.reset(seed=0)
        env.step(action)
        first.append(env.unwrapped.simulation.rollout().ctrl[0])
    np.testing.assert_allclose(first[1] - first[0], [3.6, -2.8, 0, 0], atol=1e-9)


def test_passes_gymnasiums_checker():
    check_env(gymnasium.make(ID, terrain="flat").unwrapped, skip_render_check=True)


def test_no_plan_ends_the_episode_at_its_first_step():
    class GivesUp:
        def plan(self, task, rng):
            raise NoPlan("search", "too steep", 0.5)

    env = gymnasium.make(ID, planner=GivesUp())
    assert env.reset(seed=0)[0] in env.observation_space
    _, reward, terminated, truncated, info = env.step(NOTHING)
    assert (reward, terminated, truncated, info["outcome"]) == (0, True, False, "no_plan")
    assert info["cause"] == {"what": "search: too steep", "when": None, "where": 0.5}


@pytest.mark.parametrize("places", [[1, 0.5, None], [None, 0.5, 1]])
def test_a_vector_keeps_every_members_cause(places):
    class GivesUp:
        def __init__(self, x):
            self.x = x

        def plan(self, task, rng):
            raise NoPlan("search", "too steep", self.x)

    envs = gymnasium.vector.SyncVectorEnv([lambda x=x: gymnasium.make(ID, planner=GivesUp(x)) for x in places])
    envs.reset(seed=0)
    assert envs.step(np.tile(NOTHING, (3, 1)))[4]["cause"]["where"].tolist() == places


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"planner": None}, "needs a planner"),
        ({"planner": "oracle"}, "one of .*decoupled"),
        ({"controller": 3}, "needs methods"),
        ({"action": "position"}, "takes no action"),
        ({"residual_scale": 0}, "above 0"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(BadInput, match=message):
        gymnasium.make(ID, **arguments)
