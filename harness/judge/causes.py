"""What led to a fall or a stall: where the robot lost the plan for good, and what the plan broke just before."""

from typing import Any

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.judge.claims import PITCH_TOLERANCE, tolerance
from harness.judge.findings import Check
from harness.sim.rollout import Rollout

REGAINED = 0.2  # s for which the body must be back on the plan, to have recovered and not merely swung through it
LEAD_UPS = 0.2, 0.5  # s before tracking was lost, searched in turn for a violation
COLLISIONS = "trunk_clearance", "leg_clearance"
SINKING = 0.05  # s that a collision may take to grow deeper than the audit tolerates


def lead_up(robot: Robot, plan: Plan | None, rollout: Rollout, checks: dict[str, Check]) -> dict[str, Any]:
    """`tracking_lost_s` and `violation`, as a result's `cause` has them."""
    if plan is None:
        return {"tracking_lost_s": None, "violation": None}
    lost = tracking_lost(robot, plan, rollout)
    until = min(float(rollout.time[-1]), plan.duration) if lost is None else lost
    return {"tracking_lost_s": lost, "violation": violation_before(checks, until)}


def tracking_lost(robot: Robot, plan: Plan, rollout: Rollout) -> float | None:
    """When the body left the plan's tolerance for the last time. A stumble that it recovered from does not count."""
    motion, wanted = robot.kinematics(rollout.qpos), plan.resample(rollout.time)
    far = np.linalg.norm(motion.com - wanted.com, axis=1) > tolerance(robot)
    astray = rollout.time[far | (np.abs(motion.pitch - wanted.pitch) > PITCH_TOLERANCE)]
    if not len(astray) or rollout.time[-1] - astray[-1] > REGAINED:
        return None
    return float(astray[np.diff(astray, prepend=-np.inf) > REGAINED][-1])


def violation_before(checks: dict[str, Check], time: float) -> dict[str, Any] | None:
    """The first check, in the audit's order, that failed in the shortest lead-up to `time`."""
    for span in LEAD_UPS:
        for name, check in checks.items():
            if not (report := check.report(time - span, time))["ok"]:
                return {"check": name} | report
            if name in COLLISIONS and (begun := _collision_begun(check, time)):
                return {"check": name} | begun
    return None


def _collision_begun(check: Check, time: float) -> dict[str, Any] | None:
    """A link that the plan has at the terrain by `time`, and then drives into it. The robot stops at the surface."""
    report, row = check.report(time, time + SINKING), int(np.searchsorted(check.time, time, side="right")) - 1
    mine = np.array(check.parts) == report["part"]
    if report["ok"] or row < 0 or check.values[row, mine].max() < -check.tolerance:
        return None
    return report | {"when": float(check.time[row])}
