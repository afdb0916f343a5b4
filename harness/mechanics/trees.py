"""A floating tree of bodies in many poses at once. MuJoCo places it, and Jacobians follow from what it gives."""

import threading
from functools import lru_cache
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array

FREE_QPOS, FREE_QVEL = 7, 6  # the free joint's share of each, which comes first
QUAT = slice(3, 7)  # of a row of `qpos`
ROOT_BODY = 1  # which has the free joint


class Poses(NamedTuple):
    """A row for each pose."""

    places: Array  # (rows, bodies, 3)
    axes: Array  # (rows, bodies, 3, 3), as columns
    com: Array  # (rows, 3)
    twists: Array  # (rows, nv, 6): the turning, and then the motion at `com`, that a unit of each speed gives
    com_jacobian: Array  # (rows, 3, nv)

    @classmethod
    def empty(cls, model: mujoco.MjModel, rows: int) -> "Poses":
        shapes = (model.nbody, 3), (model.nbody, 3, 3), (3,), (model.nv, 6), (3, model.nv)
        return cls(*(np.empty((rows, *shape)) for shape in shapes))

    def fill(self, row: int, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        """From `data.qpos`."""
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        mujoco.mj_jacSubtreeCom(model, data, self.com_jacobian[row], ROOT_BODY)
        bodies = self.places.shape[1]  # in a scene, those of the ground come after them
        self.places[row], self.axes[row] = data.xpos[:bodies], data.xmat[:bodies].reshape(-1, 3, 3)
        self.com[row], self.twists[row] = data.subtree_com[ROOT_BODY], data.cdof

    def points(self, bodies: Array, local: Array) -> Array:
        """(rows, points, 3). The points are the same in each row, or else `bodies` and `local` have rows too."""
        rows = np.arange(len(self.com))[:, None]
        return np.asarray(self.places[rows, bodies] + np.einsum("...ij,...j->...i", self.axes[rows, bodies], local))

    def jacobians(self, moved_by: Array, points: Array) -> Array:
        """(rows, points, 3, nv), for points in the world. `moved_by` has the row of `movers` for each."""
        arms, turns = (points - self.com[:, None])[..., None], self.twists[:, None, :, :3].mT
        swung = turns[:, :, [1, 2, 0]] * arms[:, :, [2, 0, 1]] - turns[:, :, [2, 0, 1]] * arms[:, :, [1, 2, 0]]
        return np.asarray((swung + self.twists[:, None, :, 3:].mT) * moved_by[..., None, :])

    def slopes(self, moved_by: Array, points: Array, directions: Array) -> Array:
        """(rows, points, nv): each point's Jacobian along one direction."""
        wrenches = np.concatenate([np.cross(points - self.com[:, None], directions), directions], axis=-1)
        return np.asarray(wrenches @ self.twists.mT * moved_by)

    def turn_jacobians(self, moved_by: Array) -> Array:
        """(rows, bodies, 3, nv), in the world's frame."""
        return np.asarray(self.twists[:, None, :, :3].mT * moved_by[..., None, :])


def scratch_data(model: mujoco.MjModel) -> mujoco.MjData:
    """This thread's own, in any state. Making one takes as long as placing twenty poses."""
    return _data_for(model, threading.get_ident())


@lru_cache(maxsize=8)
def _data_for(model: mujoco.MjModel, thread: int) -> mujoco.MjData:
    return mujoco.MjData(model)


def posed(model: mujoco.MjModel, qpos: Array) -> Poses:
    data, poses = scratch_data(model), Poses.empty(model, len(qpos))
    for row, values in enumerate(qpos):
        data.qpos = values
        poses.fill(row, model, data)
    return poses


def movers(model: mujoco.MjModel) -> Array:
    """(bodies, nv): whether each speed moves each body."""
    moved = np.zeros((model.nbody, model.nv), bool)
    for body in range(1, model.nbody):
        moved[body] = moved[model.body_parentid[body]] | (model.dof_bodyid == body)
    return moved


def is_slide(model: mujoco.MjModel) -> Array:
    """For each joint but the free one."""
    return np.asarray(model.jnt_type[1:] == mujoco.mjtJoint.mjJNT_SLIDE)


def speeds_between(model: mujoco.MjModel, qpos: Array, time: Array) -> Array:
    """The `qvel` that leads from each row to the next."""
    speeds = np.empty((len(qpos) - 1, model.nv))
    for row, step in enumerate(np.diff(time)):
        mujoco.mj_differentiatePos(model, speeds[row], step, qpos[row], qpos[row + 1])
    return speeds
