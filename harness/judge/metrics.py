"""Numbers that describe a rollout. docs/results.md defines each."""

from typing import Any

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Kinematics, Robot
from harness.core.terrain import Terrain
from harness.judge.rolling import foot_spins
from harness.judge.verdict import Verdict
from harness.mechanics.arrays import Array, as_complex, runs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import CONTROL_TICK, GRAVITY
from harness.sim.rollout import Rollout
from harness.sim.spatial import SpatialSimulation

SHORTEST = 0.015  # m of travel, under which a lifted run has no cost of transport
STRIKE_GAP = 0.05  # s; one link's contacts closer together than this are one strike


def measure(
    robot: Robot, terrain: Terrain, plan: Plan | None, rollout: Rollout, verdict: Verdict, weight: float
) -> dict[str, float]:
    """The metrics that apply, by their names in result.json. `weight` is the simulated robot's, in N."""
    motion = robot.kinematics(rollout.qpos, rollout.qvel)
    normals = as_complex(terrain.normal(motion.balls[..., 0]))
    metrics = _of_any_robot(rollout, ROOT, motion.com, verdict, weight, robot.foot_radius.max())
    metrics["slip_m"] = _slip(robot, rollout, motion, normals)
    if plan is not None:
        metrics |= _tracking(plan, rollout, motion)
        soles = as_complex(motion.balls) - robot.foot_radius * normals
        if errors := _foothold_errors(robot, plan, rollout, soles):
            metrics |= {"foothold_error_m": float(np.mean(errors)), "foothold_peak_error_m": max(errors)}
    return metrics


def measure_spatial(
    simulation: SpatialSimulation, plan: Plan | None, rollout: Rollout, angles: Array, verdict: Verdict
) -> dict[str, Any]:
    """Those of lift.json, which docs/lift.md defines. `angles` has the trunk's roll, pitch and yaw in each row."""
    model, com = simulation.model, simulation.com_track()
    trunk = model.body("trunk")
    metrics: dict[str, Any] = {
        **_of_any_robot(rollout, trunk.id + 1, com, verdict, GRAVITY * trunk.subtreemass[0], SHORTEST),
        "final_y_m": com[-1, 1],
        "peak_y_m": np.abs(com[:, 1]).max(),
        "final_yaw_rad": angles[-1, 2],
        "peak_yaw_rad": np.abs(angles[:, 2]).max(),
        "peak_roll_rad": np.abs(angles[:, 0]).max(),
        "peak_torques": {model.actuator(i).name: peak for i, peak in enumerate(np.abs(rollout.ctrl).max(axis=0))},
    }
    if plan is not None:
        wanted = _over_its_span(plan, rollout).com
        error = com[: len(wanted)] - np.insert(wanted, 1, 0.0, axis=1)
        metrics["com_rmse_m"] = np.sqrt((error**2).sum(axis=1).mean())
    return metrics


def _of_any_robot(
    rollout: Rollout, first_leg_link: int, com: Array, verdict: Verdict, weight: float, shortest: float
) -> dict[str, float]:
    """With less travel than `shortest`, there is no cost of transport."""
    distance = float(com[-1, 0] - com[0, 0])
    metrics = {
        "leg_strikes": len(leg_strikes(rollout, first_leg_link)),
        "torque_saturation": float(rollout.saturated[:-1].any(axis=1).mean()),
        "distance_m": distance,
    }
    if verdict.outcome == "success" and verdict.when is not None:
        metrics["crossing_time_s"] = verdict.when
        work = (rollout.ctrl[:-1] * np.diff(rollout.qpos[:, -rollout.ctrl.shape[1] :], axis=0)).clip(0).sum()
        if abs(distance) > shortest:
            metrics["cost_of_transport"] = float(work / (weight * abs(distance)))
    return metrics


def leg_strikes(rollout: Rollout, first_link: int = ROOT) -> list[tuple[float, int]]:
    """The time and the link of each strike, in order."""
    strikes = []
    for link in range(first_link, rollout.link_contact.shape[1]):
        times = rollout.time[rollout.link_contact[:, link]]
        strikes += [(float(time), link) for time in times[np.diff(times, prepend=-np.inf) > STRIKE_GAP]]
    return sorted(strikes)


def _over_its_span(plan: Plan, rollout: Rollout) -> Plan:
    """The plan at the rollout's rows, up to its own end: the standing afterwards would flatter a mean."""
    return plan.resample(rollout.time[: max(int(np.searchsorted(rollout.time, plan.duration + 1e-9)), 2)])


def _tracking(plan: Plan, rollout: Rollout, motion: Kinematics) -> dict[str, float]:
    wanted = _over_its_span(plan, rollout)
    rows = len(wanted.time)
    com = np.linalg.norm(motion.com[:rows] - wanted.com, axis=1)
    pitch = np.abs(motion.pitch[:rows] - wanted.pitch)
    return {
        "com_rmse_m": float(np.sqrt(np.mean(com**2))),
        "com_peak_error_m": float(com.max()),
        "pitch_rmse_rad": float(np.sqrt(np.mean(pitch**2))),
        "pitch_peak_error_rad": float(pitch.max()),
    }


def _foothold_errors(robot: Robot, plan: Plan, rollout: Rollout, soles: Array) -> list[float]:
    """From each planned landing to where the foot first touched during that stance, or came nearest to it."""
    errors = []
    for k, name in enumerate(robot.feet):
        foot = plan.feet[name]
        for landed, lifted in runs(foot.contact):
            ends = plan.time[landed], plan.time[lifted] if lifted < len(plan.time) else np.inf
            stance = slice(*np.searchsorted(rollout.time, ends))
            misses = np.abs(soles[stance, k] - as_complex(foot.position[landed]))
            if landed and len(misses):
                touching = misses[rollout.foot_contact[stance, k]]
                errors.append(float(touching[0] if len(touching) else misses.min()))
    return errors


def _slip(robot: Robot, rollout: Rollout, motion: Kinematics, normals: Array) -> float:
    """The distance that loaded feet slid. A ball that rolls does not slide."""
    spins = foot_spins(robot)
    sliding = (as_complex(motion.ball_vel) * 1j / normals).real + robot.foot_radius * (rollout.qvel @ spins)
    return float(np.abs(sliding[rollout.foot_force[..., 1] > 0.01 * robot.weight]).sum() * CONTROL_TICK)
