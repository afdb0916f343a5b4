"""From a plan in 3-D to one in the plane: each left and right pair becomes one foot, if the two agree."""

from dataclasses import replace

import numpy as np

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices, product
from harness.mechanics.trees import FREE_QPOS, QUAT
from harness.plans.motion import FileMotion, turn_about
from harness.plans.reading import Reading
from harness.plans.rows import spans
from harness.robots.build.facing import FOUR_FEET
from harness.robots.quadruped import FEET, spatial_of
from harness.robots.reduction.canonical import CanonicalQuadruped

AGREEMENT = 0.05  # of the leg's length, between a left and a right foot seen from the side
OUT_OF_STEP = 0.06  # s for which only one foot of a pair may be in contact
SWAY = 0.1  # rad of roll, or of yaw from the plan's heading
DRIFT = 0.15  # of the leg's length, sideways


class NotPlanar(BadInput):
    """A plan that only `verify` can take."""


def along_x(reading: Reading, motion: FileMotion) -> FileMotion:
    """The motion turned about its start to run along x, and with it the reading's forces and velocities."""
    heading, start = _heading(motion), motion.com[0] * (1, 1, 0)
    turn = turn_about(2, np.array(-heading))
    com, feet = ((points - start) @ matrices(turn).T + start for points in (motion.com, motion.feet))
    for stem in ("com_v", "base_v", *(f"{leg}_f" for leg in FOUR_FEET)):
        if f"{stem}x" in reading.columns:
            reading.columns[f"{stem}x"], reading.columns[f"{stem}y"], _ = matrices(turn) @ reading.vector(stem).T
    if abs(heading) > 0.01:
        reading.notes.append(
            f"the plan heads {np.degrees(heading):.0f} degrees from the x axis, and is turned about its start to run "
            "along the terrain's x"
        )
    turned = replace(motion, com=com, quat=product(turn, motion.quat), feet=feet)
    if motion.qpos is None or motion.foot_axes is None:
        return turned
    root = (motion.qpos[:, :3] - start) @ matrices(turn).T + start, product(turn, motion.qpos[:, QUAT])
    qpos = np.column_stack([*root, motion.qpos[:, FREE_QPOS:]])
    return replace(turned, qpos=qpos, foot_axes=matrices(turn) @ motion.foot_axes)


def project(reading: Reading, motion: FileMotion, robot: Robot) -> None:
    """Replace the columns of a whole-body or four-footed plan, which runs along x, with those of plan.csv."""
    given, com, feet, axes = reading.columns, motion.com, motion.feet, matrices(motion.quat)
    pitch = np.unwrap(np.arctan2(axes[:, 2, 0], axes[:, 0, 0]))
    if "pitch" in given and not reading.from_joints:  # whole turns, and steps of more than half a turn, are kept
        pitch += 2 * np.pi * np.round((-given["pitch"] - pitch) / (2 * np.pi))
    columns = {"t": given["t"], "com_x": com[:, 0], "com_z": com[:, 2], "pitch": pitch}
    if motion.qpos is not None and (spatial := spatial_of(robot)):
        angles = dict(zip(spatial.joints, motion.qpos[:, FREE_QPOS:].T, strict=True))
        columns |= mean_joints(angles, spatial)
    for k, foot in enumerate(FEET):
        pair = FOUR_FEET[2 * k : 2 * k + 2]
        columns[f"{foot}_x"], _, columns[f"{foot}_z"] = feet[:, 2 * k : 2 * k + 2].mean(axis=1).T
        if f"{pair[0]}_fz" in given:
            force = reading.vector(f"{pair[0]}_f") + reading.vector(f"{pair[1]}_f")
            columns[f"{foot}_fx"], _, columns[f"{foot}_fz"] = force.T
        if flags := [given[f"{leg}_contact"] for leg in pair if f"{leg}_contact" in given]:
            columns[f"{foot}_contact"] = np.max(flags, axis=0)
    for stem in ("com_v", "base_v"):
        if f"{stem}x" in given:
            columns[f"{stem}x"], _, columns[f"{stem}z"] = reading.vector(stem).T
    if "pitch_rate" in given and not reading.from_joints:
        columns["pitch_rate"] = -given["pitch_rate"]
    elif "base_wy" in given:
        columns["base_wy"] = -given["base_wy"]
    reading.columns = columns


def mean_joints(angles: dict[str, Array], robot: CanonicalQuadruped) -> dict[str, Array]:
    """Each pair's mean angles, as the planar robot has them."""
    joints = {}
    for k, foot in enumerate(FEET):
        for part in ("hip", "knee"):
            pair = [getattr(leg, part) for leg in robot.legs[2 * k : 2 * k + 2]]
            joints[f"{foot}_{part}"] = np.mean([j.sign * angles[j.name] + j.offset for j in pair], axis=0)
    return joints


def _heading(motion: FileMotion) -> float:
    """The way that the robot faces, told by its sideways axis since pitch does not move that."""
    left = matrices(motion.quat)[:, :, 1].mean(axis=0)
    facing, travel = complex(left[1], -left[0]) or 1.0, complex(*(motion.com[-1, :2] - motion.com[0, :2]))
    askew = np.angle((travel / facing) ** 2) / 2  # the same for a plan that goes backwards
    return float(np.angle(facing) + (askew if abs(travel) > 0.5 and abs(askew) < SWAY / 2 else 0.0))


def require_planar(reading: Reading, motion: FileMotion, robot: Robot) -> None:
    given, time, com, feet, axes = reading.columns, reading.columns["t"], motion.com, motion.feet, matrices(motion.quat)
    apart = np.linalg.norm((feet[:, ::2] - feet[:, 1::2])[..., ::2], axis=-1)
    row, pair = np.unravel_index(np.argmax(apart), apart.shape)
    sway = np.arccos(np.clip(axes[:, 1, 1], -1, 1))
    drift, faults = np.abs(com[:, 1] - com[0, 1]).max(), []
    if apart.max() > (limit := AGREEMENT * robot.leg_length):
        faults.append(
            f"left and right differ by up to {_beyond(1000 * apart.max(), round(1000 * limit), 0)} mm "
            f"(the {FEET[pair]} feet at t = {time[row]:.2f} s; "
            f"up to {1000 * limit:.0f} mm is merged), as in a trot, a pace or a walk"
        )
    elif all(f"{leg}_contact" in given for leg in FOUR_FEET):
        for k, foot in enumerate(FEET):
            alone = spans(
                time,
                given[f"{FOUR_FEET[2 * k]}_contact"] != given[f"{FOUR_FEET[2 * k + 1]}_contact"],
                OUT_OF_STEP + 1e-9,
            )
            for length, rows in sorted(alone)[-1:]:
                faults.append(
                    f"left and right differ: only one {foot} foot is in contact for {length:.2f} s from t = "
                    f"{time[rows.start]:.2f} s"
                )
    if sway.max() > SWAY:
        left = axes[np.argmax(sway), :, 1]
        angle = "roll" if abs(left[2]) > abs(left[0]) else "yaw"
        faults.append(f"the trunk's {angle} reaches {_beyond(sway.max(), SWAY)} rad (the limit is {SWAY})")
    if drift > (most := DRIFT * robot.leg_length):
        faults.append(f"the body moves {_beyond(drift, round(most, 3), 3)} m sideways (the limit is {most:.3f})")
    if (feet[0, :2, 0] - feet[0, 2:, 0]).sum() < 0 and axes[0, 0, 0] > 0.5 and not reading.from_joints:
        faults.append("its front feet start behind its rear feet")
    if faults:
        raise NotPlanar(
            f"{reading.path}: {'; '.join(faults)}. The plane cannot hold that: it has one front and one rear leg, "
            "so it takes bounds, pronks and jumps along a straight line. `legged-harness verify` judges any gait in 3-D"
        )
    reading.notes.append(
        f"left and right are merged: their feet differ by at most {1000 * apart.max():.1f} mm, and "
        f"{sway.max():.3f} rad of roll and yaw and {1000 * drift:.1f} mm of sideways motion are left out"
    )


def _beyond(value: float, limit: float, places: int = 2) -> str:
    """With enough decimal places to tell it from the limit."""
    return next((f"{value:.{n}f}" for n in range(places, 12) if round(value, n) != limit), repr(value))
