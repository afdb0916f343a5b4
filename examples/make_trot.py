"""Makes the trot that ships with the package: `python examples/make_trot.py trot.csv`.

It is a four-footed plan with no joints, as a planner of the body and its footholds would write one. The Mini Cheetah
stands, trots half a metre on level ground, and stands again. Then:

    legged-harness verify trot.csv --robot mini_cheetah
"""

import sys
from pathlib import Path

import numpy as np

from harness.results.columns import write_csv

ROW_TIME = 0.02  # s
STAND, SWING, STEP = 10, 8, 10  # rows: at rest at each end, of one swing, and from one swing's start to the next's
STEPS = 8
DISTANCE, LIFT = 0.5, 0.04  # m
GRAVITY = 9.81

# The Mini Cheetah as it stands: the centre of mass, and the soles under the hips.
COM_X, COM_Z = -0.0065, 0.27
FEET = {
    "front_left": (0.19, 0.111),
    "front_right": (0.19, -0.111),
    "rear_left": (-0.19, 0.111),
    "rear_right": (-0.19, -0.111),
}
FIRST_TO_SWING = ("front_left", "rear_right")


def smooth_step(share):
    """From 0 to 1, with no speed or acceleration at either end."""
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def trot():
    """The columns of the plan, by their headings."""
    rows = np.arange(2 * STAND + STEPS * STEP + 1)
    travel = DISTANCE * smooth_step((rows - STAND) / (STEPS * STEP - (STEP - SWING)))
    # At a steady height, the ground must push from behind the centre of mass to speed it up, and from ahead to slow it.
    acceleration = np.gradient(np.gradient(travel, ROW_TIME), ROW_TIME)
    pressure = travel - COM_Z / GRAVITY * acceleration

    zero = np.zeros(len(rows))
    columns = {"t": ROW_TIME * rows, "com_x": COM_X + travel, "com_y": zero, "com_z": zero + COM_Z}
    columns |= {"qw": zero + 1, "qx": zero, "qy": zero, "qz": zero}
    for leg, (x, y) in FEET.items():
        ahead, height, contact = zero.copy(), zero.copy(), np.ones(len(rows), bool)
        for step in range(leg not in FIRST_TO_SWING, STEPS, 2):
            leaves = STAND + step * STEP
            # Two diagonal feet carry the robot while the others swing, so they land where that push must come from.
            alone = slice(leaves + STEP, leaves + STEP + SWING + 1)
            foothold = pressure[alone].mean() if step < STEPS - 2 else DISTANCE
            share = np.clip((rows - leaves) / SWING, 0, 1)
            ahead += (foothold - ahead[leaves]) * smooth_step(share)
            height += LIFT * np.sin(np.pi * share) ** 2
            contact[leaves : leaves + SWING] = False
        columns |= {f"{leg}_x": x + ahead, f"{leg}_y": zero + y, f"{leg}_z": height, f"{leg}_contact": contact}
    return {name: values if values.dtype == bool else values.round(5) + 0.0 for name, values in columns.items()}


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("Give the name of a new file: python examples/make_trot.py trot.csv")
    write_csv(Path(sys.argv[1]), trot())
