"""A 3-D robot, ground and plan as a `Case`."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from harness.core.spatial_plan import LEGS, QUAT, SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge.question import scaled_motors
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices
from harness.robots.spatial import SpatialRobot
from harness.verify.refutations.allowances import SKIN, Pace
from harness.verify.refutations.anatomy import Anatomy
from harness.verify.refutations.case import Case, pace_of, ticks_of, turns_of
from harness.verify.refutations.claimed import Claimed

HORIZON = 1.0  # m; ground further off than this is taken to be this far
MOST_TOGETHER = 12  # spheres in a row whose faces are looked for at once


def spatial_case(
    robot: SpatialRobot, terrain: SpatialTerrain, plan: SpatialPlan, tolerance: float, friction: float, strength: float
) -> Case:
    model, wanted = robot.model, plan.resample(ticks_of(plan.duration))
    axes, start = matrices(wanted.quat), robot.kinematics(plan.qpos[0], plan.qvel[0])
    begun = Pace(float(norm(start.com_vel)), float(norm(plan.qvel[0, 3:6])))
    pace = pace_of(wanted.com, axes, begun, tolerance, robot.leg_length)
    solid, balls = np.flatnonzero(model.geom_contype & 1).tolist(), [model.geom(leg.foot).id for leg in robot.legs]
    return Case(
        anatomy=Anatomy(model, scaled_motors(robot.motors, strength), solid, balls, robot.leg_length, pace),
        ground=_Ground(terrain),
        tolerance=tolerance,
        friction=friction,
        foot_names=LEGS,
        time=wanted.time,
        com=wanted.com,
        axes=axes,
        feet=wanted.soles,
        claimed=Claimed(plan.time, plan.contact, plan.doubtful, wanted.time),
        start_qpos=plan.qpos[0],
        start_com=start.com,
        start_com_vel=start.com_vel,
        start_turn=float(turns_of(np.array([matrices(plan.qpos[0, QUAT]), axes[0]]))[0]),
        start_legs_known=plan.own_joints,
    )


@dataclass(frozen=True)
class _Ground:
    terrain: SpatialTerrain

    def height_of(self, points: Array) -> Array:
        return self.terrain.clearance(points, HORIZON)

    def tilts(self, centres: Array, radii: Array, ball: float, least_height: float) -> Array:
        radii = radii + max(ball, -least_height) + SKIN  # as far as the point of contact
        tilts = np.full((len(radii), 2, 2), np.inf) * [[1], [-1]]
        touching = np.flatnonzero(self.terrain.clearance(centres, radii.max(initial=0.0) + SKIN) <= radii)
        # Neighbours in time are nearly the same sphere, so one round them all stands for each.
        changes = norm(np.diff(centres[touching], axis=0), axis=1) + np.abs(np.diff(radii[touching]))
        for alike in np.split(touching, 1 + np.flatnonzero(changes > 0.1 * radii[touching[1:]])):
            for some in np.split(alike, range(MOST_TOGETHER, len(alike), MOST_TOGETHER)) if len(alike) else ():
                centre = centres[some].mean(axis=0)
                normals = self.terrain.normals_near(centre, (norm(centres[some] - centre, axis=1) + radii[some]).max())
                tilts[some] = _bounds(normals)
        return tilts


def _bounds(normals: Array) -> Array:
    if not len(normals):  # then the sphere is deep in the ground, and nothing is assumed
        return np.array([[-np.pi, -np.pi], [np.pi, np.pi]])
    angles, headings = np.arccos(normals[:, 2].clip(-1, 1)), np.arctan2(normals[:, 1], normals[:, 0])
    tilts = angles[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    return np.array([tilts.min(axis=0), tilts.max(axis=0)])
