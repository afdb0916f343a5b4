"""Keeps compiling and loading out of a trial's solve time."""

from contextlib import suppress

import numpy as np

from harness.core.errors import NoPlan
from harness.core.protocols import Planner
from harness.core.task import make_task
from harness.core.terrain import Terrain
from harness.robots.quadruped import Quadruped


def warm_up(planner: Planner, robot: Quadruped) -> None:
    """Plan a couple of steps on level ground, which loads the planner's kernels and its solver."""
    with suppress(NoPlan):
        planner.plan(make_task(robot, Terrain([0, 1.5 * robot.hip_spacing], [0, 0])), np.random.default_rng(0))
