"""Impact configurations, and the virtual constraints that join them (sections IV and V-A).

A constraint is a polynomial in s, which runs from 0 to 1 as the phase does from one impact to the next.
"""

from dataclasses import dataclass

import numpy as np

from harness.mechanics.arrays import Array
from harness.robots.walker import RIGHT, Walker

POWERS = 7
# The phase runs fastest at a step's ends, so that is where curvature costs the most torque.
END_CURVATURE = 0.35  # of the curvature that a quartic would have there


def _shapes() -> Array:
    """Coefficients, (POWERS, 5), for a unit of each of: start, its slope, end, its slope, and a mid-step bump."""
    power = np.arange(POWERS)

    def derivative(order: int, s: float) -> Array:
        return np.prod([power - k for k in range(order)], axis=0) * s ** (power - order).clip(0)

    given = np.array([derivative(0, 0), derivative(1, 0), derivative(0, 1), derivative(1, 1), derivative(0, 0.5)])
    curvature = np.array([derivative(2, 0), derivative(2, 1)])
    values = np.eye(5)
    values[4, :4] = 0.5, 0.125, 0.5, -0.125  # with no bump, mid-step is where a cubic would put it
    quartic = np.linalg.solve(given[:, :5], values)
    return np.linalg.solve(
        np.vstack([given, curvature]), np.vstack([values, END_CURVATURE * curvature[:, :5] @ quartic])
    )


_SHAPES = _shapes()


@dataclass(frozen=True, eq=False)
class Departure:
    """How a step begins."""

    pose: Array
    slope: Array  # the pose's change per unit of phase


def landing_pose(robot: Walker, foot: Array | complex, lean: Array | float, share: Array | float) -> Array:
    return robot.pose(robot.landing_hip(foot, share), foot, lean)


def through_impact(robot: Walker, landing: Array) -> tuple[Departure, float, complex]:
    """The departure that follows a landing, δ of (10), and the impulse per unit of phase rate.

    Every constraint arrives with the slope `robot.vault` and leaves with the slope found here. So any
    two that share a configuration are invariant through its impact, as section IV asks.
    """
    qpos, before = robot.place(landing, robot.vault)
    after, impulse = robot.impact(qpos, before, RIGHT)
    rate = robot.pose_of(after, RIGHT)
    delta = float(robot.phase @ rate)
    return Departure(robot.pose_of(qpos, RIGHT), rate / delta), delta, impulse


def join(robot: Walker, start: Departure, ends: Array, heights: Array, lifts: Array, kicks: Array) -> Array:
    """Coefficients, (rows, POWERS, pose), of the constraints from `start`, or its rows, to each row's landing pose.

    At mid-step the free foot is `lifts` above the higher of the stance foot and the landing, which is
    `heights` above it. Then the free leg is turned forward by `kicks`.
    """
    span = ((ends - start.pose) @ robot.phase)[:, None]
    leaving, arriving = span * start.slope, span * robot.vault
    middle = (start.pose + ends) / 2 + (leaving - arriving) / 8
    hip, foot = robot.hip_and_foot(middle)
    raised = robot.pose(hip, foot.real + 1j * (heights.clip(0) + lifts), -middle[:, 0])
    bump = raised + kicks[:, None] * robot.swing - middle
    bump -= (bump @ robot.phase)[:, None] * robot.vault  # the phase must stay linear in s
    return _SHAPES @ np.stack(np.broadcast_arrays(start.pose, leaving, ends, arriving, bump), axis=1)
