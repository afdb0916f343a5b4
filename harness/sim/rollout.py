"""What happened in a simulation."""

from dataclasses import dataclass

from harness.mechanics.arrays import Array


@dataclass(frozen=True, eq=False)
class Rollout:
    """One row for each control tick. The field names are the arrays of `rollout.npz`."""

    time: Array  # (rows,)
    qpos: Array  # (rows, joints + 3)
    qvel: Array
    ctrl: Array  # (rows, joints): the torque applied until the next row; zero in the last row
    saturated: Array  # (rows, joints): the command was at or past the motor's limit
    foot_force: Array  # (rows, feet, 2): the ground's force on each foot, along x and z
    foot_contact: Array  # (rows, feet)
    link_contact: Array  # (rows, joints + 3): the link that this qpos moves touched the terrain, feet aside
    push: Array  # (rows,): N along x on the trunk, until the next row
