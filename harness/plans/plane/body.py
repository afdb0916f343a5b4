"""Completes the body's motion in the plane: its centre of mass, feet, joints and rates."""

import numpy as np

from harness.core.robot import Robot
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.plans.headings import RATE_OF
from harness.plans.reading import Reading
from harness.plans.rows import CONTRADICTS, ENOUGH_ROWS, mismatch

# The base's velocities may be in its own frame, so they are used only if they agree with the positions.
OF_BASE = {"com_vx": "base_vx", "com_vz": "base_vz", "pitch_rate": "base_wy"}
AGREES = 0.1  # a `mismatch`
DAMPING = 0.03  # of the leg's length, which keeps a straight knee from jumping


def complete_body(reading: Reading, robot: Robot) -> None:
    columns = reading.columns
    has_feet = f"{robot.feet[0]}_x" in columns
    if "com_x" not in columns:
        base = np.column_stack([columns.pop("base_x"), columns.pop("base_z")])
        if robot.joints[0] in columns:
            qpos = robot.configuration(0 * base, columns["pitch"], stacked_joints(columns, robot))
            root = robot.links[:ROOT]
            origin = (root["anchor"] + root["slide"] * (qpos[:, :ROOT] - root["rest"])).sum(axis=1)
            base -= np.column_stack([origin.real, origin.imag])
            reading.notes.append("derived the centre of mass from the trunk's place and the joints")
        else:
            reading.notes.append("the base is taken as the centre of mass, as in a single-body plan")
        columns["com_x"], columns["com_z"] = base.T
    if not has_feet:
        for foot, ball in zip(robot.feet, balls_from_joints(columns, robot).swapaxes(0, 1), strict=True):
            columns[f"{foot}_x"], columns[f"{foot}_z"] = ball.T
        reading.from_joints = True
        reading.notes.append(f"derived the feet from the joints; {_soles(robot)}")


def _soles(robot: Robot) -> str:
    return f"a foot is the point of its ball that touches, {1000 * robot.foot_radius.mean():.1f} mm below the centre"


def stacked_joints(columns: dict[str, Array], robot: Robot) -> Array:
    return np.column_stack([columns[joint] for joint in robot.joints])


def stacked_com(columns: dict[str, Array]) -> Array:
    return np.column_stack([columns["com_x"], columns["com_z"]])


def stacked_feet(columns: dict[str, Array], robot: Robot) -> Array:
    """(rows, feet, 2)."""
    return np.stack([np.column_stack([columns[f"{foot}_x"], columns[f"{foot}_z"]]) for foot in robot.feet], axis=1)


def balls_from_joints(columns: dict[str, Array], robot: Robot) -> Array:
    qpos = robot.configuration(stacked_com(columns), columns["pitch"], stacked_joints(columns, robot))
    return robot.kinematics(qpos).balls


def fit_joints(reading: Reading, robot: Robot) -> None:
    """Bend the planar legs to the 3-D feet. A leg that leans sideways is shorter from the side than its angles say."""
    columns, rows, nudge = reading.columns, len(reading.columns["t"]), 1e-6
    reading.notes.append(f"derived the centre of mass and the feet from the 3-D model of {robot.name}; {_soles(robot)}")
    wanted, damping = stacked_feet(columns, robot), (DAMPING * robot.leg_length) ** 2 * np.eye(len(robot.joints))
    for _ in range(3):
        balls = balls_from_joints(columns, robot)
        moves = [balls_from_joints(columns | {name: columns[name] + nudge}, robot) - balls for name in robot.joints]
        slopes = np.stack(moves, axis=1).reshape(rows, len(moves), -1) / nudge
        steps = np.linalg.solve(slopes @ slopes.mT + damping, slopes @ (wanted - balls).reshape(rows, -1, 1))
        for name, step in zip(robot.joints, steps[..., 0].T, strict=True):
            columns[name] = columns[name] + step


def complete_rates(reading: Reading) -> None:
    columns, time = reading.columns, reading.columns["t"]

    for name, rate in RATE_OF.items():
        if (given := columns.pop(OF_BASE[rate], None)) is not None:
            if mismatch(time, columns[name], given) < AGREES:
                columns[rate] = given
            else:
                reading.notes.append(f"{OF_BASE[rate]} is not used, since it is not the rate of {name} in the world")
        elif (
            rate in columns and len(time) >= ENOUGH_ROWS and mismatch(time, columns[name], columns[rate]) > CONTRADICTS
        ):
            reading.notes.append(
                f"{rate} is not the rate at which {name} changes. Check its unit and sign, and those of t, or leave it "
                f"out: {reading.mapping.how_to_state({rate: 'null'})}"
            )
    if missing := {name: rate for name, rate in RATE_OF.items() if rate not in columns}:
        for name, rate in missing.items():
            columns[rate] = np.gradient(columns[name], time, edge_order=2 if len(time) > 2 else 1)
        reading.notes.append(f"derived {', '.join(missing.values())} by differencing positions")
