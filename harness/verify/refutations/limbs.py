"""A plan with joint angles claims where its limbs are, so they cannot be deep in the terrain, or bent past a stop."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from harness.judge.claims import LIMB_SHARE
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array, blocks
from harness.mechanics.links import HINGE
from harness.mechanics.physics import CONTROL_TICK
from harness.mechanics.rotations import about
from harness.mechanics.shapes import in_body
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, posed
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, outward
from harness.verify.refutations.fault import Fault, Stretch, mm, stretches
from harness.verify.refutations.solids import sure_spheres

ANGLES = 181  # across a joint's range


def shape_inside_terrain(case: Case, question: SpatialQuestion) -> Iterator[Fault]:
    """A sphere inside a shape moves no further than the shape does."""
    robot, survey, model = question.robot, question.survey, question.robot.model
    sunk = survey.near.only(survey.near.with_ground & (survey.near.gaps < 0))
    geoms = [g for g in np.unique(sunk.geoms[:, 0]).tolist() if g in case.sure_geoms]
    if not len(spheres := sure_spheres(model, geoms)):
        return
    bodies = model.geom_bodyid[spheres["geom"]]
    local = np.array([in_body(model, geom, centre) for geom, centre in spheres[["geom", "centre"]]])
    on_foot = np.isin(spheres["geom"], [geom for foot in robot.feet for geom in foot.geoms])
    may_sink = case.anatomy.deepest_sink * (on_foot | survey.resting_links[bodies])
    allowed = LIMB_SHARE * case.tolerance + may_sink

    ticks, rows = case.rows_at(survey.time), np.unique(sunk.rows)
    excess, deepest, places = np.zeros(len(ticks)), np.zeros(len(ticks), int), np.zeros((len(ticks), 3))
    for some in (rows[block] for block in blocks(len(rows))):
        centres = posed(model, _poses_at(question, ticks[some])).points(bodies, local)
        depths = spheres["radius"] - case.firm_ground.height_of(centres) - allowed
        excess[some], deepest[some] = depths.max(axis=1), depths.argmax(axis=1)
        places[some] = centres[np.arange(len(some)), deepest[some]]
    for stretch in stretches(excess - SKIN):
        worst, sphere = stretch.worst, deepest[stretch.worst]
        what = (
            f"{model.body(bodies[sphere]).name} is planned at least {mm(excess[worst] + allowed[sphere])} inside the "
            f"terrain, and may be {mm(LIMB_SHARE * case.tolerance)} from where the plan has it. Move it clear"
        )
        rows_of_case, inward = Stretch(*ticks[list(stretch)]), -outward(case.firm_ground, places[worst])
        yield case.fault("shape", rows_of_case, what, excess[worst], place=places[worst], direction=inward)


def pose_out_of_range(case: Case, question: SpatialQuestion) -> Iterator[Fault]:
    """The distance between two marks, one on each side of a hinge, depends on that hinge alone."""
    robot, limbs, motors = question.robot, question.tracer.limbs, question.robot.motors
    ticks, angles = case.rows_at(question.survey.time), question.survey.plan.qpos[:, FREE_QPOS:]
    past = np.maximum(angles - motors["upper"], motors["lower"] - angles)
    for joint, name in enumerate(robot.joints):
        give, unit = limbs.stop_give[joint], limbs.unit(joint)
        if past[0, joint] > give + 1e-9:
            what = f"{name} starts {past[0, joint]:.2f} {unit} past its stop. Begin the plan within the joints' ranges"
            yield case.fault("start", Stretch(0, 0, 0), what, past[0, joint] - give, unit)
        for stretch in stretches(past[:, joint] - give) if robot.model.jnt_type[1 + joint] == HINGE else ():
            excess = _out_of_shape(question, joint, _poses_at(question, ticks[[stretch.worst]])[0])
            if (excess := excess - 2 * LIMB_SHARE * case.tolerance) > SKIN:
                what = (
                    f"{name} is planned up to {past[stretch.worst, joint]:.2f} rad past its stop, so its two links "
                    "cannot both be near where the plan has them. Keep it within its range"
                )
                yield case.fault("range", Stretch(*ticks[list(stretch)]), what, excess)


def _out_of_shape(question: SpatialQuestion, joint: int, qpos: Array) -> float:
    """By how much the planned distance between some two marks is outside all that the joint's range gives."""
    robot, limbs, model = question.robot, question.tracer.limbs, question.robot.model
    pose, body = posed(model, qpos[None]), model.jnt_bodyid[1 + joint]
    if model.body_jntnum[body] > 1:
        return 0.0
    places, links = pose.points(limbs.bodies, limbs.points)[0], model.body_weldid[limbs.bodies]
    # The anchor of a body's only hinge is fixed to its parent too.
    anchors = (
        len(links) - model.njnt + np.flatnonzero((model.jnt_type == HINGE) & (model.body_jntnum[model.jnt_bodyid] == 1))
    )
    carriers = links.copy()
    carriers[anchors] = model.body_weldid[model.body_parentid[limbs.bodies[anchors]]]
    parent = model.body_weldid[model.body_parentid[body]]
    above, below = (places[(links == link) | (carriers == link)] for link in (parent, body))

    anchor, motor, give = places[len(links) - model.njnt + 1 + joint], robot.motors[joint], limbs.stop_give[joint]
    turns = np.linspace(motor["lower"] - give, motor["upper"] + give, ANGLES) - qpos[FREE_QPOS + joint]
    swung = anchor + (below - anchor) @ about(pose.twists[0, FREE_QVEL + joint, :3], turns).mT
    possible, planned = norm(swung[:, :, None] - above, axis=-1), norm(below[:, None] - above, axis=-1)
    between = norm(below - anchor, axis=1, keepdims=True) * (turns[1] - turns[0]) / 2
    return float((np.maximum(planned - possible.max(axis=0), possible.min(axis=0) - planned) - between).max())


def _poses_at(question: SpatialQuestion, ticks: Array) -> Array:
    times, rows = np.unique(ticks * CONTROL_TICK, return_inverse=True)
    return np.asarray(question.plan.resample(np.append(times, times[-1] + CONTROL_TICK)).qpos[rows])
