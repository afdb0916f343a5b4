"""Our kinematics and dynamics against MuJoCo's, and what a robot file must have."""

import pickle

import mujoco
import numpy as np
import pytest
from support import DATA, ROOT

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import BadInput, load_robot, make_task
from harness.mechanics.dynamics import torque_range
from harness.terrains import Obstacles
from planners.decoupled import Decoupled

CHEETAH = ROOT / "models" / "mini_cheetah.xml"
both_robots = pytest.mark.parametrize("file", [CHEETAH, DATA / "big_dog.xml"], ids=lambda file: file.stem)


def random_states(file, count=20):
    model = mujoco.MjModel.from_xml_path(str(file))
    model.opt.gravity[:] = 0, 0, -9.81
    data, rng = mujoco.MjData(model), np.random.default_rng(0)
    for _ in range(count):
        data.qpos[:3] = rng.uniform(-1, 1, 3)
        data.qpos[3:] = rng.uniform(*model.jnt_range[3:].T)
        data.qvel[:] = rng.uniform(-5, 5, 7)
        mujoco.mj_forward(model, data)
        yield model, data, rng


def test_the_cheetah_has_its_published_numbers(cheetah):
    assert cheetah.mass == pytest.approx(8.912) == mujoco.MjModel.from_xml_path(str(CHEETAH)).body_mass.sum()
    assert cheetah.inertia == pytest.approx(0.259, abs=0.002)
    assert (cheetah.hip_spacing, cheetah.leg_length) == pytest.approx((0.38, 0.404))
    assert cheetah.links["torque_max"][3:].tolist() == [36, 56, 36, 56]


@both_robots
def test_kinematics_agree_with_mujoco(file):
    robot = load_robot(file)
    for model, data, _ in random_states(file):
        mujoco.mj_subtreeVel(model, data)
        ours, trunk = robot.kinematics(data.qpos, data.qvel), data.body("trunk")
        assert ours.com == pytest.approx(trunk.subtree_com[::2], abs=1e-5)
        assert ours.com_vel == pytest.approx(trunk.subtree_linvel[::2], abs=1e-4)
        assert ours.angular_momentum == pytest.approx(-trunk.subtree_angmom[1], abs=1e-4)
        assert np.sin(ours.pitch) == pytest.approx(trunk.xmat[6])  # how much the nose points up
        for ball, foot in zip(ours.balls, robot.feet, strict=True):
            assert ball == pytest.approx(data.geom(f"{foot}_foot").xpos[::2], abs=1e-5)


@both_robots
def test_inverse_dynamics_agree_with_mujoco(file):
    robot = load_robot(file)
    for model, data, rng in random_states(file):
        qacc, forces, inertia = rng.uniform(-20, 20, 7), rng.uniform(-50, 50, (2, 2)), np.zeros((7, 7))
        mujoco.mj_fullM(model, data, inertia)
        expected, points = inertia @ qacc + data.qfrc_bias - data.qfrc_passive, []
        for force, foot in zip(forces, robot.feet, strict=True):
            geom, jacobian = model.geom(f"{foot}_foot"), np.zeros((3, 7))
            points.append(data.geom_xpos[geom.id] - (0, 0, geom.size[0]))
            mujoco.mj_jac(model, data, jacobian, None, points[-1], geom.bodyid[0])
            expected -= force @ jacobian[::2]
        ours = robot.inverse_dynamics(data.qpos, data.qvel, qacc, np.array(points)[None, :, ::2], forces[None])
        assert ours[0] == pytest.approx(expected, abs=2e-3)


@both_robots
def test_inverse_kinematics_recover_the_joints(file):
    robot = load_robot(file)
    for _, data, _ in random_states(file):
        pose = robot.kinematics(data.qpos)
        assert robot.inverse_kinematics(pose.com, pose.pitch, pose.balls) == pytest.approx(data.qpos, abs=1e-5)


@pytest.mark.parametrize(
    ("speed", "expected"), [(0, (-36, 36)), (28.47, (-36, 36)), (34.235, (-36, 18)), (-45, (0, 36))]
)
def test_only_driving_torque_falls_with_speed(cheetah, speed, expected):
    assert torque_range(cheetah.links, 3, float(speed)) == pytest.approx(expected)


def test_another_robot_crosses_in_our_physics():
    robot = load_robot(DATA / "big_dog.xml")
    trial = run_trial(make_task(robot, Obstacles(level=2).generate(0)), Decoupled(), WholeBodyQP())
    scene = mujoco.MjModel.from_xml_string(trial.scene)
    assert trial.result.outcome == "success"
    assert (scene.opt.timestep, scene.opt.gravity[2]) == (0.001, -9.81)
    assert scene.actuator_ctrlrange[:, 1].tolist() == [86, 134, 86, 134]
    assert "floor" not in trial.scene
    assert "torque-speed" in trial.result.notes[0]


def test_a_visual_mesh_and_a_texture_stay_out_of_the_scene(tmp_path):
    (tmp_path / "shell.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
    assets = '<asset><mesh name="shell" file="shell.obj"/><texture name="t" builtin="flat" width="2" height="2"/>'
    assets += '<material name="m" texture="t"/></asset><worldbody>'
    shell = '<geom type="mesh" mesh="shell" material="m" contype="0" conaffinity="0"/><camera'
    (tmp_path / "robot.xml").write_text(CHEETAH.read_text().replace("<worldbody>", assets).replace("<camera", shell))
    robot = load_robot(tmp_path / "robot.xml")
    assert "shell.obj" not in robot.xml
    assert robot.mass == pytest.approx(8.912)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_robot_file_may_be_saved_by_any_editor(tmp_path, cheetah, encoding):
    (tmp_path / "robot.xml").write_text(CHEETAH.read_text(), encoding=encoding, newline="\r\n")
    assert load_robot(tmp_path / "robot.xml").xml == cheetah.xml


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"rear_foot"', '"toe"', "lacks geom rear_foot"),
        ("front_knee", "elbow", "lacks joint front_knee"),
        ('<motor name="rear_hip" joint="rear_hip" class="hip"/>', "", "rear_hip needs exactly one <motor>"),
        ('<motor ctrlrange="-36 36"/>', "", "needs a ctrlrange"),
        ('<motor name="rear_hip"', '<position name="rear_hip"', "plain torque"),
        ('name="root_pitch"', 'name="root_pitch" damping="5"', "root_pitch has damping"),
        ('<body name="trunk">', '<body name="trunk" gravcomp="1">', "gravcomp"),
        ("</actuator>", '<motor joint="root_z"/></actuator>', "motors other than"),
        ('name="rear_knee" class', 'name="rear_knee" axis="1 0 0" class', "hinge about y"),
        ('type="sphere"', 'type="box" size="0.01 0.01 0.01"', "robot file"),
        ("</mujoco>", "", "robot file"),
    ],
)
def test_a_robot_that_does_not_fit_is_told_why(tmp_path, old, new, words):
    (tmp_path / "robot.xml").write_text(CHEETAH.read_text().replace(old, new))
    with pytest.raises(BadInput, match=words):
        load_robot(tmp_path / "robot.xml")


@pytest.mark.parametrize("name", ["mini_cheetah", "five_link"])
def test_a_task_sent_to_another_process_is_the_same_and_still_read_only(name):
    task = make_task(load_robot(name), Obstacles(2).generate(0))
    copy = pickle.loads(pickle.dumps(task))
    for theirs, ours in ((copy.robot.links, task.robot.links), (copy.terrain.profile, task.terrain.profile)):
        assert np.array_equal(theirs, ours)
        assert not theirs.flags.writeable
