"""`verify` judges the user's own robot in their own scene, and does not answer on a guess."""

import multiprocessing
import re

import mujoco
import numpy as np
import pytest
import trimesh
from robots import makers
from support import ROOT

from harness._paths import example_file
from harness.mechanics.trees import posed as posed_tree
from harness.results.columns import read_own_csv
from harness.robots.loading import load_spatial_robot
from harness.verify import verify_trajectory
from harness.verify.attempts import Finder, replay
from harness.verify.inputs import load_setup

CHEETAH = (ROOT / "models/mini_cheetah_3d.xml").read_text()
ROBOT = load_spatial_robot()
FLOOR = '<geom name="floor" type="plane" size="0 0 1"/>'
TROT = read_own_csv(example_file("trot"))


@pytest.fixture
def write(tmp_path):
    def write(text, name="scene.xml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def scene(world=FLOOR, more=""):
    return f"<mujoco>{more}<worldbody>{world}</worldbody></mujoco>"


def posed(duration=0.3, robot=ROBOT, change=lambda time, qpos: None):
    """A whole-body plan that stands, but for what `change` does to it."""
    time = np.arange(round(duration / 0.02) + 1) * 0.02
    qpos = np.tile(robot.standing, (len(time), 1))
    change(time, qpos)
    return {"t": time, "qpos": qpos}


def question(plan, robot="mini_cheetah", terrain=None, friction=None):
    return load_setup(robot, terrain, None, friction, 1.0, None).ask(plan, None)[0]


def screened(plan, robot="mini_cheetah", terrain=None):
    return verify_trajectory(plan, robot, terrain, effort=0)


def first_contact(asked):
    data = mujoco.MjData(asked.model)
    mujoco.mj_resetDataKeyframe(asked.model, data, 0)
    data.qpos[2] -= 0.001
    mujoco.mj_forward(asked.model, data)
    return data.contact[0]


PAIRS = "".join(f'<pair geom1="floor" geom2="{foot}_foot" class="ice"/>' for foot in ROBOT.foot_names)
ICE = {
    "geom": scene(FLOOR.replace("/>", ' friction="0.02"/>')),
    "default": scene(more='<default><geom friction="0.02"/></default>'),
    "override": scene(more='<option o_friction=".02 .02"><flag override="enable"/></option>'),
    "pairs": scene(
        more=f'<default><default class="ice"><pair friction=".02 .02"/></default></default><contact>{PAIRS}</contact>'
    ),
}


@pytest.mark.parametrize("text", ICE.values(), ids=ICE)
def test_the_scenes_friction_holds_unless_a_flag_gives_another(write, text):
    icy = question(TROT, terrain=write(text))
    assert first_contact(icy).friction[0] == icy.conditions.friction == 0.02
    assert first_contact(question(TROT, terrain=write(text), friction=0.5)).friction[0] == 0.5


def test_a_trot_on_ice_has_no_witness_and_on_ground_that_states_nothing_it_has_ours(write):
    assert not Finder(20).furthest(question(TROT, terrain=write(ICE["geom"])), 0).is_witness
    contact = first_contact(question(TROT, terrain=write(scene())))
    assert (contact.friction[0], contact.solref[0]) == (0.8, 0.005)
    foam = write(scene(FLOOR.replace("/>", ' solref="0.08 1" friction="1"/>')))
    assert (
        first_contact(question(TROT, terrain=foam)).solref[0],
        question(TROT, terrain=foam).conditions.friction,
    ) == (0.08, 1)


def test_feet_that_the_robots_file_makes_slippery_are(write):
    robot = write(
        CHEETAH.replace('<geom type="sphere"', '<geom type="sphere" priority="1" friction="0.05"'), "robot.xml"
    )
    assert first_contact(question(TROT, robot)).friction[0] == 0.05


def test_gravity_is_the_scenes(write):
    def thrown(time, qpos):
        qpos[:, 2] += 0.5 + 0.4 * time - 1.62 / 2 * time**2

    moon, slope = (scene(more=f'<option gravity="{gravity}"/>') for gravity in ("0 0 -1.62", "-8.5 0 -4.9"))
    flight = posed(0.6, change=thrown)
    assert verify_trajectory(flight, "mini_cheetah", write(moon), columns={"ground_z": 0}).verdict == "feasible"
    assert verify_trajectory(flight, "mini_cheetah", columns={"ground_z": 0}, effort=0).verdict == "infeasible"
    assert screened(posed(1.0), terrain=write(slope)).reason["argument"] == "force"


def test_gravity_that_only_the_robots_file_states_is_a_doubt_on_another_terrain(write):
    def asked(gravity, terrain):
        robot = write(CHEETAH.replace("<worldbody>", f'<option gravity="0 0 {gravity}"/><worldbody>'), "robot.xml")
        return verify_trajectory(posed(), robot, terrain)

    flat = write("x,z\n-1,0\n1,0\n", "flat.csv")
    doubted = asked(-1.62, flat)
    assert doubted.verdict == "undecided" and "gravity of 0 0 -1.62" in doubted.reason["what"]
    assert mujoco.MjModel.from_xml_string(doubted.scene).opt.gravity[2] == -9.81
    assert asked(-9.8, flat).verdict == "feasible"
    assert asked(-1.62, write(scene(more='<option gravity="0 0 -1.62"/>'))).verdict == "feasible"


def test_a_geom_whose_mask_never_meets_the_robot_is_not_there(write):
    block = '<geom type="box" pos="0 0 0.3" size="0.5 0.5 0.15" contype="0" conaffinity="{}"/>'
    assert verify_trajectory(posed(), "mini_cheetah", write(scene(FLOOR + block.format(2)))).verdict == "feasible"
    assert screened(posed(), terrain=write(scene(FLOOR + block.format(1)))).verdict == "infeasible"


WALL = '<geom type="box" conaffinity="1" pos="0.6 0 0.5" size="0.15 2 0.5"/>'


def test_a_wall_refutes_a_plan_from_the_scene_or_the_robots_own_file_but_not_if_it_can_move(write):
    own = write(CHEETAH.replace("<worldbody>", f"<worldbody>{WALL}"), "robot.xml")
    assert screened(TROT, terrain=write(scene(FLOOR + WALL))).verdict == screened(TROT, own).verdict == "infeasible"
    crate = screened(TROT, terrain=write(scene(f'{FLOOR}<body name="crate"><freejoint/>{WALL}</body>')))
    assert crate.verdict == "undecided" and "crate" in crate.reason["what"] and not crate.faults
    aside = write(scene(f'{FLOOR}<body name="crate" pos="0.5 0 0"><freejoint/>{WALL}</body>'))
    assert verify_trajectory(posed(), "mini_cheetah", aside).verdict == "feasible"


def test_a_wall_with_no_thickness_stands_and_the_room_under_a_roof_is_free(write, tmp_path):
    def quad(*corners):
        return trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)])

    floor, ceiling = (quad((-2, -2, z), (2, -2, z), (2, 2, z), (-2, 2, z)) for z in (0, 2))
    roof = trimesh.creation.box(bounds=[(-1, -1, 1.5), (1, 1, 1.6)])
    roof.faces[0] = roof.faces[0, ::-1]
    for over in (ceiling, roof):
        (floor + over).export(file := tmp_path / "room.obj")
        assert question(posed(), terrain=file).terrain.clearance([0, 0, 0.3]) == pytest.approx(0.3)
    (floor + quad((0.4, -2, 0), (0.4, 2, 0), (0.4, 2, 1), (0.4, -2, 1))).export(file)
    assert not Finder(20).furthest(question(TROT, terrain=file), 0).is_witness


def test_the_floor_goes_on_to_map_coordinates():
    def far_off(time, qpos):
        qpos[:, :2] += 4.5e5, 5.4e6

    answer = verify_trajectory(posed(change=far_off), "mini_cheetah")
    assert answer.verdict == "feasible" and answer.motion.qpos[-1, 1] == pytest.approx(5.4e6, abs=0.01)


ARM = """<body name="base"/><body name="arm" pos="0.1 0 0.06"><joint name="shoulder" range="-1.6 0.1"/>
<geom {shape} mass="0.1"/><body name="hand" pos="0 0 0.5"/></body>"""


def reaching(write, shape):
    """A robot with an arm, and a plan that swings it forward into a wall."""
    text = CHEETAH.replace('<body name="base"/>', ARM.format(shape=shape))
    text = text.replace(
        "<actuator>",
        '<asset><mesh name="lost" file="lost.stl"/></asset><actuator><motor joint="shoulder" ctrlrange="-9 9"/>',
    )
    robot = write(
        text.replace(
            '<joint name="shoulder"',
            '<inertial pos="0 0 0.2" mass="0.1" diaginertia=".002 .002 .0001"/><joint name="shoulder"',
        ),
        "robot.xml",
    )

    def swing(time, qpos):
        qpos[:, 7] = -1.5 * np.sin(np.pi / 2 * time / time[-1]) ** 2

    return posed(0.6, load_spatial_robot(robot), swing), robot, write(scene(FLOOR + WALL.replace("0.6 0", "0.55 0")))


def test_an_arm_through_a_wall_is_refuted_unless_its_shape_is_only_a_guess(write):
    plan, robot, wall = reaching(write, 'fromto="0 0 0 0 0 0.5" size="0.02"')
    answer = screened(plan, robot, wall)
    assert answer.reason["argument"] == "shape" and "arm" in answer.reason["what"]
    assert verify_trajectory(plan, robot).verdict == "feasible"
    guessed = screened(*reaching(write, 'type="mesh" mesh="lost"'))
    assert guessed.verdict == "undecided" and "mesh is missing" in guessed.reason["what"]


def test_a_shape_is_not_a_box_around_it(write):
    points = " ".join(map(str, trimesh.creation.icosphere(2, 0.12).vertices.ravel()))
    text = CHEETAH.replace('<body name="base"/>', '<geom type="mesh" mesh="dome" pos="0 0 0.05"/><body name="base"/>')
    robot = write(
        text.replace("<actuator>", f'<asset><mesh name="dome" vertex="{points}"/></asset><actuator>'), "robot.xml"
    )
    rail = (
        f'<geom type="capsule" fromto="-1 .11 {ROBOT.standing[2] + 0.16} 1 .11 {ROBOT.standing[2] + 0.16}" size=".02"/>'
    )
    assert verify_trajectory(posed(), robot, write(scene(FLOOR + rail))).verdict == "feasible"


def test_a_leg_cannot_pass_through_the_trunk(write):
    pannier = '<geom name="pannier" type="box" pos="0.19 0 -0.13" size="0.2 0.04 0.03"/><body name="base"/>'
    asked = question(posed(0.4), write(CHEETAH.replace('<body name="base"/>', pannier), "robot.xml"))
    data, torques = mujoco.MjData(asked.model), np.tile(-10 * np.eye(12)[0], (60, 1))
    asked.model.opt.gravity = 0
    data.qpos = replay(asked, torques).rollout.qpos[-1]
    mujoco.mj_forward(asked.model, data)
    met = [each.dist for each in data.contact if asked.model.geom("pannier").id in each.geom]
    assert met and min(met) > -0.003


def test_shapes_that_overlap_in_the_stance_collide_if_the_plan_starts_with_them_apart(write):
    def from_tall(time, qpos):
        qpos[:, 7:] *= np.interp(time, (0.1, 0.5), (0.5, 1))[:, None]
        qpos[:, 2] -= (ROBOT.kinematics(qpos).feet[..., 2] - ROBOT.foot_radius).min(axis=1)

    knee = posed_tree(ROBOT.model, ROBOT.standing[None]).places[0, ROBOT.foot_bodies[0]] - ROBOT.standing[:3]
    place = f"{knee[0] - 0.018} {knee[1]} {knee[2]}"
    pannier = f'<geom name="pannier" type="sphere" size="0.02" pos="{place}"/><body name="base"/>'
    robot = write(CHEETAH.replace('<body name="base"/>', pannier), "robot.xml")

    def deepest(answer):
        model = mujoco.MjModel.from_xml_string(answer.scene)
        data, shank = mujoco.MjData(model), np.flatnonzero(model.geom_bodyid == ROBOT.foot_bodies[0])
        data.qpos = answer.motion.qpos[-1]
        mujoco.mj_kinematics(model, data)
        return -min(mujoco.mj_geomDistance(model, data, model.geom("pannier").id, geom, 1, None) for geom in shank)

    standing, lowering = verify_trajectory(posed(), robot), verify_trajectory(posed(0.6, change=from_tall), robot)
    assert standing.verdict == "feasible" and deepest(standing) > 0.005 and "overlap when" in " ".join(standing.notes)
    assert deepest(lowering) < 0.002 and "overlap when" not in " ".join(lowering.notes)


def test_a_leg_that_is_planned_well_into_a_posts_side_is_not_taken_to_rest_there(write):
    def resting_links(depth):
        knee = posed_tree(ROBOT.model, ROBOT.standing[None]).places[0, ROBOT.foot_bodies[0]]
        post = f'<geom type="box" size=".03 .05 .2" pos="{knee[0]} {knee[1] + 0.015 + 0.05 - depth} .2"/>'
        return question(posed(), "mini_cheetah", write(scene(FLOOR + post))).survey.resting_links

    assert resting_links(0.003).any() and not resting_links(0.015).any()


def kicking(by):
    def kick(time, qpos):
        qpos[:, 7] += by * np.sin(np.pi * time / time[-1]) ** 2

    return posed(0.6, change=kick)


def test_a_joint_past_its_stop_is_named_and_no_witness_goes_there():
    answer = screened(kicking(1.3))
    worst = answer.as_written["flaws"][0]
    assert (worst["kind"], worst["part"]) == ("range", "front_left_abduction") and worst["start"] < 0.3 < worst["end"]
    assert worst["amount"] == pytest.approx(0.5, abs=0.01) and worst["what"] in answer.reason["what"]
    limbs, rollout = (asked := question(posed())).tracer.limbs, replay(asked, np.zeros((20, 12))).rollout
    rollout.qpos[10:, 7] = 0.831
    assert [(each.rule, each.when) for each in limbs.departures(rollout, None, 0.03)] == [("range", 0.02)]


def test_a_plan_far_past_a_stop_is_not_feasible_though_a_short_link_stays_near_it(write):
    stub = ARM.format(shape='fromto="0 0 0 0 0 0.04" size="0.01"').replace('<body name="hand" pos="0 0 0.5"/>', "")
    text = CHEETAH.replace('<body name="base"/>', stub)
    robot = write(text.replace("<actuator>", '<actuator><motor joint="shoulder" ctrlrange="-1 1"/>'), "robot.xml")

    def answer_for(angle):
        def nod(time, qpos):
            qpos[:, 7] = angle * np.sin(np.pi * time / time[-1]) ** 8

        return verify_trajectory(posed(0.6, load_spatial_robot(robot), nod), robot)

    past = answer_for(0.7)
    assert past.verdict == "undecided" and "shoulder is up to 0.60 rad past its stop" in past.reason["what"]
    assert past.nearest["departure"] is None and answer_for(-0.7).verdict == "feasible"


def test_a_link_with_no_inertia_is_held_by_its_joints_damping(write):
    made = makers.urdf(makers.design())
    head = """<link name="head"><inertial><mass value="0.5"/><origin xyz="0 0 0.05"/>
    <inertia ixx="-5e-20" iyy="-5e-20" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
    <joint name="neck" type="revolute"><parent link="{}"/><child link="head"/><origin xyz="0 0 0.1"/><axis xyz="0 0 1"/>
    <limit lower="-1" upper="1" effort="20" velocity="30"/><dynamics damping="1"/></joint></robot>"""
    robot = write(made.replace("</robot>", head.format(makers.design().parts[0].name)), "robot.urdf")
    loaded = load_spatial_robot(robot)

    def turn(time, qpos):
        qpos[:, 7 + loaded.joints.index("neck")] = time

    answer = verify_trajectory(posed(0.4, loaded, turn), robot, effort=40)
    assert answer.verdict == "feasible" and answer.motion_columns["neck"][-1] == pytest.approx(0.4, abs=0.15)


def test_a_knee_that_is_bent_far_the_wrong_way_is_refuted(write):
    def backwards(time, qpos):
        qpos[:, 9] -= 1.63 * np.sin(np.pi * time / time[-1]) ** 2

    stiff = write(CHEETAH.replace('range="0.15 2.8"', 'range="1.6 2.8"'), "robot.xml")
    assert "range" not in [fault["argument"] for fault in screened(posed(0.6, change=backwards)).faults]
    narrow = verify_trajectory(
        posed(0.6, change=backwards), stiff, tolerance=0.015, effort=0, columns={"joint_signs": None}
    )
    assert "range" in [fault["argument"] for fault in narrow.faults]


def test_a_speed_limit_may_be_passed_for_50_ms_and_no_longer():
    limit = '<custom><numeric name="front_left_hip_speed_limit" data="1"/>'
    robot = type(ROBOT)(ROBOT.xml.replace("<custom>", limit, 1))
    asked = question(posed())
    limbs, rollout = type(asked.tracer.limbs)(robot), replay(asked, np.zeros((60, 12))).rollout
    for rows, broken in ((25, []), (27, ["speed"])):
        rollout.qvel[:] = 0
        rollout.qvel[10 : 10 + rows, 7] = -1.1
        assert [each.rule for each in limbs.departures(rollout, None, 0.03)] == broken


def test_a_placeholder_limit_leaves_it_undecided_with_what_it_needs_until_one_is_stated(write):
    robot = write(re.sub(r'ctrlrange=".*?"', 'ctrlrange="-1000 1000"', CHEETAH), "robot.xml")
    answer = verify_trajectory(posed(0.2), robot)
    assert answer.verdict == "undecided" and "--torque-limit" in answer.reason["what"]
    assert answer.needs["motor_scale"] < 0.01
    for stated in ({"torque_limit": 1000}, {"motor_scale": answer.needs["motor_scale"]}):
        assert verify_trajectory(posed(0.2), robot, **stated).verdict == "feasible"


def test_a_standing_foot_may_not_be_carried_along_in_hops():
    def gliding(time, qpos):
        qpos[:, 0] += 0.3 * time

    asked = question(posed(0.6, change=gliding) | {f"{foot}_contact": np.ones(31) for foot in ROBOT.foot_names})
    rollout = Finder(20).furthest(question(posed(0.6)), 0).rollout
    rollout.qpos[:, 0] += 0.3 * rollout.time
    rollout.foot_contact[:] = True
    assert asked.rule.compare(rollout).departure is None
    rollout.foot_contact[np.arange(len(rollout.time)) % 10 > 2] = False
    assert "travelled" in asked.rule.compare(rollout).departure.what


def test_a_foot_that_is_swung_through_a_post_is_told_of(write):
    rows = question(TROT).plan
    x, y, z = rows.soles[np.argmax(rows.soles[:, 0, 2] * (rows.time > 0.8)), 0]
    post = write(scene(f'{FLOOR}<geom type="box" pos="{x} {y} 0" size="0.012 0.03 {z + 0.02}"/>'))
    assert any("front left foot sinks" in flaw["what"] for flaw in screened(TROT, terrain=post).as_written["flaws"])


def test_a_plan_that_stops_just_short_of_a_crash_says_so_and_is_not_offered_to_the_motors():
    def dropped(time, qpos):
        qpos[:, 2], qpos[:, 3:7] = 0.6 - 9.81 / 2 * time**2, (0, 1, 0, 0)

    stated = {"ground_z": 0, "quat_order": "wxyz", "joint_order": None, "joint_signs": None, "base_frame": None}
    answer = verify_trajectory(posed(0.3, change=dropped), "mini_cheetah", columns=stated)
    assert answer.verdict == "feasible" and "180 degrees" in answer.ends_in_fall and answer.joint_pd is None
    assert screened(TROT).ends_in_fall is None


def test_a_stance_may_hide_between_rows_that_are_far_apart():
    def bouncing(time, qpos):
        phase = (time + 0.05) % 0.3
        qpos[:, 2] += 9.81 / 2 * phase * (0.3 - phase)

    plan = {name: values[::5] for name, values in posed(0.9, change=bouncing).items()}
    assert verify_trajectory(plan, "mini_cheetah", effort=0, columns={"ground_z": 0}).verdict == "undecided"


def _verdict(_):
    return verify_trajectory(posed(0.1), "mini_cheetah").verdict


@pytest.mark.filterwarnings("ignore:.*fork")
def test_it_works_in_a_forked_child_after_the_parent_has_used_it():
    assert _verdict(None) == "feasible"
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(_verdict, [None]).get(60) == ["feasible"]
