"""The 3-D robot, against MuJoCo's own view of it and of the maker's file."""

import pickle
import re

import humanoid
import mujoco
import numpy as np
import pytest
import trimesh
from makers import Part, design, mjcf, saved, urdf
from random_worlds import BUILDS, random_robot
from support import ROOT

from harness.core import BadInput, load_robot
from harness.mechanics.trees import posed
from harness.robots.build.facing import FOUR_FEET
from harness.robots.loading import load_spatial_robot
from harness.robots.spatial import SpatialRobot

BIPED = (ROOT / "models/biped.xml").read_text()
SOLE = re.compile(r'<geom name="(\w+)_sole".*?/>')


@pytest.fixture
def load(tmp_path):
    return lambda text, **overrides: load_spatial_robot(saved(tmp_path, text), **overrides)


def skewed():
    """Its ab/ad axes are pitched, its knees' axes are not quite the hips', and one shank is long."""
    made = design(4, (1, -1))
    for _, shank, _ in made.legs:
        shank.axis = (0.04, shank.axis[1], 0.05)
    for part in made.parts:
        if part.axis and not part.axis[1]:
            part.axis = (part.axis[0], 0, 0.3)
    made.legs[0][2].pos = (0, 0.01, -0.25)
    return made


@pytest.fixture(params=["mini_cheetah", "x", "no_abduction", "skewed", "biped"])
def robot(request, load):
    made = {"x": design(1, (1, -1)), "no_abduction": design(2, (-1, -1), abduction=False), "skewed": skewed()}
    return load(mjcf(made[request.param])) if request.param in made else load_spatial_robot(request.param)


def states(robot, spread, rows=40):
    rng = np.random.default_rng(0)
    qpos = robot.standing + rng.uniform(-spread, spread, (rows, robot.model.nq))
    qpos[:, 3:7] = (quat := rng.normal(size=(rows, 4))) / np.linalg.norm(quat, axis=1, keepdims=True)
    return qpos, rng.normal(size=(rows, robot.model.nv))


def moved(model, qpos, qvel):
    data = mujoco.MjData(model)
    data.qpos, data.qvel = qpos, qvel
    for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel, mujoco.mj_subtreeVel):
        stage(model, data)
    return data


def test_kinematics_and_jacobians_are_mujocos(robot):
    qpos, qvel = states(robot, 0.4, rows=5)
    ours, poses = robot.kinematics(qpos, qvel), posed(robot.model, qpos)
    jacobians, theirs = poses.jacobians(robot.movers[robot.foot_bodies], ours.feet), np.zeros((3, robot.model.nv))
    for row, state in enumerate(zip(qpos, qvel, strict=True)):
        data = moved(robot.model, *state)
        assert ours.com[row] == pytest.approx(data.subtree_com[1])
        assert ours.com_vel[row] == pytest.approx(data.subtree_linvel[1])
        for k, foot in enumerate(robot.feet):
            mujoco.mj_jac(robot.model, data, theirs, None, ours.feet[row, k], foot.body)
            assert jacobians[row, k] == pytest.approx(theirs)
            above = data.geom_xpos[foot.geoms[0]] - ours.feet[row, k]
            assert np.linalg.norm(above) == pytest.approx(0.01 if foot.is_sole else 0.0, abs=1e-4)


def test_inverse_kinematics_meets_the_body_and_the_feet(robot):
    qpos = states(robot, 0.15)[0]
    wanted = robot.kinematics(qpos)
    found = robot.kinematics(robot.inverse_kinematics(wanted.com, robot.attitude(qpos), wanted.feet, wanted.foot_axes))
    assert found.com == pytest.approx(wanted.com, abs=1e-3) and found.feet == pytest.approx(wanted.feet, abs=3e-3)


def test_out_of_reach_the_joints_stay_in_range_and_do_not_jump(robot):
    standing = robot.kinematics(robot.standing)
    com = standing.com + np.outer(np.linspace(0, 0.4, 80), (0, 0, 1))
    qpos = robot.inverse_kinematics(com, np.tile([1.0, 0, 0, 0], (80, 1)), np.tile(standing.feet, (80, 1, 1)))
    assert (qpos[:, 7:] == qpos[:, 7:].clip(robot.motors["lower"], robot.motors["upper"])).all()
    assert np.abs(np.diff(qpos[:, 7:], axis=0)).max() < 0.5


def test_it_stands_on_its_soles_with_its_legs_bent(robot):
    standing = robot.kinematics(robot.standing)
    assert standing.feet[:, 2] == pytest.approx(robot.foot_radius, abs=2e-3)
    assert 0.5 < standing.com[2] / robot.leg_length < 1.1


@pytest.mark.parametrize("write", [mjcf, urdf])
def test_every_body_joint_mass_and_shape_is_the_files(load, write):
    made = design(3)
    made.parts.append(
        Part("neck", made.parts[0].name, (0.2, 0, 0.1), 0.2, axis=(0, 0, 1), shapes=[("sphere", (0.03,), (0, 0, 0))])
    )
    robot, theirs = load(write(made)), mujoco.MjModel.from_xml_string(mjcf(made))
    assert robot.joints == tuple(theirs.joint(j).name for j in range(1, theirs.njnt)) and robot.foot_names == FOUR_FEET
    state = np.random.default_rng(0).normal(size=theirs.nq), np.random.default_rng(1).normal(size=theirs.nv)
    ours, its = moved(robot.model, *state), moved(theirs, *state)
    assert ours.subtree_angmom[1] == pytest.approx(its.subtree_angmom[1], abs=1e-5)
    assert ours.geom_xpos == pytest.approx(its.geom_xpos, abs=1e-5)
    assert robot.model.geom_size == pytest.approx(theirs.geom_size, abs=1e-6)
    assert robot.model.body_mass == pytest.approx(theirs.body_mass, abs=1e-6)


def test_the_mini_cheetah_is_the_planar_ones_and_a_walker_has_none(cheetah):
    robot = load_spatial_robot("mini_cheetah", torque_limit=[10, 20])
    assert (robot.mass, robot.leg_length) == pytest.approx((cheetah.mass, cheetah.leg_length))
    assert robot.motors["torque_max"].tolist() == [10, 10, 20] * 4
    assert robot.motors["free_speed"].tolist() == [40, 40, 25.72] * 4
    assert SpatialRobot(robot.xml) == robot and pickle.loads(pickle.dumps(robot)).notes == robot.notes
    assert load_spatial_robot("five_link") is None


@pytest.mark.parametrize("seed", range(len(BUILDS)), ids=BUILDS)
def test_legs_are_told_from_arms_and_spines_by_geometry(seed):
    robot, build = random_robot(seed, True), BUILDS[seed]
    assert len(robot.feet) == {"biped": 2, "humanoid": 2, "hexapod": 6}.get(build, 4)
    assert all(foot.is_sole == (len(robot.feet) == 2) for foot in robot.feet)
    assert all(robot.joints[joint].startswith("leg") for leg in robot.leg_joints for joint in leg)


@pytest.mark.parametrize(
    "shapes",
    [
        '<geom type="mesh" mesh="shoe" mass="0.25"/>',
        "".join(
            f'<geom type="sphere" size="0.01" pos="{x} {y} -0.03"/>' for x in (-0.055, 0.085) for y in (-0.03, 0.03)
        ),
        "".join(f'<geom size="0.01" fromto="-0.055 {y} -0.03 0.085 {y} -0.03"/>' for y in (-0.03, 0.03)),
    ],
    ids=["mesh", "spheres", "capsules"],
)
def test_a_sole_is_the_underside_of_whatever_shapes_the_foot_has(load, shapes):
    corners = [f"{x} {y} -0.04" for x in (-0.055, 0.085) for y in (-0.03, 0.03)] + ["0 0 0.01", "0.03 0 0"]
    asset = f'<asset><mesh name="shoe" vertex="{" ".join(corners)}"/></asset><worldbody>'
    robot = load(SOLE.sub(shapes, BIPED).replace("<worldbody>", asset))
    for foot in robot.feet:
        assert foot.centre == pytest.approx([0.015, 0, -0.04], abs=2e-4) and len(foot.points) == 4
        assert foot.normal == pytest.approx([0, 0, 1], abs=2e-3)
    assert robot.leg_length == pytest.approx(0.2 + np.hypot(0.24, 0.015), abs=0.01)


@pytest.mark.parametrize("kind", ["obj", "dae", "stl_ascii"])
def test_a_mesh_collides_as_its_hull_whoever_must_read_it(load, tmp_path, kind):
    shape, name = trimesh.creation.icosphere(1, 0.07), f"hump.{kind[:3]}"
    shape.export(tmp_path / name, file_type=kind)
    made = design()
    made.parts[0].shapes = [("mesh", name, (0, 0, 0))]
    robot = load(urdf(made))
    assert robot.model.mesh_vertnum.tolist() == [len(shape.vertices)] and not robot.stand_ins.any()
    assert np.linalg.norm(robot.model.mesh_vert, axis=1) == pytest.approx(0.07, abs=1e-5)


def test_a_missing_mesh_gets_a_stand_in_but_a_sole_cannot_be_guessed(load):
    made = design()
    made.legs[0][0].shapes = [("mesh", "lost.stl", (0, 0, 0))]
    robot = load(urdf(made))
    assert robot.stand_ins.sum() == 1 and "lost.stl" in " ".join(robot.notes)
    shoeless = SOLE.sub(
        '<geom type="sphere" size="0.001" mass="0.2" contype="0" conaffinity="0"/>'
        '<geom type="mesh" mesh="shoe" mass="0"/>',
        BIPED,
    )
    with pytest.raises(BadInput, match="nothing says what shape the foot"):
        load(shoeless.replace("<worldbody>", '<asset><mesh name="shoe" file="shoe.stl"/></asset><worldbody>'))


def test_legs_always_collide_and_arms_where_the_file_lets_them(load):
    def pairs(text):
        return {frozenset(pair) for pair in load(text).contacts.pairs}

    crossing, hitting = frozenset(("left_shank", "right_shank")), frozenset(("left_forearm", "trunk"))
    assert {crossing, hitting, frozenset(("left_sole", "trunk"))} <= pairs(BIPED)
    assert frozenset(("left_thigh", "trunk")) not in pairs(BIPED)  # they are neighbours
    aloof = pairs(BIPED.replace('<geom type="capsule"', '<geom type="capsule" conaffinity="0"'))
    assert crossing in aloof and hitting not in aloof


def test_shapes_that_overlap_when_it_stands_are_left_out_with_a_note(load):
    robot = load(BIPED.replace('size="0.028"', 'size="0.061"'))
    assert ("left_thigh", "right_thigh") not in robot.contacts.pairs and "left_hip and right_hip" in " ".join(
        robot.notes
    )


def test_joints_with_no_motor_or_geared_to_another_stay_as_the_file_has_them(load):
    text = re.sub(r'<motor name="left_elbow".*?/>', "", BIPED)
    tie = '<equality><joint joint1="left_elbow" joint2="right_elbow"/></equality><actuator>'
    robot = load(text.replace("<actuator>", tie))
    assert [name for name, is_driven in zip(robot.joints, robot.is_powered, strict=True) if not is_driven] == [
        "left_elbow"
    ]
    assert robot.model.neq == 1 and "left_elbow" in " ".join(robot.notes)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ('<equality><connect body1="left_forearm" body2="trunk" anchor="0 0 0"/></equality>', "closes a linkage"),
        ('<tendon><fixed><joint joint="left_knee" coef="1"/></fixed></tendon>', "tendons"),
    ],
)
def test_what_is_not_simulated_is_refused_with_its_cause(load, more, cause):
    with pytest.raises(BadInput, match=cause):
        load(BIPED.replace("<actuator>", more + "<actuator>"))


def test_a_trial_refuses_what_only_verify_can_take_and_gives_that_command(tmp_path):
    for text in (humanoid.XML, urdf(skewed())):
        with pytest.raises(BadInput, match="legged-harness verify PLAN --robot"):
            load_robot(file := saved(tmp_path, text))
        assert load_spatial_robot(file).feet


@pytest.mark.parametrize("seed", range(12))
def test_a_quadruped_has_four_feet_however_unevenly_its_file_folds_them(tmp_path, seed):
    (file := tmp_path / "dog.xml").write_text(mjcf(design(seed)))
    assert len(load_spatial_robot(file).feet) == 4
