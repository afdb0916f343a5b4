"""The whole-body program: its mechanics against MuJoCo, and its plans in the audit and in simulation."""

import casadi as ca
import mujoco
import numpy as np
import pytest
from support import DATA

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import BadInput, NoPlan, Terrain, load_robot, make_task
from harness.mechanics.arrays import runs
from harness.terrains import Flat, Obstacles, Step
from planners.valenzuela import Cdfk, MiqpCdfk
from planners.valenzuela.wholebody.skeleton import Skeleton


@pytest.fixture(params=["mini_cheetah", DATA / "big_dog.xml"], ids=["cheetah", "big_dog"])
def robot(request):
    return load_robot(request.param)


def test_the_momentum_matrix_and_the_feet_agree_with_mujoco(robot):
    model = mujoco.MjModel.from_xml_string(robot.xml)
    data, trunk = mujoco.MjData(model), model.body("trunk").id
    com, angles = ca.SX.sym("com", 2), ca.SX.sym("angles", 5)
    skeleton = Skeleton(robot, com, angles)
    evaluate = ca.Function("f", [com, angles], [skeleton.momentum_matrix(), *skeleton.balls])
    for pose in np.random.default_rng(0).uniform(-1.5, 1.5, (10, 7)):
        data.qpos[:] = robot.configuration(pose[:2], pose[2], pose[3:])
        mujoco.mj_forward(model, data)
        matrix = np.zeros((3, model.nv))
        mujoco.mj_angmomMat(model, data, matrix, trunk)
        row, *balls = (item.full().ravel() for item in evaluate(pose[:2], pose[2:]))
        # Nose-up is about -y, and the model's own pitch joint may turn either way.
        assert row * [robot.links["spin"][2], 1, 1, 1, 1] == pytest.approx(-matrix[1, 2:], abs=1e-9)
        assert matrix[1, :2] == pytest.approx(0, abs=1e-9)
        for foot, ball in zip(robot.feet, balls, strict=True):
            assert ball == pytest.approx(data.geom(f"{foot}_foot").xpos[::2], abs=1e-9)


def test_joint_torques_agree_with_mujoco(robot):
    model = mujoco.MjModel.from_xml_string(robot.xml)
    model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
    data, rng = mujoco.MjData(model), np.random.default_rng(1)
    angles, rates, applied, forces = (
        rng.uniform(-1, 1, 5),
        rng.uniform(-5, 5, 7),
        rng.uniform(-9, 9, 4),
        [[20, 70], [-9, 40]],
    )
    data.qpos[:], data.qvel[:] = robot.configuration([0, 0], angles[0], angles[1:]), rates
    mujoco.mj_forward(model, data)
    data.qfrc_applied[3:] = applied
    for foot, (x, z) in zip(robot.feet, forces, strict=True):
        ball = data.geom(f"{foot}_foot").xpos
        body = model.geom(f"{foot}_foot").bodyid[0]
        mujoco.mj_applyFT(model, data, np.array([x, 0.0, z]), np.zeros(3), ball, body, data.qfrc_applied)
    mujoco.mj_forward(model, data)

    symbols, signs = ca.SX.sym("angles", 5), np.array([robot.links["spin"][2], 1, 1, 1, 1])
    skeleton = Skeleton(robot, ca.SX.zeros(2), symbols)
    contacts = [(ball, ca.SX(force)) for ball, force in zip(skeleton.balls, forces, strict=True)]
    torques = skeleton.torques(ca.SX(signs * rates[2:]), ca.SX(signs * data.qacc[2:]), contacts)
    assert ca.Function("f", [symbols], [torques])(angles).full().ravel() == pytest.approx(applied, abs=1e-6)


def flights(trial):
    clock = trial.rollout.time
    return [clock[b - 1] - clock[a] for a, b in runs(~trial.rollout.foot_contact.any(axis=1))]


def test_a_bound_repeats_one_stride_at_the_asked_speed(cheetah):
    trial = run_trial(make_task(cheetah, Flat(3.4).generate(0)), Cdfk(speed=1.3), WholeBodyQP())
    assert trial.result.outcome == "success"
    plan = trial.plan
    begin, period = plan.info["periodic_from_s"], plan.info["period_s"]
    same = plan.resample([0, *(begin + period * np.array([0.3, 1.3, 2.3]))])
    assert np.diff(same.com[1:, 0]) / period == pytest.approx([1.3, 1.3], abs=1e-3)
    assert np.ptp(same.joints["rear_knee"][1:]) < 1e-3
    assert sum(span > 0.01 for span in flights(trial)) >= plan.info["strides"]


def test_a_jump_down_clears_the_block_and_lands(cheetah):
    task = make_task(cheetah, Step(height=-0.3, at=0.5).generate(0))
    trial = run_trial(task, Cdfk(gait="jump"), WholeBodyQP())
    assert trial.result.outcome == "success"
    assert max(flights(trial)) > 0.2
    for name in ("leg_clearance", "trunk_clearance", "foot_clearance", "joint_range", "friction_cone", "force_balance"):
        assert trial.result.audit[name]["ok"], name


@pytest.fixture(scope="module")
def hop(cheetah):
    return make_task(cheetah, Flat(0.8).generate(0))


def test_kinematic_constraints_hold_where_they_are_asked(cheetah, hop):
    free = Cdfk(gait="jump").plan(hop, None)
    constraints = [
        {"kind": "position", "body": "front_shank", "point": [0, -0.18], "z": [0.2, 1], "during": [0.48, 0.52]},
        {"kind": "orientation", "angle": 0.2, "tolerance": 0.02, "during": [0.97, 1]},
        {"kind": "gaze", "target": [3, 1.3], "tolerance": 0.05, "during": [0.45, 0.55]},
    ]
    held = Cdfk(gait="jump", constraints=constraints).plan(hop, None)
    assert free.feet["front"].position[:, 1].max() < 0.18 <= held.feet["front"].position[:, 1].max()
    assert abs(free.pitch[-1]) < 0.1
    assert held.pitch[-1] == pytest.approx(0.2, abs=0.021)
    for plan, looks in ((free, False), (held, True)):
        ((left, landed),) = runs(~plan.feet["front"].contact)
        middle = (left + landed) // 2
        x, z = cheetah.configuration(plan.com[middle], plan.pitch[middle], [a[middle] for a in plan.joints.values()])[
            :2
        ]
        assert (abs(np.arctan2(1.3 - z, 3 - x) - plan.pitch[middle]) < 0.052) == looks


def test_torque_limits_can_refuse_a_jump_and_can_be_turned_off(hop):
    with pytest.raises(NoPlan, match="torque_share"):
        Cdfk(gait="jump", torque_share=0.01, max_iterations=80).plan(make_task(hop.robot, Flat(1.6).generate(0)), None)
    assert Cdfk(gait="jump", torque_share=None).plan(hop, None).info["flights"] == 1


def test_the_combined_planner_crosses_a_gap(cheetah):
    gap = Terrain([0, 0.6, 0.6, 1.0, 1.0, 1.6], [0, 0, -1, -1, 0, 0])
    trial = run_trial(make_task(cheetah, gap), MiqpCdfk(), WholeBodyQP())
    assert trial.result.outcome == "success"
    assert trial.result.com_rmse_m < 0.03
    assert trial.result.audit["leg_clearance"]["ok"]


def test_a_plan_ends_with_the_feet_well_astride_the_weight(cheetah):
    plan = MiqpCdfk().plan(make_task(cheetah, Obstacles(level=1).generate(0)), None)
    front, rear = (plan.feet[foot].position[-1, 0] for foot in cheetah.feet)
    assert rear + 0.07 < plan.com[-1, 0] < front - 0.07


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"gait": "trot"}, "gait must be one of bound"),
        ({"gait": ["both", "rear"]}, "lift each foot"),
        ({"gait": ["flight", "rear"]}, "put each foot down"),
        ({"constraints": [{"kind": "speed"}]}, "position, orientation, gaze"),
        ({"constraints": [{"kind": "gaze", "aim": 1}]}, "not aim"),
        ({"constraints": [{"kind": "position"}]}, "needs bounds"),
        ({"constraints": [{"kind": "orientation", "body": "tail"}]}, "body must be one of trunk"),
    ],
)
def test_bad_settings_are_named(bad, words):
    with pytest.raises(BadInput, match=words):
        Cdfk(**bad)
