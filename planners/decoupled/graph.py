"""Algorithm 2 grown from every stance instead of the newest, and searched for its cheapest path.

Samples snap to a lattice of footholds, so stances come to share feet and (3.8) joins each to many others.
A stance is stored at [rear, front - rear], by its footholds' indices.
"""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import length, turn
from planners.common.corridor import highest
from planners.common.footholds import ball_on, is_foothold
from planners.decoupled.chain import stands_at
from planners.decoupled.stances import FRONT, REAR, draw_step, find_pose


@kernel
def usable(profile: Array, legs: Array, rules: Array, places: Array) -> Array:
    found = np.empty(len(places), np.bool_)
    radius = max(legs[FRONT].foot_radius, legs[REAR].foot_radius)
    for i in range(len(places)):
        found[i] = is_foothold(profile, places[i], radius, rules[0].edge_margin, rules[0].max_slope)
    return found


@kernel
def grow(
    profile: Array, hull: Array, legs: Array, rules: Array, places: Array, draws: Array, costs: Array, poses: Array
) -> None:
    """Draw steps from every stance whose cost is finite, and fill in the cost and pose of those they reach.

    `costs` is NaN where nothing has been sampled. `draws` is (rear, width, samples, 4).
    """
    rule, balls = rules[0], np.empty(2, np.complex128)
    for rear in range(len(places)):
        for width in range(1, costs.shape[1]):
            if not math.isfinite(costs[rear, width]):
                continue
            for draw in draws[rear, width]:
                foot = FRONT if draw[0] < 0.5 else REAR
                x = draw_step(rules, places[rear + width], places[rear], foot, draw[1])
                moved = rear + width if foot == FRONT else rear
                while moved + 1 < len(places) and abs(places[moved + 1] - x) < abs(places[moved] - x):
                    moved += 1
                new_front, new_rear = (moved, rear) if foot == FRONT else (rear + width, moved)
                apart = new_front - new_rear
                if not rule.narrowest <= places[new_front] - places[new_rear] <= rule.widest:  # (3.10), (3.11)
                    continue
                if math.isnan(costs[new_rear, apart]):
                    balls[FRONT] = ball_on(profile, places[new_front], legs[FRONT].foot_radius)
                    balls[REAR] = ball_on(profile, places[new_rear], legs[REAR].foot_radius)
                    pose = poses[new_rear, apart]
                    costs[new_rear, apart] = find_pose(profile, hull, legs, rules, balls, draw[2:], pose)


@kernel
def cheapest_path(
    profile: Array,
    legs: Array,
    rules: Array,
    points: Array,
    costs: Array,
    poses: Array,
    tolls: Array,
    leaps: Array,
    start: Array,
    finish: Array,
    goal: float,
) -> tuple[Array, bool]:
    """Foothold indices (stances, feet) from `start` to the goal and True, or to the furthest stance and False.

    The goal is the stance `finish`, or if that is empty any stance over `goal`. Feet only go forward,
    so one sweep in order of the rear foot settles every stance.
    """
    rule, widths = rules[0], costs.shape[1]
    totals, parents = np.full(costs.shape, np.inf), np.full(costs.shape, -1)
    totals[start[REAR], start[FRONT] - start[REAR]] = 0.0
    hips = np.empty((len(points), widths, 2), np.complex128)
    for rear in range(start[REAR], len(points)):
        for width in range(widths):
            for k in range(2 * math.isfinite(costs[rear, width])):
                pose = poses[rear, width]
                hips[rear, width, k] = complex(pose[0], pose[1]) + turn(pose[2]) * legs[k].hip
    best, end, furthest, leap = np.inf, -1, -1, 0
    for rear in range(start[REAR], len(points)):
        for width in range(1, widths):
            total, front = totals[rear, width], rear + width
            if not math.isfinite(total):
                continue
            furthest = rear * widths + width
            if len(finish):
                if front == finish[FRONT] and rear == finish[REAR]:
                    return _walk_back(parents, furthest), True
            elif stands_at(points[front].real, points[rear].real, goal):
                ending = total + ((poses[rear, width, 0] - goal) / (0.3 * rule.standing)) ** 2
                if ending < best:
                    best, end = ending, furthest
            while leap < len(leaps) and leaps[leap].source <= furthest:
                to = leaps[leap].target // widths, leaps[leap].target % widths
                reached = total + leaps[leap].cost + costs[to] + tolls[to]
                if leaps[leap].source == furthest and reached < totals[to]:
                    totals[to], parents[to] = reached, furthest
                leap += 1
            for foot in range(2):
                old, support = (front, rear) if foot == FRONT else (rear, front)
                top = points[old].imag
                for new in range(old + 1, min(rear + widths, len(points)) if foot == FRONT else front):
                    stride = points[new].real - points[old].real
                    if stride > rule.max_step:
                        break
                    top = max(top, highest(profile, points[new - 1].real, points[new].real))
                    to = (rear, new - rear) if foot == FRONT else (new, front - new)
                    reached = total + costs[to] + tolls[to]
                    if stride < rule.min_step or not reached + 1.0 < totals[to]:  # (3.12)
                        continue
                    lever = 0.5 * (poses[rear, width, 0] + poses[to][0]) - points[support].real
                    headroom = 0.5 * (hips[rear, width, foot] + hips[to][foot]).imag - top
                    reached += _effort(rule.standing, rule.thrift, points[old], points[new], top, lever, headroom)
                    if reached < totals[to]:
                        totals[to], parents[to] = reached, furthest
    return _walk_back(parents, end if end >= 0 else furthest), end >= 0


@kernel
def _effort(size: float, thrift: float, old: complex, new: complex, top: float, lever: float, headroom: float) -> float:
    """What a step costs, by how hard it is to balance through. Lengths count in standing heights, `size`.

    `lever` is from the supporting foot to the centre of mass, and `headroom` from the highest ground passed
    to the swinging leg's hip. `thrift` makes long steps dearer.
    """
    travel = length(complex(new.real - old.real, 2.0 * top - old.imag - new.imag)) / size
    drop = max(top - new.imag, 0.0) / size
    return (
        1.0
        + 1.5 * drop**2
        + 0.4 * thrift * travel**2
        + 1.5 * thrift * (lever / size) ** 2 * (1.0 + travel)
        + 6.0 * max(0.6 - headroom / size, 0.0) ** 2
    )


@kernel
def _walk_back(parents: Array, end: int) -> Array:
    widths, count, node = parents.shape[1], 0, end
    while node >= 0:
        count, node = count + 1, parents[node // widths, node % widths]
    path = np.empty((count, 2), np.int64)
    for i in range(count - 1, -1, -1):
        path[i, REAR], path[i, FRONT] = end // widths, end // widths + end % widths
        end = parents[end // widths, end % widths]
    return path
