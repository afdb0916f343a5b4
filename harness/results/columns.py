"""Plans, terrains and rollouts as named columns, and those as CSV that reads back exactly."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from harness.core.arrays import Array
from harness.core.mjcf import ROOT_JOINTS
from harness.core.plan import FootTrack, Plan
from harness.core.robot import Robot
from harness.sim.rollout import Rollout

BODY_COLUMNS = ("t", "com_x", "com_z", "pitch", "com_vx", "com_vz", "pitch_rate")
FOOT_COLUMNS = ("x", "z", "fx", "fz", "contact")


def plan_columns(plan: Plan, robot: Robot) -> dict[str, Array]:
    body = plan.time, *plan.com.T, plan.pitch, *plan.com_vel.T, plan.pitch_rate
    columns = dict(zip(BODY_COLUMNS, body, strict=True))
    for name in robot.feet:
        foot = plan.feet[name]
        columns |= _foot_columns(name, foot.position, foot.force, foot.contact)
    return columns | {name: plan.joints[name] for name in robot.joints if name in plan.joints}


def plan_from_columns(columns: Mapping[str, Array], feet: Sequence[str], joints: Sequence[str]) -> Plan:
    def pair(first: str, second: str) -> Array:
        return np.column_stack([columns[first], columns[second]])

    return Plan(
        time=columns["t"],
        com=pair("com_x", "com_z"),
        pitch=columns["pitch"],
        com_vel=pair("com_vx", "com_vz"),
        pitch_rate=columns["pitch_rate"],
        feet={
            foot: FootTrack(
                pair(f"{foot}_x", f"{foot}_z"), pair(f"{foot}_fx", f"{foot}_fz"), columns[f"{foot}_contact"]
            )
            for foot in feet
        },
        joints={name: columns[name] for name in joints if name in columns},
    )


def rollout_columns(rollout: Rollout, robot: Robot) -> dict[str, Array]:
    """The columns of a plan, as measured, and then the rest of the state and the torques."""
    motion = robot.kinematics(rollout.qpos, rollout.qvel)
    body = rollout.time.round(6), *motion.com.T, motion.pitch, *motion.com_vel.T, motion.pitch_rate
    columns = dict(zip(BODY_COLUMNS, body, strict=True))
    for k, name in enumerate(robot.feet):
        soles = motion.balls[:, k] - (0.0, robot.foot_radius[k])
        columns |= _foot_columns(name, soles, rollout.foot_force[:, k], rollout.foot_contact[:, k])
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
    """A file from `write_csv`. Files from anywhere else go through `harness.tables`."""
    with file.open(encoding="utf-8") as lines:
        names = next(lines, "").strip().split(",")
        return dict(zip(names, np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))


def _foot_columns(foot: str, position: Array, force: Array, contact: Array) -> dict[str, Array]:
    return {
        f"{foot}_{name}": values for name, values in zip(FOOT_COLUMNS, (*position.T, *force.T, contact), strict=True)
    }
