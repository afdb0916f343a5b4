"""Some point of the trunk is too deep in the ground for any allowed shift and turn to free it."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import CHORD, Case, outward
from harness.verify.refutations.fault import Fault, Stretch, mm, stretches

STRIDE = 5  # rows between the instants looked at
BATCH = 256  # of those


def trunk_inside_terrain(case: Case) -> Iterator[Fault]:
    centres = case.anatomy.trunk_centres
    if not len(centres):
        return
    radii = case.anatomy.trunk_radii - (case.tolerance + case.anatomy.sway + CHORD * norm(centres, axis=1))
    com, axes = case.com[::STRIDE], case.axes[::STRIDE]
    depth, deepest = np.zeros(len(com)), np.zeros(len(com), int)
    near = np.flatnonzero(case.firm_ground.height_of(com) < (norm(centres, axis=1) + radii).max())
    for rows in np.split(near, range(BATCH, len(near), BATCH)):
        depths = radii - case.firm_ground.height_of(com[rows, None] + centres @ axes[rows].transpose(0, 2, 1))
        depth[rows], deepest[rows] = depths.max(axis=1), depths.argmax(axis=1)
    for first, last, worst in stretches(depth - SKIN):
        point = com[worst] + axes[worst] @ centres[deepest[worst]]
        inward = -outward(case.firm_ground, point)
        from_above = case.way(inward, STRIDE * worst) == "downward"
        what = (
            f"the trunk is at least {mm(depth[worst])} inside the terrain, wherever the tolerance lets it be. "
            f"{'Carry the body higher there' if from_above else 'Move the path clear of the obstacle'}"
        )
        rows_of_case = Stretch(STRIDE * first, STRIDE * last, STRIDE * worst)
        yield case.fault("trunk", rows_of_case, what, depth[worst], place=point, direction=inward)
