"""Physics steps a second against HalfCheetah-v5, which needs `imageio`, and memory over 10,000 resets."""

import argparse
import resource
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from paper_studies.measuring import print_header, print_row  # isort: skip

import gymnasium
import numpy as np

OURS = "harness:PlanarCheetah-v1"
ROUND = 500  # steps that each environment takes in its turn


def rates(env: gymnasium.Env, physics_steps: Callable[[], float], spread: float) -> Iterator[tuple[float, ...]]:
    """For each round of random actions: physics steps and env steps a CPU second, resets included, and resets."""
    rng = np.random.default_rng(0)
    env.reset(seed=0)
    while True:
        actions = rng.uniform(-spread, spread, (ROUND, *env.action_space.shape)).astype(np.float32)
        made, resets, began = -physics_steps(), 0, time.process_time()
        for action in actions:
            if any(env.step(action)[2:4]):
                made, resets = made + physics_steps(), resets + 1
                env.reset()
        spent = time.process_time() - began
        yield (made + physics_steps()) / spent, ROUND / spent, resets


def contender(name: str, spread: float, **arguments: object) -> Iterator[tuple[float, ...]]:
    env = gymnasium.make(name, **arguments)

    def physics_steps() -> float:
        """Since the last reset, by MuJoCo's own clock."""
        world = getattr(env.unwrapped, "simulation", env.unwrapped)
        return world.data.time / world.model.opt.timestep

    return rates(env, physics_steps, spread)


def speed(rounds: int) -> None:
    """The environments take short turns, so that a change in the machine's load falls on all alike."""
    contenders = {
        "HalfCheetah-v5": contender("HalfCheetah-v5", 1.0),
        "PlanarCheetah-v1, level 3": contender(OURS, 1.0, level=3),
        "with actions within 0.3": contender(OURS, 0.3, level=3),
        'with `perturb="realistic"`': contender(OURS, 1.0, level=3, perturb="realistic"),
        'with `action="torque"`': contender(OURS, 1.0, level=3, action="torque"),
    }
    turns = np.array([[next(each) for each in contenders.values()] for _ in range(rounds + 1)])[1:]
    print_header("environment", "physics steps/s", "ratio", "env steps/s", "steps an episode")
    for name, (physics, steps, resets) in zip(contenders, turns.transpose(1, 2, 0), strict=True):
        overall = statistics.harmonic_mean(physics)
        ratio, length = overall / statistics.harmonic_mean(turns[:, 0, 0]), rounds * ROUND / max(resets.sum(), 1)
        print_row(name, f"{overall:,.0f}", f"{ratio:.2f}", f"{statistics.harmonic_mean(steps):,.0f}", f"{length:.0f}")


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
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--resets", type=int, default=10_000)
    options = parser.parse_args()
    speed(options.rounds)
    print()
    memory(options.resets)
