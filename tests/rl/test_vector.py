"""The vector environment, against Gymnasium's own vector of single environments."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from harness.core import BadInput
from harness.rl.vector import PlanarCheetahVector
from harness.sim.simulation import Diverged

ID = "harness:PlanarCheetah-v2"
COUNT = 5
STILL = np.zeros((COUNT, 4), np.float32)
# The goal is so near that a copy which keeps still succeeds, while those that flail fall or wander off.
MIXED = {"terrain": ["rough", "obstacles"], "level": range(3), "perturb": "realistic", "task": {"goal_x": 0.25}}
SPREADS = np.array([0, 1, 1, 0.3, 0.05])[:, None]


def plain(value):
    """With arrays as lists, since `assert_equal` cannot look inside an array of objects."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return (value.dtype, plain(value.tolist())) if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize(("mode", "threads"), [("NextStep", 1), ("NextStep", 3), ("SameStep", 2), ("Disabled", 2)])
def test_every_answer_is_that_of_single_environments(mode, threads):
    arguments = MIXED | {"max_episode_steps": 110}  # long enough for the log to grow
    ours = gymnasium.make_vec(ID, COUNT, autoreset_mode=mode, threads=threads, **arguments)
    theirs = gymnasium.make_vec(ID, COUNT, "sync", {"autoreset_mode": mode}, **arguments)
    assert isinstance(ours, PlanarCheetahVector) and ours.metadata["autoreset_mode"] == AutoresetMode(mode)
    assert plain(ours.reset(seed=7)) == plain(theirs.reset(seed=7))
    endings = set()
    for actions in SPREADS * np.random.default_rng(0).uniform(-1, 1, (200, COUNT, 4)):
        *_, terminated, truncated, infos = answer = ours.step(actions)
        assert plain(answer) == plain(theirs.step(actions))
        over = terminated | truncated
        endings |= set(infos.get("final_info", infos)["outcome"][over])
        if mode == "Disabled" and over.any():
            with pytest.raises(gymnasium.error.ResetNeeded):
                ours.step(actions)
            assert plain(ours.reset(options={"reset_mask": over})) == plain(theirs.reset(options={"reset_mask": over}))
    assert endings == {"success", "fall", "stalled", None}
    for one, other in zip(ours.get_attr("simulation"), theirs.get_attr("simulation"), strict=True):
        np.testing.assert_equal(vars(one.rollout()), vars(other.rollout()))


@pytest.mark.parametrize("mode", [None, "sync"])
def test_terrain_and_level_can_be_set_for_each_copy(mode):
    envs = gymnasium.make_vec(ID, 3, mode)
    envs.set_attr("level", [2, range(4, 5), 6])
    assert envs.reset(seed=0)[1]["level"].tolist() == [2, 4, 6]
    envs.reset(options={"reset_mask": np.array([False, True, False]), "terrain": "gaps", "level": 7})
    infos = envs.reset()[1]
    assert (infos["terrain"].tolist(), infos["level"].tolist()) == (["obstacles", "gaps", "obstacles"], [2, 7, 6])
    assert envs.get_attr("level") == (2, 7, 6)
    with pytest.raises(BadInput, match="from 0 to 8"):
        envs.set_attr("level", 9)


def test_misuse_is_refused_and_changes_nothing():
    envs = gymnasium.make_vec(ID, COUNT)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(STILL)
    envs.reset(seed=0)
    for misuse, message in [
        (lambda: envs.step(STILL[1:]), "each of 5 copies"),
        (lambda: envs.step(STILL + np.array([0, 0, 0, 0, np.nan])[:, None]), "finite"),
        (lambda: envs.set_attr("friction", 1), "only terrain and level"),
        (lambda: envs.set_attr("level", [1, 2]), "each of 5 copies"),
        (lambda: envs.reset(seed=[1, 2]), "each of 5 copies"),
        (lambda: envs.reset(options={"reset_mask": [0, 2]}), "true or false"),
        (lambda: envs.reset(options={"level": 99}), "from 0 to 8"),
        (lambda: envs.call("reset"), "vector's own"),
    ]:
        with pytest.raises(ValueError, match=message):
            misuse()
    envs.step(STILL)
    assert {simulation.ticks for simulation in envs.get_attr("simulation")} == {10}


def test_divergence_on_any_thread_is_an_error_until_the_next_reset():
    envs = gymnasium.make_vec(ID, COUNT, threads=2, perturb={"push_impulse": 1e12, "push_time_s": 0.03})
    for _ in range(2):
        envs.reset(seed=0)
        envs.step(STILL)
        with pytest.raises(Diverged):
            envs.step(STILL)
        with pytest.raises(gymnasium.error.ResetNeeded):
            envs.step(STILL)


def test_a_pickled_vector_goes_on_from_mid_episode():
    envs = gymnasium.make_vec(ID, COUNT, **MIXED)
    envs.reset(seed=1)
    envs.step(STILL + 0.2)
    twin = pickle.loads(pickle.dumps(envs))
    assert plain(twin.step(STILL)) == plain(envs.step(STILL))


def test_the_adapter_answers_as_stable_baselines_own_vector():
    make_theirs = pytest.importorskip("stable_baselines3.common.env_util").make_vec_env
    from harness.rl.sb3 import make_vec_env

    arguments = MIXED | {"max_episode_steps": 60}
    ours = make_vec_env(ID, COUNT, seed=3, **arguments)
    theirs = make_theirs(lambda: gymnasium.make(ID, **arguments), COUNT, seed=3)
    np.testing.assert_array_equal(ours.reset(), theirs.reset())
    endings = set()
    for actions in SPREADS * np.random.default_rng(0).uniform(-1, 1, (70, COUNT, 4)):
        (*mine, my_infos), (*other, other_infos) = ours.step(actions), theirs.step(actions)
        assert plain(mine) == plain(other)
        for one, expected in zip(my_infos, other_infos, strict=True):
            if "episode" in expected:
                assert one.pop("episode")["r"] == pytest.approx(expected.pop("episode")["r"], abs=1e-4)
                endings.add(one["TimeLimit.truncated"])
            assert plain({"TimeLimit.truncated": False} | one) == plain(expected)
    assert endings == {True, False}
    assert ours.unwrapped.reset_infos == theirs.reset_infos
    ours.set_attr("level", 8, indices=[1])
    assert ours.get_attr("level", indices=[0, 1]) == [range(3), 8]
