"""At every pitch that the tolerance allows, some point of the trunk is too deep for any allowed shift to free it."""

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.dynamics import TRUNK
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, first_peak, mm

POINTS = 13  # along each shape
PITCHES = 21  # odd, so that the plan's own is one of them


def trunk_inside_terrain(case: Case) -> Refutation | None:
    shapes = case.anatomy.solids[case.anatomy.solids["link"] == TRUNK]
    if not len(shapes):
        return None
    anchor, sway = case.anatomy.arm(TRUNK, 0j)  # the legs move the centre of mass within the trunk
    points = anchor + np.linspace(shapes["a"], shapes["b"], POINTS).ravel()
    half_step = PITCH_TOLERANCE / PITCHES
    radii = np.tile(shapes["radius"], POINTS) - (case.tolerance + sway + np.abs(points) * half_step)

    depth, rows = np.full(len(case.time), np.inf), np.arange(len(case.time))
    for turn in sorted(2 * half_step * (np.arange(PITCHES) - PITCHES // 2), key=abs):
        placed = case.com[rows, None] + np.exp(1j * (case.pitch[rows, None] + turn)) * points
        depth[rows] = np.minimum(depth[rows], (radii - case.height_of(placed)).max(axis=1))
        rows = rows[depth[rows] > SKIN]
    if (row := first_peak(depth - SKIN)) is None:
        return None
    what = (
        f"the trunk is at least {mm(depth[row])} inside the terrain, wherever the tolerance lets it be. "
        "Carry the body higher there"
    )
    return Refutation("trunk", what, float(case.time[row]), float(case.com[row].real), float(depth[row]), "m")
