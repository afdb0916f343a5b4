"""A trial on the 3-D robot, against plain MuJoCo and the planar run."""

import csv
from dataclasses import replace
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
from sample_trials import Broken, Stand, sample_trial
from scipy.spatial.transform import Rotation
from support import ROOT, Holds

from controllers.mpc import WholeBodyMPC
from controllers.pd import JointPD
from controllers.policy import Policy
from controllers.qp import WholeBodyQP
from harness import Trial, run_trial
from harness.core import BadInput, State, load_robot, make_task
from harness.lift import lift_trial
from harness.lift.pairing import Pairing
from harness.mechanics.attitude import attitude
from harness.sim.perturb import Perturb
from harness.terrains import Flat
from planners.decoupled import Decoupled


@pytest.fixture(scope="module")
def crossing(main_trial):
    return lift_trial(main_trial)


def other_robot(folder, abduction=True):
    """The Mini Cheetah as another maker might write it: its own names and signs, and a base that faces backwards."""
    root = ElementTree.parse(ROOT / "models/mini_cheetah_3d.xml").getroot()
    trunk, motors = root.find("worldbody/body"), root.find("actuator")
    root.remove(root.find("custom"))
    inner = ElementTree.Element("body", name="torso", pos="0.05 0 0.02", quat="0 0 0 1")
    inner.extend(child for child in trunk if child.tag != "freejoint" and child.get("name") != "base")
    trunk[:] = [trunk.find("freejoint"), inner]
    for body in inner.iter("body"):
        for joint in body.findall("joint"):
            motor = motors.find(f"motor[@joint='{joint.get('name')}']")
            if joint.get("class") == "abduction" and not abduction:
                body.remove(joint)
                motors.remove(motor)
            if joint.get("class") == "knee" and "left" in joint.get("name"):
                joint.attrib.update(axis="0 1 0", range="-2.8 -0.15")
            joint.set("name", "j_" + joint.get("name"))
            motor.set("joint", joint.get("name"))
    ElementTree.ElementTree(root).write(folder / "other.xml")
    return folder / "other.xml"


def test_it_crosses_although_the_offset_and_the_push_act(crossing, cheetah):
    assert crossing.outcome == "success" and 0.001 < crossing.peak_y_m < 0.1 and crossing.peak_roll_rad > 0.001
    model = mujoco.MjModel.from_xml_string(crossing.scene)
    assert model.body("trunk").ipos[1] == pytest.approx(0.01)
    assert model.body("trunk").subtreemass[0] == pytest.approx(cheetah.mass)
    assert 0.002 * crossing.rollout.push.sum(axis=0) == pytest.approx([0, 1, 0])
    assert np.count_nonzero(crossing.rollout.push) == 50


def test_plain_mujoco_repeats_the_stored_run_from_its_torques(crossing, tmp_path):
    crossing.save(tmp_path)
    model, run = mujoco.MjModel.from_xml_path(str(tmp_path / "lift/scene.xml")), np.load(tmp_path / "lift/rollout.npz")
    assert model.jnt_type[0] == mujoco.mjtJoint.mjJNT_FREE and model.nu == 12
    data = mujoco.MjData(model)
    data.qpos, data.qvel = run["qpos"][0], run["qvel"][0]
    for torque, push in zip(run["ctrl"][:-1], run["push"][:-1], strict=True):
        data.ctrl, data.body("trunk").xfrc_applied[:3] = torque, push
        mujoco.mj_step(model, data, 2)
    assert data.qpos == pytest.approx(run["qpos"][-1], abs=1e-6)


def test_with_no_asymmetry_it_is_the_planar_run(flat_trial):
    lift = lift_trial(flat_trial, offset_m=0, push_impulse=0)
    assert np.abs(lift.planar_qpos - flat_trial.rollout.qpos)[:, :3].max() < 0.01
    assert "stays in the plane by itself" in lift.notes[0]


def test_each_motor_keeps_to_its_torque_speed_line(flat_task):
    class Thrash(Holds):
        def act(self, state):
            return np.full(4, 500.0 if state.time % 0.16 < 0.08 else -500.0)

    run = lift_trial(run_trial(flat_task, None, Thrash(), perturb=Perturb(motor_scale=0.9)), Thrash()).rollout
    peak, corner, free = np.tile([[18, 18, 28], [28.47, 28.47, 18.31], [40, 40, 25.72]], 4)
    driving = run.qvel[:, 6:] * np.sign(run.ctrl)
    spare = 0.9 * peak * np.clip((free - driving) / (free - corner), 0, 1) - np.abs(run.ctrl)
    assert spare.min() > -1e-9 and (np.abs(spare[driving > corner]) < 1e-9).sum() > 10


def test_rolling_over_is_a_fall():
    lift = lift_trial(sample_trial("success"), push_impulse=40)
    assert (lift.outcome, lift.cause["what"]) == ("fall", "roll passed 1.5 rad")
    up = Rotation.from_quat(lift.rollout.qpos[-1, 3:7], scalar_first=True).apply([0, 0, 1])
    assert up[1] > 0.9 and abs(up[2]) < 0.2


def test_attitude_is_regular_through_a_somersault():
    for pitch in np.linspace(-7, 7, 29):
        turn = Rotation.from_euler("ZXY", [0.4, -0.3, -pitch]).as_quat(scalar_first=True)
        assert attitude(np.r_[0, 0, 0, turn], pitch + 1) == pytest.approx((-0.3, pitch, 0.4))


def test_a_pose_puts_the_feet_where_the_planar_robot_has_them(tmp_path):
    robot, rng = load_robot(other_robot(tmp_path)), np.random.default_rng(0)
    pairing = Pairing(robot, robot.spatial)
    data = mujoco.MjData(pairing.model)
    for qpos, qvel in rng.uniform(-1.5, 1.5, (10, 2, 7)):
        data.qpos, data.qvel = pairing.spatial(State(0.0, qpos, qvel, np.ones(2, bool)))
        mujoco.mj_kinematics(pairing.model, data)
        balls = robot.kinematics(qpos[None]).balls[0].repeat(2, axis=0)
        assert data.geom_xpos[pairing.legs["foot"]][:, ::2] == pytest.approx(balls, abs=1e-6)
        assert np.array(pairing.planar(data.qpos, data.qvel, 0.0)[:2]) == pytest.approx(np.array([qpos, qvel]))


@pytest.mark.parametrize("abduction", [True, False])
def test_the_trajectory_drives_the_makers_own_file(tmp_path, abduction):
    file = other_robot(tmp_path, abduction)
    run_trial(make_task(load_robot(file), Flat().generate(0), goal_x=0.9), Decoupled(), WholeBodyQP()).save(
        tmp_path / "trial", figure=False
    )
    lift = lift_trial(Trial.load(tmp_path / "trial"))
    assert lift.outcome == "success" and abs(lift.final_y_m) < 0.1
    lift.save(tmp_path / "trial")
    with (tmp_path / "trial/lift/trajectory.csv").open() as lines:
        rows = list(csv.DictReader(lines))
    theirs, ours = mujoco.MjModel.from_xml_path(str(file)), mujoco.MjModel.from_xml_string(lift.scene)
    joints = [theirs.joint(i).name for i in range(1, theirs.njnt)]
    assert len(joints) == 8 + 4 * abduction and all(f"{j}_{x}" in rows[0] for j in joints for x in ("vel", "torque"))
    base, feet = [f"base_{name}" for name in ("x", "y", "z", "qw", "qx", "qy", "qz")], []
    for model, qpos in (theirs, [float(rows[400][name]) for name in base + joints]), (ours, lift.rollout.qpos[400]):
        data = mujoco.MjData(model)
        data.qpos = qpos
        mujoco.mj_kinematics(model, data)
        feet.append([data.geom(f"{leg}_foot").xpos.copy() for leg in ("front_left", "rear_right")])
    assert np.array(feet[0]) == pytest.approx(np.array(feet[1]), abs=1e-5)


@pytest.mark.parametrize("controller", [JointPD, WholeBodyMPC, Policy])
def test_every_shipped_controller_is_built_again_and_holds_the_robot_up(cheetah, controller):
    task = make_task(cheetah, Flat().generate(0), goal_x=0.8 if controller is Policy else 0.2)
    trial = run_trial(task, None if controller is Policy else Stand(), controller())
    assert (trial.result.outcome, lift_trial(trial).outcome) == ("success", "success")


def test_a_crash_of_the_controller_is_an_outcome():
    lift = lift_trial(sample_trial("success"), Broken())
    assert lift.outcome == "error" and "no gains" in lift.cause["what"]


def test_what_cannot_be_lifted_is_refused_with_the_cause():
    for trial, settings, cause in [
        (sample_trial("fall"), {}, "Limp, cannot be built again.*pass it in"),
        (sample_trial("no_plan"), {}, "never simulated"),
        (replace(sample_trial("success"), robot=load_robot("five_link")), {}, "no 3-D model"),
        (sample_trial("success"), {"offset_m": np.nan}, "offset_m"),
    ]:
        with pytest.raises(BadInput, match=cause):
            lift_trial(trial, **settings)
