"""Which of a robot's shapes are near the ground or each other in each of some poses, by MuJoCo's own collisions."""

import copy
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array


class Nearness(NamedTuple):
    """An entry for each place where two shapes are near, by row. The first is the robot's."""

    rows: Array
    geoms: Array  # (entries, 2)
    gaps: Array  # m, negative where they overlap
    places: Array  # (entries, 3), on the first shape
    normals: Array  # from the second shape to the first
    with_ground: Array  # whether the second is the ground's

    def only(self, kept: Array) -> "Nearness":
        return Nearness(*(part[kept] for part in self))

    def least(self, columns: Array, rows: int, width: int) -> Array:
        """(rows, width): the least gap of the entries in each of `columns`, or infinity."""
        table = np.full((rows, width), np.inf)
        np.minimum.at(table, (self.rows, columns), self.gaps)
        return table


def with_margin(model: mujoco.MjModel, own_geoms: int, margin: float) -> mujoco.MjModel:
    """A copy in which the first `own_geoms`, which are the robot's, find contacts that far off."""
    model = copy.copy(model)
    model.geom_margin[:own_geoms] = margin
    model.body_margin[model.geom_bodyid[:own_geoms]] = margin
    model.pair_margin[:] += margin
    return model


def find_nearness(model: mujoco.MjModel, own_geoms: int, qpos: Array, margin: float) -> Nearness:
    model = with_margin(model, own_geoms, margin)
    data, found = mujoco.MjData(model), []
    for values in qpos:
        data.qpos = values
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        contacts = data.contact
        found.append((contacts.geom.copy(), contacts.dist.copy(), contacts.pos.copy(), contacts.frame[:, :3].copy()))
    rows = np.repeat(np.arange(len(qpos)), [len(entry[1]) for entry in found])
    geoms, gaps, middles, normals = (np.concatenate(part) for part in zip(*found, strict=True))
    is_swapped = geoms[:, 0] > geoms[:, 1]  # MuJoCo's normal points from its first geom to its second
    normals = np.where(is_swapped[:, None], normals, -normals)
    geoms = np.sort(geoms, axis=1)
    return Nearness(rows, geoms, gaps, middles + normals * gaps[:, None] / 2, normals, geoms[:, 1] >= own_geoms)
