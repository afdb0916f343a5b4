"""Steps many episodes in compiled code, which leaves the interpreter free, and shares out the work among threads."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from harness.judge.verdict import Verdict
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import threaded_kernel
from harness.rl import compiled_lists
from harness.rl.episode import Episode, try_step
from harness.rl.reward import TERMS
from harness.sim.native import profiler_off


class EpisodeBatch:
    """A place for each of `count` episodes. Threads may work at once on different places."""

    def __init__(self, count: int, observation_size: int) -> None:
        self.observations = np.zeros((count, observation_size), np.float32)
        self.scores = np.zeros((count, len(TERMS) + 1))
        self._episodes: list[Any] = [None] * count
        self._progress = np.zeros((count, 3), np.int64)  # what `try_step` last returned
        self._handles: Any = None  # a compiled list, once there is a first episode
        self._first_put = threading.Lock()

    @property
    def is_full(self) -> bool:
        return None not in self._episodes

    def put(self, i: int, episode: Episode) -> None:
        with self._first_put:
            if self._handles is None:
                self._handles = compiled_lists.repeated(episode.handle, len(self._episodes))
        compiled_lists.put(self._handles, i, episode.handle)
        self._episodes[i], self._progress[i, 0] = episode, episode.simulation.ticks

    def remove(self, i: int) -> None:
        """So that the next episode may take over its compiled scene."""
        self._episodes[i] = None

    def clear(self) -> None:
        self._episodes = [None] * len(self._episodes)

    def step(self, chosen: Array, drives: Array) -> list[tuple[int, Verdict | None]]:
        """Step the episodes in the places `chosen`, and return each place with its verdict."""
        _try_steps(self._handles, chosen, drives, self._progress, self.observations, self.scores)
        verdicts = []
        for i, (tick, event, alarmed) in zip(chosen.tolist(), self._progress[chosen].tolist(), strict=True):
            episode, verdict = self._episodes[i], None
            if episode.needs_finishing(alarmed):
                verdict = episode.finish_step(drives[i], self.observations[i], self.scores[i], tick, event, alarmed)
                self._progress[i, 0] = episode.simulation.ticks
            else:
                episode.note_step(drives[i], tick, event)
            verdicts.append((i, verdict))
        return verdicts

    def __reduce__(self) -> tuple[type, tuple[int, int], dict[str, Array]]:
        """A copy's episodes have to be put in again."""
        return EpisodeBatch, self.observations.shape, {"observations": self.observations}


class Threads:
    """The calling thread is one of the `count`."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(count)  # it starts a thread only when one is needed

    def run(self, jobs: Sequence[Callable[[], None]]) -> None:
        """Each thread takes the next job until none is left. An error is raised once they have all stopped."""
        left = iter(jobs)

        def work() -> None:
            for job in left:
                job()

        with profiler_off():
            helpers = [self._pool.submit(work) for _ in range(min(self.count, len(jobs)) - 1)]
            try:
                work()
            finally:
                busy = [helper for helper in helpers if not helper.cancel()]
                wait(busy)
        for helper in busy:
            helper.result()

    def close(self) -> None:
        self._pool.shutdown()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Threads, (self.count,)


@threaded_kernel
def _try_steps(handles: Any, chosen: Array, drives: Array, progress: Array, observations: Array, scores: Array) -> None:
    for i in chosen:
        tick, event, alarmed = try_step(handles[i], progress[i, 0], drives[i], observations[i], scores[i])
        progress[i, 0], progress[i, 1], progress[i, 2] = tick, event, alarmed
