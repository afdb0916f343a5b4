"""Algorithm 2 grown from every stance instead of the newest, and searched for its cheapest path.

Samples snap to a lattice of footholds, so stances come to share feet and (3.8) joins each to many others.
A stance is stored at [rear, front - rear], by its footholds' indices.
"""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel, lean_kernel
from harness.mechanics.geometry import length
from planners.common.corridor import highest
from planners.common.footholds import ball_on, is_foothold
from planners.decoupled.chain import stands_at
from planners.decoupled.stances import FRONT, REAR, clear_pose, draw_step, sampled_pose


def usable(profile: Array, legs: Array, rules: Array, places: Array) -> Array:
    limits = legs["foot_radius"].max(), rules["edge_margin"][0], rules["max_slope"][0]
    return np.array([is_foothold(profile, x, *limits) for x in places], bool)


@lean_kernel
def grow(
    profile: Array,
    hull: Array,
    legs: Array,
    rules: Array,
    places: Array,
    draws: Array,
    angles: Array | None,
    costs: Array,
    poses: Array,
) -> None:
    """Draw steps from every stance whose cost is finite, and fill in the cost and pose of those they reach.

    `costs` is NaN where nothing has been sampled. `draws` and `angles` are (rear, width, samples, 2): for the foot and
    its step, and for the contact angles. With no `angles` poses are searched for, and the other way is not compiled.
    """
    rule = rules[0]
    for rear in range(len(places)):
        for width in range(1, costs.shape[1]):
            if not math.isfinite(costs[rear, width]):
                continue
            for sample in range(draws.shape[2]):
                foot = FRONT if draws[rear, width, sample, 0] < 0.5 else REAR
                x = draw_step(rules, places[rear + width], places[rear], foot, draws[rear, width, sample, 1])
                moved = rear + width if foot == FRONT else rear
                while moved + 1 < len(places) and abs(places[moved + 1] - x) < abs(places[moved] - x):
                    moved += 1
                new_front, new_rear = (moved, rear) if foot == FRONT else (rear + width, moved)
                apart = new_front - new_rear
                if not rule.narrowest <= places[new_front] - places[new_rear] <= rule.widest:  # (3.10), (3.11)
                    continue
                if not math.isnan(costs[new_rear, apart]):
                    continue
                front_ball = ball_on(profile, places[new_front], legs[FRONT].foot_radius)
                rear_ball = ball_on(profile, places[new_rear], legs[REAR].foot_radius)
                pose = poses[new_rear, apart]
                if angles is None:
                    cost = clear_pose(profile, hull, legs, rules, front_ball, rear_ball, pose)
                else:
                    cost = sampled_pose(profile, legs, front_ball, rear_ball, angles[rear, width, sample], pose)
                costs[new_rear, apart] = cost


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

    The goal is the stance `finish`, or if that is empty any stance over `goal`.
    """
    totals, parents = np.full(costs.shape, np.inf), np.full(costs.shape, -1)
    totals[start[REAR], start[FRONT] - start[REAR]] = 0.0
    hip_heights = poses[..., 1:2] + (np.exp(1j * poses[..., 2:]) * legs["hip"]).imag
    stances = points, costs + tolls, poses, hip_heights
    node, arrived = _sweep(profile, rules, *stances, leaps, finish, goal, totals, parents)
    path = []
    while node >= 0:
        rear, width = divmod(node, costs.shape[1])
        path.append((rear + width, rear))
        node = parents[rear, width]
    return np.array(path[::-1]), arrived


@lean_kernel
def _sweep(
    profile: Array,
    rules: Array,
    points: Array,
    costs: Array,
    poses: Array,
    hip_heights: Array,
    leaps: Array,
    finish: Array,
    goal: float,
    totals: Array,
    parents: Array,
) -> tuple[int, bool]:
    """Fill in each stance's least total cost and its parent. Returns the path's last stance, and if that is the goal.

    Feet only go forward, so one sweep in order of the rear foot settles every stance.
    """
    rule, widths = rules[0], costs.shape[1]
    best, end, furthest, leap = np.inf, -1, -1, 0
    for rear in range(len(points)):
        for width in range(1, widths):
            total, front = totals[rear, width], rear + width
            if not math.isfinite(total):
                continue
            furthest = rear * widths + width
            if len(finish):
                if front == finish[FRONT] and rear == finish[REAR]:
                    return furthest, True
            elif stands_at(points[front].real, points[rear].real, goal):
                ending = total + ((poses[rear, width, 0] - goal) / (0.3 * rule.standing)) ** 2
                if ending < best:
                    best, end = ending, furthest
            while leap < len(leaps) and leaps[leap].source <= furthest:
                to = leaps[leap].target // widths, leaps[leap].target % widths
                reached = total + leaps[leap].cost + costs[to]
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
                    reached = total + costs[to]
                    if stride < rule.min_step or not reached + 1.0 < totals[to]:  # (3.12)
                        continue
                    lever = 0.5 * (poses[rear, width, 0] + poses[to[0], to[1], 0]) - points[support].real
                    headroom = 0.5 * (hip_heights[rear, width, foot] + hip_heights[to[0], to[1], foot]) - top
                    reached += _effort(rule.standing, rule.thrift, points[old], points[new], top, lever, headroom)
                    if reached < totals[to]:
                        totals[to], parents[to] = reached, furthest
    return (end, True) if end >= 0 else (furthest, False)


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
