"""From a file or arrays to a plan in 3-D, step by step."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from harness.core.errors import BadInput, InvalidPlan
from harness.core.spatial_plan import LEGS, SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.plans.fit import Fit, spatial_fit
from harness.plans.footholds import ground_notes, slip, weight_notes
from harness.plans.headings import Vocabulary, torque_key
from harness.plans.mapping import VERIFY_OPTION, load_mapping
from harness.plans.motion import base_frames, in_blocks, spatial_motion
from harness.plans.other_readings import find_doubts
from harness.plans.rows import Reading, account, read_columns
from harness.plans.space.contacts import contact_flags
from harness.plans.space.footing import put_on_ground
from harness.plans.space.velocities import velocities
from harness.robots.spatial import SpatialRobot


def read_spatial_plan(
    source: str | PathLike[str] | Mapping[str, Any],
    robot: SpatialRobot,
    terrain: SpatialTerrain,
    columns: object = None,
) -> SpatialPlan:
    """The plan in a file, or in a mapping of headings to arrays. docs/plans.md says what can be read.

    `columns` says what the headings do not: a mapping, or the path of a YAML file with one. Raises `BadInput` for a
    plan that cannot be read, or cannot be true as it stands.
    """

    def fit(reading: Reading) -> Fit:
        return spatial_fit(reading, spatial_motion(reading, robot), robot, terrain.clearance)

    labelled = read_columns(source, Vocabulary(robot), load_mapping(columns, VERIFY_OPTION))
    doubts = find_doubts(labelled, fit, list(base_frames(robot)))
    try:
        return replace(_plan(labelled.under({}), robot, terrain), doubts=doubts)
    except InvalidPlan as error:
        raise BadInput(f"{labelled.path}: {error}") from None


def _plan(reading: Reading, robot: SpatialRobot, terrain: SpatialTerrain) -> SpatialPlan:
    columns, time = reading.columns, reading.columns["t"]
    motion, soles = put_on_ground(reading, spatial_motion(reading, robot), robot, terrain)
    own_joints = motion.qpos is not None
    if (qpos := motion.qpos) is None:
        qpos = in_blocks("joint angles", robot.inverse_kinematics, motion.com, motion.quat, motion.feet)
    heights = terrain.clearance(motion.feet) - robot.foot_radius
    contact, doubtful = contact_flags(reading, heights, slip(time, motion.feet, qpos, robot), robot)
    com_vel, qvel = velocities(reading, replace(motion, qpos=qpos), contact, robot)

    torques, forces, notes = None, None, ground_notes(heights[contact])
    if all(torque_key(name) in columns for name in robot.joints):
        torques = np.column_stack([columns[torque_key(name)] for name in robot.joints])
    if all(f"{leg}_fz" in columns for leg in LEGS):
        forces = np.stack([reading.vector(f"{leg}_f") for leg in LEGS], axis=1)
        notes += weight_notes(robot, time, forces[..., 2].sum(axis=1), com_vel[:, 2])
    notes = account(reading, motion.com[:, :2]) + reading.notes + notes
    claim = time, motion.com, com_vel, motion.quat, soles, contact, doubtful
    return SpatialPlan(*claim, qpos, qvel, own_joints, torques, forces, tuple(notes))
