"""The orientation of a free-floating trunk."""

import math

from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel


@kernel
def attitude(qpos: Array, near: float) -> tuple[float, float, float]:
    """The trunk's roll, pitch and yaw. It is yawed, then rolled, then pitched, so that any pitch is regular.

    The pitch is within half a turn of `near`.
    """
    w, x, y, z = qpos[3], qpos[4], qpos[5], qpos[6]
    roll = math.asin(min(max(2 * (y * z + w * x), -1.0), 1.0))
    pitch = math.atan2(2 * (x * z - w * y), 1 - 2 * (x * x + y * y))
    yaw = math.atan2(2 * (w * z - x * y), 1 - 2 * (x * x + z * z))
    return roll, pitch + 2 * math.pi * math.floor((near - pitch) / (2 * math.pi) + 0.5), yaw
