"""The vector environment, as Stable-Baselines3 wants one."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv, VecMonitor

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.rl.vector import PlanarCheetahVector, check_settable


def make_vec_env(env_id: str, n_envs: int = 1, seed: int | None = None, **arguments: Any) -> VecEnv:
    """Like Stable-Baselines3's function of this name, episode statistics included. `arguments` are the vector's."""
    vector = gymnasium.make_vec(env_id, n_envs, "vector_entry_point", autoreset_mode="SameStep", **arguments)
    adapter = VectorAdapter(vector)
    adapter.seed(seed)
    return VecMonitor(adapter)


class VectorAdapter(VecEnv):
    def __init__(self, vector: Any) -> None:
        if not isinstance(vector, PlanarCheetahVector) or vector.autoreset_mode != AutoresetMode.SAME_STEP:
            raise BadInput("the adapter needs the harness's own vector, made with autoreset_mode='SameStep'")
        self.vector = vector
        super().__init__(vector.num_envs, vector.single_observation_space, vector.single_action_space)

    def reset(self) -> Array:
        for env, options in zip(self.vector.envs, self._options, strict=True):
            env.apply_options(options)
        observations, infos = self.vector.reset(seed=self._seeds)
        self.reset_infos = [_info_of(infos, i) for i in range(self.num_envs)]
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, infos = self.vector.step(self._actions)
        keys = [key for key in infos if key.startswith("reward_")]
        rows = np.array([infos[key] for key in keys]).reshape(len(keys), self.num_envs).T.tolist()
        each: list[dict[str, Any]] = [dict(zip(keys, row, strict=True), outcome=None) for row in rows]
        over = terminated | truncated
        for i in np.flatnonzero(over).tolist():
            each[i] = _info_of(infos["final_info"], i)
            each[i]["terminal_observation"] = infos["final_obs"][i]
            each[i]["TimeLimit.truncated"] = not terminated[i]
            self.reset_infos[i] = {key: infos[key][i] for key in self.reset_infos[i]}
        return observations, rewards.astype(np.float32), over, each

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.vector.envs[i], attr_name) for i in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        check_settable(attr_name)
        for i in self._get_indices(indices):
            setattr(self.vector.envs[i], attr_name, value)

    def env_method(self, method_name: str, *arguments: Any, indices: Any = None, **keywords: Any) -> list[Any]:
        return [self.vector.call_copy(i, method_name, *arguments, **keywords) for i in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[Array | None]:
        return self.vector.render()

    def close(self) -> None:
        self.vector.close()


def _info_of(infos: dict[str, Any], i: int) -> dict[str, Any]:
    """One copy's, from a vector's."""
    keys = [key for key in infos if not key.startswith("_") and infos[f"_{key}"][i]]
    return {key: _info_of(infos[key], i) if isinstance(infos[key], dict) else infos[key][i] for key in keys}
