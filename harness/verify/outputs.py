"""plan.csv, motion.csv, the repaired file and figure.png of a verified trajectory, planar or 3-D."""

from pathlib import Path

import numpy as np

from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.formats import plan_columns as planar
from harness.judge.question import PlanarQuestion, Question, SpatialQuestion
from harness.mechanics.arrays import Array
from harness.plans.loops import ends_apart, says_it_loops
from harness.plans.space import columns as spatial_columns
from harness.plans.space.steps import PlanInFile
from harness.plans.writing.states import States
from harness.plans.writing.steps import written_like
from harness.results.feasibility import Feasibility
from harness.results.rollout_columns import rollout_columns, trajectory_columns
from harness.results.trajectory_folder import REPAIRED
from harness.results.wording import describe_cause
from harness.robots.spatial import SpatialRobot
from harness.sim.rollout import Rollout
from harness.verify.attempts import Attempt

MARKED_FLAWS = 3  # in the figure of a plan that has no fault or departure to show


def plan_columns(question: Question) -> dict[str, Array]:
    if isinstance(question, SpatialQuestion):
        return spatial_columns.plan_columns(question.plan)
    assert isinstance(question, PlanarQuestion)
    return planar.plan_columns(question.plan, question.robot)


def motion_columns(motion: Attempt) -> dict[str, Array]:
    """The last row repeats the torques before it, where a rollout has zeros, which would drop a real robot."""
    robot, rollout = motion.question.robot, motion.rollout
    feet: tuple[str, ...]
    if isinstance(robot, SpatialRobot):
        columns, feet = trajectory_columns(robot, rollout), robot.foot_names
    else:
        columns, feet = rollout_columns(rollout, robot), robot.feet
    torques = np.vstack([rollout.ctrl[:-1], rollout.ctrl[-2:-1] if len(rollout.time) > 1 else rollout.ctrl])
    columns |= {f"{joint}_torque": values for joint, values in zip(robot.joints, torques.T, strict=True)}
    return columns | {f"{foot}_contact": flags for foot, flags in zip(feet, motion.contact.T, strict=True)}


def repaired_file(file: PlanInFile, motion: Attempt) -> tuple[bytes, dict[str, str | None]]:
    """The motion as the plan's own file would have it, and what `repair` in feasibility.json says of that."""
    question, rollout, source = motion.question, motion.rollout, file.labelled.source
    assert isinstance(question, SpatialQuestion)
    states = States(rollout.time, rollout.qpos, rollout.qvel, rollout.ctrl, rollout.foot_force, motion.contact)
    content, copied = written_like(file, states, question.robot, question.terrain)
    loop = ends_apart(rollout.qpos) if says_it_loops(source) else None
    return content, {"file": REPAIRED + source.suffix, "copied": copied or None, "loop": loop}


def draw(file: Path, answer: Feasibility, question: Question, motion: Rollout) -> None:
    from harness.drawing.trajectory_figure import save_trajectory_figure  # Matplotlib is slow to import

    tracks, contact = question.tracer.moved(motion.qpos), motion.foot_contact
    com, soles = tracks.com, tracks.feet.copy()
    soles[..., -1] -= question.robot.foot_radius
    if isinstance(question, SpatialQuestion):
        plan, terrain = question.plan, question.terrain
    else:
        assert isinstance(question, PlanarQuestion)
        plan, terrain = _two_sided(question), SpatialTerrain.from_profile(question.terrain)
        com, soles, contact = _in_space(com), _in_space(soles).repeat(2, axis=1), contact.repeat(2, axis=1)
    marks = [(fault["start"], fault["end"], fault["argument"]) for fault in answer.faults]
    if not marks and (departure := answer.nearest["departure"]):
        marks = [(departure["when"], departure["when"], departure["what"])]
    if not marks and answer.verdict != "feasible" and answer.as_written:
        worst = answer.as_written["flaws"][:MARKED_FLAWS]
        marks = [(flaw["start"], flaw["end"], flaw["what"].partition(" s, ")[2]) for flaw in worst]
    settings = answer.settings or {}
    name = Path(settings.get("trajectory") or "trajectory").name
    save_trajectory_figure(
        file,
        title=f"{name} on {question.robot.name}: {answer.verdict}\n{describe_cause(answer.reason)}",
        plan=plan,
        terrain=terrain,
        time=motion.time,
        com=com,
        soles=soles,
        contact=contact,
        torque=motion.ctrl,
        torque_limits=question.torque_limits(motion.qvel),
        joints=question.robot.joints,
        panels=_panels(question),
        marks=marks,
    )


def _panels(question: Question) -> dict[str, list[int]]:
    """The joints whose torques share a panel: like joints of short legs, or else each leg's, and all the others."""
    robot = question.robot
    if not isinstance(robot, SpatialRobot):
        count = len(robot.joints)
        return {"Hip": [0, 2], "Knee": [1, 3]} if count == 4 else {"Joint": list(range(count))}
    legs = [list(joints) for joints in robot.leg_joints]
    if {len(leg) for leg in legs} in ({2}, {3}):
        panels = dict(zip(("Ab/ad", "Hip", "Knee")[-len(legs[0]) :], map(list, zip(*legs, strict=True)), strict=True))
    else:
        panels = {f"{name.capitalize()} leg's": leg for name, leg in zip(robot.foot_names, legs, strict=True)}
    others = sorted(set(range(len(robot.joints))).difference(*legs))
    return panels | ({"Other joints'": others} if others else {})


def _two_sided(question: PlanarQuestion) -> SpatialPlan:
    """Only to be drawn: it has no joints."""
    plan, none = question.plan, np.zeros(len(question.plan.time))
    quat = np.column_stack([np.cos(plan.pitch / 2), none, -np.sin(plan.pitch / 2), none])
    soles = np.stack([_in_space(plan.feet[foot].position) for foot in question.robot.feet], axis=1).repeat(2, axis=1)
    contact, com = question.tracer.contact.repeat(2, axis=1), _in_space(plan.com)
    state = np.hstack([com, quat]), np.zeros((len(com), 6))
    feet = tuple(foot for foot in question.robot.feet for _ in range(2))
    return SpatialPlan(feet, plan.time, com, _in_space(plan.com_vel), quat, soles, contact, contact & False, *state)


def _in_space(points: Array) -> Array:
    return np.insert(points, 1, 0.0, axis=-1)
