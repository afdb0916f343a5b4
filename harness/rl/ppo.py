"""PPO from Stable-Baselines3 over the level curriculum. Only this module and `finish` need torch."""

import time
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv, VecMonitor

from harness.results.atomic import whole_file
from harness.rl.curriculum import TrainingCourses
from harness.rl.curve import draw_curve
from harness.rl.env import PlanarCheetahV1
from harness.rl.export import export_policy
from harness.rl.finish import FadeNoise
from harness.rl.run import CHECKPOINT, CURVE, POLICY, Run

STEPS_PER_ENV = 128  # between updates
EPISODE_STEPS = 300  # a trial allows about 1400, which a robot that is stuck would waste
LEARNING_RATE = 1e-3, 5e-5  # at the first step and at the last
REWARD = {"success": 0.0}  # it comes at a time that the policy cannot see; `standing` pays for the same thing


def train(run: Run, folder: Path) -> None:
    """Train until `run.recipe.steps`, from the checkpoint in `folder` if `run` has made steps already."""
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    recipe = run.recipe
    rng = np.random.default_rng([recipe.seed, run.steps])
    model = _new_model(run, VecMonitor(DummyVecEnv([partial(_make_env, run, rng)] * recipe.envs)))
    if run.steps:
        model.set_parameters(str(folder / CHECKPOINT), device="cpu")
        model.num_timesteps = run.steps
    folder.mkdir(parents=True, exist_ok=True)
    callbacks = [_Keeper(run, folder), FadeNoise(recipe.steps)]
    model.learn(recipe.steps - run.steps, callback=callbacks, reset_num_timesteps=False)


def _make_env(run: Run, rng: np.random.Generator) -> gymnasium.Env:
    recipe = run.recipe
    env = PlanarCheetahV1(terrain=recipe.terrain, perturb=recipe.perturb, action=recipe.action, reward=REWARD)
    return TrainingCourses(gymnasium.wrappers.TimeLimit(env, EPISODE_STEPS), run.curriculum, rng)


def _new_model(run: Run, envs: VecEnv) -> PPO:
    return PPO(
        "MlpPolicy",
        envs,
        learning_rate=LinearSchedule(*LEARNING_RATE, end_fraction=1.0),
        n_steps=STEPS_PER_ENV,
        batch_size=STEPS_PER_ENV * run.recipe.envs // 8,
        n_epochs=4,
        gamma=0.985,
        gae_lambda=0.92,
        max_grad_norm=1.0,
        policy_kwargs={"net_arch": [128, 128], "activation_fn": torch.nn.ELU, "log_std_init": -1.2},
        seed=run.recipe.seed,
        device="cpu",
    )


class _Keeper(BaseCallback):
    """Counts episodes, and reports and saves between updates."""

    def __init__(self, run: Run, folder: Path) -> None:
        super().__init__()
        self._run, self._folder = run, folder
        self._episodes: list[tuple[float, bool]] = []
        self._clocks = time.process_time(), time.monotonic()

    def _on_step(self) -> bool:
        ended = (info for info in self.locals["infos"] if "episode" in info)
        self._episodes += [(float(info["episode"]["r"]), info["outcome"] == "success") for info in ended]
        return True

    def _on_rollout_start(self) -> None:
        if self.model.num_timesteps >= self._run.steps + self._run.recipe.save_every:
            self._save()

    def _on_training_end(self) -> None:
        self._save()

    def _save(self) -> None:
        run, folder, now = self._run, self._folder, (time.process_time(), time.monotonic())
        run.note(self.model.num_timesteps, self._episodes, now[0] - self._clocks[0], now[1] - self._clocks[1])
        self._episodes, self._clocks = [], now
        with whole_file(folder / CHECKPOINT) as scratch:
            self.model.save(scratch)
            run.add_to(scratch)
        with whole_file(folder / POLICY) as scratch:
            export_policy(self.model, scratch, action=run.recipe.action, training=run.summary())
        run.write_progress(folder)
        draw_curve(run.history, folder / CURVE)
        print(run.last_line(), flush=True)
