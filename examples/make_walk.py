"""Makes the walk that ships with the package: `python examples/make_walk.py walk.csv`.

It has a centre of mass and footholds but no joints, as a centroidal planner would write it. Our small biped stands,
takes four steps on level ground, and stands again. Then:

    legged-harness verify walk.csv --robot biped
"""

import sys
from pathlib import Path

import numpy as np

from harness.results.columns import write_csv

ROW_TIME = 0.02  # s
STAND, SWING, STEP = 20, 16, 22  # rows: at rest at each end, of one swing, and from one swing's start to the next's
LANDINGS = (0.12, 0.24, 0.36, 0.36)  # m along x, of each step in turn
LIFT, HALF_WIDTH, COM_Z = 0.035, 0.06, 0.43  # m
GRAVITY = 9.81


def smooth_step(share):
    """From 0 to 1, with no speed or acceleration at either end."""
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def carried_over(pressure):
    """The path at a steady height that this centre of pressure gives, from rest to rest: a linear inverted pendulum."""
    rows = len(pressure)
    bending = np.eye(rows, k=1) + np.eye(rows, k=-1)
    bending -= np.diag(bending.sum(axis=1))
    return np.linalg.solve(np.eye(rows) - COM_Z / GRAVITY / ROW_TIME**2 * bending, pressure)


def walk():
    """The columns of the plan, by their headings."""
    rows = np.arange(2 * STAND + (len(LANDINGS) - 1) * STEP + SWING + 1)
    soles = {"left": np.tile([0.0, HALF_WIDTH, 0.0], (len(rows), 1))}
    soles["right"] = soles["left"] * (1, -1, 1)
    contact = {foot: np.ones(len(rows), bool) for foot in soles}
    marks = {0: (0.0, 0.0), STAND - 2 * (STEP - SWING): (0.0, 0.0)}  # where the centre of pressure is, by row
    for step, landing in enumerate(LANDINGS):
        swinging, standing = ("left", "right") if step % 2 == 0 else ("right", "left")
        leaves = STAND + step * STEP
        share = np.clip((rows - leaves) / SWING, 0, 1)
        soles[swinging][:, 0] += (landing - soles[swinging][leaves, 0]) * smooth_step(share)
        soles[swinging][:, 2] += LIFT * np.sin(np.pi * share) ** 2
        contact[swinging][leaves : leaves + SWING] = False
        marks[leaves] = marks[leaves + SWING] = tuple(soles[standing][leaves, :2])
    marks[max(marks) + STEP - SWING] = LANDINGS[-1], 0.0
    x, y = (carried_over(np.interp(rows, list(marks), part)) for part in zip(*marks.values(), strict=True))

    zero = np.zeros(len(rows))
    columns = {"t": ROW_TIME * rows, "com_x": x, "com_y": y, "com_z": zero + COM_Z}
    columns |= {"qw": zero + 1, "qx": zero, "qy": zero, "qz": zero}
    for foot, places in soles.items():
        columns |= {f"{foot}_{axis}": values for axis, values in zip("xyz", places.T, strict=True)}
        columns[f"{foot}_contact"] = contact[foot]
    return {name: values if values.dtype == bool else values.round(5) + 0.0 for name, values in columns.items()}


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("Give the name of a new file: python examples/make_walk.py walk.csv")
    write_csv(Path(sys.argv[1]), walk())
