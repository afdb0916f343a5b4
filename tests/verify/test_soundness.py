"""No real motion is ever refuted. benchmarks/soundness.py tries many more."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from random_worlds import FLAT, random_robot
from real_motions import bounds_used, planar_motion, spatial_motion
from sample_trajectories import trot
from support import DATA

from harness.core import FootTrack, Plan, load_robot, make_task
from harness.core.robot import State
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge.claims import tolerance
from harness.judge.question import Conditions, SpatialQuestion
from harness.robots.loading import shipped_spatial
from harness.robots.quadruped import Quadruped
from harness.sim.simulation import Simulation
from harness.verify.refutations import arguments_for, refute, refute_spatial
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.balance import unbalanced
from harness.verify.refutations.planar.pose_cells import PoseCells
from harness.verify.refutations.planar.side_view import SideView
from harness.verify.refutations.spatial import spatial_case

ROBOTS = {"random": 28, "mini_cheetah": 14, str(DATA / "big_dog.xml"): 7, "five_link": 7, "compass_gait": 7}  # motions


@pytest.fixture(scope="module", params=ROBOTS, ids=lambda path: path.split("/")[-1])
def planar(request):
    known = None if request.param == "random" else load_robot(request.param)
    motions = [planar_motion(known or random_robot(seed), seed) for seed in range(ROBOTS[request.param])]
    kept = [(task, plan, rollout) for task, plan, rollout in motions if SideView(task, plan).arguable]
    assert len(kept) > 0.7 * len(motions)
    return kept


@pytest.fixture(scope="module")
def spatial():
    return [spatial_motion(random_robot(seed, True) if seed % 5 else shipped_spatial(), seed) for seed in range(35)]


def test_a_planar_motion_shifted_within_the_tolerance_is_never_refuted(planar):
    assert sum(len(SideView(task, plan).case.claimed.touchdowns) for task, plan, _ in planar) >= len(planar) / 2
    for task, plan, _ in planar:
        assert refute(task, plan) == []


def test_a_motion_in_3d_shifted_within_the_tolerance_is_never_refuted(spatial):
    assert sum(len(spatial_case(question).claimed.touchdowns) for question, _ in spatial) >= len(spatial)
    for question, _ in spatial:
        assert refute_spatial(question) == []


def test_the_same_plans_are_refuted_once_they_are_past_the_tolerance(spatial):
    """So they are near enough to its edge for an argument that claims too much to show."""
    past = [refute_spatial(question.under(tolerance=0.6 * question.conditions.tolerance)) for question, _ in spatial]
    assert {"start", "foothold", "force"} <= {fault.argument for faults in past for fault in faults}


def test_a_free_spin_with_the_root_far_from_the_mass_is_not_refuted(cheetah):
    """Stepping then moves the centre of mass off its parabola by far more than the tolerance."""
    root = ElementTree.fromstring(cheetah.xml)
    root.find(".//joint[@name='root_pitch']").set("pos", "0 0 -0.6")
    robot = Quadruped(ElementTree.tostring(root, encoding="unicode"))
    qpos, qvel = cheetah.start_state(FLAT, 0.0, None, None).qpos + 2 * np.eye(7)[1], 30 * np.eye(7)[2]
    qvel[:2] -= robot.kinematics(qpos, qvel).com_vel
    task = replace(make_task(cheetah, FLAT), robot=robot, start=State(0.0, qpos, qvel, np.zeros(2, bool)))
    plan, _ = limp(task, 200)
    assert np.abs(plan.com[:, 1] - plan.com[0, 1] + 9.81 * plan.time**2 / 2).max() > 2 * tolerance(robot)
    assert refute(task, plan) == []


def test_a_drop_onto_soft_stops_stays_within_their_allowance_though_the_motors_are_weak(cheetah):
    weak = re.sub('solreflimit=".*?"', "", cheetah.xml).replace("-36 36", "-1.8 1.8").replace("-56 56", "-2.8 2.8")
    slow = weak.replace("28.47 40", "2.8 4").replace("18.31 25.72", "1.8 2.6")
    robot = Quadruped(slow.replace("0.15 2.8", "0.15 1.8"))
    task = make_task(robot, FLAT)
    task = replace(task, start=replace(task.start, qpos=task.start.qpos + 0.6 * np.eye(7)[1]))
    plan, rollout = limp(task, 230)
    assert 1.8 + 0.15 < rollout.qpos[:, 4].max() < SideView(task, plan).anatomy.upper[4]


def limp(task, ticks):
    """The motion with no torque, as a plan that claims no stance."""
    simulation = Simulation(task)
    for _ in range(ticks):
        simulation.advance(np.zeros(4))
    rollout = simulation.rollout()
    motion, airborne = task.robot.kinematics(rollout.qpos, rollout.qvel), np.zeros(ticks + 1, bool)
    feet = {name: FootTrack(motion.balls[:, k], 0 * motion.com, airborne) for k, name in enumerate(task.robot.feet)}
    return Plan(rollout.time, motion.com, motion.pitch, motion.com_vel, motion.pitch_rate, feet), rollout


def test_planar_motions_stay_inside_every_bound_that_the_arguments_rest_on(planar):
    """A bound could be wrong and still refute none of these plans, so each is checked by itself."""
    for task, plan, rollout in planar:
        assert max((used := bounds_used(SideView(task, plan).case, rollout)).values()) <= 1, used


def test_so_do_motions_in_3d(spatial):
    for question, rollout in spatial:
        used = bounds_used(spatial_case(question), rollout, unbalanced in arguments_for(question))
        assert max(used.values()) <= 1, used


def test_a_ball_that_starts_inside_the_ground_may_bear_its_load_there():
    robot, plan = shipped_spatial(), trot()
    sunk = replace(plan, qpos=plan.qpos - 0.006 * np.eye(19)[2])
    case = spatial_case(SpatialQuestion(Conditions(0.03), robot, SpatialTerrain.level(), sunk))
    assert case.loaded_sink - case.anatomy.loaded_sink == pytest.approx(0.006, abs=2e-4)


@pytest.mark.parametrize("planar", list(ROBOTS)[:3], indirect=True, ids=["random", "mini_cheetah", "big_dog"])
def test_branch_and_bound_never_drops_a_real_pose(planar):
    """`refute` calls it only where its quick search finds no pose, so here it is called on the tightest real ones."""
    for task, plan, rollout in planar[:14]:
        view = SideView(task, plan)
        gaps = task.robot.clearance(task.terrain, rollout.qpos[: len(view.time)])[:, task.robot.shape_parts != "foot"]
        row = int(np.argmin(gaps.min(axis=1)))
        block, touching = np.arange(max(row - 3, 0), row + 1), bool(rollout.foot_contact[row].all())
        assert not PoseCells(view, block, [0, 1], SKIN, touching).exhaust(40_000)
