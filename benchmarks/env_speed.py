"""The environment's speed beside HalfCheetah-v5, which needs `imageio`, and its memory over 10,000 resets."""

import argparse
import resource
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import gymnasium
import numpy as np

OURS, THEIRS = "harness:PlanarCheetah-v1", "HalfCheetah-v5"
PHYSICS_STEPS = {OURS: 20, THEIRS: 5}  # in a whole step of the environment
ROUND = 0.2  # s that each contender runs in its turn

Rates = Iterator[tuple[float, float]]  # for each round, steps and physics steps a second, resets included


def timed(name: str, step: Callable[[], tuple[int, int]]) -> Rates:
    """`step` returns the steps that it made, and how many were whole. One that ends an episode may not be."""
    while True:
        steps, whole_steps, began = 0, 0, time.perf_counter()
        while (spent := time.perf_counter() - began) < ROUND:
            made, whole = step()
            steps, whole_steps = steps + made, whole_steps + whole
        yield steps / spent, whole_steps * PHYSICS_STEPS[name] / spent


def random_actions(space: gymnasium.Space, spread: float) -> Iterator[np.ndarray]:
    actions = np.random.default_rng(0).uniform(-spread, spread, (2000, *space.shape)).astype(np.float32)
    while True:
        yield from actions


def single(name: str, spread: float = 1.0, **arguments: object) -> Rates:
    env = gymnasium.make(name, **arguments)
    env.reset(seed=0)
    actions = random_actions(env.action_space, spread)

    def step() -> tuple[int, int]:
        if any(env.step(next(actions))[2:4]):
            env.reset()
            return 1, 0
        return 1, 1

    return timed(name, step)


def vector(name: str, count: int, mode: str | None = None, **arguments: object) -> Rates:
    envs = gymnasium.make_vec(name, count, mode, **arguments)
    envs.reset(seed=0)
    actions, resetting = random_actions(envs.action_space, 1.0), 0

    def step() -> tuple[int, int]:
        """A copy that only resets has made no step."""
        nonlocal resetting
        _, _, terminated, truncated, _ = envs.step(next(actions))
        made, resetting = count - resetting, np.count_nonzero(terminated | truncated)
        return made, made - resetting

    return timed(name, step)


def compare(contenders: dict[str, Rates], rounds: int) -> None:
    """They take short turns, so that a change in the machine's load falls on all alike. Ratios are to the first."""
    turns = [[next(rates) for rates in contenders.values()] for _ in range(rounds + 1)][1:]
    means = [[statistics.fmean(turn[i][k] for turn in turns) for k in range(2)] for i in range(len(contenders))]
    print_header("environment", "steps/s", "ratio", "physics steps/s", "ratio")
    for name, (steps, physics) in zip(contenders, means, strict=True):
        print_row(
            name, f"{steps:,.0f}", f"{steps / means[0][0]:.2f}", f"{physics:,.0f}", f"{physics / means[0][1]:.2f}"
        )


def singles() -> dict[str, Rates]:
    return {
        "HalfCheetah-v5": single(THEIRS),
        "PlanarCheetah-v1, level 3": single(OURS, level=3),
        "with actions within 0.3": single(OURS, 0.3, level=3),
        'with `perturb="realistic"`': single(OURS, level=3, perturb="realistic"),
        'with `action="torque"`': single(OURS, level=3, action="torque"),
    }


def vectors() -> dict[str, Rates]:
    forms = [(64, "sync"), (2, "async"), (8, "async"), (64, "async")]
    theirs = {f"HalfCheetah-v5, {count} copies, {mode}": vector(THEIRS, count, mode) for count, mode in forms}
    ours = {
        "PlanarCheetah-v1, level 3, alone": single(OURS, level=3),
        "64 copies": vector(OURS, 64, level=3),
        "64 copies on one thread": vector(OURS, 64, level=3, threads=1),
        "64 copies on the suite's courses": vector(OURS, 64, terrain="suite/all", level=range(17)),
    }
    return ours | theirs


def resident_mb() -> float:
    """Now, on Linux. The peak would hide any growth that stays under an earlier one."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def memory(resets: int) -> None:
    env = gymnasium.make(OURS, level=3)
    print_header("resets", "resident memory, MB", "CPU ms for a reset and a step")
    done = 0
    for mark in (resets // 100, resets // 10, resets // 2, resets):
        began = time.process_time()
        for seed in range(done, mark):
            env.reset(seed=seed)
            env.step(np.zeros(4, np.float32))
        print_row(mark, f"{resident_mb():.1f}", f"{1e3 * (time.process_time() - began) / (mark - done):.2f}")
        done = mark


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["single", "vector", "memory"])
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--resets", type=int, default=10_000)
    options = parser.parse_args()
    for part, contenders in (("single", singles), ("vector", vectors)):
        if options.only in (None, part):
            compare(contenders(), options.rounds)
            print()
    if options.only in (None, "memory"):
        memory(options.resets)
