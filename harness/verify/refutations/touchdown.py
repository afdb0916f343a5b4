"""Through a whole claimed stance, the only poses within the tolerance hold the foot off the ground."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, mm
from harness.verify.refutations.pose_cells import PoseCells
from harness.verify.refutations.pose_search import STRIDE, WORTH_PROVING, Suspect, least_faults

BLOCK = 8  # rows
BUDGET = 300_000  # cells for one block of rows


def no_touchdown(case: Case) -> Refutation | None:
    if not isinstance(robot := case.robot, Quadruped):
        return None
    for claim in case.claims:
        span, k = claim.rows(case.time), claim.foot
        if not claim.standing or span.stop == len(case.time):  # one touch is enough, so every row must be seen
            continue
        rows = np.arange(span.start, span.stop)
        for sample in (rows[[0, len(rows) // 2, -1]], rows[::STRIDE]):
            faults, links = least_faults(case, robot, sample, np.tile(np.arange(2) == k, (len(sample), 1)), True)
            if faults.min() < WORTH_PROVING:
                break
        else:
            best = int(np.argmin(faults))
            suspect = Suspect(int(sample[best]), [k], float(faults[best]), int(links[best]))
            if _never_touches(case, k, rows, suspect.row):
                what = (
                    f"from {claim.start:.2f} to {claim.end:.2f} s, no pose within the tolerance has the "
                    f"{robot.feet[k]} foot on the ground at its foothold, with that leg and the trunk off the terrain, "
                    f"even if given {mm(SKIN)} more: {suspect.diagnosis(case)}"
                )
                return Refutation("touchdown", what, float(case.time[suspect.row]), suspect.place(case), SKIN, "m")
    return None


def _never_touches(case: Case, foot: int, rows: Array, hardest: int) -> bool:
    """Rows are proved in blocks, which are halved until they yield. The row most likely to fail goes first."""
    blocks = [*np.array_split(rows, -(-len(rows) // BLOCK)), np.array([hardest])]
    while blocks:
        block = blocks.pop()
        if not PoseCells(case, block, [foot], SKIN, touching=True).exhaust(BUDGET * (4 if len(block) == 1 else 1)):
            if len(block) == 1:
                return False
            blocks += np.array_split(block, 2)
    return True
