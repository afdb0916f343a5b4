"""At some instant, no pose within the tolerance has the standing feet at their footholds and the links clear."""

from collections.abc import Iterator

import numpy as np

from harness.mechanics.arrays import Array, runs
from harness.robots.quadruped import Quadruped
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.fault import Fault, Stretch
from harness.verify.refutations.planar.pose_cells import PoseCells
from harness.verify.refutations.planar.pose_search import STRIDE, WORTH_PROVING, Suspect, least_faults, unrefuted
from harness.verify.refutations.planar.side_view import SideView

BUDGET = 1_500_000  # cells for one proof
FAILURES_PER_SECOND = 0.5  # proofs that may come to nothing in each second of plan, after the first two


def no_clear_pose(view: SideView, known: list[Fault]) -> Iterator[Fault]:
    if not isinstance(view.robot, Quadruped):
        return
    failures_left, sharpened = 2 + int(FAILURES_PER_SECOND * view.time[-1]), bool(known)
    for suspect in _suspects(view, view.robot, unrefuted(view, known)):
        if not _proves(view, suspect, SKIN, BUDGET):
            if not (failures_left := failures_left - 1):
                return
            continue
        proven = SKIN
        for margin in () if sharpened else (share * suspect.fault for share in (0.25, 0.5, 0.75)):
            if margin > proven and not _proves(view, suspect, margin, BUDGET // 5):
                break
            proven = max(proven, margin)
        sharpened = True  # only a plan's first figure is worth the time
        yield _explain(view, suspect, proven)


def _proves(view: SideView, suspect: Suspect, margin: float, budget: int) -> bool:
    return PoseCells(view, np.array([suspect.row]), suspect.standing, margin).exhaust(budget)


def _suspects(view: SideView, robot: Quadruped, open_rows: Array) -> list[Suspect]:
    """The worst row of each stretch with no pose found and no fault known, the worst stretch first."""
    changes = np.flatnonzero(np.diff(view.case.claimed.standing, axis=0).any(axis=1))
    rows = np.unique(np.concatenate([np.arange(0, len(view.time), STRIDE), changes, changes + 1, [len(view.time) - 1]]))
    faults, links = least_faults(view, robot, rows, view.case.claimed.standing[rows])
    found = []
    for first, after in runs(faults > WORTH_PROVING):
        if not open_rows[rows[first:after]].all():
            continue
        worst = first + np.argmax(faults[first:after])
        row, fault, link = int(rows[worst]), float(faults[worst]), int(links[worst])
        standing = np.flatnonzero(view.case.claimed.standing[row]).tolist()
        if len(standing) > 1:  # a proof for one leg is far shorter than for two
            alone, alone_links = least_faults(view, robot, np.full(2, row), np.eye(2, dtype=bool))
            if alone[k := int(np.argmax(alone))] > 0.7 * fault:
                fault, link, standing = float(alone[k]), int(alone_links[k]), [k]
        found.append(Suspect(row, standing, fault, link))
    return sorted(found, key=lambda suspect: -suspect.fault)


def _explain(view: SideView, suspect: Suspect, margin: float) -> Fault:
    names = [view.robot.feet[k] for k in suspect.standing]
    if not names:
        aim = "keeps the trunk off the terrain"
    elif len(names) == 1:
        aim = f"has the {names[0]} foot at its foothold, with that leg and the trunk off the terrain"
    else:
        aim = "has both feet at their footholds, with the legs and the trunk off the terrain"
    return suspect.as_fault(view, "pose", Stretch(suspect.row, suspect.row, suspect.row), aim, margin)
