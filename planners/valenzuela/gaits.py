"""Given contact sequences, laid over a course as a sketch."""

import math
from typing import Literal

import numpy as np

from harness.core.task import Task
from harness.mechanics.arrays import Array, runs
from harness.mechanics.physics import GRAVITY
from harness.robots.quadruped import Quadruped
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.regions import nearest_foothold, regions_for
from planners.valenzuela.wholebody.motion import flights
from planners.valenzuela.wholebody.settings import WholeBodySettings
from planners.valenzuela.wholebody.sketch import Sketch, draw, lay_out

Support = Literal["both", "front", "rear", "flight"]  # which feet are down
Gait = Literal["bound", "pronk", "jump"] | tuple[Support, ...]
CONTACT = {"both": (True, True), "front": (True, False), "rear": (False, True), "flight": (False, False)}
# A stride's phases, each with a first guess at its share of the time.
STRIDES = {
    "bound": (("rear", 0.35), ("flight", 0.15), ("front", 0.35), ("flight", 0.15)),
    "pronk": (("both", 0.5), ("flight", 0.5)),
    "jump": (("both", 0.2), ("flight", 0.6), ("both", 0.2)),
}
STANDING = 0.25  # s on both feet, before the first stride and after the last


def stride_phases(gait: Gait) -> tuple[Array, Array]:
    """Contact flags and shares of time. The phases of a gait given as a list start with equal shares."""
    phases = STRIDES[gait] if isinstance(gait, str) else [(support, 1 / len(gait)) for support in gait]
    return np.array([CONTACT[support] for support, _ in phases]), np.array([share for _, share in phases])


def jump_period(robot: Quadruped, distance: float, settings: WholeBodySettings) -> float:
    """A guess: the flight lasts long enough to lift the feet, and to go most of the way within the friction cone."""
    far = math.sqrt(1.2 * distance / (settings.friction * GRAVITY))
    high = math.sqrt(8 * length_scale(robot) * settings.swing_height / GRAVITY)
    return max(far, high, 0.2 * time_scale(robot)) / dict(STRIDES["jump"])["flight"]


def sketch_gait(
    robot: Quadruped, task: Task, gait: Gait, strides: int, period: float, settings: WholeBodySettings
) -> tuple[Sketch, Array]:
    """From rest to rest, speeding up over the first stride and slowing over the last. Also when each stride begins."""
    flags, shares = stride_phases(gait)
    standing, both = STANDING * time_scale(robot), np.ones((1, 2), bool)
    flags, durations = np.tile(flags, (strides, 1)), np.tile(shares * period, strides)
    if gait == "bound":  # the rear foot's last landing is beside the front one
        flags[-1] = True
    flags, durations = np.vstack([both, flags, both]), np.concatenate([[standing], durations, [standing]])
    changes = np.flatnonzero(np.append(True, (flags[1:] != flags[:-1]).any(axis=1)))
    time, contact = lay_out(flags[changes], np.add.reduceat(durations, changes), settings.knot_time * time_scale(robot))

    start = robot.kinematics(task.start.qpos)
    ramp, moving = period * (1.0 if strides > 1 else 0.2), strides * period
    fine = np.linspace(0, time[-1], 20 * len(time))
    travel = np.cumsum(np.interp(fine - standing, (0, ramp, moving - ramp, moving), (0, 1, 1, 0)))
    x = start.com[0] + (task.goal_x - start.com[0]) * np.interp(time, fine, travel / travel[-1])

    regions, first = regions_for(robot, task, settings.edge_margin, settings.friction)
    footholds, grounds = [], []
    for k, hip in enumerate(robot.legs["hip"].real):
        stances = runs(contact[:, k])
        places = [x[landed : lifted + 1].mean() for landed, lifted in stances[1:-1]] + [task.goal_x]
        footholds.append([first[k], *(nearest_foothold(regions, place + hip) for place in places)])
        edges = time[np.clip(stances, 0, len(time) - 1)].ravel()
        grounds.append(np.interp(time, edges, np.repeat([sole.imag for _, sole in footholds[k]], 2)))
    z = np.mean(grounds, axis=0)
    z += start.com[1] - z[0]
    for left, landed in flights(contact):
        z[left:landed] += GRAVITY / 2 * (time[left:landed] - time[left]) * (time[landed] - time[left:landed])
    pose = np.column_stack([x, z, np.arctan2(grounds[0] - grounds[1], robot.hip_spacing).clip(-0.6, 0.6)])
    forces = 1j * contact / contact.sum(axis=1).mean()
    lift = settings.swing_height * length_scale(robot)
    sketch = draw(robot, task.terrain, time, contact, pose, forces, footholds, lift)
    return sketch, standing + period * np.arange(strides)
