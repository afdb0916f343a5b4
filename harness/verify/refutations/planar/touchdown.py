"""Through a whole claimed stance, the only poses within the tolerance hold the foot off the ground."""

from collections.abc import Iterator

import numpy as np

from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.fault import Fault, Stretch
from harness.verify.refutations.planar.pose_cells import PoseCells
from harness.verify.refutations.planar.pose_search import STRIDE, WORTH_PROVING, Suspect, least_faults, unrefuted
from harness.verify.refutations.planar.side_view import SideView

BLOCK = 8  # rows
BUDGET = 300_000  # cells for one block of rows


def no_touchdown(view: SideView, known: list[Fault]) -> Iterator[Fault]:
    if not isinstance(robot := view.robot, Quadruped):
        return
    open_rows = unrefuted(view, known)
    for k, places, window in view.case.claimed.touchdowns:
        if places != window or not open_rows[window].all():  # a brief stance's foot has no one place in a row
            continue
        rows = np.arange(window.start, window.stop)
        for sample in (rows[[0, len(rows) // 2, -1]], rows[::STRIDE]):
            faults, links = least_faults(view, robot, sample, np.tile(np.arange(2) == k, (len(sample), 1)), True)
            if faults.min() < WORTH_PROVING:
                break
        else:
            best = int(np.argmin(faults))
            suspect = Suspect(int(sample[best]), [k], float(faults[best]), int(links[best]))
            if _never_touches(view, k, rows, suspect.row):
                aim = (
                    f"has the {robot.feet[k]} foot on the ground at its foothold, with that leg and the trunk off "
                    "the terrain"
                )
                yield suspect.as_fault(view, "touchdown", Stretch(rows[0], rows[-1], suspect.row), aim, SKIN)


def _never_touches(view: SideView, foot: int, rows: Array, hardest: int) -> bool:
    """Rows are proved in blocks, which are halved until they yield. The row most likely to fail goes first."""
    blocks = [*np.array_split(rows, -(-len(rows) // BLOCK)), np.array([hardest])]
    while blocks:
        block = blocks.pop()
        if not PoseCells(view, block, [foot], SKIN, touching=True).exhaust(BUDGET * (4 if len(block) == 1 else 1)):
            if len(block) == 1:
                return False
            blocks += np.array_split(block, 2)
    return True
