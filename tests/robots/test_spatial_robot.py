"""The 3-D robot, against MuJoCo's own view of it and of the maker's file."""

import pickle

import mujoco
import numpy as np
import pytest
import trimesh
from harness.robots.self_collision import with_colliding_legs
from makers import Part, design, mjcf, saved, urdf

from harness.core import BadInput, load_robot
from harness.robots.layout import BASE_QPOS, BASE_QVEL
from harness.robots.loading import load_spatial_robot
from harness.robots.spatial import SpatialRobot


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


@pytest.fixture(params=["mini_cheetah", "x", "no_abduction", "skewed"])
def robot(request, load):
    made = {"x": design(1, (1, -1)), "no_abduction": design(2, (-1, -1), abduction=False), "skewed": skewed()}
    return load(mjcf(made[request.param])) if request.param in made else load_spatial_robot()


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


def test_kinematics_are_mujocos(robot):
    qpos, qvel = states(robot, 3.0, rows=6)
    ours, model, speed = robot.kinematics(qpos, qvel), robot.model, np.empty(6)
    for row in range(len(qpos)):
        data = moved(model, qpos[row], qvel[row])
        assert ours.com[row] == pytest.approx(data.subtree_com[1], abs=1e-9)
        assert ours.com_vel[row] == pytest.approx(data.subtree_linvel[1], abs=1e-9)
        assert ours.angular_momentum[row] == pytest.approx(data.subtree_angmom[1], abs=1e-9)
        for k, leg in enumerate(robot.legs):
            mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_GEOM, model.geom(leg.foot).id, speed, 0)
            assert ours.balls[row, k] == pytest.approx(data.geom(leg.foot).xpos, abs=1e-9)
            assert ours.ball_vel[row, k] == pytest.approx(speed[3:], abs=1e-9)
    assert robot.kinematics(qpos[0], qvel[0]).ball_vel == pytest.approx(ours.ball_vel[0])


def test_inverse_kinematics_finds_the_pose_again(robot):
    qpos, _ = states(robot, 0.4)
    pose = robot.kinematics(qpos)
    assert robot.inverse_kinematics(pose.com, qpos[:, 3:7], pose.balls) == pytest.approx(qpos, abs=1e-5)


def test_out_of_reach_the_joints_stay_in_range_and_do_not_jump(robot):
    standing = robot.kinematics(robot.standing)
    com = standing.com + np.linspace(0, 1, 400)[:, None] * (0.3, 0.2, 0.4)
    qpos = robot.inverse_kinematics(com, np.tile([1.0, 0, 0, 0], (400, 1)), np.tile(standing.balls, (400, 1, 1)))
    assert (robot.motors["lower"] - 1e-9 <= qpos[:, 7:]).all() and (qpos[:, 7:] <= robot.motors["upper"] + 1e-9).all()
    assert np.abs(np.diff(qpos, axis=0)).max() < 0.15
    assert robot.kinematics(qpos).com == pytest.approx(com, abs=1e-9)


def test_knees_keep_the_sides_of_a_given_pose(load):
    robot = load(mjcf(design(sides=(0, 0))), knees="back")
    other = load(mjcf(design(sides=(0, 0))), knees="o")
    pose = other.kinematics(other.standing)
    assert (robot.knee_sides.tolist(), other.knee_sides.tolist()) == ([1, 1, 1, 1], [-1, -1, 1, 1])
    found = robot.inverse_kinematics(pose.com, [1, 0, 0, 0], pose.balls, near=other.standing)
    assert found == pytest.approx(other.standing, abs=1e-5)


def test_the_bound_on_reach_holds_and_is_tight(robot):
    qpos, _ = states(robot, np.pi, rows=3000)
    qpos[:, :7] = 0, 0, 0, 1, 0, 0, 0
    furthest = np.linalg.norm(robot.kinematics(qpos).balls - robot.chains.pivots, axis=-1).max(axis=0)
    assert (furthest <= robot.chains.reach + 1e-12).all() and (furthest > 0.98 * robot.chains.reach).all()


def test_it_stands_on_its_soles_with_its_knees_on_their_sides(robot):
    data = moved(robot.model, robot.standing, 0)
    for leg, radius, side in zip(robot.legs, robot.foot_radius, robot.knee_sides, strict=True):
        hip, knee, ball = data.joint(leg.hip.name).xanchor, data.joint(leg.knee.name).xanchor, data.geom(leg.foot).xpos
        assert ball[2] == pytest.approx(radius, abs=1e-4) and ball[0] == pytest.approx(hip[0], abs=1e-3)
        assert side * (hip[0] - knee[0]) > 0.1


def test_a_state_of_the_makers_model_is_the_same_motion_of_ours(load):
    made = design(3)
    made.parts.append(Part("neck", made.parts[0].name, (0.2, 0, 0), 0.2, axis=(0, 0, 1)))
    for part in made.parts:
        if part.parent == made.parts[0].name:  # so that the base's frame is not the trunk's
            part.pos = np.add(part.pos, (0.05, 0.02, 0.1))
    robot, theirs = load(text := mjcf(made)), mujoco.MjModel.from_xml_string(text)
    rng = np.random.default_rng(1)
    position = dict(zip(robot.layout.qpos, rng.normal(size=theirs.nq), strict=True)) | {"neck": 0.0}
    speed = dict(zip(robot.layout.qvel, rng.normal(size=theirs.nv), strict=True)) | {"neck": 0.0}
    data = moved(theirs, list(position.values()), list(speed.values()))
    base, rates = np.array([position[name] for name in BASE_QPOS]), np.array([speed[name] for name in BASE_QVEL])

    qpos = robot.pose(base[:3], base[3:], [position[name] for name in robot.joints])
    qvel = robot.velocity(qpos, rates[:3], rates[3:], [speed[name] for name in robot.joints])
    ours = robot.kinematics(qpos, qvel)
    assert ours.com == pytest.approx(data.subtree_com[1], abs=1e-5)
    assert ours.com_vel == pytest.approx(data.subtree_linvel[1], abs=1e-5)
    assert ours.angular_momentum == pytest.approx(data.subtree_angmom[1], abs=1e-4)
    assert np.concatenate(robot.base_pose(qpos)) == pytest.approx([*data.xpos[1], *data.xquat[1]])
    assert np.concatenate(robot.base_velocity(qpos, qvel)) == pytest.approx(rates)
    assert load(urdf(made)).layout.qpos[:7] == BASE_QPOS


def test_the_mini_cheetah_is_the_planar_ones_and_a_walker_has_none(cheetah):
    robot = load_spatial_robot("mini_cheetah", torque_limit=[10, 20])
    assert (robot.mass, robot.leg_length) == pytest.approx((cheetah.mass, cheetah.leg_length))
    assert robot.motors["torque_max"].tolist() == [10, 10, 20] * 4
    assert robot.motors["free_speed"].tolist() == [40, 40, 25.72] * 4
    assert SpatialRobot(robot.xml) == robot and pickle.loads(pickle.dumps(robot)).notes == robot.notes
    assert load_spatial_robot("five_link") is None


def test_a_robot_that_no_plane_fits_loads_with_advice_that_holds_in_3d(load, tmp_path):
    made = skewed()
    made.legs[1][1].torque = 1000
    notes = " ".join(load(urdf(made)).notes)
    assert "Set --torque-limit" in notes and "robot." not in notes and "left and right" not in notes
    with pytest.raises(BadInput, match="do not swing in the plane"):
        load_robot(tmp_path / "dog.urdf")


def test_boxes_follow_a_mesh_that_tapers_sideways_and_still_hold_all_of_it(load, tmp_path):
    corners = np.array(
        [(x, y * half, z) for z, half in ((0, 0.05), (-0.18, 0.01)) for x in (-0.02, 0.02) for y in (-1, 1)]
    )
    trimesh.convex.convex_hull(corners).export(tmp_path / "thigh.obj")
    made = design()
    for thigh, _, _ in made.legs:
        thigh.shapes = [("mesh", "thigh.obj", (0, 0, 0))]
    model = load(urdf(made)).model
    boxes = np.flatnonzero(model.geom_bodyid == model.body("front_left_thigh").id)
    assert np.sort(model.geom_size[boxes, 1]) == pytest.approx([0.02, 0.03, 0.04, 0.05], abs=1e-4)
    inside = np.linspace(corners[:4], corners[4:], 20).reshape(-1, 1, 3)
    assert (np.abs(inside - model.geom_pos[boxes]) <= model.geom_size[boxes] + 1e-5).all(axis=2).any(axis=1).all()


def touching(robot, qpos, floor=""):
    xml = with_colliding_legs(robot)[0].replace("<worldbody>", f"<worldbody>{floor}")
    model = mujoco.MjModel.from_xml_string(xml)
    data = mujoco.MjData(model)
    data.qpos = qpos
    mujoco.mj_fwdPosition(model, data)
    return {model.geom(geom).name for geom in data.contact.geom.ravel()}


def test_different_legs_collide_and_every_shape_meets_the_ground():
    robot = load_spatial_robot()
    assert not touching(robot, robot.standing) and not with_colliding_legs(robot)[1]
    crossed = robot.standing.copy()
    crossed[[7, 10]] = -0.45, 0.45
    assert {"front_left_shank", "front_right_shank"} <= touching(robot, crossed)
    sea = '<geom name="sea" type="plane" size="0 0 1" pos="0 0 2" contype="1" conaffinity="1"/>'
    assert len(touching(robot, robot.standing, sea)) == robot.model.ngeom + 1


def test_shapes_that_overlap_when_it_stands_are_left_out_with_a_note(load):
    made = design()
    for thigh, _, _ in made.legs[:2]:
        thigh.shapes.append(("sphere", (0.11,), (0, 0, 0)))
    robot = load(urdf(made))
    assert not touching(robot, robot.standing)
    assert with_colliding_legs(robot)[1][0].endswith("ground: front_left_thigh_2, front_right_thigh_2")
