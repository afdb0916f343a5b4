"""From a plan in 3-D to one in the plane: each left and right pair becomes one foot, if the two agree."""

from dataclasses import dataclass

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.core.stages import report_progress
from harness.mechanics.arrays import Array, runs
from harness.mechanics.links import compile_model
from harness.robots.quadruped import FEET
from harness.robots.spatial import LEGS, SpatialRobot
from planners.file.headings import EULER, QUATERNION, joint_key
from planners.file.rows import PROGRESS_ROWS, Reading

AGREEMENT = 0.05  # of the leg's length, between a left and a right foot seen from the side
OUT_OF_STEP = 0.06  # s for which only one foot of a pair may be in contact
SWAY = 0.1  # rad of roll, or of yaw from the plan's heading
DRIFT = 0.15  # of the leg's length, sideways


@dataclass
class _Motion:
    com: Array  # (rows, 3)
    feet: Array  # (rows, legs, 3)
    trunk: Rotation


def flatten(reading: Reading, robot: Robot) -> None:
    """Replace the columns of a whole-body or four-footed plan with those of plan.csv."""
    given = reading.columns
    joints: dict[str, Array] = {}
    if f"{LEGS[0]}_x" in given:
        centre = "com_" if "com_x" in given else "base_"
        feet = np.stack([_vector(given, f"{leg}_") for leg in LEGS], axis=1)
        motion = _Motion(_vector(given, centre), feet, _orientation(reading))
        if "yaw" not in given and QUATERNION[0] not in given:
            ahead = (feet[0, :2] - feet[0, 2:]).sum(axis=0)
            motion.trunk = Rotation.from_euler("z", np.arctan2(ahead[1], ahead[0])) * motion.trunk
        if centre == "base_":
            reading.notes.append("the base is taken as the centre of mass, as in a single-body plan")
    else:
        assert robot.spatial is not None
        motion, joints = _whole_body(reading, robot.spatial)
        reading.from_joints = True

    heading = _heading(motion)
    back = Rotation.from_euler("z", -heading).as_matrix()
    start, axes = motion.com[0] * (1, 1, 0), back @ motion.trunk.as_matrix()
    com, feet = ((points - start) @ back.T + start for points in (motion.com, motion.feet))
    _require_planar(reading, robot, com, feet, axes)
    if abs(heading) > 0.01:
        reading.notes.append(
            f"the plan heads {np.degrees(heading):.0f} degrees from the x axis, and is turned about its start to run "
            "along the terrain's x"
        )

    pitch = np.unwrap(np.arctan2(axes[:, 2, 0], axes[:, 0, 0]))
    if "pitch" in given and not reading.from_joints:  # whole turns, and steps of more than half a turn, are kept
        pitch += 2 * np.pi * np.round((-given["pitch"] - pitch) / (2 * np.pi))
    columns = {"t": given["t"], "com_x": com[:, 0], "com_z": com[:, 2], "pitch": pitch, **joints}
    for k, foot in enumerate(FEET):
        pair = LEGS[2 * k : 2 * k + 2]
        columns[f"{foot}_x"], _, columns[f"{foot}_z"] = feet[:, 2 * k : 2 * k + 2].mean(axis=1).T
        if f"{pair[0]}_fz" in given:
            force = _vector(given, f"{pair[0]}_f") + _vector(given, f"{pair[1]}_f")
            columns[f"{foot}_fx"], _, columns[f"{foot}_fz"] = back @ force.T
        if flags := [given[f"{leg}_contact"] for leg in pair if f"{leg}_contact" in given]:
            columns[f"{foot}_contact"] = np.max(flags, axis=0)
    for stem in ("com_v", "base_v"):
        if f"{stem}x" in given:
            columns[f"{stem}x"], _, columns[f"{stem}z"] = back @ _vector(given, stem).T
    if "pitch_rate" in given and not reading.from_joints:
        columns["pitch_rate"] = -given["pitch_rate"]
    elif "base_wy" in given:
        columns["base_wy"] = -given["base_wy"]
    reading.columns = columns


def _vector(columns: dict[str, Array], stem: str) -> Array:
    return np.column_stack([columns.get(stem + axis, 0 * columns["t"]) for axis in "xyz"])


def _orientation(reading: Reading) -> Rotation:
    columns = reading.columns
    if QUATERNION[0] not in columns:
        return Rotation.from_euler("xyz", np.column_stack([columns.get(name, 0 * columns["t"]) for name in EULER]))
    quaternions = np.column_stack([columns[f"base_q{axis}"] for axis in "xyzw"])
    lengths = np.linalg.norm(quaternions, axis=1)
    if abs(lengths[row := np.argmax(np.abs(lengths - 1))] - 1) > 0.05:
        raise BadInput(
            f"{reading.path}: the quaternion at t = {columns['t'][row]:g} s has a length of {lengths[row]:.3g}, not 1"
        )
    return Rotation.from_quat(quaternions)


def _whole_body(reading: Reading, spatial: SpatialRobot) -> tuple[_Motion, dict[str, Array]]:
    """The 3-D robot's centre of mass and foot balls, and each pair's mean joint angles as the planar robot has them."""
    columns, model = reading.columns, compile_model(spatial.xml)
    data, base, rows = mujoco.MjData(model), model.body(spatial.base), len(columns["t"])
    trunk = _orientation(reading) * Rotation.from_quat(np.roll(base.quat, -1)).inv()
    qpos = np.tile(model.qpos0, (rows, 1))
    qpos[:, :3] = _vector(columns, "base_") - trunk.apply(np.array(base.pos))
    qpos[:, 3:7] = np.roll(trunk.as_quat(), 1, axis=1)
    for joint in map(model.joint, range(1, model.njnt)):
        qpos[:, joint.qposadr[0]] = columns.get(joint_key(joint.name), model.qpos0[joint.qposadr[0]])
    if any(leg.abduction and joint_key(leg.abduction) not in columns for leg in spatial.legs):
        reading.notes.append("the plan has no ab/ad angles, so its legs are taken to be in vertical planes")

    com, feet = np.empty((rows, 3)), np.empty((rows, len(LEGS), 3))
    balls, whole = np.array([model.geom(leg.foot).id for leg in spatial.legs]), model.body("trunk").id
    for row in range(rows):
        if row and not row % PROGRESS_ROWS:
            report_progress(f"reading {reading.path.name}: feet and centre of mass, row {row:,} of {rows:,}")
        data.qpos = qpos[row]
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        com[row], feet[row] = data.subtree_com[whole], data.geom_xpos[balls]
    if "com_x" in columns:
        shift = _vector(columns, "com_") - com
        com, feet = com + shift, feet + shift[:, None]

    joints = {}
    for k, foot in enumerate(FEET):
        for part in ("hip", "knee"):
            pair = [getattr(leg, part) for leg in spatial.legs[2 * k : 2 * k + 2]]
            joints[f"{foot}_{part}"] = np.mean([j.sign * columns[joint_key(j.name)] + j.offset for j in pair], axis=0)
    return _Motion(com, feet, trunk), joints


def _heading(motion: _Motion) -> float:
    """The way that the robot faces, told by its sideways axis since pitch does not move that."""
    left = motion.trunk.apply([0.0, 1.0, 0.0]).mean(axis=0)
    facing, travel = complex(left[1], -left[0]) or 1.0, complex(*(motion.com[-1, :2] - motion.com[0, :2]))
    askew = np.angle((travel / facing) ** 2) / 2  # the same for a plan that goes backwards
    return float(np.angle(facing) + (askew if abs(travel) > 0.5 and abs(askew) < SWAY / 2 else 0.0))


def _require_planar(reading: Reading, robot: Robot, com: Array, feet: Array, axes: Array) -> None:
    given, time = reading.columns, reading.columns["t"]
    apart = np.linalg.norm((feet[:, ::2] - feet[:, 1::2])[..., ::2], axis=-1)
    row, pair = np.unravel_index(np.argmax(apart), apart.shape)
    sway = np.arccos(np.clip(axes[:, 1, 1], -1, 1))
    drift, faults = np.abs(com[:, 1] - com[0, 1]).max(), []
    if apart.max() > (limit := AGREEMENT * robot.leg_length):
        faults.append(
            f"left and right differ by up to {1000 * apart.max():.0f} mm (the {FEET[pair]} feet at t = "
            f"{time[row]:.2f} s; up to {1000 * limit:.0f} mm is merged), as in a trot, a pace or a walk"
        )
    elif all(f"{leg}_contact" in given for leg in LEGS):
        for k, foot in enumerate(FEET):
            spans = _spans(time, given[f"{LEGS[2 * k]}_contact"] != given[f"{LEGS[2 * k + 1]}_contact"])
            if spans and (longest := max(spans))[0] > OUT_OF_STEP:
                faults.append(
                    f"left and right differ: only one {foot} foot is in contact for {longest[0]:.2f} s from t = "
                    f"{longest[1]:.2f} s"
                )
    if sway.max() > SWAY:
        faults.append(f"the trunk rolls or turns by up to {sway.max():.2f} rad (the limit is {SWAY})")
    if drift > DRIFT * robot.leg_length:
        faults.append(f"the body moves {drift:.2f} m sideways")
    if (feet[0, :2, 0] - feet[0, 2:, 0]).sum() < 0 and axes[0, 0, 0] > 0.5 and not reading.from_joints:
        faults.append("its front feet start behind its rear feet")
    if faults:
        hint = ""
        if QUATERNION[0] in given and abs(given["base_qw"][0]) < 0.1:
            hint = ". Its quaternion starts about half a turn from level and ahead: check which column is w"
        elif any(np.abs(given.get(name, 0)).max() > 1 and name not in reading.units for name in EULER):
            hint = ". If its angles are in degrees, set planner.columns.units.angle=deg"
        raise BadInput(
            f"{reading.path}: {'; '.join(faults)}. The plane cannot hold that: it has one front and one rear leg, "
            f"so it takes bounds, pronks and jumps along a straight line{hint}"
        )
    reading.notes.append(
        f"left and right are merged: their feet differ by at most {1000 * apart.max():.1f} mm, and "
        f"{sway.max():.3f} rad of roll and yaw and {1000 * drift:.1f} mm of sideways motion are left out"
    )


def _spans(time: Array, flags: Array) -> list[tuple[float, float]]:
    """The length and the start of each stretch of rows that is flagged."""
    return [(time[min(stop, len(time) - 1)] - time[start], time[start]) for start, stop in runs(flags)]
