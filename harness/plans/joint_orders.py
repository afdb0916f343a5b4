"""The orders in which tools list a robot's joints and feet, by name."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from harness.mechanics.trees import FREE_QVEL, posed
from harness.plans.headings import foot_called
from harness.robots.build.facing import FOUR_FEET
from harness.robots.build.limbs import anchors
from harness.robots.spatial import SpatialRobot

BY_JOINT = "by_joint"
DEPTH_FIRST, BREADTH_FIRST, MIRRORED = "depth_first", "breadth_first", "mirrored"
USUAL_ORDERS = [(0, 1, 2, 3), (1, 0, 3, 2), (0, 2, 1, 3), (1, 3, 0, 2)]  # ours, Unitree's, and by side
ALIKE = 0.1  # of the leg's length, between a joint and the mirror image of its twin


def short_names(feet: Sequence[str]) -> Sequence[str]:
    return ("FL", "FR", "RL", "RR") if feet == FOUR_FEET else feet


def legs_in(words: Sequence[str], feet: Sequence[str]) -> list[int]:
    """Their places among `feet`, or nothing unless each is named once."""
    order = [foot_called(word, feet) for word in re.findall(r"\w+", " ".join(words))]
    return order if sorted(order) == list(range(len(feet))) else []


def leg_orders(feet: Sequence[str], robot: SpatialRobot | None) -> list[str]:
    """Every order of up to four legs, the usual first. Of more, those that go from the front, by pairs or by sides."""
    orders: list[Sequence[int]] = list(USUAL_ORDERS) if len(feet) == len(FOUR_FEET) else []
    if len(feet) <= len(FOUR_FEET):
        orders += permutations(range(len(feet)))
    elif robot is not None:
        x, y, _ = robot.kinematics(robot.standing).feet.T
        left, right = ([int(k) for k in np.argsort(-x) if side[k]] for side in (y > 0, y <= 0))
        for first, second in ((left, right), (right, left)):
            orders.append((*first, *second))
            if len(first) == len(second):
                orders.append(tuple(k for pair in zip(first, second, strict=True) for k in pair))
    return ["-".join(short_names(feet)[k] for k in order) for order in dict.fromkeys(orders)]


def breadth_first(robot: SpatialRobot) -> list[str]:
    """Those next to the root, then those next to them, and so on, as PhysX has them."""
    return [robot.joints[k] for k in np.argsort(_depths(robot), kind="stable")]


def twins(robot: SpatialRobot) -> dict[str, str]:
    """For each joint, its like on the other side. One in the middle, or with no such twin, is its own."""
    model, depths = robot.model, _depths(robot)
    places = anchors(model, posed(model, robot.standing[None]), np.arange(len(robot.joints)))
    apart = np.linalg.norm(places[:, None] - places * (1, -1, 1), axis=-1)
    apart[depths[:, None] != depths] = np.inf
    nearest, own = apart.argmin(axis=1), np.arange(len(places))
    is_paired = (nearest[nearest] == own) & (apart.min(axis=1) < ALIKE * robot.leg_length)
    return {name: robot.joints[k] for name, k in zip(robot.joints, np.where(is_paired, nearest, own), strict=True)}


def _depths(robot: SpatialRobot) -> np.ndarray:
    depths = np.zeros(robot.model.nv, int)
    for speed in range(FREE_QVEL, robot.model.nv):
        depths[speed] = depths[robot.model.dof_parentid[speed]] + 1
    return depths[FREE_QVEL:]
