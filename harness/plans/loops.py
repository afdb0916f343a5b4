"""Clips that are played again and again."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices
from harness.mechanics.trees import FREE_QPOS, QUAT
from harness.plans.sources.source import Source

LOOP_TAGS, LOOPING = ("loopmode", "loop_mode", "loop"), ("wrap", "loop", "1", "1.0", "true")


def says_it_loops(source: Source) -> bool:
    return any(source.tags.get(tag, "").lower() in LOOPING for tag in LOOP_TAGS)


def ends_apart(qpos: Array) -> str:
    """In words. A loop goes on from where it ended and in that heading, so neither counts."""
    first, last = qpos[[0, -1]]
    ups = matrices(qpos[[0, -1], QUAT])[:, 2]
    tilt, joints = np.arccos(np.clip(ups[0] @ ups[1], -1, 1)), np.abs(last - first)[FREE_QPOS:].max()
    return (
        f"its ends are {1000 * abs(last[2] - first[2]):.0f} mm apart in height, {tilt:.2f} rad in tilt and up to "
        f"{joints:.2f} rad in a joint"
    )
