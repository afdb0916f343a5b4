"""PPO from Stable-Baselines3, over the curriculum."""

import math
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecEnv, VecMonitor, VecNormalize

from harness._process import usable_cores
from harness.results.atomic import whole_file
from harness.rl.curriculum import TrainingVector
from harness.rl.curve import draw_curve
from harness.rl.export import export_policy
from harness.rl.run import CHECKPOINT, CURVE, LOGS, POLICY, Run
from harness.rl.sb3 import VectorAdapter

STEPS_PER_ENV = 64  # between updates
MINIBATCHES = 8
LAST_LEARNING_RATE = 0.05  # of the first
SETTINGS: dict[str, Any] = {"gamma": 0.99, "gae_lambda": 0.93, "max_grad_norm": 1.0}
ADAM = {"eps": 1e-5, "fused": True}
FIRST_NOISE, LAST_NOISE = 0.27, 0.07  # the standard deviation of exploring actions
STATISTICS = "obs_rms", "ret_rms"  # that `VecNormalize` keeps


def train(run: Run, folder: Path) -> None:
    """Train until `run.recipe.steps`, from the checkpoint in `folder` if `run` has made steps already."""
    recipe = run.recipe
    torch.distributions.Distribution.set_default_validate_args(False)
    envs = _make_envs(run)
    model = _new_model(run, envs)
    if run.steps:
        model.set_parameters(str(folder / CHECKPOINT), device="cpu")
        model.num_timesteps = run.steps
    folder.mkdir(parents=True, exist_ok=True)
    model.set_logger(configure(str(folder / LOGS), ["tensorboard"]))
    callbacks = [_ShareCores(recipe.threads or usable_cores()), _Keeper(run, folder), FadeNoise(recipe.steps)]
    precision = torch.get_float32_matmul_precision()
    try:
        torch.set_float32_matmul_precision("medium")  # twice as fast where the processor has bfloat16
        model.learn(recipe.steps - run.steps, callbacks, reset_num_timesteps=False)
    finally:
        torch.set_float32_matmul_precision(precision)
        model.logger.close()
        envs.close()


def _make_envs(run: Run) -> VecEnv:
    recipe = run.recipe
    rng = np.random.default_rng([recipe.seed, run.steps])
    vector = TrainingVector(recipe.envs, recipe.courses(), run.curriculum, rng, **recipe.vector_arguments())
    envs = VecMonitor(VectorAdapter(vector))
    if not recipe.normalise:
        return envs
    normalised = VecNormalize(envs, gamma=SETTINGS["gamma"])
    for name, stored in run.statistics.items():
        running = getattr(normalised, name)
        running.mean, running.var, running.count = np.array(stored["mean"]), np.array(stored["var"]), stored["count"]
    return normalised


def _new_model(run: Run, envs: VecEnv) -> PPO:
    recipe = run.recipe
    return PPO(
        "MlpPolicy",
        envs,
        learning_rate=LinearSchedule(recipe.learning_rate, LAST_LEARNING_RATE * recipe.learning_rate, end_fraction=1.0),
        n_steps=STEPS_PER_ENV,
        batch_size=STEPS_PER_ENV * recipe.envs // MINIBATCHES,
        n_epochs=recipe.epochs,
        policy_kwargs={"net_arch": list(recipe.network), "activation_fn": torch.nn.ELU, "optimizer_kwargs": ADAM},
        seed=recipe.seed,
        device="cpu",
        **SETTINGS,
    )


class FadeNoise(BaseCallback):
    """Sets the exploration noise, which fades slowly at first, since the policy is to end up running without it.

    Left to PPO, it shrinks within a minute, and the robot then learns its leaps half as fast.
    """

    def __init__(self, steps: int) -> None:
        super().__init__()
        self._steps = steps

    def _on_rollout_start(self) -> None:
        faded = (self.model.num_timesteps / self._steps) ** 2
        policy: Any = self.model.policy
        policy.log_std.requires_grad_(False).fill_(math.log(FIRST_NOISE) + faded * math.log(LAST_NOISE / FIRST_NOISE))

    def _on_step(self) -> bool:
        return True


class _ShareCores(BaseCallback):
    """PyTorch gets the cores only for updates. Its idle threads spin, which would hold up the environment's."""

    def __init__(self, threads: int) -> None:
        super().__init__()
        self._threads = threads

    def _on_rollout_start(self) -> None:
        torch.set_num_threads(1)

    def _on_rollout_end(self) -> None:
        torch.set_num_threads(self._threads)

    def _on_step(self) -> bool:
        return True


class _Keeper(BaseCallback):
    """Counts episodes, and reports and saves between updates."""

    def __init__(self, run: Run, folder: Path) -> None:
        super().__init__()
        self._run, self._folder = run, folder
        self._episodes: list[tuple[float, bool]] = []
        self._clocks = time.process_time(), time.monotonic()

    def _on_step(self) -> bool:
        for i in np.flatnonzero(self.locals["dones"]):
            info = self.locals["infos"][i]
            self._episodes.append((float(info["episode"]["r"]), bool(info["crossed"])))
        return True

    def _on_rollout_end(self) -> None:
        for name, level in self._run.levels().items():
            self.logger.record(f"level/{name}", level)

    def _on_rollout_start(self) -> None:
        if self.model.num_timesteps >= self._run.steps + self._run.recipe.save_every:
            self._save()

    def _on_training_end(self) -> None:
        self._save()

    def _save(self) -> None:
        run, folder, now = self._run, self._folder, (time.process_time(), time.monotonic())
        run.note(self.model.num_timesteps, self._episodes, now[0] - self._clocks[0], now[1] - self._clocks[1])
        self._episodes, self._clocks = [], now
        if (normalised := self.model.get_vec_normalize_env()) is not None:
            for name in STATISTICS:
                running = getattr(normalised, name)
                run.statistics[name] = {
                    "mean": running.mean.tolist(),
                    "var": running.var.tolist(),
                    "count": running.count,
                }
        with whole_file(folder / CHECKPOINT) as scratch:
            self.model.save(scratch)
            run.add_to(scratch)
        with whole_file(folder / POLICY) as scratch:
            export_policy(self.model, scratch, action=run.recipe.action, training=run.summary())
        run.write_progress(folder)
        draw_curve(run.history, folder / CURVE)
        print(run.last_line(), flush=True)
