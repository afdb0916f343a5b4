"""A standing foot must touch the ground, and cannot sink into it, while it stays near its planned foothold."""

from collections.abc import Iterator

import numpy as np

from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, outward
from harness.verify.refutations.fault import Fault, feet_in_words, mm, stretches


def foothold_off_surface(case: Case) -> Iterator[Fault]:
    for k, radius in enumerate(case.anatomy.foot_radius):
        # The ball's centre is within a radius and the tolerance of the planned point.
        highest = case.tolerance + radius + case.anatomy.foot_extent[k]
        deepest = case.tolerance + radius - case.anatomy.ball_heights[k]
        heights, depths = case.ground.height_of(case.feet[:, k]), -case.firm_ground.height_of(case.feet[:, k])
        above, below = np.zeros(len(heights)), np.where(case.claimed.standing[:, k], depths, 0.0)
        for rows in (touchdown.places for touchdown in case.claimed.touchdowns if touchdown.foot == k):
            above[rows] = heights[rows].min()  # one touch is enough
            below[rows] = np.maximum(below[rows], depths[rows].min())

        for distance, limit, sense, words in (
            (above, highest, 1, "at least {} from the ground, and can touch it from at most {}"),
            (below, deepest, -1, "at least {} inside the terrain, and can come near a foothold at most {} deep"),
        ):
            for stretch in stretches(distance - limit - SKIN):
                worst = distance[stretch.worst]
                foot, place = feet_in_words([case.foot_names[k]]), words.format(mm(worst), mm(limit))
                what = f"the {foot} is planned to stand {place}. Put the foothold on the surface"
                away = sense * outward(case.ground, case.feet[stretch.worst, k])
                yield case.fault("foothold", stretch, what, worst - limit, foot=k, direction=away)
