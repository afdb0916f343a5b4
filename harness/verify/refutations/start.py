"""The start state is given, so the rule may be broken before any motor acts."""

import numpy as np

from harness.judge.claims import PITCH_TOLERANCE
from harness.judge.tracks import link_name
from harness.mechanics.arrays import as_complex, as_pairs
from harness.mechanics.dynamics import trace
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, mm

ROUNDOFF = 1e-9


def start_breaks_rule(case: Case) -> Refutation | None:
    robot, solids = case.robot, case.anatomy.solids
    start = robot.kinematics(case.start.qpos)
    x = float(start.com[0])

    if (miss := float(abs(as_complex(start.com) - case.com[0]))) > case.tolerance + ROUNDOFF:
        what = (
            f"the plan begins with its centre of mass {mm(miss)} from the robot's, and the tolerance is "
            f"{mm(case.tolerance)}. Begin the plan at the start state"
        )
        return Refutation("start", what, 0.0, x, miss - case.tolerance, "m")
    if (turn := float(abs(start.pitch - case.pitch[0]))) > PITCH_TOLERANCE + ROUNDOFF:
        what = (
            f"the plan begins pitched {turn:.2f} rad from the robot, and the tolerance is {PITCH_TOLERANCE} rad. "
            "Begin the plan at the start state"
        )
        return Refutation("start", what, 0.0, x, turn - PITCH_TOLERANCE, "rad")

    qpos = np.array([case.start.qpos])
    solids = solids.copy()
    solids.flags.writeable = False  # as `Robot.shapes` is, so that `trace` is not compiled again
    ends = as_pairs(trace(robot.links, solids, qpos, np.zeros_like(qpos))[2][0])
    depths = solids["radius"] - case.terrain.clearance(ends[:, 0], ends[:, 1], 1.0 + solids["radius"].max()).clip(0)
    if depths[worst := int(np.argmax(depths))] > SKIN:
        what = (
            f"the {link_name(robot, solids['link'][worst])} starts {mm(depths[worst])} inside the terrain, which only "
            "feet may touch. Start from a pose that is clear of it"
        )
        return Refutation("start", what, 0.0, float(ends[worst, :, 0].mean()), float(depths[worst]), "m")
    return None
