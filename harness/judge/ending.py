"""Whether a 3-D plan stops just short of a fall."""

import numpy as np
from numpy.linalg import norm

from harness.judge.question import SpatialQuestion
from harness.mechanics.rotations import about, matrices
from harness.mechanics.trees import FREE_QVEL, QUAT

OVER = 1.3  # rad from upright, past which no foot can get under the body
RIGHTING = 3.0  # rad/s; the most that swinging its limbs is taken to turn a trunk. Chosen
STILL = 0.3  # m/s; a slower robot that is on the ground has come to rest
LONGEST_FLIGHT = 3.0  # s


def ends_in_fall(question: SpatialQuestion) -> str | None:
    """In a sentence, if the body meets the ground so soon, and so far from upright, that nothing can save it.

    The centre of mass is thrown from the plan's last row, and the trunk keeps its spin.
    """
    plan, robot, gravity = question.plan, question.robot, np.array(question.terrain.gravity)
    is_down = plan.contact[-1].any() or question.survey.rests[-1].any()
    if not gravity.any() or (is_down and norm(plan.com_vel[-1]) < STILL):
        return None
    times = np.linspace(0, LONGEST_FLIGHT, 301)[:, None]
    heights = question.terrain.clearance(plan.com[-1] + plan.com_vel[-1] * times + gravity * times**2 / 2, 10.0)
    if not (is_landed := heights < 0.3 * robot.leg_length).any():
        return None
    landing = int(is_landed.argmax())
    spin = matrices(plan.qpos[-1, QUAT]) @ plan.qvel[-1, 3:FREE_QVEL]
    turns = about(spin / max(float(norm(spin)), 1e-9), norm(spin) * times[: landing + 1, 0])
    tilts = np.arccos((turns @ matrices(plan.quat[-1])[:, 2] @ -gravity / norm(gravity)).clip(-1, 1))
    within_reach = heights[: landing + 1] < 1.3 * robot.leg_length
    if (tilts - RIGHTING * times[: landing + 1, 0])[within_reach].min() < OVER or question.survey.rests[-1].any():
        return None
    return (
        f"it ends in a fall: {1000 * times[landing, 0]:.0f} ms after its last row, the body reaches the ground "
        f"{np.degrees(tilts[-1]):.0f} degrees from upright"
    )
