"""Rollouts as named columns, and any columns as CSV that reads back exactly."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from harness.core.robot import Robot
from harness.formats.plan_columns import BODY_COLUMNS, foot_columns
from harness.mechanics.arrays import Array
from harness.mechanics.links import ROOT_JOINTS
from harness.sim.rollout import Rollout


def rollout_columns(rollout: Rollout, robot: Robot) -> dict[str, Array]:
    """The columns of a plan, as measured, and then the rest of the state and the torques."""
    motion = robot.kinematics(rollout.qpos, rollout.qvel)
    body = rollout.time.round(6), *motion.com.T, motion.pitch, *motion.com_vel.T, motion.pitch_rate
    columns = dict(zip(BODY_COLUMNS, body, strict=True))
    for k, name in enumerate(robot.feet):
        soles = motion.balls[:, k] - (0.0, robot.foot_radius[k])
        columns |= foot_columns(name, soles, rollout.foot_force[:, k], rollout.foot_contact[:, k])
    names = ROOT_JOINTS + robot.joints
    columns |= dict(zip(names, rollout.qpos.T, strict=True))
    columns |= {f"{name}_vel": values for name, values in zip(names, rollout.qvel.T, strict=True)}
    columns |= {f"{name}_torque": values for name, values in zip(robot.joints, rollout.ctrl.T, strict=True)}
    return columns | {"push": rollout.push}


def write_csv(file: Path, columns: Mapping[str, Array]) -> None:
    values = [(column.astype(int) if column.dtype == bool else column).tolist() for column in columns.values()]
    lines = [",".join(columns), *(",".join(map(repr, row)) for row in zip(*values, strict=True))]
    file.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def read_own_csv(file: Path) -> dict[str, Array]:
    """A file from `write_csv`. Files from anywhere else go through `harness.formats.tables`."""
    with file.open(encoding="utf-8") as lines:
        names = next(lines, "").strip().split(",")
        return dict(zip(names, np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))
