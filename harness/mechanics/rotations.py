"""Rotations in 3-D, for arrays of any leading shape. A quaternion has w first, as in MuJoCo."""

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.mechanics.arrays import Array


def product(first: ArrayLike, second: ArrayLike) -> Array:
    """The quaternion of `second`, taken in the frame that `first` turns to."""
    (a, u), (b, v) = (np.split(np.asarray(quat, dtype=float), [1], axis=-1) for quat in (first, second))
    return np.concatenate([a * b - (u * v).sum(axis=-1, keepdims=True), a * v + b * u + np.cross(u, v)], axis=-1)


def matrices(quat: ArrayLike) -> Array:
    """(..., 3, 3), whose columns are the turned frame's axes. The quaternions need not be of unit length."""
    w, x, y, z = np.moveaxis(np.asarray(quat) / np.linalg.norm(quat, axis=-1, keepdims=True), -1, 0)
    halves = [
        *(0.5 - y * y - z * z, x * y - w * z, x * z + w * y),
        *(x * y + w * z, 0.5 - x * x - z * z, y * z - w * x),
        *(x * z - w * y, y * z + w * x, 0.5 - x * x - y * y),
    ]
    return 2 * np.stack(halves, axis=-1).reshape(*np.shape(w), 3, 3)


def quaternion(axes: Array) -> Array:
    """Of one matrix."""
    mujoco.mju_mat2Quat(quat := np.empty(4), np.ravel(axes))
    return quat


def apply(turns: Array, vectors: ArrayLike) -> Array:
    """Each matrix times its vector."""
    return np.asarray((turns @ np.asarray(vectors)[..., None])[..., 0])


def about(axes: Array, angles: Array) -> Array:
    """The matrices that turn by `angles` about unit `axes` (Rodrigues' formula)."""
    skew = np.cross(np.eye(3), axes[..., None, :])
    sine, cosine = np.sin(angles)[..., None, None], np.cos(angles)[..., None, None]
    return np.asarray(np.eye(3) + sine * skew + (1 - cosine) * (skew @ skew))


def inverse(quat: ArrayLike) -> Array:
    """Of unit quaternions."""
    return np.asarray(quat) * (1, -1, -1, -1)


def from_vector(vector: Array) -> Array:
    """The quaternions of rotation vectors."""
    half = np.linalg.norm(vector, axis=-1, keepdims=True) / 2
    return np.concatenate([np.cos(half), np.sinc(half / np.pi) * vector / 2], axis=-1)


def to_vector(quat: Array) -> Array:
    """The rotation vectors of unit quaternions, none longer than half a turn."""
    quat = np.where(quat[..., :1] < 0, -quat, quat)
    half = np.arctan2(np.linalg.norm(quat[..., 1:], axis=-1, keepdims=True), quat[..., :1])
    return np.asarray(2 * quat[..., 1:] / np.sinc(half / np.pi))


def misalignment(axes: Array, wanted: Array) -> Array:
    """The rotation vector from `wanted` to `axes`, in the world's frame, with the angle's sine for its length."""
    turn = axes @ wanted.mT
    return np.asarray(turn[..., [2, 0, 1], [1, 2, 0]] - turn[..., [1, 2, 0], [2, 0, 1]]) / 2


def aligning(start: Array, end: Array) -> Array:
    """The matrices of the least turns that take unit vectors to others."""
    axis = np.cross(start, end)
    sine = np.linalg.norm(axis, axis=-1)
    return about(axis / np.maximum(sine, 1e-12)[..., None], np.arctan2(sine, np.vecdot(start, end)))
