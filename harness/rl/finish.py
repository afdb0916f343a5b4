"""The last part of training, which readies the policy to run without exploration noise.

A trial ends at the near edge of the goal region, so a policy learns to stop there and let its noise carry it
in. Without the noise it then stands a centimetre short. So the noise fades, and a success pays more the nearer
it is to the goal.
"""

from typing import Any

from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecEnvWrapper

from harness.core.policy_io import GOAL_UNIT

GOAL_INDEX = 18  # of the distance to the goal, in an observation
SHARE = 1 / 6  # of all steps
LOG_NOISE = -1.5, -2.6  # the cap on the log of the actions' standard deviation, at its start and its end
BONUS, BREAK_EVEN = 20.0, 0.12  # per m that a success is nearer to the goal than so many m


class Finish(VecEnvWrapper):
    """Adds the bonus once its `callback` says so. Reported returns leave it out."""

    begun = False

    def callback(self, steps: int) -> BaseCallback:
        return _Fader(self, steps)

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> Any:
        observations, rewards, ended, infos = self.venv.step_wait()
        for i, info in enumerate(infos):
            if self.begun and info["outcome"] == "success":
                rewards[i] += BONUS * (BREAK_EVEN - GOAL_UNIT * abs(info["terminal_observation"][GOAL_INDEX]))
        return observations, rewards, ended, infos


class _Fader(BaseCallback):
    def __init__(self, finish: Finish, steps: int) -> None:
        super().__init__()
        self._finish, self._steps = finish, steps

    def _on_rollout_start(self) -> None:
        through = 1 - (1 - self.model.num_timesteps / self._steps) / SHARE
        self._finish.begun = through >= 0
        if self._finish.begun:
            policy: Any = self.model.policy
            policy.log_std.data.clamp_(max=LOG_NOISE[0] + through * (LOG_NOISE[1] - LOG_NOISE[0]))

    def _on_step(self) -> bool:
        return True
