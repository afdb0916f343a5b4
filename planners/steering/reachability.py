"""The simplified robot of section IV-A: a trunk that must stay clear, and a workspace for each leg that must not."""

import math
from typing import NamedTuple

import numpy as np

from harness.core.task import Task
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.compiled import kernel
from harness.mechanics.geometry import length, turn
from harness.mechanics.legs import knee_position, thigh_direction
from harness.robots.quadruped import Quadruped
from planners.common.clearance import links_clearance, trunk_clearance, trunk_hull
from planners.common.footholds import is_foothold
from planners.common.limits import HIP_MARGIN, reach_limits
from planners.common.scale import length_scale
from planners.steering.equilibrium import CONTACT
from planners.steering.settings import SteeringSettings

SPOT_SPACING = 0.02  # m between the places where a foot may stand
STEEPEST = math.tan(math.radians(60))  # of ground that takes a foot; friction is for (8) to judge
CONE = math.cos(0.95)  # a workspace spans this angle each side of the trunk's down
FREE, COLLIDES, OUT_OF_REACH, UNBALANCED = 0, 1, 2, 3


class World(NamedTuple):
    """The course and the robot as the kernels see them, in the robot's own metres."""

    profile: Array
    hull: Array
    legs: Array
    spots: Array  # of `CONTACT`, by rising x
    spot_x: Array
    friction: float
    margin: float  # of trunk and knees from the terrain
    workspace: tuple[float, float]  # hip to ball, for the root's search
    reach: tuple[float, float]  # and for real contacts
    standing: float  # and at ease
    size: float  # against the Mini Cheetah
    fit_legs: bool


def make_world(robot: Quadruped, task: Task, settings: SteeringSettings) -> World:
    terrain, size, radius = task.terrain, length_scale(robot), robot.foot_radius.max()
    grid = np.arange(terrain.profile[0].real + robot.leg_length, terrain.profile[-1].real, size * SPOT_SPACING)
    usable = [is_foothold(terrain.profile, x, radius, size * settings.edge_margin, STEEPEST) for x in grid]
    feet = start_feet(robot, task)
    spot_x = np.union1d(grid[usable], feet)
    spots = np.empty(len(spot_x), CONTACT)
    spots["point"], spots["normal"] = spot_x + 1j * terrain.height(spot_x), as_complex(terrain.normal(spot_x))

    start = robot.kinematics(task.start.qpos)
    spans = np.abs(as_complex(start.com) + np.exp(1j * start.pitch) * robot.legs["hip"] - as_complex(start.balls))

    def with_start(limits: tuple[float, float] | None) -> tuple[float, float]:
        low, high = reach_limits(robot, limits)
        return float(min(low, 0.95 * spans.min())), float(max(high, 1.03 * spans.max()))

    reaches = with_start(settings.workspace), with_start(settings.reach)
    margin, standing = size * (settings.clearance or 0.0), float(robot.hip_height - radius)
    shapes = terrain.profile, trunk_hull(robot), robot.legs
    return World(*shapes, spots, spot_x, settings.friction, margin, *reaches, standing, size, settings.fit_legs)


def start_feet(robot: Quadruped, task: Task) -> Array:
    """The x at which each foot touches the ground at the start."""
    balls = robot.kinematics(task.start.qpos).balls
    return balls[:, 0] - robot.foot_radius * task.terrain.normal(balls[:, 0])[:, 0]


@kernel
def leg_gap(profile: Array, legs: Array, k: int, hip: complex, facing: complex, ball: complex, most: float) -> float:
    """The clearance of a standing leg, up to `most`. It is negative if the hip is out of its range."""
    knee = knee_position(legs, k, hip, ball)
    direction = thigh_direction(legs, k, (knee - hip) * facing.conjugate())
    if not legs[k].thigh_min + HIP_MARGIN <= direction <= legs[k].thigh_max - HIP_MARGIN:
        return -1.0
    # The half of the shank next to the foot is bound to be near the ground.
    return links_clearance(profile, legs, k, hip, knee, ball + 0.4 * (knee - ball), most)


@kernel
def estimate_contacts(world: World, com: complex, pitch: float, contacts: Array) -> int:
    """Fill `contacts` with the middle of the ground in each leg's workspace (IV-A.1), or say why there is none."""
    profile, legs, spots = world.profile, world.legs, world.spots
    facing, (nearest, farthest) = turn(pitch), world.workspace
    if trunk_clearance(profile, world.hull, com, facing, 3.0 * world.margin + 1e-6) < 2.0 * world.margin:
        return COLLIDES
    for k in range(len(legs)):
        hip, radius = com + facing * legs[k].hip, legs[k].foot_radius
        first, last = (
            np.searchsorted(world.spot_x, hip.real - farthest),
            np.searchsorted(world.spot_x, hip.real + farthest),
        )
        inside, count = np.empty(last - first, np.int64), 0
        for i in range(first, last):
            leg = spots[i].point + radius * spots[i].normal - hip
            span = length(leg)
            if nearest <= span <= farthest and -(leg * facing.conjugate()).imag >= CONE * span:
                inside[count] = i
                count += 1
        found = False
        for away in range(count):  # outwards from the middle, until the leg itself fits
            spot = spots[inside[count // 2 + (-(away + 1) // 2 if away % 2 else away // 2)]]
            ball = spot.point + radius * spot.normal
            if not world.fit_legs or leg_gap(profile, legs, k, hip, facing, ball, world.margin + 1e-6) >= world.margin:
                contacts[k], found = spot, True
                break
        if not found:
            return OUT_OF_REACH
    return FREE


@kernel
def easy_pose(world: World, x: float, front: float, rear: float) -> tuple[complex, float]:
    """The root at `x`, standing at ease with its feet at these two heights."""
    legs = world.legs
    drop = 0.5 * (legs[0].hip + legs[1].hip).imag - legs[0].foot_radius
    pitch = 0.9 * math.atan2(front - rear, (legs[0].hip - legs[1].hip).real)
    return complex(x, 0.5 * (front + rear) + world.standing - drop), pitch


@kernel
def pose_over(world: World, x: float, front_lead: float, rear_lead: float) -> tuple[complex, float]:
    """`easy_pose` on the spots nearest to where the feet would be, were each so far ahead of its hip."""
    front, rear = x + world.legs[0].hip.real + front_lead, x + world.legs[1].hip.real + rear_lead
    return easy_pose(
        world, x, _height_near(world.spots, world.spot_x, front), _height_near(world.spots, world.spot_x, rear)
    )


@kernel
def _height_near(spots: Array, spot_x: Array, x: float) -> float:
    i = min(max(int(np.searchsorted(spot_x, x)), 1), len(spot_x) - 1)
    return spots[i if spot_x[i] - x < x - spot_x[i - 1] else i - 1].point.imag
