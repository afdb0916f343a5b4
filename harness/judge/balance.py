"""The audit's Newton-Euler checks: do a plan's forces produce its motion?"""

import numpy as np

from harness.core.arrays import Array, as_complex
from harness.core.plan import Plan
from harness.core.quadruped import Quadruped
from harness.core.reference import Reference
from harness.core.robot import Robot
from harness.judge.findings import Check

BALANCE_TOLERANCE = 0.05  # of the weight, or of the weight times the body's height over its feet
SPEED_TOLERANCE = 0.05  # m/s


def balance_checks(robot: Robot, plan: Plan, reference: Reference) -> dict[str, Check]:
    """Over each interval of `reference`, which is `plan` cut finer.

    Some tools hold forces between rows and others interpolate them, so the plan is read the way that suits it.
    """
    dense = reference.plan
    steps, middles = np.diff(dense.time), _halfway(dense.time)
    com, velocity = as_complex(dense.com), as_complex(dense.com_vel)
    if isinstance(robot, Quadruped) and not plan.joints:
        momentum = robot.inertia * dense.pitch_rate
    else:
        momentum = robot.kinematics(reference.qpos, reference.qvel).angular_momentum
    needed_force = robot.mass * np.diff(velocity) / steps + 1j * robot.weight
    needed_moment = np.diff(momentum) / steps
    levers = _halfway(as_complex(reference.points) - com[:, None])

    def residuals(forces: Array) -> tuple[Array, Array]:
        moment = (levers.conj() * forces).imag.sum(axis=1)
        return np.abs(forces.sum(axis=1) - needed_force), np.abs(moment - needed_moment)

    held = residuals(as_complex(reference.forces[:-1]))
    lines = [np.interp(middles, plan.time, as_complex(plan.feet[foot].force)) for foot in robot.feet]
    force, moment = min(held, residuals(np.column_stack(lines)), key=lambda pair: np.sum(pair[0] ** 2 * steps))

    height = float(np.median(-levers.imag).clip(robot.foot_radius.max()))
    drift = np.abs(np.diff(com) / steps - _halfway(velocity))
    pitch_drift = height * np.abs(np.diff(dense.pitch) / steps - _halfway(dense.pitch_rate))
    x, tolerance = _halfway(com.real)[:, None], BALANCE_TOLERANCE * robot.weight
    return {
        "force_balance": Check(force[:, None], tolerance, "N", middles, x, ("body",)),
        "moment_balance": Check(moment[:, None], tolerance * height, "N m", middles, x, ("body",)),
        "rates": Check(np.column_stack([drift, pitch_drift]), SPEED_TOLERANCE, "m/s", middles, x, ("com", "pitch")),
    }


def _halfway(rows: Array) -> Array:
    return (rows[:-1] + rows[1:]) / 2
