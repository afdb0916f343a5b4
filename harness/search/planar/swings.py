"""A plan's swing paths are only advice. Those that meet the terrain are replaced by ones that pass over it."""

from dataclasses import replace

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import ground_normals
from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, as_pairs, runs
from harness.robots.quadruped import Quadruped

CLEARANCE = 0.06  # leg lengths between a new path and the terrain's corners
GRAZE = 0.01  # leg lengths that a ball may sink near the ends of a swing, before its path is replaced


def with_clear_swings(robot: Robot, terrain: Terrain, plan: Plan) -> Plan:
    """`plan` must have rows close enough together to draw a swing. A walker's is left as it is."""
    if not isinstance(robot, Quadruped):
        return plan
    feet, changed = dict(plan.feet), False
    for name, radius in zip(robot.feet, robot.foot_radius, strict=True):
        foot = feet[name]
        offsets = radius * as_complex(ground_normals(terrain, plan.time, foot.position, foot.contact))
        balls = as_complex(foot.position) + offsets
        gaps = terrain.clearance(as_pairs(balls), horizon=2 * radius) - radius
        for lifted, landed in runs(~foot.contact):
            swing = slice(max(lifted - 1, 0), landed + 1)
            time = plan.time[swing]
            share = (time - time[0]) / (time[-1] - time[0])
            least = np.where(np.abs(share - 0.5) < 0.25, 0.0, -GRAZE * robot.leg_length)
            if (gaps[swing] <= least)[1:-1].any():
                path = _over(terrain, balls[swing][0], balls[swing][-1], radius + CLEARANCE * robot.leg_length)
                along = np.append(0.0, np.cumsum(np.abs(np.diff(path))))
                balls[swing], changed = np.interp(along[-1] * share**2 * (3 - 2 * share), along, path), True
        feet[name] = replace(foot, position=as_pairs(balls - offsets))
    return replace(plan, feet=feet, joints={}) if changed else plan


def _over(terrain: Terrain, start: complex, end: complex, clearance: float) -> Array:
    """The corners of a string drawn taut from `start` to `end`, over points that lie `clearance` off the terrain."""
    if end.real < start.real:
        return _over(terrain, end, start, clearance)[::-1]
    corners = terrain.profile[slice(*np.searchsorted(terrain.profile.real, (start.real, end.real)))]
    middle = (start + end) / 2
    corners = np.append(corners, complex(middle.real, max(middle.imag, float(terrain.height(middle.real)))))
    points = (corners[:, None] + clearance * np.exp(1j * np.pi * np.array([0.9, 0.7, 0.5, 0.3, 0.1]))).ravel()
    hull = [start]
    for point in [*np.sort(points.real.clip(start.real, end.real) + 1j * points.imag), end]:
        while len(hull) > 1 and ((hull[-1] - hull[-2]).conjugate() * (point - hull[-1])).imag > 0:
            hull.pop()
        hull.append(point)
    return np.array(hull)
