"""Algorithm 2 as published: each sample steps on from the stance before it, until one stands at the goal."""

import math

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from planners.common.footholds import ball_on, is_foothold
from planners.decoupled.stances import FRONT, REAR, draw_step, find_pose


@kernel
def sample_chain(
    profile: Array, hull: Array, legs: Array, rules: Array, start: Array, goal: float, draws: Array
) -> tuple[Array, Array, bool]:
    """Foot x (stances, feet), their poses, and whether the last is at the goal. A row of `draws` is one sample.

    Every new stance is joined to the one it was drawn from, so the graph is a chain and is its own path.
    """
    rule = rules[0]
    places, poses = np.empty((len(draws) + 1, 2)), np.zeros((len(draws) + 1, 3))
    places[0, FRONT], places[0, REAR] = start[FRONT], start[REAR]
    balls = np.empty(2, np.complex128)
    last = 0
    for draw in draws:
        front, rear = places[last, FRONT], places[last, REAR]
        if stands_at(front, rear, goal):
            return places[: last + 1], poses[: last + 1], True
        foot = FRONT if draw[0] < 0.5 else REAR
        x = draw_step(rules, front, rear, foot, draw[1])
        too_far = x > (goal + 0.5 * rule.widest if foot == FRONT else goal - 0.5 * rule.narrowest)
        if math.isnan(x) or too_far:
            continue
        if not is_foothold(profile, x, legs[foot].foot_radius, rule.edge_margin, rule.max_slope):
            continue
        for k in range(2):
            places[last + 1, k] = x if k == foot else places[last, k]  # (3.9)
            balls[k] = ball_on(profile, places[last + 1, k], legs[k].foot_radius)  # (3.4)
        if math.isfinite(find_pose(profile, hull, legs, rules, balls, draw[2:], poses[last + 1])):
            last += 1
    return places[: last + 1], poses[: last + 1], False


@kernel
def stands_at(front: float, rear: float, goal: float) -> bool:
    """The goal is near the middle of the stance, so the robot can rest there (3.25)."""
    return abs(0.5 * (front + rear) - goal) < 0.15 * (front - rear)
