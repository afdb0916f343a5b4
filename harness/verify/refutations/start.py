"""The start state is given, so the rule may be broken before any motor acts."""

from collections.abc import Iterator

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, outward
from harness.verify.refutations.fault import Fault, Stretch, mm
from harness.verify.refutations.solids import placed

ROUNDOFF = 1e-9
FIRST_ROW = Stretch(0, 0, 0)


def start_breaks_rule(case: Case) -> Iterator[Fault]:
    away = case.com[0] - case.start_com
    if (miss := float(np.linalg.norm(away))) > case.tolerance + ROUNDOFF:
        what = (
            f"the plan begins with its centre of mass {mm(miss)} from the robot's, and the tolerance is "
            f"{mm(case.tolerance)}. Begin the plan at the start state"
        )
        yield case.fault("start", FIRST_ROW, what, miss - case.tolerance, place=case.start_com, direction=away)
    elif case.start_turn > PITCH_TOLERANCE + ROUNDOFF:
        what = (
            f"the plan begins with its trunk turned {case.start_turn:.2f} rad from the robot's, and the tolerance is "
            f"{PITCH_TOLERANCE} rad. Begin the plan at the start state"
        )
        yield case.fault("start", FIRST_ROW, what, case.start_turn - PITCH_TOLERANCE, "rad", place=case.start_com)
    elif case.start_legs_known and len(spheres := case.anatomy.spheres):
        centres = placed(spheres, case.start_pose)
        depths = spheres["radius"] - case.firm_ground.height_of(centres)
        if depths[worst := int(np.argmax(depths))] > SKIN:
            what = (
                f"the {case.anatomy.names[spheres['link'][worst]]} starts {mm(depths[worst])} inside the terrain, "
                "which only feet may touch. Start from a pose that is clear of it"
            )
            inward = -outward(case.firm_ground, centres[worst])
            yield case.fault("start", FIRST_ROW, what, depths[worst], place=centres[worst], direction=inward)
