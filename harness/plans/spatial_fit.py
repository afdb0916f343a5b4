"""Measures the `Fit` of a reading to a robot in 3-D."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import mujoco
import numpy as np

from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.rotations import matrices
from harness.mechanics.shapes import kind_of, landmarks
from harness.mechanics.trees import FREE_QPOS, posed, scratch_data
from harness.plans.bodies import disagreement
from harness.plans.fit import Fit, flags_of
from harness.plans.footholds import over_intervals
from harness.plans.motion import FileMotion
from harness.plans.reading import Reading
from harness.plans.space.soles import foot_heights, foot_slip
from harness.robots.build.limbs import anchors
from harness.robots.spatial import STAND_IN_PREFIX, SpatialRobot

# Shares of the leg's length.
ANKLE = 0.25  # above the ground, below which a point of a standing robot belongs to its foot
RESTING, BURIED = 0.05, 0.12  # a link that is this near the ground rests on it, unless some part is this deep


class _Build(NamedTuple):
    """What the measures need to know of a robot. Places are those of its standing pose, from the centre of mass."""

    feet: Array
    hips: Array
    reach: Array  # from each hip
    bodies: Array  # for each of some points on the shapes that are no foot's
    points: Array
    radii: Array
    alone: mujoco.MjModel  # with no ground, and only its own pairs of shapes to collide


def spatial_fit(reading: Reading, motion: FileMotion, robot: SpatialRobot, clearance: Callable[[Array], Array]) -> Fit:
    """For a `sampled` reading and its motion."""
    time, build = reading.columns["t"], _build(robot)
    com, feet, axes = motion.com[::2], motion.feet[::2], matrices(motion.quat[::2])
    heading = np.exp(1j * np.arctan2(-axes[:, 0, 1], axes[:, 1, 1]))[:, None]  # by the y axis, which pitch leaves alone

    def ahead(points: Array) -> Array:
        return np.dstack([as_pairs(as_complex(points) / heading), points[..., 2]])

    heights, altitudes, on_feet, apart = clearance(feet), feet[..., 2], np.ones(len(com), bool), 0.0
    overlap = 0.0
    slip = np.linalg.norm(over_intervals(motion.feet, time)[::2], axis=-1)
    if motion.qpos is None:
        past_stops = np.zeros((len(com), 0))
        short = np.linalg.norm(feet - com[:, None] - build.hips @ axes.mT, axis=-1) - build.reach
    else:
        assert motion.foot_axes is not None
        angles, poses, foot_axes = motion.qpos[::2, FREE_QPOS:], posed(robot.model, motion.qpos[::2]), motion.foot_axes
        past_stops = np.maximum(angles - robot.motors["upper"], robot.motors["lower"] - angles)
        short = np.linalg.norm(poses.points(robot.foot_bodies, robot.foot_centres) - feet, axis=-1)
        if reading.from_joints:
            slip = foot_slip(robot, time, motion.feet, foot_axes)[::2]
            heights = foot_heights(robot, feet, foot_axes[::2], clearance)
            altitudes = foot_heights(robot, feet, foot_axes[::2], lambda points: points[..., 2])
            others = (clearance(poses.points(build.bodies, build.points)) - build.radii).min(axis=1, initial=np.inf)
            deepest = np.minimum(others, heights.min(axis=1))
            on_feet = (others > RESTING * robot.leg_length) | (deepest < -BURIED * robot.leg_length)
            overlap = _usual_overlap(build.alone, motion.qpos[::2])
        if reading.bodies is not None:
            apart = disagreement(reading, reading.bodies[::2], poses, robot)
    return Fit(
        robot,
        reading.from_joints,
        heights,
        altitudes,
        slip,
        flags=flags_of(reading, robot.foot_names),
        past_stops=past_stops,
        short=short,
        feet=ahead(feet - com[:, None]),
        places=ahead(build.feet * (1, 1, 0) @ axes.mT),
        upright=axes[:, 2, 2],
        on_feet=on_feet,
        disagreement=apart,
        overlap=overlap,
    )


def _usual_overlap(model: mujoco.MjModel, qpos: Array) -> float:
    """The median, since limbs that meet in one stretch are the plan's own fault."""
    data, depths = scratch_data(model), []
    for row in qpos:
        data.qpos = row
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        depths.append(-data.contact.dist.min(initial=0.0))
    return float(np.median(depths))


@lru_cache(maxsize=4)
def _build(robot: SpatialRobot) -> _Build:
    model, pose = robot.model, posed(robot.model, robot.standing[None])
    feet = pose.points(robot.foot_bodies, robot.foot_centres)[0]
    hips = anchors(model, pose, np.array([foot.hip for foot in robot.feet]))
    reach = np.hypot([foot.leg_length for foot in robot.feet], (feet - hips)[:, 1])

    marks = [landmarks(model, geom) for geom in range(model.ngeom)]
    geoms, points = np.repeat(np.arange(model.ngeom), [len(each) for each in marks]), np.concatenate(marks)
    is_round = np.array([kind_of(model, geom) in ("sphere", "capsule", "cylinder") for geom in geoms])
    bodies, radii = model.geom_bodyid[geoms], np.where(is_round, model.geom_size[geoms, 0], 0.0)
    is_high = pose.points(bodies, points)[0, :, 2] - radii > ANKLE * robot.leg_length
    return _Build(
        feet - pose.com, hips - pose.com, reach, bodies[is_high], points[is_high], radii[is_high], _alone(robot)
    )


def _alone(robot: SpatialRobot) -> mujoco.MjModel:
    """Stand-ins meet nothing, since their size is a guess."""
    spec = mujoco.MjSpec.from_string(robot.xml)
    for geom in spec.geoms:
        geom.contype = geom.conaffinity = 0
    for one, other in robot.contacts.pairs:
        if not (one.startswith(STAND_IN_PREFIX) or other.startswith(STAND_IN_PREFIX)):
            spec.add_pair(geomname1=one, geomname2=other)
    return spec.compile()
