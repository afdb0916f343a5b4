"""The Gymnasium environment, as a user drives it."""

import json
import os
import pickle
import subprocess
import sys
from functools import partial

import gymnasium
import mujoco
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from PIL import ImageDraw
from support import ROOT

from harness import Perturb
from harness.core import BadInput, Terrain
from harness.rl.env import FIRST_TRAINING_SEED
from harness.sim.simulation import Diverged
from harness.terrains import Flat, Obstacles, Stairs
from harness.terrains.suite import SuiteCourse

ID = "harness:PlanarCheetah-v1"
STILL = np.zeros(4, np.float32)
pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")


def make(**arguments):
    return gymnasium.make(ID, **arguments).unwrapped


def finish(env, action):
    """Hold one action to the end. Returns every step's result."""
    steps = [env.step(action)]
    while not any(steps[-1][2:4]):
        steps.append(env.step(action))
    return steps


@pytest.mark.parametrize("arguments", [{"level": 3}, {"action": "torque", "perturb": "realistic"}])
@pytest.mark.parametrize("name", [ID, "harness:PlanarCheetah-v2"])
def test_passes_gymnasiums_checker(name, arguments):
    check_env(gymnasium.make(name, **arguments).unwrapped, skip_render_check=True)


def test_passes_stable_baselines_checker():
    pytest.importorskip("stable_baselines3.common.env_checker").check_env(gymnasium.make(ID, level=3))


@pytest.mark.parametrize("first", ["", "import harness"])
def test_is_registered_whichever_is_imported_first(first):
    code = f"{first}\nimport gymnasium, harness\nprint(gymnasium.spec('PlanarCheetahResidual-v1').id)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("PlanarCheetahResidual-v1\n", "")


def test_a_seed_and_level_give_the_generators_terrain():
    env = make(level=3)
    for seed, options, level in [(7, None, 3), (np.int64(8), {"level": 5}, 5), (9, None, 5)]:
        _, info = env.reset(seed=seed, options=options)
        assert (info["seed"], info["level"]) == (seed, level)
        np.testing.assert_array_equal(env.task.terrain.profile, Obstacles(level).generate(seed).profile)
    env = make(terrain="stairs", level=2)
    env.reset(seed=1)
    np.testing.assert_array_equal(env.task.terrain.profile, Stairs(2).generate(1).profile)


def test_a_seed_draws_from_the_terrains_and_levels():
    env, drawn = make(terrain=["stairs", "suite/parkour", "flat"], level=range(2, 4)), set()
    sources = {"stairs": Stairs, "suite/parkour": partial(SuiteCourse, "parkour"), "flat": lambda level: Flat()}
    for seed in range(30):
        info = env.reset(seed=seed)[1]
        expected = sources[info["terrain"]](info["level"]).generate(seed)
        np.testing.assert_array_equal(env.task.terrain.profile, expected.profile)
        assert env.reset(seed=seed)[1] == info
        drawn.add((info["terrain"], info["level"]))
    assert drawn == {("stairs", 2), ("stairs", 3), ("suite/parkour", 2), ("suite/parkour", 3), ("flat", None)}


def test_the_suites_courses_are_scaled_to_the_robot():
    env = make(terrain="suite/all", level=9, robot=ROOT / "tests/data/big_dog.xml")
    course = env.reset(seed=0)[1]["terrain"].removeprefix("suite/")
    expected = SuiteCourse(course, 9, round(env.task.robot.leg_length, 3)).generate(0)
    assert env.task.robot.leg_length > 0.45
    np.testing.assert_array_equal(env.task.terrain.profile, expected.profile)


def test_unseeded_resets_keep_clear_of_evaluation_seeds():
    env = make()
    env.reset(seed=0)
    seeds = {env.reset()[1]["seed"] for _ in range(10)}
    assert len(seeds) == 10 and min(seeds) >= FIRST_TRAINING_SEED


def test_observation_matches_mujoco_and_the_documented_layout():
    env = make(terrain=Terrain([0, 0.6, 0.6, 0.9, 1.0], [0, 0, 0.1, 0.25, 0.25]))
    env.reset(seed=0)
    model, data, standing = env.simulation.model, mujoco.MjData(env.simulation.model), env.task.start.qpos
    height = env.simulation.centre_of_mass()[0].imag
    for _ in range(4):
        seen = env.step([0.1, 0.6, -0.1, -0.1])[0]
    data.qpos, data.qvel = env.simulation.data.qpos, env.simulation.data.qvel
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    (x, _, z), velocity = data.body("trunk").subtree_com, data.body("trunk").subtree_linvel[::2]
    feet = np.array([data.geom(name).xpos for name in ("front_foot", "rear_foot")])
    expected = [
        data.qpos[2] / 0.3,
        (data.qpos[3:] - standing[3:]) / 0.5,
        velocity,
        data.qvel[2] / 3,
        data.qvel[3:] / 8,
        [0, 1],
        (feet[:, 0] - x) / 0.2,
        (feet[:, 2] - 0.015) / 0.2,
        (0.81 - x) / 0.5,
        (env.task.terrain.height(x - 0.35 + 0.05 * np.arange(25)) - (z - height)) / 0.2,
    ]
    np.testing.assert_allclose(seen, np.hstack(expected), atol=1e-5)


def test_v2_adds_what_the_manual_says():
    """On a ramp to a ledge, and then a pit."""
    terrain = Terrain([-0.3, -0.3, 0.5, 0.7, 0.7, 1.4, 1.4, 3], [0.1, 0, 0, 0.1, -1, -1, 0.2, 0.2])
    arguments = {"terrain": terrain, "task": {"start_x": 0.0}}
    old, env = make(**arguments), gymnasium.make("harness:PlanarCheetah-v2", **arguments).unwrapped
    old.reset(seed=0), env.reset(seed=0)
    height = env.simulation.centre_of_mass()[0].imag
    for _ in range(4):
        first, second = old.step([0.1, 0.6, -0.1, -0.1]), env.step([0.1, 0.6, -0.1, -0.1])
    np.testing.assert_equal((second[0][:19], *second[1:]), (first[0][:19], *first[1:]))

    model, data = env.simulation.model, mujoco.MjData(env.simulation.model)
    data.qpos, data.qvel = env.simulation.data.qpos, env.simulation.data.qvel
    mujoco.mj_forward(model, data)
    mujoco.mj_subtreeVel(model, data)
    trunk = data.body("trunk")
    x, _, z = trunk.subtree_com
    expected = [(2.81 - x) / 2, -trunk.subtree_angmom[1] / (8.912 * height**2)]
    for foot in (data.geom("front_foot"), data.geom("rear_foot")):
        sole, motion = foot.xpos[::2] - [0, 0.015], np.zeros(6)
        mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_GEOM, foot.id, motion, 0)
        expected += [(sole[1] - z + height) / 0.2, (motion[3::2] - trunk.subtree_linvel[::2]) / 2]
        for *top, rise in [(-0.3, 0.1, -0.1), (0.7, 0.1, -1.1), (1.4, 0.2, 1.2)]:
            expected += [np.arcsinh((top - sole) / 0.1), np.arcsinh(rise / 0.2)]
    ends = x + np.r_[-0.48 + 0.06 * np.arange(25), 1.11 + 0.15 * np.arange(10)]
    means = terrain.height(np.linspace(ends[:-1], ends[1:], 20001)).mean(axis=0)
    expected.append(np.arcsinh((means - z + height) / 0.2))
    np.testing.assert_allclose(second[0][19:], np.hstack(expected), atol=5e-4)


def test_actions_are_joint_targets_or_shares_of_peak_torque():
    env = make(action="torque")
    env.reset(seed=0)
    env.step([0.1, -0.1, 5.0, 0.0])
    assert env.simulation.time == pytest.approx(0.02)
    np.testing.assert_allclose(env.simulation.rollout().ctrl[0], [3.6, -5.6, 36, 0])
    env = make()
    env.reset(seed=0)
    env.step([0.1, -0.1, 0.0, 0.0])
    torque = 1.6 * 8.912 * 9.81 * 0.28 * 1.2 * 0.1
    np.testing.assert_allclose(env.simulation.rollout().ctrl[0], [torque, -torque, 0, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "outcome", "flags"),
    [
        ({"action": "torque"}, "fall", (True, False)),
        ({"task": {"goal_x": 0.25}}, "success", (True, False)),
        ({"task": {"goal_x": 0.6}}, "stalled", (False, True)),
    ],
)
def test_falls_and_successes_terminate_and_the_time_limit_truncates(arguments, outcome, flags):
    env = make(level=0, **arguments)
    env.reset(seed=0)
    distance = env.task.goal_x - env.simulation.centre_of_mass()[0].real
    *before, (_, reward, terminated, truncated, info) = finish(env, STILL)
    assert all(step[4]["outcome"] is None for step in before)
    assert (info["outcome"], (terminated, truncated)) == (outcome, flags)
    assert (info["reward_fall"], info["reward_success"]) == (-2 * (outcome == "fall"), 4 * (outcome == "success"))
    assert reward == pytest.approx(sum(value for key, value in info.items() if key.startswith("reward_")))
    if truncated:
        assert info["cause"]["when"] == pytest.approx(10 + 10 * distance, abs=0.002)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(STILL)


@pytest.mark.parametrize(("push_time", "end"), [(0.2, 1.0), (1.5, 2.1)])
def test_standing_is_paid_through_the_watch(push_time, end):
    env = make(level=0, task={"goal_x": 0.2}, perturb={"push_impulse": 0.2, "push_time_s": push_time})
    env.reset(seed=0)
    infos = [step[4] for step in finish(env, STILL)]
    assert infos[-1]["outcome"] == "success"
    assert env.simulation.time == pytest.approx(end, abs=0.02)
    assert sum(info["reward_standing"] for info in infos) == pytest.approx(3 * end, rel=0.05)
    miss = abs(0.2 - env.simulation.centre_of_mass()[0].real)
    assert infos[-2]["reward_near_goal"] == pytest.approx(2 * 0.02 * (1 - miss / 0.3), rel=0.01)


def test_reward_terms_add_up_to_what_the_rollout_shows():
    env = make(level=0, action="torque", reward={"progress": 3, "effort": -5, "leg_strike": -7, "cruise_speed": 100})
    env.reset(seed=0)
    infos = [step[4] for step in finish(env, [0.02, 0.01, 0.02, 0.01])]
    rollout = env.simulation.rollout()
    x = env.task.robot.kinematics(rollout.qpos).com[:, 0]
    for term, expected in {
        "progress": 3 * (x[-1] - x[0]),
        "effort": -5 * 0.002 * np.mean((rollout.ctrl / [36, 56, 36, 56]) ** 2, axis=1).sum(),
        "leg_strike": -7 * 0.002 * rollout.link_contact[:-1, 3:].any(axis=1).sum(),
    }.items():
        assert expected != 0 and sum(info[f"reward_{term}"] for info in infos) == pytest.approx(expected)


@pytest.mark.parametrize("action", [[0, np.nan, 0, 0], [0, 0, np.inf, 0], [0, 0, 0], [[0, 0, 0, 0]], "walk", None])
def test_a_bad_action_is_refused_and_changes_nothing(action):
    env = make()
    env.reset(seed=0)
    with pytest.raises(ValueError, match="an action"):
        env.step(action)
    assert env.simulation.ticks == 0
    assert env.step(STILL)[4]["outcome"] is None


def test_divergence_is_an_error_and_never_a_reset():
    env = make(perturb={"push_impulse": 1e12, "push_time_s": 0.03})
    env.reset(seed=0)
    env.step(STILL)
    with pytest.raises(Diverged, match="diverged"):
        env.step(STILL)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(STILL)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 9}, "level must be a whole number from 0 to 8"),
        ({"terrain": "moon"}, "one of .*obstacles"),
        ({"terrain": "file"}, "needs a terrain.path"),
        ({"terrain": "flat", "level": 2}, "no levels"),
        ({"terrain": 3}, "generate"),
        ({"terrain": []}, "empty list"),
        ({"terrain": "suite/moon"}, "one of obstacles, stairs"),
        ({"terrain": ["suite/gaps", "gaps"], "level": range(12)}, "from 0 to 8, not 9"),
        ({"level": (1, 3)}, r"range\(2, 6\)"),
        ({"level": range(0)}, "a range of some"),
        ({"action": "speed"}, "position, torque"),
        ({"reward": {"progres": 1}}, "reward.progres. It takes: progress"),
        ({"reward": {"fall": float("nan")}}, "fall must be a number"),
        ({"perturb": {"wind": 1}}, "perturb.wind"),
        ({"task": {"goal_x": 50}}, "goal_x must be"),
        ({"robot": "nothing.xml"}, "does not exist"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(BadInput, match=message):
        make(**arguments)


def test_bad_options_are_refused():
    with pytest.raises(BadInput, match="unknown option levle"):
        make().reset(options={"levle": 2})


def test_a_pickled_copy_goes_on_from_mid_episode():
    env = gymnasium.make(ID, level=2, perturb="realistic")
    env.reset(seed=4)
    for action in np.random.default_rng(0).uniform(-0.3, 0.3, (8, 4)):
        env.step(action)
    twin = pickle.loads(pickle.dumps(env))
    np.testing.assert_equal(twin.step(STILL), env.step(STILL))
    np.testing.assert_equal(twin.reset(), env.reset())


def test_sync_and_async_vectors_agree_through_automatic_resets():
    runs = []
    for mode in ("sync", "async"):
        envs = gymnasium.make_vec(ID, 2, mode, level=2, action="torque")
        runs.append([envs.reset(seed=5), *(envs.step(np.zeros((2, 4), np.float32)) for _ in range(25))])
        envs.close()
    np.testing.assert_equal(*runs)
    assert runs[0][0][1]["seed"].tolist() == [5, 6]
    assert any("fall" in step[-1]["outcome"].tolist() for step in runs[0][:-1])


@pytest.mark.parametrize("terrains", [("obstacles", "flat"), ("flat", "obstacles")])
def test_a_vector_can_mix_terrains_with_and_without_levels(terrains):
    members = [gymnasium.make(ID, terrain=name, reward={"fall": -1}) for name in terrains]
    levels = [{"obstacles": 1, "flat": None}[name] for name in terrains]
    assert json.dumps([env.reset(seed=0)[1]["level"] for env in members]) == json.dumps(levels)
    envs = gymnasium.vector.SyncVectorEnv([lambda env=env: env for env in members])
    assert envs.reset(seed=0)[1]["level"].tolist() == levels
    infos = envs.step(np.zeros((2, 4), np.float32))[4]
    assert {values.dtype for key, values in infos.items() if key.startswith("reward_")} == {np.dtype(float)}


def test_frames_show_the_robot_sinking(monkeypatch):
    monkeypatch.delattr(ImageDraw.ImageDraw, "circle", raising=False)  # which the oldest Pillow that we allow lacks
    env = make(level=0, action="torque", render_mode="rgb_array")

    def trunk_row():
        frame = env.render()
        assert (frame.shape, frame.dtype) == ((368, 640, 3), np.uint8)
        return np.nonzero((frame == (0x4A, 0x86, 0xB8)).all(axis=-1))[0].mean()

    env.reset(seed=0)
    standing = trunk_row()
    finish(env, STILL)
    dropped = env.task.start.qpos[1] - env.simulation.data.qpos[1]
    assert trunk_row() - standing == pytest.approx(dropped * 640 / 2.4, abs=4)


@pytest.mark.skipif(
    sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()), reason="needs no display"
)
def test_human_mode_without_a_display_warns_and_goes_on():
    env = make(render_mode="human")
    with pytest.warns(UserWarning, match="no display"):
        env.reset(seed=0)
    assert env.step(STILL)[4]["outcome"] is None
    env.close()


def arrays_of(simulation):
    return vars(simulation.rollout()) | {"grazes": simulation.grazes()}


@pytest.mark.parametrize("robot", ["mini_cheetah", ROOT / "tests/data/big_dog.xml"])
@pytest.mark.parametrize("perturb", ["none", Perturb.realistic(push_time_s=(0, 0.3), payload_kg=(0, 2))])
def test_an_episode_on_a_reused_model_is_that_of_a_fresh_scene(perturb, robot):
    arguments = {"level": 3, "perturb": perturb, "robot": robot}
    used, models = make(**arguments), set()
    for seed in range(4):
        fresh, actions = make(**arguments), np.random.default_rng(seed).uniform(-1, 1, (150, 4))
        np.testing.assert_array_equal(used.reset(seed=seed)[0], fresh.reset(seed=seed)[0])
        for action in actions:
            ours, theirs = used.step(action), fresh.step(action)
            np.testing.assert_equal(ours, theirs)
            if any(ours[2:4]):
                break
        np.testing.assert_equal(arrays_of(used.simulation), arrays_of(fresh.simulation))
        assert used.simulation.scene == fresh.simulation.scene
        models.add(used.simulation.model)
    assert len(models) == 1


def test_a_simulation_that_the_caller_kept_is_not_disturbed():
    env = make(level=3)
    env.reset(seed=0)
    finish(env, np.ones(4))
    kept = env.simulation
    before, ground = arrays_of(kept), kept.model.geom_pos.copy()
    env.reset(seed=1)
    finish(env, -np.ones(4))
    np.testing.assert_equal(arrays_of(kept), before)
    np.testing.assert_array_equal(kept.model.geom_pos, ground)
