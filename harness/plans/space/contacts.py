"""Works out the contact flags that a plan leaves out, and says where they could be wrong."""

import numpy as np

from harness.core.spatial_plan import LEGS
from harness.mechanics.arrays import Array
from harness.plans.footholds import LOADED, ON_GROUND, RAISED, SHORTEST_STANCE, STILL
from harness.plans.rows import Reading, spans
from harness.robots.spatial import SpatialRobot

TOUCHING = 0.0002  # m; rounding in a file can lift a foot that touches by this much
UNLOADING = 0.02  # s before a foot lifts or lands, in which it may be on the ground and bear nothing
BRISK = 0.3  # m/s; a foot that is this fast, and off the ground, is not meant to stand


def contact_flags(reading: Reading, heights: Array, slip: Array, robot: SpatialRobot) -> tuple[Array, Array]:
    """(rows, legs) each: the flags, and where they are doubtful. `heights` are the soles' above the terrain."""
    columns, time, highest = reading.columns, reading.columns["t"], RAISED * robot.leg_length
    contact, doubtful, derived = np.zeros(heights.shape, bool), np.zeros(heights.shape, bool), []
    for k, leg in enumerate(LEGS):
        if f"{leg}_contact" in columns:
            contact[:, k] = columns[f"{leg}_contact"]
            continue
        height, still = heights[:, k], slip[:, k] < STILL
        loaded = np.linalg.norm(reading.vector(f"{leg}_f"), axis=1) > LOADED * robot.weight
        flags = loaded | ((height < TOUCHING) & (still | (f"{leg}_fz" not in columns)))
        for _, rows in spans(time, still & (height < highest), SHORTEST_STANCE):  # planners' footholds miss the ground
            flags[rows] = True
        lowest = np.minimum(height, np.append(height[1:], np.inf))  # a flag holds until the next row
        sure = loaded | (still & (height < TOUCHING / 2)) | (lowest > highest)
        sure |= ~flags & (lowest > ON_GROUND) & (slip[:, k] > BRISK)
        changes = np.pad(flags[1:] != flags[:-1], 1)  # when, between its two rows, is not known
        when = time[changes[:-1]]
        is_near = np.searchsorted(when, time + UNLOADING + 1e-9) > np.searchsorted(when, time - 1e-9)
        contact[:, k], doubtful[:, k] = flags, ~sure | changes[1:] | is_near
        derived.append(leg)
    if derived:
        legs = f" ({', '.join(derived)})" * (len(derived) < len(LEGS))
        reading.notes.append(
            f"derived contact flags{legs} from where feet are loaded, touch the terrain, or rest just above it. "
            f"{doubtful.mean():.0%} of the flags could be wrong, and nothing is refuted by those"
        )
    return contact, doubtful
