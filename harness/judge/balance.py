"""The audit's dynamics: do a plan's forces produce its motion, and can the motors give them?

- The balance checks divide the missing impulse by 0.1 s. They also try windows of 50 and 20 ms, divided by the same
  0.1 s, so that a fast shake cannot cancel. `when` is the window's middle.
- The largest jump of each foot's force in a window, times 4 ms, is taken off the residual and off the torque needed.
  A smooth force gets next to nothing from this.
- A ball may bear on any edge or face within 5 mm of it, or a little more if it is moving. `pulling` and
  `friction_cone` use the contact normal that suits the force best, and moments allow for the contact's shift.
- Forces may be held between rows or interpolated, whichever suits the plan. Dry friction may help a motor.
- A walker lands with an impulse, so its motor and balance checks skip 20 ms on each side of a landing.
"""

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import Reference
from harness.core.robot import Robot
from harness.judge.findings import Check
from harness.judge.impulses import Loads, Windows, blurred, midpoints, needed_force
from harness.judge.inverse_dynamics import planar_model, unsupported_loads
from harness.mechanics.arrays import as_complex, as_pairs
from harness.mechanics.dynamics import ROOT
from harness.robots.quadruped import Quadruped

BALANCE_WINDOWS = 0.1, 0.05, 0.02  # s
TORQUE_WINDOW = 0.05  # s
TORQUE_TOLERANCE = 1.02  # differences put a recording of a saturated motor up to 1% over
BALANCE_TOLERANCE = 0.05  # of the weight, or of the weight times the body's height over its feet
SPEED_TOLERANCE = 0.05  # m/s


def balance_checks(robot: Robot, plan: Plan, reference: Reference, loads: Loads) -> dict[str, Check]:
    """Newton and Euler over each window, less what the rows leave open. `reference` is `plan` cut finer.

    A plan without joints may mean one rigid body or the whole robot, and is read the way that suits it.
    """
    dense, windows = reference.plan, Windows(reference.plan.time, loads.counted, *BALANCE_WINDOWS)
    steps, com = np.diff(dense.time), as_complex(dense.com)
    force = np.abs(windows.mean(loads.forces.sum(axis=1) - needed_force(robot, dense)))
    force -= windows.mean_of_largest(loads.open_impulse).sum(axis=1)

    levers = loads.points - midpoints(com)[:, None]
    given = (levers.conj() * loads.forces).imag.sum(axis=1)
    whole = robot.kinematics(reference.qpos, reference.qvel).angular_momentum
    residuals = [blurred(given, dense.time) - np.diff(whole) / steps]
    if isinstance(robot, Quadruped) and not plan.joints:
        residuals.append(given - robot.inertia * np.diff(dense.pitch_rate) / steps)
    left_open = (windows.mean_of_largest(loads.open_impulse * np.abs(levers)) + windows.mean(loads.open_moment)).sum(1)
    moment = min((np.abs(windows.mean(residual)) - left_open for residual in residuals), key=np.max)

    height = float(np.median(-levers.imag).clip(robot.foot_radius.max()))
    drift = np.diff(com) / steps - midpoints(as_complex(dense.com_vel))
    pitch_drift = height * (np.diff(dense.pitch) / steps - midpoints(dense.pitch_rate))
    drifts = np.abs(windows.mean(np.column_stack([drift, pitch_drift])))
    time, x, tolerance = windows.time, windows.middle(com.real)[:, None], BALANCE_TOLERANCE * robot.weight
    return {
        "force_balance": Check(force.clip(0)[:, None], tolerance, "N", time, x, ("body",)),
        "moment_balance": Check(moment.clip(0)[:, None], tolerance * height, "N m", time, x, ("body",)),
        "rates": Check(drifts, SPEED_TOLERANCE, "m/s", time, x, ("com", "pitch")),
    }


def motor_checks(robot: Robot, reference: Reference, loads: Loads) -> dict[str, Check]:
    """`torque` is the share of a motor's peak that a window needs, plus the share that its speed takes away.

    So it passes 1 just where the torque-speed line is crossed, and stays finite where the line reaches zero.
    """
    time, x, motors = reference.plan.time, reference.plan.com[:, :1], robot.links[ROOT:]
    steps, windows = np.diff(time)[:, None], Windows(time, loads.counted, TORQUE_WINDOW)
    speed = np.diff(reference.qpos[:, ROOT:], axis=0) / steps
    motion = midpoints(reference.qpos), midpoints(reference.qvel), np.diff(reference.qvel, axis=0) / steps

    model, bodies = planar_model(robot)
    unloaded, jacobians = unsupported_loads(model, motion, bodies, np.insert(as_pairs(loads.points), 1, 0.0, axis=-1))
    levers = jacobians[:, :, ::2, ROOT:]  # (rows, feet, x and z, joints), zero for another leg's joints
    forces = as_pairs(loads.forces * (reference.contact[:-1] | reference.contact[1:]))
    needed = windows.mean(unloaded[:, ROOT:] - blurred(np.einsum("rfij,rfi->rj", levers, forces), time))
    left_open = motors["dry_friction"]
    for foot, lever in enumerate(np.linalg.norm(levers, axis=2).swapaxes(0, 1)):
        impulse, moment = loads.open_impulse[:, [foot]], loads.open_moment[:, [foot]]
        left_open = left_open + windows.mean_of_largest(impulse * lever) + windows.mean(moment * (lever > 0))

    shares = []
    for sign, peak in ((1, motors["torque_max"]), (-1, -motors["torque_min"])):
        lost = np.zeros_like(speed)
        for i in np.flatnonzero(np.isfinite(motors["free_speed"])).tolist():
            lost[:, i] = np.interp(sign * speed[:, i], (motors["corner_speed"][i], motors["free_speed"][i]), (0, 1))
        shares.append((sign * needed - left_open) / peak + windows.mean(lost))
    pace = np.abs(speed) / motors["free_speed"] * loads.counted[:, None]
    share = np.maximum(*shares).clip(0)
    return {
        "torque": Check(share, TORQUE_TOLERANCE, "of limit", windows.time, windows.middle(x), robot.joints),
        "joint_speed": Check(pace, 1.0, "of limit", midpoints(time), midpoints(x), robot.joints),
    }
