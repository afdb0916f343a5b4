"""A lifted run at any moment."""

from dataclasses import replace

import mujoco
import numpy as np

from harness.drawing import scenery
from harness.mechanics.arrays import Array
from harness.results.record import Record
from harness.sim.rollout import Rollout
from harness.view.replay import Caption, Mark, Replay


class SpatialReplay(Replay):
    """`trial` has the 3-D scene, and `side` is each row of `motion` as the planar robot's `qpos`.

    A flat video draws that side view. There is no ghost, since it would stand between the legs like a third pair.
    """

    def __init__(self, trial: Record, caption: Caption, motion: Rollout, side: Array) -> None:
        if (spatial := trial.robot.spatial) is None:
            raise ValueError("the trial's robot has no 3-D model")
        pairs = motion.foot_force[:, ::2, ::2] + motion.foot_force[:, 1::2, ::2]
        super().__init__(replace(trial, rollout=replace(motion, qpos=side, foot_force=pairs)), caption)
        self.meshes, rows = spatial.meshes, scenery.rows_at(motion.time, self._times)
        self._qpos = scenery.drawable(motion.qpos[rows])

        model = mujoco.MjModel.from_xml_string(trial.scene)
        data, feet = mujoco.MjData(model), [model.geom(leg.foot).id for leg in spatial.legs]
        soles = np.zeros((len(rows), len(feet), 3))
        for row, qpos in enumerate(self._qpos):
            data.qpos = qpos
            mujoco.mj_kinematics(model, data)
            mujoco.mj_comPos(model, data)
            soles[row], self._drift[row] = data.geom_xpos[feet], data.body("trunk").subtree_com[1]
        soles[..., 2] -= model.geom_size[feet, 0]
        self._lanes = soles[0, :, 1].reshape(2, 2)
        self._pushes = np.stack([soles, soles + scenery.arrow_lengths(self.trial, motion.foot_force[rows])], axis=2)
        self.reach = float(np.abs(soles[..., 1]).max())  # of any foot from the centre line

    def _planned_pose(self, row: int) -> list[Mark]:
        return []

    def _forces(self, row: int) -> Array:
        return self._pushes[row]
