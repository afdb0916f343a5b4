"""Many copies of the environment, stepped on all cores. It is what `gymnasium.make_vec` gives."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from harness._process import usable_cores
from harness.core.errors import BadInput
from harness.core.settings import Limits, checked
from harness.judge.verdict import Verdict
from harness.mechanics.arrays import Array
from harness.rl.batch import EpisodeBatch, Threads
from harness.rl.env import PlanarCheetah, PlanarCheetahV2, ending_flags
from harness.rl.reward import TERM_KEYS

SMALLEST_SHARE = 2  # copies that a thread steps before it needs the interpreter again
SETTABLE = "terrain", "level"


class Ending(NamedTuple):
    verdict: Verdict | None
    is_cut_off: bool
    observation: Array


# What happened to which copies in a step. Threads fill them in.
Starts = dict[int, dict[str, Any]]  # the `info` of each reset
Endings = dict[int, Ending]


class PlanarCheetahVector(VectorEnv):
    """It answers exactly as Gymnasium's `SyncVectorEnv` of single environments would, on any number of `threads`.

    The other arguments are those of `PlanarCheetah`.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        single_type: type[PlanarCheetah] = PlanarCheetah,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        threads: int | None = None,
        **arguments: Any,
    ) -> None:
        self.num_envs = count = checked("num_envs", num_envs, int, Limits(low=1))
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.max_episode_steps = checked("max_episode_steps", max_episode_steps, int | None, Limits(low=1))
        self._threads = Threads(checked("threads", threads, int | None, Limits(low=1)) or usable_cores())
        first = single_type(**arguments)
        if first.render_mode == "human":
            raise BadInput("a vector renders only to rgb_array. Give vectorization_mode='sync' for a window each")
        self.envs = [copy.copy(first) for _ in range(count)]
        self.metadata = first.metadata | {"render_modes": ["rgb_array"], "autoreset_mode": self.autoreset_mode}
        self.render_mode = first.render_mode
        self.single_observation_space, self.single_action_space = first.observation_space, first.action_space
        self.observation_space = batch_space(first.observation_space, count)
        self.action_space = batch_space(first.action_space, count)
        self._batch = EpisodeBatch(count, first.observation_size)
        self._ended = np.zeros(count, bool)  # and not yet reset

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Copy i gets `seed + i`. With the option `reset_mask`, only those copies are reset and get the others."""
        options = dict(options or {})
        mask = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise BadInput(f"reset_mask must be true or false for each of {self.num_envs} copies, not {mask!r}")
        if not mask.all() and not self._batch.is_full:
            raise gymnasium.error.ResetNeeded("every copy must be reset, at first and after an error")
        if isinstance(seed, int | np.integer):
            seed = [int(seed) + i for i in range(self.num_envs)]
        seeds = self._one_each("seed", seed)
        chosen = np.flatnonzero(mask).tolist()
        for i in chosen:
            self.envs[i].apply_options(options)
        starts: Starts = {}
        self._threads.run([partial(self._start, i, starts, seeds[i]) for i in chosen])
        infos: dict[str, Any] = {}
        for i in sorted(starts):
            self._add_info(infos, starts[i], i)
        return self._batch.observations.copy(), infos

    def step(self, actions: ArrayLike) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        """Raises `ValueError` for a bad action, which changes nothing, and `Diverged` if a copy's physics does."""
        waiting = self._ended.copy()
        if not self._batch.is_full or (waiting.any() and self.autoreset_mode != AutoresetMode.NEXT_STEP):
            raise gymnasium.error.ResetNeeded("a copy has no episode, or one that is over: call reset() first")
        drives = self.envs[0].servo.drive(actions, self.num_envs)
        starts: Starts = {}
        endings: Endings = {}
        jobs = [partial(self._start, i, starts) for i in np.flatnonzero(waiting).tolist()]
        jobs += [partial(self._advance, share, drives, starts, endings) for share in self._shares(~waiting)]
        try:
            self._threads.run(jobs)
        except BaseException:
            self._batch.clear()  # some copies have stepped and others not
            raise

        scores = self._batch.scores.copy()
        scores[waiting] = 0.0
        terminated, truncated = np.zeros((2, self.num_envs), bool)
        for i, ending in endings.items():
            terminated[i], truncated[i] = ending_flags(ending.verdict)
            truncated[i] |= ending.is_cut_off
        infos = self._infos(scores, starts, endings)
        return self._batch.observations.copy(), scores[:, -1].copy(), terminated, truncated, infos

    def render(self) -> tuple[Any, ...]:
        return tuple(env.render() for env in self.envs)

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        return tuple(self.call_copy(i, name, *arguments, **keywords) for i in range(self.num_envs))

    def call_copy(self, i: int, name: str, *arguments: Any, **keywords: Any) -> Any:
        """A copy's attribute, or what it returns if it is a method."""
        if name in ("reset", "step"):
            raise BadInput(f"call the vector's own {name}, not that of a copy")
        found = getattr(self.envs[i], name)
        return found(*arguments, **keywords) if callable(found) else found

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """From each copy's next reset. A list or a tuple has a value for each copy, and anything else is for all."""
        check_settable(name)
        for env, value in zip(self.envs, self._one_each(name, values), strict=True):
            setattr(env, name, value)

    def close_extras(self, **keywords: Any) -> None:
        self._threads.close()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for i, env in enumerate(self.envs):
            if env.has_episode:
                self._batch.put(i, env.episode)

    def _one_each(self, name: str, values: Any) -> Sequence[Any]:
        if not isinstance(values, list | tuple | np.ndarray):
            return [values] * self.num_envs
        if len(values) != self.num_envs:
            raise BadInput(f"{name} needs one value for each of {self.num_envs} copies, not {len(values)}")
        return list(values)

    def _shares(self, moving: Array) -> list[Array]:
        """The copies that are moving, in ever smaller shares, so that the threads finish together."""
        left, shares = np.flatnonzero(moving), []
        while len(left):
            size = max(len(left) // (2 * self._threads.count), SMALLEST_SHARE)
            shares.append(left[:size])
            left = left[size:]
        return shares

    def _start(self, i: int, starts: Starts, seed: int | None = None) -> None:
        self._batch.remove(i)
        self._batch.observations[i], starts[i] = self._reset_copy(i, seed)
        self._batch.put(i, self.envs[i].episode)
        self._ended[i] = False

    def _advance(self, share: Array, drives: Array, starts: Starts, endings: Endings) -> None:
        for i, verdict in self._batch.step(share, drives):
            is_cut_off = self._is_cut_off(i)
            if verdict is not None or is_cut_off:
                endings[i] = Ending(verdict, is_cut_off, self._batch.observations[i].copy())
                self._ended[i] = True
                if self.autoreset_mode == AutoresetMode.SAME_STEP:
                    self._start(i, starts)

    def _reset_copy(self, i: int, seed: int | None) -> tuple[Array, dict[str, Any]]:
        return self.envs[i].reset(seed=seed)

    def _is_cut_off(self, i: int) -> bool:
        """Whether to truncate this copy's episode, after the step that it has just made."""
        return self.max_episode_steps is not None and len(self.envs[i].episode.drives) >= self.max_episode_steps

    def _infos(self, scores: Array, starts: Starts, endings: Endings) -> dict[str, Any]:
        """In Gymnasium's layout. The keys that every step has are made an array at a time."""
        infos: dict[str, Any] = {"outcome": np.full(self.num_envs, None), "_outcome": np.ones(self.num_envs, bool)}
        scored = np.ones(self.num_envs, bool)
        scored[list(starts)] = False
        if scored.any():
            for key, values in zip(TERM_KEYS, np.where(scored, scores[:, :-1].T, 0.0), strict=True):
                infos[key], infos[f"_{key}"] = values, scored.copy()
        for i in sorted(endings):
            verdict, _, observation = endings[i]
            info = self.envs[i].step_info(verdict, scores[i].tolist())
            if i in starts:
                info = {"final_obs": observation, "final_info": info}
            self._add_info(infos, info, i)
        for i in sorted(starts):
            self._add_info(infos, starts[i], i)
        return infos


def v2_vector(num_envs: int = 1, **arguments: Any) -> PlanarCheetahVector:
    return PlanarCheetahVector(num_envs, single_type=PlanarCheetahV2, **arguments)


def check_settable(name: str) -> None:
    if name not in SETTABLE:
        raise BadInput(f"only {' and '.join(SETTABLE)} can be set, not {name}")
