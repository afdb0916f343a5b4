"""What was guessed or left out, and could change a verdict. Each says what would settle it."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from harness.core.material import Material
from harness.core.reference import whole_body
from harness.judge.flaws import Flaw
from harness.judge.question import PlanarQuestion, Question, SpatialQuestion
from harness.judge.survey import CLOSEST_ROWS
from harness.mechanics.arrays import Array, blocks
from harness.mechanics.dynamics import TRUNK
from harness.mechanics.rotations import matrices
from harness.mechanics.shapes import in_body
from harness.mechanics.splines import subdivide
from harness.mechanics.trees import FREE_QVEL, posed
from harness.sim.rollout import Rollout
from harness.terrains.reading.profile import not_simulated
from harness.verify.guesses import Guesses
from harness.verify.refutations import Fault

ROOM = 0.2  # leg lengths around a stand-in, which the real shape may well fill
TRUNK_ROOM = 0.08  # and under a stand-in for the trunk
POINTS = 7  # along each shape
HEAVY_LINK = 0.03  # of the robot's mass
BARE_CORE = 0.7  # of the box that has a link's inertia, which its real shape is taken to fill
STEEP = 0.5  # rad from the ground that the feet stand on, past which a face is an obstacle
NUDGE = 1e-5  # m, for the slope of a distance
PLANAR_PARTS = "trunk", "thigh", "shank", "thigh", "shank"  # a quadruped's links, in order
BY_PLANAR_SHAPES = "start", "trunk", "pose", "touchdown"  # the arguments that would take a stand-in for real


def of_plan(question: Question, guesses: Guesses, faults: Sequence[Fault]) -> Iterator[str]:
    """Those that stand against a witness, or against these `faults` if there are any."""
    if isinstance(question, PlanarQuestion):
        if all(fault.argument in BY_PLANAR_SHAPES for fault in faults):
            yield from _of_planar_stand_ins(question, guesses.guessed_parts)
        return
    assert isinstance(question, SpatialQuestion)
    if question.terrain.left_out:
        yield not_simulated(list(question.terrain.left_out))
    yield from _of_movable_bodies(question, question.survey.time, question.survey.plan.qpos)
    if not faults:  # in 3-D, no refutation rests on a shape that is guessed
        yield from _of_stand_ins(question)
        yield from _of_bare_links(question)


def of_witness(question: SpatialQuestion, witness: Rollout, flaws: Sequence[Flaw]) -> Iterator[str]:
    """`flaws` are the plan's serious ones. A short link can be within the tolerance at quite another angle."""
    yield from _of_movable_bodies(question, witness.time[::5], witness.qpos[::5])
    if flaw := next((flaw for flaw in flaws if flaw.kind == "range"), None):
        yield (
            f"{flaw.what}, so the plan may be meant for other ranges than the robot file's. A motion that stays in "
            "range is within the tolerance. Use that one, or correct the range in the file"
        )


def _of_movable_bodies(question: SpatialQuestion, time: Array, qpos: Array) -> Iterator[str]:
    model, terrain = question.robot.model, question.terrain
    widths = np.linalg.norm(np.sort(model.geom_aabb[:, 3:], axis=1)[:, :2], axis=1)
    for name in dict.fromkeys(material.movable for material in terrain.materials if material.movable):
        body = terrain.only(partial(_is_part_of, name))
        for rows in blocks(len(qpos)):
            points, owners = _along_shapes(question, qpos[rows], np.arange(model.ngeom))
            if (near := (body.clearance(points) < widths[owners] + question.conditions.tolerance).any(axis=1)).any():
                yield (
                    f"at {time[rows][near.argmax()]:.2f} s the robot meets {name}, which can move but is held still "
                    "here. If it is fixed, take its joints out of the scene. Otherwise keep the plan clear of it"
                )
                break


def _of_stand_ins(question: SpatialQuestion) -> Iterator[str]:
    robot, plan = question.robot, question.survey.plan
    feet = [geom for foot in robot.feet for geom in foot.geoms]
    if not len(geoms := np.setdiff1d(np.flatnonzero(robot.stand_ins), feet)):
        return
    underfoot = question.terrain.normal(plan.soles + np.array([0, 0, question.conditions.tolerance / 4]))
    on_trunk = robot.movers[robot.model.geom_bodyid[geoms], FREE_QVEL:].sum(axis=1) == 0
    for rows in blocks(len(plan.time)):
        points, owners = _along_shapes(question, plan.qpos[rows], geoms)
        gaps, normals = question.terrain.nearest(points, robot.leg_length)
        gaps -= robot.model.geom_size[geoms[owners], 0]
        floor = np.median(underfoot[rows], axis=1, keepdims=True)
        is_obstacle = (np.vecdot(normals, floor) < np.cos(STEEP)) & (gaps < ROOM * robot.leg_length)
        for row, point in np.argwhere(is_obstacle | (on_trunk[owners] & (gaps < TRUNK_ROOM * robot.leg_length)))[:1]:
            link = robot.model.body(robot.model.geom_bodyid[geoms[owners[point]]]).name
            yield _mesh_is_missing(plan.time[rows][row], link)
            return


def _of_planar_stand_ins(question: PlanarQuestion, parts: Sequence[str]) -> Iterator[str]:
    robot, terrain, plan = question.robot, question.terrain, question.plan
    part_of = np.array(PLANAR_PARTS)[robot.shapes["link"] - TRUNK]
    guessed = np.isin(part_of, parts) & (robot.shape_parts != "foot")
    if not guessed.any():
        return
    plan = plan.resample(subdivide(plan.time, CLOSEST_ROWS))
    ends = robot.kinematics(whole_body(robot, terrain, plan).qpos).outline[:, guessed]
    points = np.linspace(ends[:, :, 0], ends[:, :, 1], POINTS)  # (points, rows, shapes, 2)
    gaps = terrain.clearance(points, horizon=robot.leg_length)
    upward = (terrain.clearance(points + np.array([0.0, NUDGE]), horizon=robot.leg_length) - gaps) / NUDGE
    gaps -= robot.shapes["radius"][guessed]
    is_near = (upward < np.cos(STEEP)) & (gaps < ROOM * robot.leg_length)
    is_near |= (part_of[guessed] == "trunk") & (gaps < TRUNK_ROOM * robot.leg_length)
    for row, shape in np.argwhere(is_near.any(axis=0))[:1]:
        yield f"{_mesh_is_missing(plan.time[row], f'the {part_of[guessed][shape]}')}, and run the trial again"


def _mesh_is_missing(time: float, link: str) -> str:
    return (
        f"at {time:.2f} s {link} comes near the terrain, and its collision mesh is missing, so whether it touches is "
        "not known. Put the mesh files where the robot's file says"
    )


def _of_bare_links(question: SpatialQuestion) -> Iterator[str]:
    """MuJoCo lets a link with no collision shape pass through anything. Its inertia tells roughly where it is."""
    model, plan = question.robot.model, question.survey.plan
    is_bare = ~np.isin(model.body_weldid, model.body_weldid[model.geom_bodyid])
    for body in np.flatnonzero(is_bare & (model.body_mass > HEAVY_LINK * model.body_subtreemass[0])):
        inertia = model.body_inertia[body]
        half = np.sqrt(3 * (inertia.sum() / 2 - inertia).clip(0) / model.body_mass[body])  # of an even box
        axis = matrices(model.body_iquat[body])[:, half.argmax()]
        local = model.body_ipos[body] + np.outer(np.linspace(-1, 1, 3 * POINTS) * half.max() * BARE_CORE, axis)
        for rows in blocks(len(plan.time)):
            points = posed(model, plan.qpos[rows]).points(np.full(len(local), body), local)
            gaps, normals = question.terrain.nearest(points)
            is_floor = (normals[..., 2] > np.cos(STEEP)) & (question.robot.body_legs[body] >= 0)  # which a leg is near
            if (inside := ((gaps < BARE_CORE * half.min()) & ~is_floor).any(axis=1)).any():
                yield (
                    f"at {plan.time[rows][inside.argmax()]:.2f} s {model.body(body).name} passes through the terrain, "
                    "since the robot's file gives it no collision shape. Give it one, or keep the plan clear"
                )
                return


def placeholder(torque: float, needed: float | None, estimated: float, how: str) -> str:
    """`needed` is the least scale of the motors that had a witness, and `how` the setting that states a limit."""
    if needed is None:
        needs = f"No witness was found, and as written it needs an estimated {torque * estimated:.3g} N m"
    else:
        needs = f"It can be followed with motors of {torque * needed:.4g} N m"
    return (
        f"the robot's torque limit of {torque:g} N m looks like a placeholder. {needs}. State the real one with {how}"
    )


def _is_part_of(body: str, material: Material) -> bool:
    return material.movable == body


def _along_shapes(question: SpatialQuestion, qpos: Array, geoms: Array) -> tuple[Array, Array]:
    """Points along the longest axis of each geom, (rows, points, 3), and the place in `geoms` of each."""
    model = question.robot.model
    local, owners = [], []
    for k, geom in enumerate(geoms):
        centre, half = model.geom_aabb[geom].reshape(2, 3)
        along = np.eye(3)[half.argmax()] * (half.max() - half.min())
        local.append(in_body(model, geom, centre + np.outer(np.linspace(-1, 1, POINTS), along)))
        owners += [k] * POINTS
    return posed(model, qpos).points(model.geom_bodyid[geoms[owners]], np.concatenate(local)), np.array(owners)
