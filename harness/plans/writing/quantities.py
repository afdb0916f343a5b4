"""Every quantity that a plan's file can hold, worked out for a motion, in SI units and our own conventions."""

from collections.abc import Iterator, Sequence

import numpy as np

from harness.core.spatial_terrain import SpatialTerrain
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import apply, matrices, product, to_vector
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, QUAT
from harness.plans.headings import EULER, IN_BASE, JOINT_KEYS, QUATERNION
from harness.plans.motion import WHOLE_COM, base_frames, hips
from harness.plans.plane.projection import mean_joints
from harness.plans.reading import Reading
from harness.plans.writing.states import States
from harness.robots.quadruped import FEET, JOINTS
from harness.robots.spatial import SpatialKinematics, SpatialRobot

# Some names, and the ways in which files mean them, the usual first. Each way has a column for each name.
Group = tuple[Sequence[str], list[Array]]


def quantities(states: States, reading: Reading, robot: SpatialRobot, terrain: SpatialTerrain) -> list[Group]:
    body = robot.kinematics(states.qpos, states.qvel)
    place, quat, velocity = _base(states, body, reading, robot)
    spin, axes = apply(matrices(states.qpos[:, QUAT]), states.qvel[:, 3:FREE_QVEL]), matrices(quat)
    groups: list[Group] = [
        (_axes("com_"), [body.com]),
        (_axes("com_v"), [body.com_vel]),
        (_axes("base_"), [place]),
        (QUATERNION, [quat]),
        (EULER, [_angles(quat, reading.conventions.get("euler_order"))]),
    ]
    for stem, in_world in (("base_v", velocity), ("base_w", spin)):
        frames = [in_world, apply(axes.mT, in_world)]
        groups.append((_axes(stem), frames[::-1] if stem in reading.selection.in_base_frame else frames))
    of_joints = states.qpos[:, FREE_QPOS:], states.qvel[:, FREE_QVEL:], states.torques
    groups += [(list(map(key, robot.joints)), [values]) for key, values in zip(JOINT_KEYS, of_joints, strict=True)]

    normals = np.where(states.contact[..., None], terrain.normal(body.feet), (0.0, 0.0, 1.0))
    feet = [body.feet - robot.foot_radius[:, None] * normals, body.feet]
    if reading.selection.kind == "planar":
        return [*groups, *_in_the_plane(states, feet, quat, spin, reading, robot)]
    local = [(points - place[:, None]) @ axes for points in feet]
    by_frame = {"world": feet, "base": local, "hip": [points - hips(robot) for points in local]}
    names, toes = robot.foot_names, (body.foot_axes @ robot.level_feet.mT)[..., 0]
    return [
        *groups,
        (_axes(*(f"{foot}_" for foot in names)), by_frame[reading.conventions.get("foot_frame", "world")]),
        (_axes(*(f"{foot}_{IN_BASE}" for foot in names)), local),
        (_axes(*(f"{foot}_f" for foot in names)), [states.forces]),
        ([f"{foot}_contact" for foot in names], [states.contact]),
        ([f"{foot}_yaw" for foot in names], [np.arctan2(toes[..., 1], toes[..., 0])]),
        (["pitch_rate"], [apply(axes.mT, spin)[:, 1]]),
    ]


def _base(states: States, body: SpatialKinematics, reading: Reading, robot: SpatialRobot) -> tuple[Array, Array, Array]:
    """The place, quaternion and velocity of whatever the file calls its base."""
    qpos, root = states.qpos, matrices(states.qpos[:, QUAT])
    if reading.selection.kind == "whole-body":
        frames = base_frames(robot)
        frame = reading.conventions.get("base_frame", next(iter(frames)))
        offset, quat = frames[frame][0], product(qpos[:, QUAT], frames[frame][1])
        if frame == WHOLE_COM:
            return body.com, quat, body.com_vel
    elif JOINTS[0] in reading.columns:
        from harness.robots.reduction.steps import canonical_form  # slow to import, and needed only here

        place, turn = canonical_form(robot).base_pose(np.array([0.0, 0, 0, 1, 0, 0, 0]))
        offset, quat = -place @ matrices(turn), robot.attitude(qpos)
    else:
        return body.com, robot.attitude(qpos), body.com_vel
    swung = apply(root, np.cross(states.qvel[:, 3:FREE_QVEL], offset))
    return qpos[:, :3] + apply(root, offset), quat, states.qvel[:, :3] + swung


def _angles(quat: Array, order: str | None) -> Array:
    from scipy.spatial.transform import Rotation  # slow to import, and needed only here

    if order == "rotation_vector":
        return to_vector(quat)
    axes = "XYZ" if order == "intrinsic_xyz" else "xyz"
    return np.asarray(Rotation.from_quat(quat, scalar_first=True).as_euler(axes, suppress_warnings=True))


def _in_the_plane(
    states: States, feet: list[Array], quat: Array, spin: Array, reading: Reading, robot: SpatialRobot
) -> Iterator[Group]:
    """Each pair of feet as one, and pitch nose-up."""
    rows, forward = len(quat), matrices(quat)[:, :, 0]
    yield ["pitch"], [np.arctan2(forward[:, 2], forward[:, 0])]
    yield ["pitch_rate"], [-spin[:, 1]]
    yield _axes(*(f"{foot}_" for foot in FEET)), [points.reshape(rows, 2, 2, 3).mean(axis=2) for points in feet]
    yield _axes(*(f"{foot}_f" for foot in FEET)), [states.forces.reshape(rows, 2, 2, 3).sum(axis=2)]
    yield [f"{foot}_contact" for foot in FEET], [states.contact.reshape(rows, 2, 2).max(axis=2)]
    if JOINTS[0] in reading.columns:
        from harness.robots.reduction.steps import canonical_form

        joints = mean_joints(dict(zip(robot.joints, states.qpos[:, FREE_QPOS:].T, strict=True)), canonical_form(robot))
        yield list(joints), [np.column_stack(list(joints.values()))]


def _axes(*stems: str) -> list[str]:
    return [stem + axis for stem in stems for axis in "xyz"]
