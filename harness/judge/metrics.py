"""Numbers that describe a rollout. docs/results.md defines each."""

import numpy as np

from harness.core.plan import Plan
from harness.core.robot import Kinematics, Robot
from harness.core.terrain import Terrain
from harness.judge.rolling import foot_spins
from harness.judge.verdict import Verdict
from harness.mechanics.arrays import Array, as_complex, runs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import CONTROL_TICK
from harness.sim.rollout import Rollout

STRIKE_GAP = 0.05  # s; one link's contacts closer together than this are one strike


def measure(
    robot: Robot, terrain: Terrain, plan: Plan | None, rollout: Rollout, verdict: Verdict, weight: float
) -> dict[str, float]:
    """The metrics that apply, by their names in result.json. `weight` is the simulated robot's, in N."""
    motion = robot.kinematics(rollout.qpos, rollout.qvel)
    normals = as_complex(terrain.normal(motion.balls[..., 0]))
    metrics = {
        "leg_strikes": len(leg_strikes(rollout)),
        "slip_m": _slip(robot, rollout, motion, normals),
        "torque_saturation": float(rollout.saturated[:-1].any(axis=1).mean()),
        "distance_m": float(motion.com[-1, 0] - motion.com[0, 0]),
    }
    if verdict.outcome == "success" and verdict.when is not None:
        metrics["crossing_time_s"] = verdict.when
        work = (rollout.ctrl[:-1] * np.diff(rollout.qpos[:, ROOT:], axis=0)).clip(0).sum()
        if abs(metrics["distance_m"]) > robot.foot_radius.max():
            metrics["cost_of_transport"] = float(work / (weight * abs(metrics["distance_m"])))
    if plan is not None:
        metrics |= _tracking(plan, rollout, motion)
        soles = as_complex(motion.balls) - robot.foot_radius * normals
        if errors := _foothold_errors(robot, plan, rollout, soles):
            metrics |= {"foothold_error_m": float(np.mean(errors)), "foothold_peak_error_m": max(errors)}
    return metrics


def leg_strikes(rollout: Rollout, first_link: int = ROOT) -> list[tuple[float, int]]:
    """The time and the link of each strike, in order."""
    strikes = []
    for link in range(first_link, rollout.link_contact.shape[1]):
        times = rollout.time[rollout.link_contact[:, link]]
        strikes += [(float(time), link) for time in times[np.diff(times, prepend=-np.inf) > STRIKE_GAP]]
    return sorted(strikes)


def _tracking(plan: Plan, rollout: Rollout, motion: Kinematics) -> dict[str, float]:
    """Over the plan's own span: the standing afterwards would flatter the mean."""
    rows = max(int(np.searchsorted(rollout.time, plan.duration + 1e-9)), 2)
    wanted = plan.resample(rollout.time[:rows])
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
