"""From a file or arrays to a plan in 3-D, step by step."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from harness.core.errors import BadInput, InvalidPlan
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.plans.fit import Fit
from harness.plans.footholds import ground_notes, weight_notes
from harness.plans.headings import Vocabulary, torque_key
from harness.plans.jumps import jump_doubts
from harness.plans.loops import ends_apart, says_it_loops
from harness.plans.mapping import VERIFY_OPTION, load_mapping
from harness.plans.motion import FileMotion, spatial_motion
from harness.plans.other_readings import find_doubts, with_joint_order
from harness.plans.reading import Reading
from harness.plans.rows import account, read_columns, stretched_in_time
from harness.plans.space.contacts import contact_flags
from harness.plans.space.footing import put_on_ground
from harness.plans.space.postures import postures
from harness.plans.space.soles import foot_heights, foot_slip
from harness.plans.space.velocities import velocities
from harness.plans.spatial_fit import spatial_fit
from harness.robots.spatial import SpatialRobot


class PlanInFile(NamedTuple):
    """A plan, with what it takes to write a file like its own."""

    plan: SpatialPlan
    labelled: Reading
    time_scale: float


def read_plan_in_file(
    source: str | PathLike[str] | Mapping[str, Any],
    robot: SpatialRobot,
    terrain: SpatialTerrain,
    columns: object = None,
    time_scale: float = 1.0,
) -> PlanInFile:
    """The plan in a file, or in a mapping of headings to arrays. docs/plans.md says what can be read.

    `columns` says what the headings do not: a mapping, or the path of a YAML file with one. The plan takes `time_scale`
    times as long as the file has it. Raises `BadInput` for a plan that cannot be read, or cannot be true as it stands.
    """

    def fit(reading: Reading) -> Fit:
        return spatial_fit(reading, spatial_motion(reading, robot), robot, terrain.clearance)

    labelled = with_joint_order(read_columns(source, Vocabulary(robot), load_mapping(columns, VERIFY_OPTION)), fit)
    doubts, reading = find_doubts(labelled, fit), stretched_in_time(labelled.under({}), time_scale)
    try:
        motion = spatial_motion(reading, robot)
        doubts = doubts or tuple(jump_doubts(reading, motion, robot, labelled.columns["t"]))
        return PlanInFile(replace(_plan(reading, motion, robot, terrain), doubts=doubts), labelled, time_scale)
    except InvalidPlan as error:
        raise BadInput(f"{labelled.path}: {error}") from None


def _plan(reading: Reading, motion: FileMotion, robot: SpatialRobot, terrain: SpatialTerrain) -> SpatialPlan:
    columns, time = reading.columns, reading.columns["t"]
    foot_axes = motion.foot_axes
    footing = put_on_ground(reading, motion, foot_axes, robot, terrain)
    motion, own_joints = footing.motion, motion.qpos is not None
    qpos = postures(time, footing, robot) if motion.qpos is None else motion.qpos
    if foot_axes is None:
        foot_axes = robot.kinematics(qpos).foot_axes
    heights = foot_heights(robot, motion.feet, foot_axes, terrain.clearance)
    contact, doubtful = contact_flags(reading, heights, foot_slip(robot, time, motion.feet, foot_axes), robot)
    com_vel, qvel = velocities(reading, replace(motion, qpos=qpos), contact, robot)

    torques, forces, notes = None, None, ground_notes(heights[contact])
    if all(torque_key(name) in columns for name in robot.joints):
        torques = np.column_stack([columns[torque_key(name)] for name in robot.joints])
    if all(f"{foot}_fz" in columns for foot in robot.foot_names):
        forces = np.stack([reading.vector(f"{foot}_f") for foot in robot.foot_names], axis=1)
        notes += weight_notes(robot, time, forces[..., 2].sum(axis=1), com_vel[:, 2])
    if says_it_loops(reading.source):
        notes.append(f"the clip loops, and {ends_apart(qpos)}")
    raised = footing.raised - reading.conventions.get("ground_z", 0.0)
    notes = account(reading, motion.com[:, :2]) + reading.notes + notes
    claim = robot.foot_names, time, motion.com, com_vel, motion.quat, footing.soles, contact, doubtful
    return SpatialPlan(*claim, qpos, qvel, own_joints, torques, forces, tuple(notes), raised=raised)
