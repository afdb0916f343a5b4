"""The estimate of what a plan needs, against closed forms and against the torques of a simulated motion."""

import json
from dataclasses import replace

import mujoco
import numpy as np
import pytest

from harness.core import Terrain, make_task
from harness.core.reference import stay_put
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge import demands as estimates
from harness.judge.demands import describe_demands
from harness.robots.loading import load_spatial_robot

LEVEL = SpatialTerrain.level()


@pytest.fixture(scope="module")
def robot():
    return load_spatial_robot()


def plan_of(robot, time, qpos, contact=True, **more):
    pose, flags = robot.kinematics(qpos), np.broadcast_to(contact, (len(time), 4))
    soles, rates = pose.feet - robot.foot_radius[:, None] * (0, 0, 1), np.gradient(pose.com, time, axis=0)
    still = np.zeros((len(time), robot.model.nv))
    return SpatialPlan(
        robot.foot_names, time, pose.com, rates, qpos[:, 3:7], soles, flags, ~flags & flags, qpos, still, **more
    )


def shifted(robot, time, offsets, **more):
    """The body moves over feet that stay."""
    start, rows = robot.kinematics(robot.standing), len(time)
    level, balls = np.tile([1.0, 0, 0, 0], (rows, 1)), np.tile(start.feet, (rows, 1, 1))
    return plan_of(robot, time, robot.inverse_kinematics(start.com + offsets, level, balls), **more)


def estimate_demands(*given, **more):
    return estimates.estimate_demands(*given, **more).fields


def column(demands, kind, field="value"):
    return np.array([entry[field] for entry in demands[kind].values()])


def test_it_finds_the_torques_that_drove_a_simulated_sway(robot):
    floor = '<worldbody><geom type="plane" size="0 0 1" solref="0.005 1" condim="3" priority="1"/>'
    model = mujoco.MjModel.from_xml_string(robot.xml.replace("<worldbody>", floor))
    model.opt.timestep, model.opt.cone, model.opt.impratio = 0.001, mujoco.mjtCone.mjCONE_ELLIPTIC, 10
    data, log = mujoco.MjData(model), []
    data.qpos = robot.standing
    for step in range(1500):
        wanted = robot.standing[7:] + np.tile([0, -0.15, 0.3], 4) * (1 - np.cos(0.012 * step))
        data.ctrl = 60 * (wanted - data.qpos[7:]) - data.qvel[6:]
        log.append(np.r_[data.qpos, data.ctrl])
        mujoco.mj_step(model, data)
    qpos, torques = np.split(np.array(log)[300:], [19], axis=1)
    demands = estimate_demands(robot, plan_of(robot, np.arange(120) * 0.01, qpos[::10]), LEVEL)
    true = np.array([np.convolve(each, np.ones(100) / 100, "valid") for each in torques.T])
    assert column(demands, "torque")[2::3] == pytest.approx(np.abs(true).max(axis=1)[2::3], rel=0.15)
    fastest = np.abs(np.diff(qpos[:, 7:], axis=0)).max(axis=0) / 0.001
    assert column(demands, "speed")[2::3] == pytest.approx(fastest[2::3], rel=0.03)
    assert json.loads(json.dumps(demands, allow_nan=False)) == demands and demands["own_torque"] is None


def test_a_steady_push_sideways_needs_friction_of_its_share_of_g(robot):
    time = np.linspace(0, 0.2, 21)
    demands = estimate_demands(
        robot, shifted(robot, time, np.outer((time - 0.1) ** 2, (0, 1.0, 0))), LEVEL, friction=0.4
    )
    assert column(demands, "friction") == pytest.approx(2.0 / 9.81, rel=0.1)
    assert column(demands, "friction", "ratio") == pytest.approx(column(demands, "friction") / 0.4)


def test_standing_needs_the_same_in_the_plane_and_in_3d_and_a_slope_needs_its_tangent(robot, cheetah):
    flat = Terrain([0, 1], [0, 0])
    planar = estimate_demands(cheetah, stay_put(make_task(cheetah, flat)), flat)
    whole = estimate_demands(robot, shifted(robot, np.array([0, 1.0]), np.zeros((2, 3))), LEVEL, motor_scale=0.5)
    assert column(planar, "torque") == pytest.approx(column(whole, "torque")[[1, 2, 7, 8]], abs=0.04)
    assert planar["torque"]["front_knee"]["limit"] == 28 == 2 * whole["torque"]["front_left_knee"]["limit"]
    assert column(planar, "friction").max() < 0.01 and whole["unsupported"]["ratio"] < 0.001
    hover = estimate_demands(robot, shifted(robot, np.array([0, 1.0]), np.zeros((2, 3)), contact=False), LEVEL)
    assert "support of 100% of its weight that no foot can give" in describe_demands(hover)[0]

    slope = Terrain([-1, 2], [0, 0.6])
    tilted = estimate_demands(cheetah, stay_put(make_task(cheetah, slope, start_x=0.0)), slope)
    assert column(tilted, "friction") == pytest.approx(0.2, abs=0.005)


def test_a_fast_joint_is_held_against_its_line_and_the_plans_own_torques_against_the_limits(robot):
    time = np.linspace(0, 0.12, 13)
    qpos, own = np.tile(robot.standing, (13, 1)), np.zeros((13, 12))
    qpos[:, 8] += 37.0 * time
    own[5, 11] = -49.0
    demands = estimate_demands(robot, plan_of(robot, time, qpos, False, torques=own), LEVEL)
    assert demands["speed"]["front_left_hip"]["ratio"] == pytest.approx(37 / 40)
    assert demands["torque"]["front_left_hip"]["limit"] == pytest.approx(18 * 3 / (40 - 28.47))
    estimate, theirs = describe_demands(demands)
    assert "estimate" in estimate and "top speed (front_left_hip" in estimate
    assert theirs == "Its own torques reach 1.75 times the limit (rear_right_knee, t = 0.05 s)."
    within = replace(plan_of(robot, time, qpos, False), torques=own / 2)
    assert len(describe_demands(estimate_demands(robot, within, LEVEL))) == 1
