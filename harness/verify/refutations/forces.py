"""The centre of mass accelerates only as gravity and forces inside the friction cones let it.

From one stretch of time to the next, the change in its mean velocity is a weighted sum of its accelerations. So, less
gravity's share, that change lies in a cone that holds every force that a foot may meet in both, however large the
forces are. The tolerance lets a mean velocity differ from the plan's by at most twice itself over the stretch's length.
"""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array, runs
from harness.mechanics.physics import PHYSICS_STEP
from harness.verify.refutations.allowances import LEAST_DRIFT, SKIN
from harness.verify.refutations.case import SLOT, SLOT_ROWS, Case
from harness.verify.refutations.fault import Fault, Stretch, mm

WIDEST = 340  # slots in a window
WIDTHS = {*range(1, 48), *np.geomspace(48, WIDEST, 24).round().astype(int).tolist()}

# From slot `first` to `after`, any motion errs by `error` or more. The plan accelerates too much along `direction`.
WINDOW = np.dtype(
    [("first", int), ("middle", int), ("after", int), ("error", float), ("direction", float, 3), ("flying", bool)]
)


def forces_outside_cones(case: Case) -> Iterator[Fault]:
    slots = len(case.slot_rows)
    if not slots or not np.isfinite(case.anatomy.drift).all():
        return
    lowest, highest = case.tilts[:, :, 0].min(axis=1), case.tilts[:, :, 1].max(axis=1)
    low, high, covered, found = lowest, highest, np.zeros(slots, bool), []
    for width in range(1, min(slots, WIDEST) + 1):
        if width > 1:
            low, high = np.minimum(low[:-1], lowest[width - 1 :]), np.maximum(high[:-1], highest[width - 1 :])
        if width in WIDTHS or width == slots:
            found.append(windows := _refuted(case, width, low, high))
            # A long window that holds a short one says nothing new of where the fault is.
            before = np.append(0, np.cumsum(covered))
            for first in windows["first"][before[windows["first"]] == before[windows["after"]]]:
                covered[first : first + width] = True
    windows = np.concatenate(found)
    windows = windows[np.argsort(windows["middle"], kind="stable")]
    for first, after in runs(covered):
        about = windows[slice(*np.searchsorted(windows["middle"], (first, after)))]
        inside = about[(first <= about["first"]) & (about["after"] <= after)]
        yield _explain(case, first, after, inside[np.argmax(inside["error"])], float(about["error"].max()))


def _refuted(case: Case, width: int, low: Array, high: Array) -> Array:
    """The windows of this width that need more than the tolerance, given the tilts that each may meet."""
    flying = low[:, 0] > high[:, 0]
    axes, halves = case.cones(np.where(flying[:, None], 0.0, low), np.where(flying[:, None], 0.0, high))
    bounded = np.flatnonzero(flying | (halves < np.pi / 2))
    splits = sorted({width // 4, width // 2, 3 * width // 4} - {0})
    first, split = np.tile(bounded, len(splits)), np.repeat(splits, len(bounded)).astype(int)
    known = case.start_com_vel
    if known is not None and 0 in bounded[:1]:  # the start's velocity, as if from a stretch of no length
        first, split = np.append(0, first), np.append(0, split)

    com, started = case.com[::SLOT_ROWS], split == 0
    early, late = SLOT * np.maximum(split, 1), SLOT * (width - split)
    middle = np.where(started[:, None], case.start_com, com[first + split])
    arriving = (middle - com[first]) / early[:, None]
    arriving[started] = known
    lasting = (SLOT * width + PHYSICS_STEP * started) / 2
    change = (com[first + width] - middle) / late[:, None] - arriving - np.outer(lasting, case.gravity)

    excess = np.where(flying[first, None], change, _beyond_cone(change, axes[first], halves[first]))
    drift = case.anatomy.drift
    unexplained = norm(excess, axis=1) - max(drift.acceleration, LEAST_DRIFT) * lasting - 2 * drift.speed
    error = unexplained / np.where(started, 1 / late, 2 / early + 2 / late)
    kept = error > case.tolerance + SKIN
    first = first[kept]
    windows = np.zeros(len(first), WINDOW)
    windows["first"], windows["middle"], windows["after"] = first, first + split[kept], first + width
    windows["error"], windows["direction"], windows["flying"] = error[kept], excess[kept], flying[first]
    return windows


def _beyond_cone(vectors: Array, axes: Array, halves: Array) -> Array:
    """Each vector, less the nearest one in its cone."""
    along = np.vecdot(vectors, axes)
    across = vectors - along[:, None] * axes
    out = norm(across, axis=1)
    edge = np.cos(halves)[:, None] * axes + (np.sin(halves) / np.maximum(out, 1e-300))[:, None] * across
    nearest = edge * np.vecdot(vectors, edge).clip(0)[:, None]
    return np.where((np.arctan2(out, along) > halves)[:, None], vectors - nearest, 0.0)


def _explain(case: Case, first: int, after: int, worst: np.void, error: float) -> Fault:
    rows, excess = Stretch(SLOT_ROWS * first, SLOT_ROWS * after, SLOT_ROWS * int(worst["middle"])), worst["direction"]
    if worst["flying"]:
        fault = "no foot can touch the ground, yet the body does not fall freely"
        advice = "Make the flight ballistic, or keep a foot down"
    elif -excess[2] > 0.9 * norm(excess):
        fault, advice = "the body drops faster than gravity and the feet can pull it", "Lower the body more gently"
    else:
        way = case.way(excess * (1, 1, 0), rows.worst)
        fault = f"the body accelerates {way} harder than feet with a friction of {case.friction:g} can push it"
        advice = "Change speed or direction more gently"
    what = (
        f"{fault}: any motion strays at least {mm(error)} from the planned centre of mass, and the "
        f"tolerance is {mm(case.tolerance)}. {advice}"
    )
    return case.fault("force", rows, what, error - case.tolerance, direction=excess)
