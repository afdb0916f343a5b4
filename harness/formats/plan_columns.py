"""A plan as the named columns of `plan.csv`."""

from collections.abc import Mapping, Sequence

import numpy as np

from harness.core.plan import FootTrack, Plan
from harness.core.robot import Robot
from harness.mechanics.arrays import Array

BODY_COLUMNS = ("t", "com_x", "com_z", "pitch", "com_vx", "com_vz", "pitch_rate")
FOOT_COLUMNS = ("x", "z", "fx", "fz", "contact")


def plan_columns(plan: Plan, robot: Robot) -> dict[str, Array]:
    body = plan.time, *plan.com.T, plan.pitch, *plan.com_vel.T, plan.pitch_rate
    columns = dict(zip(BODY_COLUMNS, body, strict=True))
    for name in robot.feet:
        foot = plan.feet[name]
        columns |= foot_columns(name, foot.position, foot.force, foot.contact)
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


def foot_columns(foot: str, position: Array, force: Array, contact: Array) -> dict[str, Array]:
    return {
        f"{foot}_{name}": values for name, values in zip(FOOT_COLUMNS, (*position.T, *force.T, contact), strict=True)
    }
