"""Numbers and columns that describe a lifted run. docs/lift.md defines each."""

from typing import Any

import mujoco
import numpy as np

from harness.core.plan import Plan
from harness.judge.metrics import leg_strikes
from harness.judge.verdict import Verdict
from harness.lift.pairing import FREE_QPOS, FREE_QVEL
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GRAVITY
from harness.sim.rollout import Rollout

SHORTEST = 0.015  # m of travel, under which there is no cost of transport


def measure(
    model: mujoco.MjModel, plan: Plan | None, rollout: Rollout, com: Array, angles: Array, verdict: Verdict
) -> dict[str, Any]:
    """The metrics that apply, by their names in lift.json."""
    trunk, distance = model.body("trunk"), float(com[-1, 0] - com[0, 0])
    metrics = {
        "final_y_m": com[-1, 1],
        "peak_y_m": np.abs(com[:, 1]).max(),
        "final_yaw_rad": angles[-1, 2],
        "peak_yaw_rad": np.abs(angles[:, 2]).max(),
        "peak_roll_rad": np.abs(angles[:, 0]).max(),
        "leg_strikes": len(leg_strikes(rollout, trunk.id + 1)),
        "torque_saturation": rollout.saturated[:-1].any(axis=1).mean(),
        "peak_torques": {model.actuator(i).name: peak for i, peak in enumerate(np.abs(rollout.ctrl).max(axis=0))},
        "distance_m": distance,
    }
    if verdict.outcome == "success":
        metrics["crossing_time_s"] = verdict.when
        work = (rollout.ctrl[:-1] * np.diff(rollout.qpos[:, FREE_QPOS:], axis=0)).clip(0).sum()
        if abs(distance) > SHORTEST:
            metrics["cost_of_transport"] = work / (GRAVITY * trunk.subtreemass[0] * abs(distance))
    if plan is not None:
        rows = max(int(np.searchsorted(rollout.time, plan.duration + 1e-9)), 2)
        error = com[:rows] - np.insert(plan.resample(rollout.time[:rows]).com, 1, 0.0, axis=1)
        metrics["com_rmse_m"] = np.sqrt((error**2).sum(axis=1).mean())
    return metrics


def trajectory_columns(model: mujoco.MjModel, base: str, rollout: Rollout) -> dict[str, Array]:
    """The pose of the body `base`, which is fixed to the trunk, and each joint's angle, speed and torque."""
    frame, (w, axis) = model.body(base), np.split(rollout.qpos[:, 3:FREE_QPOS], [1], axis=1)
    twist = 2 * np.cross(axis, frame.pos)
    position = rollout.qpos[:, :3] + frame.pos + w * twist + np.cross(axis, twist)
    own_w, own_axis = frame.quat[0], frame.quat[1:]
    turn = np.hstack([w * own_w - axis @ own_axis[:, None], w * own_axis + own_w * axis + np.cross(axis, own_axis)])
    names = ("t", "base_x", "base_y", "base_z", "base_qw", "base_qx", "base_qy", "base_qz")
    columns = dict(zip(names, (rollout.time.round(6), *position.T, *turn.T), strict=True))
    joints = [model.joint(i).name for i in range(1, model.njnt)]
    tables = {"": rollout.qpos[:, FREE_QPOS:], "_vel": rollout.qvel[:, FREE_QVEL:], "_torque": rollout.ctrl}
    for suffix, table in tables.items():
        columns |= {joint + suffix: values for joint, values in zip(joints, table.T, strict=True)}
    return columns
