"""What is wanted at each knot in 3-D, and the joint servo that the optimiser's torques are added to."""

import numpy as np
from numpy.linalg import norm

from harness.judge.inverse_dynamics import inverse_dynamics, stance_of
from harness.judge.nearness import Nearness, find_nearness
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array, blocks
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, posed
from harness.robots.spatial import SpatialRobot
from harness.search.problem import enter_claims, goal_fields
from harness.search.spatial.reference import Reference

PRESS = 0.005  # leg lengths that a standing foot is asked under the ground
MOST_GAPS = 8  # between shapes, or a shape and the ground, that are watched at a knot
WATCHED = 1.2  # tolerances, within which they are
SMOOTHING = np.array([1, 2, 1]) / 4  # over knots, of the first guess at the torques


class Goals:
    """`table` has a row for each knot. `marked` and `marks` are the points that stand for the limbs."""

    def __init__(self, question: SpatialQuestion, reference: Reference, gains: Array) -> None:
        robot, plan = question.robot, reference.plan
        self.marked, self.marks = _limb_marks(question)
        self.table = table = np.zeros(len(plan.time), _goal_type(robot, len(self.marks)))
        table["qpos"], table["qvel"] = reference.qpos, reference.qvel
        table["com"], table["com_vel"] = plan.com, plan.com_vel
        table["foothold"], table["foot_axes"], table["planted"] = plan.soles, reference.foot_axes, plan.contact
        table["foot_vel"] = np.gradient(reference.feet, plan.time, axis=0)
        enter_claims(table, question.plan.time, question.plan.contact, float(plan.time[1]))

        points = robot.foot_points(reference.feet, reference.foot_axes)
        gaps, table["normal"] = question.terrain.nearest(points, robot.leg_length)
        table["level"] = np.vecdot(points, table["normal"]) - gaps + robot.support[2]
        normals = table["normal"][:, np.searchsorted(robot.support[0], np.arange(len(robot.feet)))]
        table["foot"] = reference.feet - PRESS * robot.leg_length * normals * plan.contact[..., None]
        for rows in blocks(len(table)):
            table["mark"][rows] = posed(robot.model, plan.qpos[rows]).points(self.marked, self.marks)

        near = find_nearness(question.model, robot.model.ngeom, reference.qpos, WATCHED * question.conditions.tolerance)
        names = question.meeting.names
        self.pairs = {frozenset((names[a], names[b])) for a, b in np.unique(near.geoms[~near.with_ground], axis=0)}
        _enter_gaps(table, question, reference, near)

        torques = _first_guess(question, reference).clip(question.motors["torque_min"], question.motors["torque_max"])
        table["torque"] = torques
        table["servo"] = torques + gains[0] * reference.qpos[:, FREE_QPOS:] + gains[1] * reference.qvel[:, FREE_QVEL:]


def _goal_type(robot: SpatialRobot, marks: int) -> np.dtype:
    feet, spheres, joints = len(robot.feet), len(robot.support[0]), len(robot.joints)
    shapes = {"qpos": robot.model.nq, "qvel": robot.model.nv, "com": 3, "com_vel": 3, "mark": (marks, 3)}
    shapes |= {"torque": joints, "servo": joints}  # the first guess, and that with the servo's own part
    shapes |= {"foot": (feet, 3), "foot_vel": (feet, 3), "foothold": (feet, 3), "foot_axes": (feet, 3, 3)}
    shapes |= {"normal": (spheres, 3), "level": spheres}  # a sphere touches where its centre . normal is the level
    # A gap is from a point on one body to a point on another, along a normal. It is kept `gap_room` wide.
    shapes |= {"gap_points": (2, MOST_GAPS, 3), "gap_normal": (MOST_GAPS, 3), "gap_room": MOST_GAPS}
    fields = [(name, float, np.atleast_1d(shape).tolist()) for name, shape in shapes.items()]
    return np.dtype([*fields, ("gap_bodies", int, (2, MOST_GAPS)), *goal_fields(0, feet)])


def _limb_marks(question: SpatialQuestion) -> tuple[Array, Array]:
    """A few of the rule's marks that are far apart and far from the feet, if the plan claims its limbs."""
    robot, limbs = question.robot, question.tracer.limbs
    if not question.plan.own_joints:
        return np.zeros(0, int), np.zeros((0, 3))
    pose = posed(robot.model, robot.standing[None])
    places = pose.points(limbs.bodies, limbs.points)[0]
    covered = np.vstack([pose.points(robot.foot_bodies, robot.foot_centres)[0], robot.standing[:3]])
    distances, chosen = norm(places[:, None] - covered, axis=2).min(axis=1), []
    distances[~robot.movers[limbs.bodies, FREE_QVEL:].any(axis=1)] = 0.0
    while distances.max() > 0.35 * robot.leg_length:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, norm(places - places[chosen[-1]], axis=1))
    return limbs.bodies[chosen], limbs.points[chosen].reshape(-1, 3)


def _enter_gaps(table: Array, question: SpatialQuestion, reference: Reference, near: Nearness) -> None:
    """The narrowest that the rule wants open: between legs, and between the ground and all but feet that may touch."""
    robot, survey, allowed = question.robot, question.survey, question.conditions.tolerance
    bodies = np.where(near.geoms < robot.model.ngeom, question.model.geom_bodyid[near.geoms], 0)
    is_foot = np.isin(near.geoms[:, 0], [geom for foot in robot.feet for geom in foot.geoms])
    is_resting = survey.rests[survey.row_at(reference.plan.time[near.rows]), bodies[:, 0]]
    legs = robot.body_legs[bodies]
    between_legs = (legs >= 0).all(axis=1) & (legs[:, 0] != legs[:, 1])
    kept = np.flatnonzero((near.with_ground & ~is_foot & ~is_resting) | between_legs)
    kept = kept[np.lexsort((near.gaps[kept], near.rows[kept]))]
    slots = np.arange(len(kept)) - np.searchsorted(near.rows[kept], near.rows[kept])
    kept, slots = kept[slots < MOST_GAPS], slots[slots < MOST_GAPS]
    near, bodies = near.only(kept), bodies[kept]

    table["gap_bodies"][near.rows, :, slots], table["gap_normal"][near.rows, slots] = bodies, near.normals
    # A shank that ends in its foot is always near the ground, so it is asked for no more than part of what it has.
    table["gap_room"][near.rows, slots] = np.where(near.gaps > 0, 0.4 * near.gaps / allowed, 0.1).clip(0.02, 0.3)
    ends = np.stack([near.places, near.places - near.gaps[:, None] * near.normals], axis=1)
    table["gap_points"][near.rows, :, slots] = ends
    for rows in blocks(len(table)):
        poses, part = posed(robot.model, reference.qpos[rows]), table[rows]
        at = np.arange(len(part))[:, None, None], part["gap_bodies"]
        part["gap_points"] = np.einsum("...ij,...i->...j", poses.axes[at], part["gap_points"] - poses.places[at])


def _first_guess(question: SpatialQuestion, reference: Reference) -> Array:
    """The torques of the reference by inverse dynamics, smoothed."""
    robot, plan = question.robot, reference.plan
    qpos, contact = np.pad(reference.qpos, ((1, 1), (0, 0)), "reflect", reflect_type="odd"), plan.contact
    qpos[:, 3:FREE_QPOS] /= norm(qpos[:, 3:FREE_QPOS], axis=1, keepdims=True)
    stance = stance_of(robot, question.terrain, qpos, np.pad(contact, ((1, 1), (0, 0)), "edge"))
    torques = inverse_dynamics(question.model, float(plan.time[1]), qpos, stance, robot.leg_length).torques
    padded = np.pad(torques, ((1, 1), (0, 0)), "edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, len(SMOOTHING), axis=0) @ SMOOTHING)
