"""Where a maker's own model keeps each joint in `qpos` and `qvel`, so that a log of it can be read."""

from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.links import HINGE, SLIDE

BASE_QPOS = ("base_x", "base_y", "base_z", "base_qw", "base_qx", "base_qy", "base_qz")
BASE_QVEL = ("base_vx", "base_vy", "base_vz", "base_wx", "base_wy", "base_wz")


class Carrier(NamedTuple):
    """A hinge or a slide that carries the trunk in place of a free joint. It is in the world's frame, at `qpos0`."""

    name: str
    is_slide: bool
    axis: tuple[float, ...]
    anchor: tuple[float, ...]
    zero: float


class Layout(NamedTuple):
    """A name for each column: `BASE_QPOS` or `BASE_QVEL` for the base's free joint, and otherwise the joint's own.

    Locked joints are there too. A file whose trunk has no joint, as in most URDFs, is given a free one in front.
    """

    qpos: tuple[str, ...]
    qvel: tuple[str, ...]
    # The links whose pose a log may give as the robot's, the base first: each one's place and quaternion on the trunk.
    # `<link>.com` is at that link's own centre of mass.
    frames: tuple[tuple[str, tuple[float, ...]], ...] = ()
    carriers: tuple[Carrier, ...] = ()  # from the world outwards
    carried: tuple[float, ...] = ()  # the base's place and quaternion while those are at their zeros


def read_layout(model: mujoco.MjModel, floating: set[int]) -> Layout:
    """`floating` are the joints that carry the trunk."""

    def columns(first: np.ndarray, total: int, base: tuple[str, ...]) -> tuple[str, ...]:
        names = [] if floating else list(base)
        for joint, width in enumerate(np.diff(first, append=total)):
            name = model.joint(joint).name
            is_base = joint in floating and width == len(base)
            names += base if is_base else [name] if width == 1 else [f"{name}_{i}" for i in range(width)]
        return tuple(names)

    layout = Layout(columns(model.jnt_qposadr, model.nq, BASE_QPOS), columns(model.jnt_dofadr, model.nv, BASE_QVEL))
    if not floating or any(model.jnt_type[joint] not in (HINGE, SLIDE) for joint in floating):
        return layout
    mujoco.mj_kinematics(model, rest := mujoco.MjData(model))
    carriers = tuple(
        Carrier(
            model.joint(joint).name,
            model.jnt_type[joint] == SLIDE,
            tuple(rest.xaxis[joint]),
            tuple(rest.xanchor[joint]),
            model.qpos0[model.jnt_qposadr[joint]],
        )
        for joint in sorted(floating)
    )
    base = model.jnt_bodyid[max(floating)]
    return layout._replace(carriers=carriers, carried=(*rest.xpos[base], *rest.xquat[base]))
