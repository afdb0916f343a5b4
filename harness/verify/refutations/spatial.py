"""A 3-D robot, ground and plan as a `Case`."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.linalg import norm

from harness.core.ground_parts import HeightField, Surface, WideProfile
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge.question import SpatialQuestion
from harness.judge.survey import FURTHEST_ROWS
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices
from harness.mechanics.shapes import kind_of
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, QUAT, posed
from harness.robots.build.feet import LARGEST_BALL, Foot
from harness.robots.build.limbs import link_outline
from harness.robots.spatial import SpatialRobot
from harness.verify.refutations.allowances import (
    DEEPEST_SINK,
    FACETED_NORMAL_ERROR,
    FASTEST_LINK,
    NORMAL_ERROR,
    SKIN,
    Pace,
)
from harness.verify.refutations.anatomy import Anatomy, Ball
from harness.verify.refutations.case import ANY_TILT, Case, pace_of, ticks_of, turns_of
from harness.verify.refutations.claimed import Claimed
from harness.verify.refutations.planar.profile import profile_tilts

HORIZON = 1.0  # m; ground further off than this is taken to be this far
MOST_TOGETHER = 12  # spheres in a row whose faces are looked for at once


def spatial_case(question: SpatialQuestion) -> Case:
    robot, plan, terrain, allowed = question.robot, question.plan, question.terrain, question.conditions.tolerance
    wanted, survey = plan.resample(ticks_of(plan.duration)), question.survey
    axes, start = matrices(wanted.quat), robot.kinematics(plan.qpos[0], plan.qvel[0])
    angles, spin, speeds = plan.qpos[0, FREE_QPOS:], plan.qvel[0, 3:FREE_QVEL], plan.qvel[0, FREE_QVEL:]
    links = np.abs(plan.qvel[:, 3:]) @ robot.movers[:, 3:].T
    begun = Pace(float(norm(start.com_vel)), float(norm(spin)), angles, speeds, max(FASTEST_LINK, 2 * links.max()))
    pace = pace_of(wanted.com, axes, begun, allowed, robot.leg_length)

    model = copy.copy(robot.model)
    model.qpos0[QUAT] = robot.upright
    firm = terrain.only(question.meeting.is_firm)
    met = [question.meeting.feels(material) for material in set(firm.materials)]
    sure = [
        g
        for g, name in enumerate(question.meeting.names)
        if not robot.stand_ins[g] and all(name in each for each in met)
    ]
    feet, rests = [geom for foot in robot.feet for geom in foot.geoms], survey.resting_links
    solid = [geom for geom in sure if geom not in feet and not rests[model.geom_bodyid[geom]]]
    feels = question.meeting.under_feet(terrain)
    sink = DEEPEST_SINK if all(feel.is_stiff for feel in feels) else robot.leg_length
    balls = [Ball(foot.body, foot.centre, foot.radius, _extent(robot, foot)) for foot in robot.feet]
    return Case(
        anatomy=Anatomy(model, _motors(question), solid, balls, robot.leg_length, pace, sink),
        ground=_Ground(terrain),
        tolerance=allowed,
        friction=max(feel.friction[0] for feel in feels),
        foot_names=robot.foot_names,
        time=wanted.time,
        com=wanted.com,
        axes=axes,
        feet=wanted.soles,
        claimed=Claimed(plan.time, plan.contact, plan.doubtful, wanted.time),
        start_qpos=plan.qpos[0],
        start_com=start.com,
        start_com_vel=None,  # most files leave it to be estimated
        start_turn=float(turns_of(np.array([matrices(robot.attitude(plan.qpos[0])), axes[0]]))[0]),
        start_legs_known=plan.own_joints,
        gravity=np.array(terrain.gravity),
        firm=None if firm is terrain else _Ground(firm),
        sure_geoms=sure,
        lying=survey.may_lie[survey.row_at(wanted.time)],
        claims_limbs=plan.own_joints and np.diff(plan.time).max() < FURTHEST_ROWS,  # or a stance may lie between two
        normal_error=NORMAL_ERROR if all(kind_of(model, geom) == "sphere" for geom in feet) else FACETED_NORMAL_ERROR,
    )


def _motors(question: SpatialQuestion) -> Array:
    """A joint with no motor of its own can be whipped about as hard as the strongest could."""
    motors, unpowered = question.motors.copy(), ~question.robot.is_powered
    strongest = motors["torque_max"].max()
    motors["torque_min"][unpowered], motors["torque_max"][unpowered] = -strongest, strongest
    return motors


def _extent(robot: SpatialRobot, foot: Foot) -> float:
    """A stand-in's size is a guess, so the real foot may be far larger."""
    geoms, points, radii = link_outline(robot.model, np.array(foot.geoms))
    pose = posed(robot.model, robot.standing[None])
    centre = pose.points(np.array([foot.body]), foot.centre[None])[0]
    extent = float((norm(pose.points(robot.model.geom_bodyid[geoms], points)[0] - centre, axis=1) + radii).max())
    return LARGEST_BALL * robot.leg_length if robot.stand_ins[geoms].any() else extent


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
        self._tiled = terrain if len(tiled) == len(terrain.parts) else replace(terrain, parts=tiled, materials=())

    def height_of(self, points: Array) -> Array:
        return self._terrain.clearance(points, HORIZON)

    def tilts(self, centres: Array, radii: Array, ball: float, least_height: float) -> Array:
        reach = radii + max(ball, -least_height) + SKIN  # as far as the point of contact
        tilts, horizon = np.full((len(reach), 2, 2), np.inf) * [[1], [-1]], reach.max(initial=0.0) + SKIN
        touching = self._terrain.clearance(centres, horizon) <= reach
        if self._tiled.parts:
            tilts[anyhow := self._tiled.clearance(centres, horizon) <= reach] = ANY_TILT
            touching &= ~anyhow
        spheres = np.flatnonzero(touching)
        for some in [spheres] if self._terrain.is_one_plane and len(spheres) else _alike(spheres, centres, reach):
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
