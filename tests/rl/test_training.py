"""The training command, on a few hundred steps."""

import csv
import json
import subprocess
import sys
import zipfile
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from support import ROOT

from controllers.policy import Policy
from harness.core import BadInput
from harness.formats.policy_weights import Network
from harness.rl.curriculum import PASS_RATE, PATIENCE, SHORT_WATCH, Curriculum, TrainingVector
from harness.rl.env import FIRST_TRAINING_SEED
from harness.rl.export import export_policy
from harness.rl.run import Recipe, Run
from harness.rl.train import main

ID = "harness:PlanarCheetah-v1"
pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")


def test_each_terrains_level_settles_where_the_robot_begins_to_fail():
    curriculum, hardest, rng = Curriculum([0.0] * 3, [16, 16, 4]), [2, 9, 9], np.random.default_rng(0)
    drawn = set()
    for terrain in [0, 1, 2] * 3000:
        level, counts = curriculum.draw(terrain, rng)
        drawn.add((terrain, level))
        if counts:
            curriculum.note(terrain, level <= hardest[terrain])
    assert 0.4 < PASS_RATE < 0.7 and curriculum.levels == pytest.approx([2.4, 9.4, 4], abs=0.5)
    assert {level for terrain, level in drawn if terrain == 2} == set(range(5))


def training_vector(count, drill_steps=0, **arguments):
    recipe = Recipe(terrain=("flat", "suite/gaps"))
    curriculum = replace(recipe.first_curriculum(), drill_steps=drill_steps)
    return TrainingVector(count, recipe.courses(), curriculum, np.random.default_rng(0), **arguments)


def test_training_never_sees_an_evaluation_seed():
    infos = training_vector(20).reset(seed=3)[1]
    assert infos["seed"].min() >= FIRST_TRAINING_SEED and len(set(infos["seed"])) == 20
    assert set(infos["terrain"]) == {"flat", "suite/gaps"}


def test_stopping_is_drilled_only_at_first():
    envs = training_vector(20, drill_steps=20)
    envs.reset()
    assert 4 < sum(task.goal_x < 1 for task in envs.get_attr("task")) < 16
    envs.step(np.zeros((20, 4)))
    envs.reset()
    assert all(task.goal_x > 1 for task in envs.get_attr("task"))


@pytest.mark.parametrize(
    ("arguments", "fell", "crossed", "lengths"),
    [
        ({"action": "torque"}, True, False, range(30)),
        ({}, False, False, [PATIENCE + 1]),
        ({"task": {"goal_x": 0.2}}, False, True, [SHORT_WATCH, 51]),
    ],
)
def test_only_a_fall_terminates_and_a_robot_that_is_stuck_is_cut_off(arguments, fell, crossed, lengths):
    envs, steps, over = training_vector(1, **arguments), 0, False
    envs.reset()
    while not over:
        *_, (terminated,), (truncated,), infos = envs.step(np.zeros((1, 4)))
        steps, over = steps + 1, terminated or truncated
    assert (terminated, truncated, infos["final_info"]["crossed"][0]) == (fell, not fell, crossed)
    assert steps in lengths


def test_nothing_but_training_imports_torch():
    code = "import sys, controllers.policy, harness.rl.residual, harness.rl.train; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_trains_resumes_and_exports_what_it_trained(tmp_path, capsys):
    ppo = pytest.importorskip("stable_baselines3").PPO
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    folder = tmp_path / "run"
    out, robot = ["--out", str(folder)], ["--robot", str(ROOT / "tests/data/big_dog.xml")]
    flags = "--steps 256 --envs 2 --save-every 128 --action torque --terrain flat suite/gaps --network 16 8 --threads 1"
    assert main([*out, *robot, *flags.split(), "--reward", "fall=-7", "--learning-rate", "1e-2"]) == 0
    assert "robot=file" in capsys.readouterr().out
    first = Network.load(folder / "policy.npz")

    for arguments, message in [
        ([], "never overwritten"),
        (["--resume"], "256 steps already"),
        (["--resume", "--steps", "999", "--envs", "3"], "has envs 2"),
    ]:
        assert main([*out, *arguments]) == 2
        assert message in capsys.readouterr().err

    assert main([*out, "--resume", "--steps", "384", "--terrain", "flat", "suite/gaps"]) == 0
    with (folder / "progress.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["steps"] for row in rows] == ["128", "256", "384"] and "level_suite/gaps" in rows[0]
    assert float(rows[-1]["mean_return"]) < -5
    assert (folder / "curve.png").read_bytes().startswith(b"\x89PNG")
    assert "level/flat" in EventAccumulator(str(folder / "tensorboard")).Reload().Tags()["scalars"]
    second = Network.load(folder / "policy.npz")
    assert (second.actuation.action, second.training["steps"], len(second.training["commands"])) == ("torque", 384, 2)
    assert [weight.shape for weight, _ in second.layers] == [(16, 79), (8, 16), (4, 8)]
    assert not np.array_equal(second.layers[0][0], first.layers[0][0])
    assert 384 < Run.read(folder / "checkpoint.zip").statistics["obs_rms"]["count"] < 400  # so they went on too

    model = ppo.load(folder / "checkpoint.zip")
    updates = {int(state["step"]) for state in model.policy.optimizer.state.values()}
    assert updates == {3 * model.n_epochs * 128 // model.batch_size}  # so the optimiser went on from the checkpoint
    seen = np.random.default_rng(0).normal(size=(20, 79))
    expected = model.predict(second.normalisation(seen), deterministic=True)[0]
    np.testing.assert_allclose(second(seen), expected, atol=1e-5)
    with pytest.raises(BadInput, match="Stable-Baselines3 checkpoint"):
        Policy(folder / "checkpoint.zip")


def test_a_run_of_format_1_resumes(tmp_path):
    ppo = pytest.importorskip("stable_baselines3").PPO
    from torch.nn import ELU

    model = ppo("MlpPolicy", gymnasium.make(ID), policy_kwargs={"net_arch": [128, 128], "activation_fn": ELU})
    model.policy.action_net.bias.data[:] = 0.5
    model.save(tmp_path / "checkpoint.zip")
    recipe = {"steps": 128, "seed": 0, "terrain": "stairs", "max_level": 5, "perturb": "none", "action": "position"}
    row = {"steps": 128, "level": 3, "episodes": 0, "mean_return": None, "success_rate": None, "cpu_s": 1, "wall_s": 1}
    stored = {"format": 1, "recipe": recipe | {"envs": 1, "save_every": 128}, "commands": ["first"], "history": [row]}
    with zipfile.ZipFile(tmp_path / "checkpoint.zip", "a") as archive:
        archive.writestr("run.json", json.dumps(stored | {"curriculum": {"max_level": 5, "level": 3, "recent": []}}))
    assert main(["--out", str(tmp_path), "--resume", "--steps", "192", "--threads", "1"]) == 0
    network = Network.load(tmp_path / "policy.npz")
    assert (network.observations, network.normalisation, network.training["steps"]) == ("v1", None, 192)
    assert network.training["level_stairs"] == pytest.approx(3, abs=0.5)
    assert network.layers[-1][1] == pytest.approx(0.5, abs=0.05)


def test_exports_a_model_that_was_trained_with_normalised_observations(tmp_path):
    baselines = pytest.importorskip("stable_baselines3")
    from harness.rl.sb3 import make_vec_env

    envs = baselines.common.vec_env.VecNormalize(make_vec_env("harness:PlanarCheetah-v2", 4), clip_obs=3)
    model = baselines.A2C("MlpPolicy", envs, seed=0).learn(40)
    seen = np.random.default_rng(0).normal(size=(20, 79)).astype(np.float32)
    expected = model.predict(envs.normalize_obs(seen), deterministic=True)[0]
    export_policy(model, tmp_path / "mine.npz")
    np.testing.assert_allclose(Network.load(tmp_path / "mine.npz")(seen), expected, atol=1e-6)

    model.save(tmp_path / "model.zip")
    loaded = baselines.A2C.load(tmp_path / "model.zip")
    with pytest.raises(BadInput, match="give that as vec_normalize"):
        export_policy(loaded, tmp_path / "loaded.npz")
    export_policy(loaded, tmp_path / "loaded.npz", vec_normalize=envs)
    np.testing.assert_allclose(Network.load(tmp_path / "loaded.npz")(seen), expected, atol=1e-6)


def test_exports_a_users_own_model(tmp_path):
    baselines = pytest.importorskip("stable_baselines3")
    model = baselines.A2C("MlpPolicy", gymnasium.make(ID), seed=0)
    export_policy(model, tmp_path / "mine.npz", stiffness=2.0)
    seen = np.random.default_rng(0).normal(size=(20, 44)).astype(np.float32)
    network = Network.load(tmp_path / "mine.npz")
    np.testing.assert_allclose(network(seen), model.predict(seen, deterministic=True)[0], atol=1e-6)
    assert network.actuation.stiffness == 2.0
    with pytest.raises(BadInput, match="as a callable"):
        export_policy(baselines.SAC("MlpPolicy", gymnasium.make(ID), buffer_size=1), tmp_path / "sac.npz")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--steps", "0"], "steps must be"),
        (["--resume"], "nothing to resume"),
        (["--terrain", "moon"], "one of"),
        (["--reward", "style=1"], "reward.style"),
        (["--network", "0"], "network must be"),
        (["--robot", "nothing.xml"], "does not exist"),
        (["--perturb", "wind"], "none, realistic"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(tmp_path, capsys, arguments, message):
    assert main(["--out", str(tmp_path / "run"), *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_the_noise_fades_on_its_schedule():
    baselines = pytest.importorskip("stable_baselines3")
    from harness.rl.ppo import FadeNoise

    model = baselines.PPO("MlpPolicy", gymnasium.make(ID), n_steps=2, batch_size=2, n_epochs=1)
    model.learn(24, callback=FadeNoise(44))
    assert model.policy.log_std.exp().tolist() == pytest.approx([0.27**0.75 * 0.07**0.25] * 4)  # half way through
