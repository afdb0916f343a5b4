"""The last part of training, in which exploration noise fades, since the policy is to run without it."""

from typing import Any

from stable_baselines3.common.callbacks import BaseCallback

SHARE = 1 / 6  # of all steps
LOG_NOISE = -1.5, -2.6  # the cap on the log of the actions' standard deviation, at its start and its end


class FadeNoise(BaseCallback):
    def __init__(self, steps: int) -> None:
        super().__init__()
        self._steps = steps

    def _on_rollout_start(self) -> None:
        through = 1 - (1 - self.model.num_timesteps / self._steps) / SHARE
        if through >= 0:
            policy: Any = self.model.policy
            policy.log_std.data.clamp_(max=LOG_NOISE[0] + through * (LOG_NOISE[1] - LOG_NOISE[0]))

    def _on_step(self) -> bool:
        return True
