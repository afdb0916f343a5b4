"""Works out the contact flags that a plan leaves out, and says where they could be wrong."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.plans.footholds import LOADED, ON_GROUND, RAISED, SHORTEST_STANCE, STILL
from harness.plans.reading import Reading
from harness.plans.rows import spans
from harness.robots.spatial import SpatialRobot

TOUCHING = 0.0002  # m; rounding in a file can lift a foot that touches by this much
UNLOADING = 0.02  # s before a foot lifts or lands, in which it may be on the ground and bear nothing
SKIMMING, SHORTEST_PHASE = 0.006, 0.1  # m and s; a foot that stays this low for this long, and is not brisk, stands
BRISK = 0.3  # m/s; a foot that is this fast, and off the ground, is not meant to stand
# Between rows that are further apart than this, a foot could dip at this speed, touch and come back unseen.
CLOSE_ROWS, DIPPING = 0.025, 3.0  # s, and m/s


def contact_flags(reading: Reading, heights: Array, slip: Array, robot: SpatialRobot) -> tuple[Array, Array]:
    """(rows, feet) each: the flags, and where they are doubtful. `heights` are the feet's above the terrain."""
    columns, time, highest = reading.columns, reading.columns["t"], RAISED * robot.leg_length
    contact, doubtful, derived = np.zeros(heights.shape, bool), np.zeros(heights.shape, bool), []
    for k, foot in enumerate(robot.foot_names):
        if f"{foot}_contact" in columns:
            contact[:, k] = columns[f"{foot}_contact"]
            continue
        loaded = None
        if f"{foot}_fz" in columns:
            loaded = np.linalg.norm(reading.vector(f"{foot}_f"), axis=1) > LOADED * robot.weight
        contact[:, k] = _standing(time, heights[:, k], slip[:, k], loaded, highest)
        sure = _sure(time, heights[:, k], slip[:, k], contact[:, k], highest)
        if loaded is not None:
            sure |= loaded
        doubtful[:, k] = ~sure | _near_a_change(time, contact[:, k])
        derived.append(foot)
    if derived:
        which = f" ({', '.join(derived)})" if len(derived) < len(robot.feet) else ""
        reading.notes.append(
            f"derived contact flags{which} from where feet are loaded, touch the terrain, or rest just above it. "
            f"{doubtful.mean():.0%} of the flags could be wrong, and nothing is refuted by those"
        )
    return contact, doubtful


def _standing(time: Array, height: Array, slip: Array, loaded: Array | None, highest: float) -> Array:
    """Where the file has forces, a foot that brushes the ground and bears nothing does not stand."""
    is_still, touches = slip < STILL, height < TOUCHING
    flags = touches if loaded is None else loaded | (touches & is_still)
    for _, rows in spans(time, is_still & (height < highest), SHORTEST_STANCE):  # planners' footholds miss the ground
        flags[rows] = True
    if loaded is None:
        for _, rows in spans(
            time, (slip < BRISK) & (height < SKIMMING), SHORTEST_PHASE
        ):  # and clips' feet creep over it
            flags[rows] = True
    return flags


def _sure(time: Array, height: Array, slip: Array, flags: Array, highest: float) -> Array:
    """A foot surely stands if it rests on the ground, and surely swings if it is high, or brisk and clear of it."""
    gaps = np.diff(time, append=time[-1])
    lowest = np.minimum(height, np.append(height[1:], np.inf))  # a flag holds until the next row
    lowest = lowest - DIPPING * np.maximum(gaps - CLOSE_ROWS, 0.0)
    rests = (slip < STILL) & (height < TOUCHING / 2)
    return np.asarray(rests | (lowest > highest) | (~flags & (lowest > ON_GROUND) & (slip > BRISK)))


def _near_a_change(time: Array, flags: Array) -> Array:
    """The rows just before a flag changes, and the one at which it does. When between two rows is not known."""
    changed = np.flatnonzero(flags[1:] != flags[:-1]) + 1
    is_near = np.zeros(len(time), bool)
    for row, first in zip(changed, np.searchsorted(time, time[changed] - UNLOADING - 1e-9), strict=True):
        is_near[min(first, row - 1) : row + 1] = True
    return is_near
