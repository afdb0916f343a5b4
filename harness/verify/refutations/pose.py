"""At some instant, no pose within the tolerance has the standing feet at their footholds and the links clear."""

import numpy as np

from harness.mechanics.arrays import runs
from harness.robots.quadruped import Quadruped
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, mm
from harness.verify.refutations.pose_cells import PoseCells
from harness.verify.refutations.pose_search import STRIDE, WORTH_PROVING, Suspect, least_faults

BUDGET = 1_500_000  # cells for one proof
PROOFS_PER_SECOND = 0.5  # of plan, after the first two


def no_clear_pose(case: Case) -> Refutation | None:
    if not isinstance(case.robot, Quadruped):
        return None
    for suspect in _suspects(case, case.robot)[: 2 + int(PROOFS_PER_SECOND * case.time[-1])]:
        proven = 0.0
        for margin in (SKIN, *(share * suspect.fault for share in (0.25, 0.5, 0.75))):
            if margin <= proven:
                continue
            budget = BUDGET // 5 if proven else BUDGET  # the rest only sharpens the figure
            if not PoseCells(case, np.array([suspect.row]), suspect.standing, margin).exhaust(budget):
                break
            proven = margin
        if proven:
            return _explain(case, suspect, proven)
    return None


def _suspects(case: Case, robot: Quadruped) -> list[Suspect]:
    """The worst row of each stretch with no pose found, the worst stretch first."""
    changes = np.flatnonzero(np.diff(case.standing, axis=0).any(axis=1))
    rows = np.unique(np.concatenate([np.arange(0, len(case.time), STRIDE), changes, changes + 1, [len(case.time) - 1]]))
    faults, links = least_faults(case, robot, rows, case.standing[rows])
    found = []
    for first, after in runs(faults > WORTH_PROVING):
        worst = first + np.argmax(faults[first:after])
        row, fault, link = int(rows[worst]), float(faults[worst]), int(links[worst])
        standing = np.flatnonzero(case.standing[row]).tolist()
        if len(standing) > 1:  # a proof for one leg is far shorter than for two
            alone, alone_links = least_faults(case, robot, np.full(2, row), np.eye(2, dtype=bool))
            if alone[k := int(np.argmax(alone))] > 0.7 * fault:
                fault, link, standing = float(alone[k]), int(alone_links[k]), [k]
        found.append(Suspect(row, standing, fault, link))
    return sorted(found, key=lambda suspect: -suspect.fault)


def _explain(case: Case, suspect: Suspect, margin: float) -> Refutation:
    names = [case.robot.feet[k] for k in suspect.standing]
    if not names:
        aim = "keeps the trunk off the terrain"
    elif len(names) == 1:
        aim = f"has the {names[0]} foot at its foothold, with that leg and the trunk off the terrain"
    else:
        aim = "has both feet at their footholds, with the legs and the trunk off the terrain"
    what = f"no pose within the tolerance {aim}, even if given {mm(margin)} more: {suspect.diagnosis(case)}"
    return Refutation("pose", what, float(case.time[suspect.row]), suspect.place(case), margin, "m")
