"""Which course each training episode gets."""

from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np

FIRST_TRAINING_SEED = 2**32  # evaluation keeps below this
WINDOW, PASS_RATE = 100, 0.6  # the level rises once this share of so many episodes at it have crossed
TOP_SHARE = 0.5  # of episodes are at the current level. The rest are spread over it and all below


@dataclass
class Curriculum:
    """One level for all environments, which rises from 0 to `max_level`."""

    max_level: int
    level: int = 0
    recent: list[bool] = field(default_factory=list)  # crossings at `level`

    def draw(self, rng: np.random.Generator) -> int:
        return self.level if rng.random() < TOP_SHARE else int(rng.integers(self.level + 1))

    def note(self, level: int, crossed: bool) -> None:
        if level != self.level:
            return
        self.recent = [*self.recent, crossed][-WINDOW:]
        if self.level < self.max_level and len(self.recent) == WINDOW and sum(self.recent) >= PASS_RATE * WINDOW:
            self.level, self.recent = self.level + 1, []


class TrainingCourses(gymnasium.Wrapper):
    """Gives every episode a level from `curriculum` and a training seed, whatever seed `reset` is given.

    Only a fall terminates. The policy cannot see when the watch will end, so it learns to stand as if for ever.
    """

    def __init__(self, env: gymnasium.Env, curriculum: Curriculum, rng: np.random.Generator) -> None:
        super().__init__(env)
        self._curriculum, self._rng, self._level = curriculum, rng, 0

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        self._level = self._curriculum.draw(self._rng)
        return self.env.reset(seed=training_seed(self._rng), options={"level": self._level})

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        over, fell = terminated or truncated, info["outcome"] == "fall"
        if over:
            # Exploration noise often lifts a foot as the watch ends, so to have lasted through it counts as crossing.
            self._curriculum.note(self._level, info["outcome"] in ("success", "stalled"))
        return observation, reward, fell, over and not fell, info


def training_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(FIRST_TRAINING_SEED, 2**53))
