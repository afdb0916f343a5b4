"""A standing foot is no further from its hip than a straight leg, wherever the tolerance lets the hip be."""

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, first_peak, mm


def foot_beyond_reach(case: Case) -> Refutation | None:
    hips = case.anatomy.hips * np.exp(1j * case.pitch)[:, None]
    feet = case.feet - case.com[:, None]
    nearest = hips * np.exp(1j * np.angle(feet * hips.conj()).clip(-PITCH_TOLERANCE, PITCH_TOLERANCE))
    longest = case.anatomy.reaches + case.robot.foot_radius + 2 * case.tolerance  # the body's and the foot's
    excess = np.where(case.standing, np.abs(feet - nearest) - longest, 0.0)
    if (row := first_peak(excess.max(axis=1) - SKIN)) is None:
        return None
    k = int(np.argmax(excess[row]))
    what = (
        f"the {case.robot.feet[k]} foothold is {mm(abs(feet[row, k] - hips[row, k]))} from its hip, which is "
        f"{mm(excess[row, k])} beyond a straight leg even with all the tolerance used. Bring the body nearer to "
        "the foothold, or shorten the stance"
    )
    return Refutation("reach", what, float(case.time[row]), float(case.feet[row, k].real), float(excess[row, k]), "m")
