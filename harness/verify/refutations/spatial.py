"""A 3-D robot, ground and plan as a `Case`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.linalg import norm

from harness.core.ground_parts import HeightField, Surface, WideProfile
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
from harness.verify.refutations.planar.profile import profile_tilts

HORIZON = 1.0  # m; ground further off than this is taken to be this far
ANY_TILT = np.array([[-np.pi, -np.pi], [np.pi, np.pi]])
MOST_TOGETHER = 12  # spheres in a row whose faces are looked for at once


def spatial_case(
    robot: SpatialRobot, terrain: SpatialTerrain, plan: SpatialPlan, tolerance: float, friction: float, strength: float
) -> Case:
    model, wanted = robot.model, plan.resample(ticks_of(plan.duration))
    axes, start = matrices(wanted.quat), robot.kinematics(plan.qpos[0], plan.qvel[0])
    begun = Pace(float(norm(start.com_vel)), float(norm(plan.qvel[0, 3:6])), plan.qpos[0, 7:], plan.qvel[0, 6:])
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
        start_com_vel=None,  # most files leave it to be estimated
        start_turn=float(turns_of(np.array([matrices(plan.qpos[0, QUAT]), axes[0]]))[0]),
        start_legs_known=plan.own_joints,
    )


class _Ground:
    """A sunken ball can meet the edge of a solid that its neighbour hides. Among primitives, each has its own faces to
    show that. A profile's seams are known. Those of a mesh or a height field are everywhere, so there it may meet any.
    """

    def __init__(self, terrain: SpatialTerrain) -> None:
        self._terrain = terrain
        self._profiles = [part.profile for part in terrain.parts if isinstance(part, WideProfile)]
        tiled = tuple(
            p for p in terrain.parts if isinstance(p, HeightField) or (isinstance(p, Surface) and not p.is_convex)
        )
        self._tiled = terrain if len(tiled) == len(terrain.parts) else replace(terrain, parts=tiled)

    def height_of(self, points: Array) -> Array:
        return self._terrain.clearance(points, HORIZON)

    def tilts(self, centres: Array, radii: Array, ball: float, least_height: float) -> Array:
        reach = radii + max(ball, -least_height) + SKIN  # as far as the point of contact
        tilts, horizon = np.full((len(reach), 2, 2), np.inf) * [[1], [-1]], reach.max(initial=0.0) + SKIN
        touching = self._terrain.clearance(centres, horizon) <= reach
        if self._tiled.parts:
            tilts[anyhow := self._tiled.clearance(centres, horizon) <= reach] = ANY_TILT
            touching &= ~anyhow
        for some in _alike(np.flatnonzero(touching), centres, reach):
            centre = centres[some].mean(axis=0)
            radius = (norm(centres[some] - centre, axis=1) + reach[some]).max()
            tilts[some] = _bounds(self._terrain.normals_near(centre, radius))
        for profile in self._profiles:
            seams = profile_tilts(profile, centres[touching], radii[touching], ball, least_height)
            tilts[touching, 0] = np.minimum(tilts[touching, 0], seams[:, 0])
            tilts[touching, 1] = np.maximum(tilts[touching, 1], seams[:, 1])
        return tilts


def _alike(spheres: Array, centres: Array, radii: Array) -> Iterator[Array]:
    """Groups of spheres in a row that are nearly the same, so that one round them all can stand for each."""
    changes = norm(np.diff(centres[spheres], axis=0), axis=1) + np.abs(np.diff(radii[spheres]))
    for run in np.split(spheres, 1 + np.flatnonzero(changes > 0.1 * radii[spheres[1:]])):
        yield from (run[first : first + MOST_TOGETHER] for first in range(0, len(run), MOST_TOGETHER))


def _bounds(normals: Array) -> Array:
    if not len(normals):  # then the sphere is deep in the ground, and nothing is assumed
        return ANY_TILT
    angles, headings = np.arccos(normals[:, 2].clip(-1, 1)), np.arctan2(normals[:, 1], normals[:, 0])
    tilts = angles[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    return np.array([tilts.min(axis=0), tilts.max(axis=0)])
