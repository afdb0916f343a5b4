"""Stand-ins and shortcuts that several test files use."""

import json
import re
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from harness.core import FootTrack, Plan

ROOT = Path(__file__).parents[1]
BOUNDING_POLICY = ROOT / "tests/data/5dd5af9/policy.npz"  # a released file, and a source of real motions
DATA = Path(__file__).parent / "data"
COMMAND = [sys.executable, "-m", "harness"]


class Given:
    """A planner that returns what it was handed."""

    def __init__(self, plan):
        self.given = plan

    def plan(self, task, rng):
        return self.given


class Constant:
    """A controller that always returns the same thing."""

    def __init__(self, torque):
        self.torque = torque

    def reset(self, task, plan):
        pass

    def act(self, state):
        return self.torque


KNEEL = (0.0, 0.0, 0.0, 0.45)  # rad from the standing pose: the rear knee comes down, and both feet stay


class Holds:
    """A controller that holds the start pose, and from the time `after` eases its joints over by `change`."""

    needs_plan = False

    def __init__(self, change=(0, 0, 0, 0), after=0.0):
        self.change, self.after = np.array(change), after

    def reset(self, task, plan):
        self.pose = task.start.qpos[3:]

    def act(self, state):
        target = self.pose + self.change * np.clip((state.time - self.after) / 0.4, 0, 1)
        return 80 * (target - state.qpos[3:]) - 2 * state.qvel[3:]


def edited(plan, foot=None, **changes):
    """`plan` with some of its arrays, or one foot's, replaced by functions of a copy of them."""

    def apply(values):
        return {name: changes[name](np.array(value)) if name in changes else value for name, value in values.items()}

    if foot is None:
        return Plan(**apply(vars(plan)))
    return Plan(**vars(plan) | {"feet": dict(plan.feet) | {foot: FootTrack(**apply(vars(plan.feet[foot])))}})


def harness(folder, *arguments, largest_file=None):
    """Run the command in `folder`."""
    with files_limited_to(largest_file):
        return subprocess.run([*COMMAND, *arguments], cwd=folder, capture_output=True, text=True, timeout=600)


@contextmanager
def files_limited_to(size):
    """Stands for a full disk: no file can grow past `size` bytes, in this process or any that it starts."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size or before[0], before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def blocks(page, language):
    """The code blocks of a page of the manual."""
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def stored(folder):
    """Every finished result.json under `folder`, by its trial folder's relative path."""
    files = sorted(Path(folder).rglob("seed_*/result.json"))
    return {str(file.parent.relative_to(folder)): json.loads(file.read_text()) for file in files}
