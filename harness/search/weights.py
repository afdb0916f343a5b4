"""How a knot's residuals are weighed, planar or 3-D. Its cost is the sum of their squares.

Light terms track the plan. Heavy ones, each a smoothed hinge, switch on as a rule of "followed" is neared.
"""

import math
from typing import NamedTuple

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel

RULES = ("com", "pitch", "collision", "foothold", "touchdown", "swing", "stop", "wall", "limb", "range", "speed")
COM, PITCH, COLLISION, FOOTHOLD, TOUCHDOWN, SWING, STOP, WALL, LIMB, RANGE, SPEED = range(len(RULES))


class Weights(NamedTuple):
    """Lengths and pitch count in their tolerances, forces in the robot's weight, and torques in their peaks."""

    # Tracking. A weight on a rate is the time for which the error is imagined to run on, in seconds.
    rate: float = 0.05
    final_rate: float = 0.5  # at the window's end, which stands for all that comes after
    final_pose: float = 3.0
    stance: float = 0.7
    stance_rate: float = 0.03
    swing: float = 0.25
    spin: float = 0.5  # in 3-D, a factor on the two rates for the trunk's turning
    joint_rate: float = 0.02  # per rad/s
    torque: float = 0.5
    # Only in 3-D:
    turn: float = 1.0  # on the trunk's
    capture: float = 0.0  # on the capture point, which a robot that balances must keep in hand
    final_capture: float = 0.0
    sole: float = 0.0  # on a standing sole's turn
    limb: float = 0.0  # on the places of knees, elbows and the like
    angle: float = 0.0  # per rad
    added: float = 0.0  # on what is added to the servo's torque
    # The rules, each with the margin that is kept from it.
    rule: float = 10.0
    margin: float = 0.35
    lift: float = 0.4  # under a swinging ball
    collision: float = 15.0
    clearance_share: float = 0.3  # where the cost of nearing the ground begins
    touchdown: float = 5.0
    # Limits that a linear model cannot see until they are met.
    stop: float = 10.0  # per rad
    saturation: float = 10.0
    cone: float = 3.0
    friction: float = 0.7  # assumed
    load: float = 0.03  # kept on a planted foot
    # A ball that lands faster or presses harder than this sinks until its shank touches too.
    impact: float = 2.0
    fastest_landing: float = 1.8  # m/s
    heaviest: float = 4.0


@inner_kernel
def hinge(excess: float, width: float) -> float:
    """`max(excess, 0)` with its corner rounded, so that a limit is felt before it is met."""
    return 0.5 * (excess + math.sqrt(excess * excess + width * width))


@inner_kernel
def barrier(excess: float, margin: float, slack: float) -> float:
    """A hinge that keeps `margin` inside a limit. With less slack it is nearer to the limit, and steeper."""
    return hinge(excess + slack * margin, 0.5 * slack * margin) / math.sqrt(slack)


@inner_kernel
def squares(values: Array) -> float:
    total = 0.0
    for value in values:
        total += value * value
    return total
