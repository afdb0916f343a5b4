"""A standing foot must touch the ground, and cannot sink into it, while it stays near its planned foothold."""

import numpy as np

from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, mm


def foothold_off_surface(case: Case) -> Refutation | None:
    for claim in case.claims:
        rows, k = claim.rows(case.time), claim.foot
        if not claim.standing or rows.start == rows.stop:
            continue
        time, points = case.time[rows], case.feet[rows, k]
        heights, radius = case.height_of(points), float(case.robot.foot_radius[k])
        # The ball's centre is within a radius and the tolerance of the planned point.
        highest = case.tolerance + 2 * radius
        deepest = case.tolerance + radius - float(case.anatomy.ball_heights[k])
        row = int(np.argmin(heights))
        height = float(heights[row])
        if height > highest + SKIN and rows.stop < len(case.time):  # one touch is enough, so every row must be seen
            fault, by = (
                f"{mm(height)} above the terrain, and its ball can touch from at most {mm(highest)}",
                height - highest,
            )
        elif -height > deepest + SKIN:
            fault, by = (
                f"{mm(-height)} inside the terrain, and its ball can come near one at most {mm(deepest)} deep",
                -height - deepest,
            )
        else:
            continue
        what = f"the {case.robot.feet[k]} foothold is {fault}. Put the foothold on the surface"
        return Refutation("foothold", what, float(time[row]), float(points[row].real), by, "m")
    return None
