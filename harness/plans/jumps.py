"""Jumps from one row to the next, as where episodes are joined or a position estimate is reset."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harness.mechanics.arrays import Array
from harness.mechanics.trees import FREE_QPOS
from harness.plans.excerpts import counter, first_episode
from harness.plans.motion import FileMotion
from harness.plans.reading import Reading
from harness.robots.spatial import SpatialRobot

SUDDEN = 6  # times the speed of the rows around it
AROUND = 3  # rows on each side
# The least that counts, and the least speed: in leg lengths for the body's place, and otherwise in radians.
PLACE, TURN, JOINT = (0.1, 5.0), (0.4, 12.0), (0.25, 8.0)
TICKS = 10_000  # a second, to which a span is rounded outwards
MANY_JOINTS = 1 / 3  # of them all. Fewer may be a fault of the motion's own, as a retargeted arm that flips is


def jump_doubts(reading: Reading, motion: FileMotion, robot: SpatialRobot, time: Array) -> list[str]:
    """A doubt that names the first jump of the whole robot. One of a few joints gets a note. `time` is the file's."""
    if len(time) <= 2 * AROUND:
        return []
    moves = np.linalg.norm(np.diff(motion.com, axis=0), axis=1)
    turns = 2 * np.arccos(np.abs(np.vecdot(motion.quat[1:], motion.quat[:-1])).clip(max=1))
    found = {}
    for row in np.flatnonzero(_jumps(time, turns, *TURN)).tolist():
        found[row] = f"the body turns by {turns[row]:.2f} rad"
    for row in np.flatnonzero(_jumps(time, moves / robot.leg_length, *PLACE)).tolist():
        found[row] = f"the body moves by {moves[row]:.3g} m"
    if motion.qpos is not None:
        steps = np.abs(np.diff(motion.qpos[:, FREE_QPOS:], axis=0))
        jumps = np.column_stack([_jumps(time, step, *JOINT) for step in steps.T])
        for row in np.flatnonzero(jumps.mean(axis=1) >= MANY_JOINTS).tolist():
            found.setdefault(row, f"{jumps[row].sum()} joints jump by up to {steps[row].max():.2f} rad")
        if jumps.any() and not found:
            row, joint = divmod(int(np.argmax(steps * jumps)), steps.shape[1])
            reading.notes.append(
                f"{robot.joints[joint]} jumps by {steps[row, joint]:.2f} rad between the rows at t = {time[row]:g} and "
                f"{time[row + 1]:g} s"
            )
    return [_worded(reading, found, time)] if found else []


def _jumps(time: Array, steps: Array, least: float, least_speed: float) -> Array:
    speeds = steps / np.diff(time)
    is_large = (steps > least) & (speeds > least_speed)
    if is_large.any():
        around = sliding_window_view(np.pad(speeds, AROUND, mode="reflect"), 2 * AROUND + 1)[is_large]
        is_large[is_large] = speeds[is_large] > SUDDEN * np.median(around, axis=1)
    return np.asarray(is_large)


def _worded(reading: Reading, found: dict[int, str], time: Array) -> str:
    row, span = min(found), reading.mapping.excerpt.span
    episodes = counter(reading, "episode")
    if episodes is not None and episodes[row] != episodes[row + 1]:
        advice = f"Episodes are joined there. To take the first, {reading.mapping.how_to_state(first_episode(reading))}"
    else:
        starts, ends = time[[0, *(k + 1 for k in sorted(found))]], time[[*sorted(found), -1]]
        longest, shift = np.argmax(ends - starts), span[0] if span else 0.0
        first, last = (
            np.floor(TICKS * (shift + starts[longest]) + 1e-3),
            np.ceil(TICKS * (shift + ends[longest]) - 1e-3),
        )
        entry = {"span": [first / TICKS, last / TICKS]}
        advice = f"To take the longest stretch that has none, {reading.mapping.how_to_state(entry)}"
    others = f", and it jumps at {len(found) - 1} later times" if len(found) > 1 else ""
    return (
        f"{reading.path.name} has a jump: {found[row]} between the rows at t = {time[row]:g} and {time[row + 1]:g} s"
        f"{others}. {advice}"
    )
