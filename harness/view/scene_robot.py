"""The robot in a stored scene, planar or 3-D, known only by that scene."""

from collections.abc import Collection, Sequence
from typing import Any

import mujoco
import numpy as np

from harness.drawing import scenery
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GRAVITY
from harness.mechanics.rotations import apply

GROUND_GROUP = 5  # of geoms, in this model alone, so that a ray can pass through the robot
ROUND = [int(kind) for kind in (mujoco.mjtGeom.mjGEOM_CAPSULE, mujoco.mjtGeom.mjGEOM_CYLINDER)]


def _mark(model: mujoco.MjModel, name: str) -> Any:
    """A foot is a site of this name, or in a trial's scene a sphere."""
    return model.site(name) if mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_SITE, name) >= 0 else model.geom(name)


class SceneRobot:
    def __init__(self, scene: str, feet: Sequence[str]) -> None:
        self.scene, self.model = scene, (model := mujoco.MjModel.from_xml_string(scene))
        self.start = model.key_qpos[0] if model.nkey else model.qpos0
        self.is_spatial = model.nq > model.nv  # it has a quaternion
        self._data, self._trunk = mujoco.MjData(model), int(model.jnt_bodyid[0])
        marks = [_mark(model, f"{foot}_foot") for foot in feet]
        self._feet = np.array([mark.bodyid[0] for mark in marks]), np.array([mark.pos for mark in marks])
        is_own = model.body_rootid[model.geom_bodyid] == model.body_rootid[self._trunk]
        model.geom_group = np.where(is_own, 0, GROUND_GROUP)
        self._geoms, self.foot_radius = np.flatnonzero(is_own), np.array([mark.size[0] for mark in marks])
        self.is_trunk = model.body_weldid[model.geom_bodyid[self._geoms]] == self._trunk
        self.weight = GRAVITY * float(model.body_subtreemass[self._trunk])

        # Each shape as the capsule that is most like it, in its own frame.
        sizes, is_round = model.geom_size[self._geoms], np.isin(model.geom_type[self._geoms], ROUND)
        is_ball = model.geom_type[self._geoms] == int(mujoco.mjtGeom.mjGEOM_SPHERE)
        self.radii = np.where(is_round | is_ball, sizes[:, 0], sizes.min(axis=1))
        lengthwise = np.eye(3)[sizes.argmax(axis=1)] * (sizes.max(axis=1) - self.radii)[:, None]
        self._halves = np.where(is_round[:, None], np.outer(sizes[:, 1], (0, 0, 1)), lengthwise * ~is_ball[:, None])

    def size(self, frame: Array) -> float:
        """Its greatest extent at the start, along the axes of `frame`."""
        ends = np.concatenate([self.limb_ends(self.start), self.bones(self.start)])
        return float(np.ptp((ends @ frame).reshape(-1, 3), axis=0).max() + 2 * self.radii.max())

    def tracks(self, qpos_rows: Array) -> tuple[Array, Array]:
        """The centre of mass, (rows, 3), and the soles, (rows, feet, 3)."""
        com, soles = np.zeros((len(qpos_rows), 3)), np.zeros((len(qpos_rows), len(self.foot_radius), 3))
        for row, qpos in enumerate(qpos_rows):
            data = self._posed(qpos)
            bodies, centres = self._feet
            com[row] = data.subtree_com[self._trunk]
            soles[row] = data.xpos[bodies] + apply(data.xmat[bodies].reshape(-1, 3, 3), centres)
        return com, soles - np.outer(self.foot_radius, (0, 0, 1))

    def force_arrows(self, soles: Array, forces: Array, size: float) -> Array:
        return np.stack([soles, soles + scenery.arrow_lengths(forces, self.weight, size)], axis=2)

    def limb_ends(self, qpos: Array) -> Array:
        """(shapes, 2, 3), for capsules of `radii`."""
        data = self._posed(qpos)
        halves = np.einsum("sij,sj->si", data.geom_xmat[self._geoms].reshape(-1, 3, 3), self._halves)
        return data.geom_xpos[self._geoms, None] + halves[:, None] * np.array([[-1], [1]])

    def bones(self, qpos: Array, dressed: Collection[str] = ()) -> Array:
        """(bones, 2, 3): from each link that has no shape, and is not one of the `dressed` bodies, to the next ones."""
        model, data = self.model, self._posed(qpos)
        shown = {*model.geom_bodyid, *(model.body(name).id for name in dressed)}
        links = model.body_weldid[model.body_parentid]
        bare = ~np.isin(links, model.body_weldid[list(shown)]) & (links > 0) & (model.body_jntnum > 0)
        return np.stack([data.xpos[links[bare]], data.xpos[bare]], axis=1)

    def ground_under(self, points: Array) -> Array:
        """The height of the ground below each point, or -inf."""
        data, down, group = (
            self._posed(self._data.qpos),
            np.array([0.0, 0, -1]),
            np.eye(6, dtype=np.uint8)[GROUND_GROUP],
        )
        drops = np.array([mujoco.mj_ray(self.model, data, point, down, group, True, -1, None) for point in points])
        return np.where(drops < 0, -np.inf, points[:, 2] - drops)

    def _posed(self, qpos: Array) -> mujoco.MjData:
        self._data.qpos = qpos
        mujoco.mj_kinematics(self.model, self._data)
        mujoco.mj_comPos(self.model, self._data)
        return self._data
