"""The training command, on a few hundred steps."""

import csv
import json
import subprocess
import sys
import zipfile

import gymnasium
import numpy as np
import pytest

from controllers.policy import Policy
from harness.core import BadInput
from harness.formats.policy_weights import Network
from harness.rl.curriculum import FIRST_TRAINING_SEED, Curriculum, TrainingCourses
from harness.rl.export import export_policy
from harness.rl.train import main

ID = "harness:PlanarCheetah-v1"


def test_the_level_rises_on_success_at_that_level_and_stops_at_the_top():
    curriculum = Curriculum(max_level=2)
    for level, wins, reached in [(0, 59, 0), (0, 60, 1), (0, 100, 1), (1, 60, 2), (2, 100, 2)]:
        for episode in range(100):
            curriculum.note(level, episode >= 100 - wins)
        assert curriculum.level == reached
    rng = np.random.default_rng(0)
    assert {curriculum.draw(rng) for _ in range(100)} == {0, 1, 2}


def test_training_never_sees_an_evaluation_seed():
    env = TrainingCourses(gymnasium.make(ID), Curriculum(max_level=5), np.random.default_rng(0))
    info = env.reset(seed=3)[1]
    assert info["seed"] >= FIRST_TRAINING_SEED and info["level"] == 0


def test_nothing_but_training_imports_torch():
    code = "import sys, controllers.policy, harness.rl.residual, harness.rl.train; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_trains_resumes_and_exports_what_it_trained(tmp_path, capsys):
    ppo = pytest.importorskip("stable_baselines3").PPO
    out = ["--out", str(tmp_path / "run")]
    assert main([*out, "--steps", "256", "--envs", "1", "--save-every", "128", "--action", "torque"]) == 0
    first = Network.load(tmp_path / "run" / "policy.npz")

    for arguments, message in [
        ([], "never overwritten"),
        (["--resume"], "256 steps already"),
        (["--resume", "--steps", "999", "--envs", "2"], "has envs 1"),
    ]:
        assert main([*out, *arguments]) == 2
        assert message in capsys.readouterr().err

    forget_environment(tmp_path / "run" / "checkpoint.zip")
    assert main([*out, "--resume", "--steps", "384"]) == 0
    assert "was on PlanarCheetah-v0. It goes on with PlanarCheetah-v1" in capsys.readouterr().out
    with (tmp_path / "run" / "progress.csv").open() as file:
        assert [row["steps"] for row in csv.DictReader(file)] == ["128", "256", "384"]
    assert (tmp_path / "run" / "curve.png").read_bytes().startswith(b"\x89PNG")
    second = Network.load(tmp_path / "run" / "policy.npz")
    assert (second.actuation.action, second.training["steps"], len(second.training["commands"])) == ("torque", 384, 2)
    assert not np.array_equal(second.layers[0][0], first.layers[0][0])

    model = ppo.load(tmp_path / "run" / "checkpoint.zip")
    updates = {int(state["step"]) for state in model.policy.optimizer.state.values()}
    assert updates == {3 * 4 * 8}  # so the optimiser went on from the checkpoint
    seen = np.random.default_rng(0).normal(size=(20, 44)).astype(np.float32)
    np.testing.assert_allclose(second(seen), model.predict(seen, deterministic=True)[0], atol=1e-6)
    with pytest.raises(BadInput, match="Stable-Baselines3 checkpoint"):
        Policy(tmp_path / "run" / "checkpoint.zip")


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
        (["--perturb", "wind"], "none, realistic"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(tmp_path, capsys, arguments, message):
    assert main(["--out", str(tmp_path / "run"), *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_the_noise_fades_at_the_finish():
    baselines = pytest.importorskip("stable_baselines3")
    from harness.rl.finish import FadeNoise

    model = baselines.PPO("MlpPolicy", gymnasium.make(ID), n_steps=2, batch_size=2, n_epochs=1, learning_rate=0.0)
    model.learn(24, callback=FadeNoise(24))
    assert model.policy.log_std.tolist() == pytest.approx([-2.05] * 4)  # the last update began half way through it


@pytest.mark.parametrize(("action", "fell"), [("position", False), ("torque", True)])
def test_only_a_fall_terminates_a_training_episode(action, fell):
    curriculum = Curriculum(max_level=5)
    env = gymnasium.make(ID, action=action, task={"goal_x": 0.2})
    env, ends = TrainingCourses(env, curriculum, np.random.default_rng(0)), (False, False)
    env.reset()
    while not any(ends):
        ends = env.step(np.zeros(4))[2:4]
    assert (ends, curriculum.recent) == ((fell, not fell), [not fell])


def forget_environment(checkpoint):
    """Leave a checkpoint as a run on `PlanarCheetah-v0` wrote it, which named no environment."""
    with zipfile.ZipFile(checkpoint) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    stored = json.loads(members["run.json"])
    del stored["environment"]
    with zipfile.ZipFile(checkpoint, "w") as archive:
        for name, content in (members | {"run.json": json.dumps(stored)}).items():
            archive.writestr(name, content)
