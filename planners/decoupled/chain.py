"""Algorithm 2 as published: each sample steps on from the newest stance, until one stands at the goal."""

import math
from dataclasses import dataclass

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from planners.common.footholds import ball_on, is_foothold
from planners.decoupled.stances import FRONT, REAR, draw_step, find_pose


@dataclass(frozen=True, eq=False)
class Tree:
    """The graph G of one run, with its stances in the order in which they were drawn."""

    places: Array  # (stances, feet): x
    poses: Array  # (stances, 3)
    joined: Array  # (stances, neighbours): the earlier stances that each has an edge to, or -1
    arrived: bool  # whether the last stance is at the goal

    def edges(self) -> Array:
        """(edges, 2): the earlier stance and the later one."""
        later, column = np.nonzero(self.joined >= 0)
        return np.column_stack([self.joined[later, column], later])

    def path(self) -> Array:
        """The stances of a path with the fewest steps, from the first to the last (line 17)."""
        edges, last = self.edges(), len(self.places) - 1
        towards_last, queue = {last: last}, [last]
        for stance in queue:
            for other in edges[(edges == stance).any(axis=1)].ravel().tolist():
                if other not in towards_last:
                    towards_last[other] = stance
                    queue.append(other)
        path = [0]
        while path[-1] != last:
            path.append(towards_last[path[-1]])
        return np.array(path)


@kernel
def sample_stances(
    profile: Array, hull: Array, legs: Array, rules: Array, start: Array, goal: float, draws: Array, neighbours: int
) -> tuple[Array, Array, Array, bool]:
    """Lines 1-16, which give the fields of a `Tree`. A row of `draws` is one sample.

    With no `neighbours`, each stance is joined to the one that it was drawn from, and the graph is a chain.
    """
    rule, most = rules[0], len(draws) + 1
    places, poses, joined = np.empty((most, 2)), np.zeros((most, 3)), np.full((most, max(neighbours, 1)), -1)
    balls = np.empty((most, 2), np.complex128)
    for k in range(2):
        places[0, k], balls[0, k] = start[k], ball_on(profile, start[k], legs[k].foot_radius)
    last, arrived = 0, False
    for draw in draws:
        front, rear, new = places[last, FRONT], places[last, REAR], last + 1
        arrived = stands_at(front, rear, goal)
        if arrived:
            break
        foot = FRONT if draw[0] < 0.5 else REAR
        x = draw_step(rules, front, rear, foot, draw[1])
        too_far = x > (goal + 0.5 * rule.widest if foot == FRONT else goal - 0.5 * rule.narrowest)
        if math.isnan(x) or too_far:
            continue
        if not is_foothold(profile, x, legs[foot].foot_radius, rule.edge_margin, rule.max_slope):
            continue
        for k in range(2):
            places[new, k] = x if k == foot else places[last, k]  # (3.9)
            balls[new, k] = ball_on(profile, places[new, k], legs[k].foot_radius)  # (3.4)
        if not math.isfinite(find_pose(profile, hull, legs, rules, balls[new], draw[2:], poses[new])):
            continue
        if not neighbours:
            joined[new, 0], last = last, new
        elif join_nearest(places, balls, new, rule.max_step, joined[new]):
            last = new
    return places[: last + 1], poses[: last + 1], joined[: last + 1], arrived


@kernel
def join_nearest(places: Array, balls: Array, new: int, max_step: float, joined: Array) -> bool:
    """Lines 6-9. Fill `joined` with those of the nearest earlier stances that are one step away, if any is.

    Distance is between the feet alone, since the contact angles are drawn afresh for every stance.
    """
    distances, found = np.zeros(new), False
    for i in range(new):
        for k in range(2):
            distances[i] += abs(balls[i, k] - balls[new, k]) ** 2
    for column in range(min(len(joined), new)):
        near = np.argmin(distances)
        distances[near] = np.inf
        front, rear = places[new, FRONT] - places[near, FRONT], places[new, REAR] - places[near, REAR]
        if (front == 0.0 or rear == 0.0) and front + rear <= max_step:  # (3.8)
            joined[column], found = near, True
    return found


@kernel
def stands_at(front: float, rear: float, goal: float) -> bool:
    """The goal is near the middle of the stance, so the robot can rest there (3.25)."""
    return abs(0.5 * (front + rear) - goal) < 0.15 * (front - rear)
