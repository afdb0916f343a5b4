"""Takes one robot, one episode or a span of time out of a log."""

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array, runs
from harness.plans.reading import Reading


def take_one_run(reading: Reading) -> None:
    """The `env` and the `episode` that the user chose. With no column for them, episodes begin where the time does."""
    source, (env, episode, _), option = reading.source, reading.mapping.excerpt, reading.mapping.option
    envs = counter(reading, "env")
    robots = source.robots if envs is None else len(np.unique(envs))
    if robots > 1 and env is None:
        first = 0 if envs is None else int(envs.min())
        raise BadInput(
            f"{reading.path} holds {robots} robots side by side. To take the first, "
            f"{reading.mapping.how_to_state({'env': first})}"
        )
    if env is not None and envs is not None:
        _keep_where(reading, envs, env, "env")
    elif env is not None and robots == 1:
        reading.notes.append(f"env in {option} is not used, since the file holds one robot")
    if episode is not None:
        episodes = counter(reading, "episode")
        if episodes is None:
            time = reading.columns.get("t", reading.rows)
            episodes = np.cumsum(np.diff(time, prepend=time[0]) < 0)
        _keep_where(reading, episodes, episode, "episode")


def take_span(reading: Reading) -> None:
    if (span := reading.mapping.excerpt.span) is None:
        return
    time = reading.columns["t"]
    within = runs((time >= span[0] - 1e-9) & (time <= span[1] + 1e-9))
    if not within or within[0][1] - within[0][0] < 2:
        raise BadInput(f"{reading.path} lasts {time.max():g} s, and has no two rows from {span[0]:g} to {span[1]:g} s")
    reading.keep(slice(*within[0]))
    start, end = reading.columns["t"][[0, -1]]
    reading.notes.append(f"only the span from {start:g} to {end:g} s is taken, and times are counted from its start")


def counter(reading: Reading, name: str) -> Array | None:
    """The column that numbers the episodes or the robots, if there is one."""
    if (pick := reading.selection.spare.get(name)) is None:
        return None
    return reading.source.read([pick.place], [False])[reading.rows, 0]


def first_episode(reading: Reading) -> dict[str, int]:
    """The entry that takes it."""
    episodes = counter(reading, "episode")
    return {"episode": 0 if episodes is None else int(episodes[0])}


def _keep_where(reading: Reading, numbers: Array, chosen: int, name: str) -> None:
    if (numbers == chosen).sum() < 2:
        raise BadInput(
            f"{reading.path} has no {name} {chosen} of two rows or more. Its {name}s are from "
            f"{np.nanmin(numbers):g} to {np.nanmax(numbers):g}"
        )
    reading.keep(numbers == chosen)
    reading.notes.append(f"only {name} {chosen} is taken")
