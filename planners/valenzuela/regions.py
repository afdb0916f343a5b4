"""Cuts a terrain into convex regions where a foot may stand, and where it may fly (sections 3.3 and 4.6.1)."""

from dataclasses import replace

import numpy as np

from harness.core.errors import NoPlan
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.robots.quadruped import Quadruped
from planners.common.scale import length_scale
from planners.valenzuela.wholebody.straight_ground import ROUGHNESS, Foothold, Region, ground_pieces

# Metres at the Mini Cheetah's size.
BRUSH = 0.03  # ground this little above a free region's floor does not end it; a swinging foot is lifted more
KNEE_ROOM = 0.13  # the most that a foot keeps from a wall on its knee's side, beyond the edge margin
PIT_DEPTH, PIT_WIDTH = 0.2, 0.42  # a hollow that is deeper and narrower has no room for a leg
ABYSS = 0.6  # nor is one stood in that is deeper than this, whatever its width
SAMPLE = 0.005


def cut_regions(robot: Quadruped, terrain: Terrain, edge_margin: float, friction: float) -> list[Region]:
    """In order of x. `edge_margin` is in metres at the Mini Cheetah's size."""
    size = length_scale(robot)
    margin = size * edge_margin
    xs = np.union1d(np.arange(terrain.profile[0].real, terrain.profile[-1].real, size * SAMPLE), terrain.profile.real)
    heights = np.maximum(terrain.height(xs - 1e-9), terrain.height(xs + 1e-9))
    pieces = ground_pieces(terrain, size * ROUGHNESS)
    regions = []
    for left, right in pieces.tolist():
        slope = (right - left).imag / (right - left).real
        above = heights - left.imag - slope * (xs - left.real)
        walls = xs[above > size * BRUSH]
        middle = (left.real + right.real) / 2
        fly = walls[walls < middle].max(initial=xs[0]) + margin, walls[walls > middle].min(initial=xs[-1]) - margin

        room = size * KNEE_ROOM + margin
        behind = above[(xs > left.real - room) & (xs <= left.real)].max(initial=0.0)
        ahead = above[(xs >= right.real) & (xs < right.real + room)].max(initial=0.0)
        depth, width = min(behind, ahead) / size, (right - left).real / size
        if depth > ABYSS or (depth > PIT_DEPTH and width < PIT_WIDTH) or fly[0] >= fly[1]:
            continue
        knees = robot.legs["bend"]
        low = left.real + margin + min(0.7 * behind, size * KNEE_ROOM) * (knees > 0).any()
        high = right.real - margin - min(0.7 * ahead, size * KNEE_ROOM) * (knees < 0).any()
        if low > high and max(behind, ahead) < size * PIT_DEPTH / 2 and (right - left).real > margin:
            low = high = middle
        stand = (float(low), float(high)) if low <= high and abs(slope) < 1.5 * friction else None
        regions.append(Region(left, slope, stand, (float(fly[0]), float(fly[1]))))
    return regions


def regions_for(
    robot: Quadruped, task: Task, edge_margin: float, friction: float
) -> tuple[list[Region], list[Foothold]]:
    """The task's regions, widened to hold the feet where they start, and those first footholds."""
    regions = cut_regions(robot, task.terrain, edge_margin, friction)
    balls = robot.kinematics(task.start.qpos).balls[:, 0]
    footholds = []
    for x in (balls - robot.foot_radius * task.terrain.normal(balls)[:, 0]).tolist():
        j = sum(region.point.real <= x for region in regions) - 1
        if j < 0 or abs(regions[j].at(x).imag - task.terrain.height(x)) > robot.foot_radius.max():
            raise NoPlan("regions", "a foot starts on ground that is too cramped to be a region", x)
        stand, fly = ((min(x, *span), max(x, *span)) for span in (regions[j].stand or (x, x), regions[j].fly))
        regions[j] = replace(regions[j], stand=stand, fly=fly)
        footholds.append((regions[j], regions[j].at(x)))
    return regions, footholds


def nearest_foothold(regions: list[Region], x: float) -> Foothold:
    """The contact region nearest to `x`, and the nearest point of it."""
    options = [(region, region.at(float(np.clip(x, *region.stand)))) for region in regions if region.stand]
    return min(options, key=lambda option: abs(option[1].real - x))
