"""A motion at the times of a file's rows."""

from typing import NamedTuple

import numpy as np

from harness.core.spatial_plan import SpatialPlan, unit_and_continuous
from harness.mechanics.arrays import Array
from harness.mechanics.trees import QUAT


class States(NamedTuple):
    """A row for each time. Torques, forces and contacts hold until the next."""

    time: Array
    qpos: Array
    qvel: Array
    torques: Array
    forces: Array  # (rows, feet, 3)
    contact: Array

    @classmethod
    def of_file(cls, plan: SpatialPlan, lowered: float, time_scale: float) -> "States":
        """The plan as its file has it, before it was put on the ground or slowed."""
        qpos, rows = plan.qpos.copy(), len(plan.time)
        qpos[:, 2] -= lowered
        nothing = np.zeros((rows, plan.qvel.shape[1] - 6)), np.zeros((rows, len(plan.feet), 3))
        return cls(plan.time / time_scale, qpos, plan.qvel * time_scale, *nothing, plan.contact)

    def at(self, times: Array) -> "States":
        """What holds between two of these times is its mean over them."""
        qpos = self.qpos.copy()
        qpos[:, QUAT] = unit_and_continuous("qpos", qpos[:, QUAT])
        qpos, qvel = (
            np.column_stack([np.interp(times, self.time, column) for column in part.T]) for part in (qpos, self.qvel)
        )
        qpos[:, QUAT] /= np.linalg.norm(qpos[:, QUAT], axis=1, keepdims=True)
        first = np.searchsorted(self.time, times - 1e-9).clip(max=len(self.time) - 2)
        stop = np.maximum(np.append(first[1:], 0), first + 1)

        def means(values: Array) -> Array:
            sums = np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(axis=0)])
            return np.asarray(((sums[stop] - sums[first]).T / (stop - first)).T)

        return States(times, qpos, qvel, means(self.torques), means(self.forces), means(self.contact) >= 0.5)
