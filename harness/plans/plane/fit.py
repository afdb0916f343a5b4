"""Measures the `Fit` of a reading to a planar robot."""

import numpy as np

from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.arrays import as_complex, as_pairs
from harness.mechanics.dynamics import ROOT
from harness.plans.fit import Fit, flags_of
from harness.plans.plane.body import balls_from_joints, stacked_com, stacked_feet, stacked_joints
from harness.plans.reading import Reading
from harness.robots.quadruped import Quadruped


def planar_fit(reading: Reading, robot: Robot, terrain: Terrain) -> Fit:
    """For a `sampled` reading in the plane, whose body has been completed."""
    columns, has_joints = reading.columns, robot.joints[0] in reading.columns
    com, pitch, feet = stacked_com(columns), columns["pitch"], stacked_feet(columns, robot)
    balls = wanted = feet + robot.foot_radius[:, None] * (0, 1)
    joints, places = np.zeros((len(com), 0)), None
    if has_joints:
        angles, links = stacked_joints(columns, robot), robot.links[ROOT:]
        joints = np.maximum(angles - links["upper"], links["lower"] - angles)
        balls = wanted if reading.from_joints else balls_from_joints(columns, robot)
    if isinstance(robot, Quadruped):
        places = np.insert(as_pairs(np.exp(1j * pitch[::2, None]) * robot.legs["hip"].real), 1, 0.0, axis=-1)
        balls = balls if has_joints else robot.kinematics(robot.inverse_kinematics(com, pitch, wanted)).balls
    radii = robot.foot_radius if reading.from_joints else 0.0
    speeds = np.abs(as_complex(feet[1::2] - feet[::2])) / np.diff(columns["t"])[::2, None]
    return Fit(
        robot,
        reading.from_joints,
        heights=terrain.clearance(feet[::2]) - radii,
        altitudes=feet[::2, :, 1] - radii,
        slip=speeds,
        flags=flags_of(reading, robot.feet),
        past_stops=joints[::2],
        short=np.abs(as_complex(balls - wanted))[::2],
        feet=np.insert(feet - com[:, None], 1, 0.0, axis=-1)[::2],
        places=places,
        upright=np.cos(pitch[::2]),
        on_feet=np.ones(len(pitch) // 2, bool),
    )
