"""Whatever a robot's file says is simulated, noted or refused."""

import pickle
import warnings
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from support import ROOT

from harness import run_trial
from harness.core import BadInput, load_robot, make_task
from harness.core.errors import NoPlan
from harness.results.record import Record
from harness.robots import plain_copy
from harness.robots.quadruped import Quadruped
from harness.sim.simulation import Simulation
from harness.terrains import Flat
from harness.verify.refutations.allowances import Joints, Pace
from harness.verify.refutations.anatomy import is_passive

CHEETAH = (ROOT / "models" / "mini_cheetah.xml").read_text()
KNEE, HIP_MOTOR, FOOT, PITCH = (
    '<joint range="0.15 2.8"',
    '<motor ctrlrange="-36 36"',
    '<geom type="sphere"',
    '"root_pitch"',
)
MISSING = '<asset><mesh name="m" file="gone.stl"/><texture name="t" type="2d" file="gone.png"/></asset><worldbody>'


def adding(place, attributes):
    return {place: f"{place} {attributes}"}


def edited(edits):
    text = CHEETAH
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def load(tmp_path):
    def load(edits):
        (tmp_path / "file.xml").write_text(edited(edits))
        return load_robot(tmp_path / "file.xml")

    return load


def simulation_of(robot):
    return Simulation(make_task(robot, Flat().generate(0)))


@pytest.mark.parametrize("name", ["mini_cheetah", "five_link", "compass_gait"])
def test_a_shipped_robot_needs_no_note(name):
    assert load_robot(name).notes == ()


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (adding(PITCH, 'stiffness="0 0 900"'), "root_pitch has stiffness"),
        (adding(PITCH, 'stiffness="3"'), "root_pitch has stiffness"),
        (adding('"root_z"', 'damping="0 7 0"'), "root_z has damping"),
        (adding(HIP_MOTOR, 'delay="0.01" nsample="12"'), "perturb.latency_s"),
        (adding(KNEE, 'stiffness="2" springyield="0.1"'), "springyield"),
        ({'<compiler angle="radian"/>': ""}, "read as degrees"),
        ({"<worldbody>": MISSING, "<camera": '<geom type="mesh" mesh="m"/><camera'}, "gone.stl"),
        (
            {
                "<worldbody>": MISSING,
                "<camera": '<body><geom type="mesh" mesh="m" contype="0" conaffinity="0"/></body><camera',
            },
            "gone.stl",  # the body's mass would come from it
        ),
    ],
)
def test_it_is_refused(load, edits, words):
    with pytest.raises(BadInput, match=words):
        load(edits)


def test_a_field_that_we_do_not_know_is_refused_only_once_it_is_set(load, monkeypatch):
    monkeypatch.delitem(plain_copy.JOINT, "margin")
    assert load({"mini_cheetah": "from_a_later_release"}).notes == ()
    with pytest.raises(BadInput, match="jnt_margin"):
        load(adding(KNEE, 'margin="0.0123"'))


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (adding(FOOT, 'friction="0.1" priority="2"'), "ground's friction"),
        (adding(FOOT, 'adhesion="30"'), "adhesion"),
        (adding('<geom type="capsule"', 'surfacevel="1 0 0 0 0 0"'), "surfacevel"),
        (adding(KNEE, 'stiffness="0 0 1"'), "nonlinear"),
        ({"<worldbody>": '<option viscosity="3"/><worldbody>'}, "viscosity"),
        ({"<worldbody>": '<worldbody><body name="terrain"><geom type="plane" size="1 1 1"/></body>'}, "the world"),
        (
            {"<worldbody>": MISSING, "<camera": '<geom type="mesh" mesh="m" contype="0" conaffinity="0"/><camera'},
            "meshes",
        ),
    ],
)
def test_it_is_noted_and_the_robot_stores_and_travels_whole(load, tmp_path, edits, words):
    robot = load(edits)
    (note,) = robot.notes
    assert words in note
    assert pickle.loads(pickle.dumps(robot)).notes == robot.notes
    (tmp_path / "robot.xml").write_text(robot.xml)
    assert load_robot(tmp_path / "robot.xml").xml == robot.xml
    assert not simulation_of(robot).model.geom_surfacevel.any()


def test_nothing_of_the_robots_reaches_the_ground_or_the_motors(load, cheetah):
    edits = adding('<geom type="capsule"', 'surfacevel="1 0 0 0 0 0" adhesion="9" friction="3" pos="0 0 0"')
    edits['<default class="hip">'] = '<motor gear="2" forcerange="-900 900"/><default class="hip">'
    edits |= {'<body name="front_thigh"': '<body name="terrain"', '<geom name="rear_thigh"': '<geom name="terrain_0"'}
    edits["</worldbody>"] = '</worldbody><contact><exclude body1="world" body2="terrain"/></contact>'
    odd, plain = simulation_of(load(edits)), simulation_of(cheetah)
    for field in dir(plain.model):
        if field.startswith(("geom_", "actuator_")) and field != "actuator_ctrlrange":
            rows = slice(7, None) if field.startswith("geom_") else slice(None)
            assert np.array_equal(getattr(odd.model, field)[rows], getattr(plain.model, field)[rows]), field
    for _ in range(30):
        odd.advance(np.zeros(4)), plain.advance(np.zeros(4))
    assert odd.foot_forces().any()
    assert odd.data.qpos == pytest.approx(plain.data.qpos, abs=1e-12)


@pytest.mark.parametrize(
    ("edits", "modelled"),
    [
        (adding(HIP_MOTOR, 'gear="-3" armature="0.01" damping="0.05"'), True),
        (adding(HIP_MOTOR, 'gear="-3" damping="0.05 0.02 0.01"'), False),
        (adding(KNEE, 'stiffness="4" springref="1.1" ref="0.3"'), True),
        (adding(KNEE, 'stiffness="4 1 2"'), False),
    ],
)
def test_the_scene_and_our_dynamics_have_the_files_rotors_and_springs(load, edits, modelled):
    robot, rng = load(edits), np.random.default_rng(0)
    motion, needed = rng.uniform(0.4, 1.5, (3, 7)) + np.eye(7)[1] * 5, []
    for model in (mujoco.MjModel.from_xml_string(edited(edits)), simulation_of(robot).model):
        model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
        data = mujoco.MjData(model)
        data.qpos, data.qvel, data.qacc = motion
        mujoco.mj_inverse(model, data)
        needed.append(data.qfrc_inverse.copy())
    assert needed[1] == pytest.approx(needed[0])
    ours = robot.inverse_dynamics(*motion, np.zeros((1, 2, 2)), np.zeros((1, 2, 2)))[0]
    assert np.allclose(ours, needed[0]) == modelled == (not robot.notes)


def test_a_force_range_is_a_torque_limit(load):
    robot = load({HIP_MOTOR: '<motor gear="-2" forcerange="-10 15"'})
    assert robot.links[["torque_min", "torque_max"]][3].tolist() == (-30, 20)


def test_a_total_mass_is_applied_once_and_with_no_warning(load):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        robot = load(adding('angle="radian"', 'settotalmass="12"'))
    assert robot.mass == pytest.approx(12, abs=1e-4)
    assert "settotalmass" not in robot.xml


def test_scenery_that_can_be_moved_is_no_reason_to_refuse(load):
    assert load({"</worldbody>": '<body name="marker" mocap="true"/></worldbody>'}).notes == ()


def test_the_compilers_warnings_reach_the_caller_and_no_log_file(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="meaninertia"):
        simulation_of(load({"<worldbody>": '<statistic meaninertia="3"/><worldbody>'}))
    assert not (tmp_path / "MUJOCO_LOG.TXT").exists()


def test_the_proofs_allow_for_a_spring_that_outruns_the_motor(load, cheetah):
    robot = load(adding(KNEE, 'stiffness="150" springref="1.4"'))
    model = simulation_of(robot).model
    data, fastest = mujoco.MjData(model), 0.0
    data.qpos[:] = 0, 5, 0, 0, 2.8, 0, 1.4
    for _ in range(40):
        mujoco.mj_step(model, data)
        fastest = max(fastest, abs(data.qvel[4]))
    plain, sprung = (Joints(simulation_of(r).model, r.links[3:], 0.404, Pace(0, 0)).speeds[1] for r in (cheetah, robot))
    assert plain < fastest < sprung
    assert is_passive(model)
    assert not is_passive(simulation_of(load(adding(KNEE, 'stiffness="0 0 1"'))).model)


def test_a_result_has_the_notes_and_a_stored_robot_opens_though_it_may_not_run(load, tmp_path):
    class Idle:
        def plan(self, task, rng):
            raise NoPlan("idle", "it does not try")

        reset = act = plan

    robot = load(adding(FOOT, 'friction="0.1"'))
    trial = run_trial(make_task(robot, Flat().generate(0)), Idle(), Idle())
    assert trial.result.notes == list(robot.notes) != []
    helped = Quadruped(edited(adding(PITCH, 'stiffness="0 0 900"')))
    replace(trial, robot=helped)._write(tmp_path)
    stored = Record.load(tmp_path).robot
    assert stored.xml == helped.xml
    with pytest.raises(BadInput, match="root_pitch has stiffness"):
        simulation_of(stored)
