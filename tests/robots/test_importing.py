"""Makers' files reduced to the plane, against MuJoCo's own view of the 3-D robot."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest
from makers import FOOT_RADIUS, Part, box_mesh, design, mjcf, saved, urdf

from harness.core import BadInput, load_robot
from harness.robots.spatial import visual_meshes


@pytest.fixture
def load(tmp_path):
    return lambda text, **overrides: load_robot(saved(tmp_path, text), **overrides)


def noted(robot, words):
    return any(words in note for note in robot.notes)


def whole_body(model, angles):
    """Mass, centre of mass, pitch inertia about it, and the posed data. The trunk is level at the origin."""
    data, matrix = mujoco.MjData(model), np.empty((model.nv, model.nv))
    for name, angle in angles.items():
        data.joint(name).qpos = angle
    mujoco.mj_forward(model, data)
    mujoco.mj_fullM(model, data, matrix)
    mass, com, pitch = model.body_subtreemass[1], data.subtree_com[1, ::2], 2 if model.nv == 7 else 4
    return mass, com, matrix[pitch, pitch] - mass * com @ com, data


def assert_same_body(made, robot):
    whole, plane = (mujoco.MjModel.from_xml_string(xml) for xml in (mjcf(made), robot.xml))
    for angles in np.random.default_rng(0).uniform(-2.5, 2.5, (5, 4)):
        mass, com, inertia, solid = whole_body(whole, made.angles(angles))
        ours = whole_body(plane, dict(zip(robot.joints, angles, strict=True)))
        origin = np.mean([solid.body(leg[0].name).xpos[::2] for leg in made.legs], axis=0)
        assert (ours[0], ours[2]) == pytest.approx((mass, inertia), rel=1e-4)
        assert ours[1] == pytest.approx(com - origin, abs=1e-5)
        for leg, end in zip(made.legs, ("front", "front", "rear", "rear"), strict=True):
            foot = solid.body(leg[2].name).xpos[::2] - origin
            assert ours[3].geom(f"{end}_foot").xpos[::2] == pytest.approx(foot, abs=1e-5)


@pytest.mark.parametrize("write", [urdf, mjcf])
@pytest.mark.parametrize(("seed", "sides"), [(0, (1, 1)), (1, (-1, -1)), (2, (1, -1)), (3, (-1, 1))])
def test_mass_inertia_feet_and_limits_are_kept(load, write, seed, sides):
    robot = load(write(made := design(seed, sides, abduction=seed != 2)))
    assert_same_body(made, robot)
    joints = robot.links[3:]
    assert tuple(robot.legs["bend"]) == sides
    assert joints["torque_max"].tolist() == [50, 70, 50, 70]
    assert joints["free_speed"].tolist() == ([30, 20, 30, 20] if write is urdf else [np.inf] * 4)
    assert np.sort(np.abs([joints["lower"][1], joints["upper"][1]])) == pytest.approx([0.2, 2.7], abs=1e-5)
    assert noted(robot, f"thigh {made.thigh:.3f} m, shank {made.shank:.3f} m")
    assert not noted(robot, "placeholder")

    angles = [0.3, -0.7, 1.1, 0.5]
    for leg, pair in zip(robot.spatial.legs, np.reshape(angles, (2, 2))[[0, 0, 1, 1]], strict=True):
        planar = [joint.sign * made.angles(angles)[joint.name] + joint.offset for joint in (leg.hip, leg.knee)]
        assert planar == pytest.approx(pair, abs=1e-5)


def test_the_mini_cheetah_in_3d_reduces_to_the_planar_one(cheetah):
    reduced = load_robot("mini_cheetah_3d")
    for ours, its in ((reduced.links, cheetah.links), (reduced.legs, cheetah.legs)):
        for name in ours.dtype.names:
            assert ours[name] == pytest.approx(its[name], abs=1e-5), name
    pose = [0, 0, 0.1, -0.8, 1.6, -0.3, 1.1]
    assert reduced.shapes["radius"] == pytest.approx(cheetah.shapes["radius"])
    outlines = [np.sort(robot.kinematics(pose).outline, axis=1) for robot in (reduced, cheetah)]
    assert outlines[0] == pytest.approx(outlines[1], abs=1e-5)


def test_an_arm_as_long_as_a_leg_is_locked(load):
    made = design()
    hip = np.add(*(part.pos for part in made.parts if part.name in (made.legs[0][0].name, made.legs[0][0].parent)))
    upper = Part("shoulder", made.parts[0].name, (hip[0], 0, 0.05), 0.4, axis=(0, 1, 0))
    made.parts += [upper, Part("elbow", "shoulder", (0, 0, made.thigh), 0.3, axis=(0, 1, 0))]
    assert_same_body(made, robot := load(urdf(made)))
    assert noted(robot, "locked: shoulder at 0, elbow at 0")


def test_a_floating_joint_and_a_repeated_tag_are_taken_with_a_note(load):
    made = design()
    floating = f"""<link name="odom"/><joint name="free" type="floating"><parent link="odom"/>
        <child link="{made.parts[0].name}"/><origin xyz="0 0 1"/><origin xyz="0 0 2"/></joint></robot>"""
    assert_same_body(made, robot := load(urdf(made).replace("</robot>", floating)))
    assert noted(robot, "taken as fixed: free") and noted(robot, "<origin> of joint free")


@pytest.mark.parametrize("write", [urdf, mjcf])
def test_meshes_are_used_if_they_are_there_and_stood_in_for_if_not(load, tmp_path, write):
    made, middle = design(), design().parts[0].shapes[0][2]
    made.parts[0].shapes = [("mesh", "trunk.obj", middle)]
    for leg in made.legs:
        leg[2].shapes = [("mesh", "foot.obj", (0, 0, 0))]
    assert_same_body(design(), bare := load(write(made)))
    assert noted(bare, "trunk.obj") and noted(bare, "capsules stand in for the trunk")
    assert noted(bare, "Set robot.foot_radius")

    (tmp_path / "trunk.obj").write_text(box_mesh((0.5, 0.1, 0.14)))
    (tmp_path / "foot.obj").write_text(box_mesh((0.03, 0.04, 0.05)))
    assert_same_body(design(), dressed := load(write(made)))
    trunk = dressed.shapes[dressed.shape_parts == "trunk"]
    assert (np.ptp(trunk["a"].real), np.ptp(trunk["a"].imag)) == pytest.approx((0.5, 0.14), abs=1e-3)
    assert dressed.foot_radius == pytest.approx(0.025, abs=1e-4)
    assert not noted(dressed, "missing") and len(visual_meshes(dressed.spatial.xml)) == 5


def test_knees_that_bend_both_ways_follow_a_keyframe_an_srdf_or_the_user(load, tmp_path):
    made = design(sides=(0, 0))
    stance = made.angles([-0.8, 1.6, 0.8, -1.6])
    model = mujoco.MjModel.from_xml_string(mjcf(made))
    qpos = " ".join(str(stance.get(model.joint(j).name, 0)) for j in range(1, model.njnt))
    keyed = load(mjcf(made, more=f'<keyframe><key name="home" qpos="0 0 0.3 1 0 0 0 {qpos}"/></keyframe>'))
    assert keyed.legs["bend"].tolist() == [1, -1] and noted(keyed, "in an X, from keyframe home")

    joints = "".join(f'<joint name="{k}" value="{v}"/>' for k, v in made.angles([0.8, -1.6, -0.8, 1.6]).items())
    (tmp_path / "dog.srdf").write_text(f'<robot><group_state name="standing">{joints}</group_state></robot>')
    assert load(urdf(made)).legs["bend"].tolist() == [-1, 1]
    assert load(urdf(made), knees="forward").legs["bend"].tolist() == [-1, -1]


@pytest.mark.parametrize(
    ("motor", "torques"),
    [
        ('<position joint="{name}" kp="50" ctrlrange="-1 1" forcerange="-{torque} {torque}"/>', [50, 70]),
        ('<motor joint="{name}" gear="-{torque}" ctrlrange="-0.5 0.5"/>', [25, 35]),
    ],
    ids=["servo", "geared"],
)
def test_torque_limits_are_read_from_any_actuator(load, motor, torques):
    assert load(mjcf(design(), motor)).links["torque_max"][3:5].tolist() == torques


@pytest.mark.parametrize("filler", [100, 1000])
def test_a_placeholder_is_pointed_out_until_it_is_overridden(load, filler):
    made = design()
    made.parts = [replace(part, torque=filler, speed=filler, mass=3 * part.mass) for part in made.parts]
    robot = load(urdf(made))
    assert noted(robot, f"{filler} N m a motor looks like a placeholder") and noted(robot, "Set robot.speed_limit")
    assert noted(load(robot.xml), "placeholder")

    for text in (urdf(made), robot.xml):
        real = load(text, torque_limit=[20, 30], speed_limit=15, foot_radius=0.03)
        assert real.links["torque_max"][3:].tolist() == [40, 60, 40, 60]
        assert real.links["free_speed"][3:].tolist() == [15] * 4
        assert real.foot_radius.tolist() == [0.03] * 2 and not noted(real, "placeholder")
    whole = mujoco.MjModel.from_xml_string(load(urdf(made), torque_limit=[20, 30]).spatial.xml)
    assert whole.actuator_ctrlrange[:, 1].tolist() == [20, 20, 30] * 4
    assert whole.geom("rear_left_foot").size[0] == FOOT_RADIUS


def test_a_limit_that_differs_with_the_direction_is_noted_as_a_range(load):
    made = design()
    for thigh, shank, _ in made.legs:
        thigh.axis, shank.axis, thigh.range, shank.range = (0, -1, 0), (0, -1, 0), (-3, 3), (-3, 3)
    assert noted(load(mjcf(made, '<motor joint="{name}" ctrlrange="-30 2"/>')), "-30 to 2 and -30 to 2 N m")


def test_ranges_of_nothing_and_knees_from_the_start_get_one_note_each(load):
    made = design()
    for thigh, shank, _ in made.legs:
        thigh.range = shank.range = 0, 0
        thigh.tilt = shank.tilt = 0
    robot = load(urdf(made)).bent_as(np.array([0, 0, 0, -0.8, 1.6, 0.8, -1.6]))
    assert sum("no stops" in note for note in robot.notes) == 1
    (knees,) = (note for note in robot.notes if "knees" in note or "knee back" in note)
    assert "front knee back and rear knee forward" in knees


def _biped(made):
    made.parts = [part for part in made.parts if all(part not in leg for leg in made.legs[2:])]


def _lopsided(made):
    made.legs[0][2].pos = (0, 0, -0.3)


def _wheeled(made):
    for leg in made.legs:
        leg[2].axis, leg[2].range = (0, 1, 0), (-99, 99)


def _unlimited(made):
    made.legs[1][1].torque = 0


def _footless(made):
    for _, shank, foot in made.legs:
        shank.shapes = [("mesh", "shank.stl", (0, 0, 0))]
        made.parts.remove(foot)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (_biped, "no quadruped: it has 2 legs"),
        (_lopsided, "not symmetric"),
        (_wheeled, "it has wheels"),
        (_unlimited, "Set robot.torque_limit"),
        (_footless, "nothing says where the foot .* shank.stl"),
    ],
)
def test_what_cannot_be_reduced_is_refused_with_the_cause(load, spoil, words):
    spoil(made := design())
    with pytest.raises(BadInput, match=words):
        load(urdf(made))


@pytest.mark.parametrize(
    ("old", "new", "overrides", "words"),
    [
        ("</robot>", '<xacro:leg side="left"/></robot>', {}, "xacro template"),
        ('effort="25.0"', 'effort="${peak}"', {}, r"xacro template \(it has \$\{peak\}"),
        ('rpy="0 0.4 0"', 'rpy="0,0.4,0"', {}, r"joint n\d+ has rpy='0,0.4,0'"),
        ("</robot>", "", {}, "not well-formed"),
        ("", "", {"knees": "x"}, "rear knees cannot point forward"),
        ("", "", {"knees": "inward"}, "knees must be"),
        ("", "", {"torque_limit": [1, 2, 3]}, "torque_limit"),
    ],
)
def test_bad_text_and_bad_overrides_are_named(load, old, new, overrides, words):
    with pytest.raises(BadInput, match=words):
        load(urdf(design()).replace(old, new), **overrides)
