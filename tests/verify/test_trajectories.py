"""A trajectory's verdict in 3-D, its needs and its motion, checked in plain MuJoCo from the files alone."""

import csv
import json
import shutil

import mujoco
import numpy as np
import pytest
from support import ROOT

from harness._paths import example_file
from harness.core import BadInput, Terrain
from harness.results.columns import read_own_csv, write_csv
from harness.robots.build.facing import FOUR_FEET
from harness.verify import verify_trajectory
from harness.verify.__main__ import main
from harness.verify.attempts import replay
from harness.verify.inputs import load_setup

TOLERANCE = 0.075 * 0.404
FILES = {"feasibility.json", "plan.csv", "scene.xml", "witness.npz", "motion.csv", "figure.png", "playback.js"}


def steps(until=0.9):
    """The start of the shipped trot."""
    columns = read_own_csv(example_file("trot"))
    return {name: values[columns["t"] < until + 1e-9] for name, values in columns.items()}


def standing(duration=0.4):
    time = np.arange(0, duration + 1e-9, 0.02)
    return {name: np.full(len(time), values[0]) for name, values in steps().items()} | {"t": time}


def hovering():
    """It leaves the ground for 0.5 s, and does not fall."""
    columns = standing(0.8)
    flying = (columns["t"] > 0.15) & (columns["t"] < 0.7)
    for leg in FOUR_FEET:
        columns |= {f"{leg}_contact": ~flying, f"{leg}_z": 0.06 * flying}
    return columns


def stacked(columns, *names):
    return np.column_stack([columns[name] for name in names])


def run_in_mujoco(folder, torque):
    """At each tick: qpos, the centre of mass, the balls, and the pairs of geoms that touch."""
    model = mujoco.MjModel.from_xml_path(str(folder / "scene.xml"))
    data, rows = mujoco.MjData(model), []
    mujoco.mj_resetDataKeyframe(model, data, 0)
    for tick in range(len(np.load(folder / "witness.npz")["time"])):
        qpos, data.ctrl = data.qpos.copy(), torque(tick, data)
        mujoco.mj_step(model, data)
        pairs = {frozenset(model.geom(geom).name for geom in pair) for pair in data.contact.geom}
        balls = np.array([data.geom(f"{leg}_foot").xpos for leg in FOUR_FEET])
        rows.append((qpos, data.body("trunk").subtree_com.copy(), balls, pairs))
        mujoco.mj_step(model, data)
    return model, [np.array(column) for column in zip(*rows, strict=True)]


@pytest.fixture(scope="module")
def trot(tmp_path_factory):
    answer, folder = verify_trajectory(steps(), "mini_cheetah", jobs=2), tmp_path_factory.mktemp("out") / "trot"
    answer.save(folder)
    return answer, folder


def test_a_trots_witness_follows_it_in_plain_mujoco(trot):
    answer, folder = trot
    assert answer.verdict == "feasible"
    assert {file.name for file in folder.iterdir()} == FILES | {"repaired.npz"}
    witness, plan = np.load(folder / "witness.npz"), read_own_csv(folder / "plan.csv")
    model, (qpos, com, balls, pairs) = run_in_mujoco(folder, lambda tick, data: witness["ctrl"][tick])
    assert qpos == pytest.approx(witness["qpos"], abs=1e-9)
    assert (np.abs(witness["ctrl"]) <= model.actuator_ctrlrange[:, 1]).all()
    assert (np.abs(np.diff(witness["ctrl"][:-1], axis=0)) <= model.actuator_ctrlrange[:, 1] / 2).all()
    assert np.linalg.norm(com[::10] - stacked(plan, "com_x", "com_y", "com_z"), axis=1).max() < TOLERANCE
    assert np.abs((qpos[::10, 3:7] * stacked(plan, "qw", "qx", "qy", "qz")).sum(axis=1)).min() > np.cos(0.1)
    assert all(sorted("foot" in name for name in pair) == [False, True] for row in pairs for pair in row)
    for k, leg in enumerate(FOUR_FEET):
        down, touches = (
            plan[f"{leg}_contact"] > 0,
            np.array([any(f"{leg}_foot" in pair for pair in row) for row in pairs]),
        )
        misses = np.linalg.norm(balls[::10, k] - stacked(plan, *(f"{leg}_{axis}" for axis in "xyz")), axis=1) - 0.015
        mid_swing = np.convolve(~down, np.ones(7), "same") == 7
        assert np.abs(misses[down]).max() < TOLERANCE
        assert mid_swing.any()
        assert not touches[::10][mid_swing].any()


def test_the_answer_is_the_same_on_one_core(trot):
    assert np.array_equal(verify_trajectory(steps(), "mini_cheetah", jobs=1).motion.ctrl, trot[0].motion.ctrl)


def test_the_motion_holds_under_the_gains_that_it_states(trot):
    folder = trot[1]
    pd, motion = json.loads((folder / "feasibility.json").read_text())["joint_pd"], read_own_csv(folder / "motion.csv")
    angles, speeds, torques = (stacked(motion, *(name + end for name in pd["kp"])) for end in ("", "_vel", "_torque"))
    kp, kd, sent = np.array(list(pd["kp"].values())), np.array(list(pd["kd"].values())), [torques[0]] * 2

    def late_and_weak(tick, data):
        sent.append(torques[tick] + kp * (angles[tick] - data.qpos[7:]) + kd * (speeds[tick] - data.qvel[6:]))
        return 0.95 * sent[tick]

    _, (qpos, *_) = run_in_mujoco(folder, late_and_weak)
    assert np.diff(motion["t"]) == pytest.approx(0.002)
    assert (pd["followed"], pd["upright"]) == (True, True)
    assert 1e-4 < np.linalg.norm(qpos[:, :3] - stacked(motion, "base_x", "base_y", "base_z"), axis=1).max() < TOLERANCE


@pytest.mark.parametrize("name", ["motion.csv", "plan.csv"])
def test_what_it_writes_is_feasible_too(trot, name):
    assert verify_trajectory(trot[1] / name, "mini_cheetah").verdict == "feasible"


def test_legs_that_touch_each_other_do_not_follow():
    lax = load_setup("mini_cheetah", None, None, friction=0.01, motor_scale=1.0, tolerance=1.0).ask(standing(), None)[0]
    squeeze = np.zeros((200, 12))
    squeeze[:, [0, 3]] = -18, 18
    assert replay(lax, squeeze).following.departure.what == "the front left leg touched the front right leg"


def test_a_refuted_plan_lists_its_faults_and_gets_the_nearest_motion():
    answer = verify_trajectory(hovering(), "mini_cheetah")
    assert (answer.verdict, answer.reason["argument"]) == ("infeasible", "force")
    assert 0 <= answer.faults[0]["start"] < answer.faults[0]["end"] <= 0.8
    assert answer.needs["motor_scale"] is None
    assert answer.motion.time[-1] == pytest.approx(0.8)
    assert answer.nearest["departure"] is not None


@pytest.mark.parametrize("robot", ["mini_cheetah", "planar"])
def test_an_undecided_plan_names_motors_that_are_enough(robot, tmp_path):
    """Standing takes about 3.3 N m at each knee, of 28."""
    if robot == "planar":
        robot = tmp_path / "flat.xml"
        robot.write_text(
            (ROOT / "models" / "mini_cheetah.xml").read_text().replace('model="mini_cheetah"', 'model="flat"')
        )
    answer = verify_trajectory(standing(), robot, motor_scale=0.02)
    scale = answer.needs["motor_scale"]
    assert answer.verdict == "undecided"
    assert 0.04 < scale < 0.16
    assert answer.needs["searches"] <= 4
    assert any("knee" in joint for joint in answer.needs["ran_out"]["motor_scale"]["parts"])
    assert f"--motor-scale {scale:g}" in answer.advice
    again = verify_trajectory(standing(), robot, motor_scale=scale)
    assert again.verdict == "feasible"
    assert ("judged in the plane" in again.notes[0]) == (robot != "mini_cheetah")
    knee = mujoco.MjModel.from_xml_string(again.scene).actuator_ctrlrange.max()
    assert knee == pytest.approx(scale * (28 if robot == "mini_cheetah" else 56))


def test_the_least_friction_on_a_slope_is_near_its_gradient():
    columns = standing(0.6)
    for leg in FOUR_FEET:
        columns[f"{leg}_z"] = 0.3 * columns[f"{leg}_x"]
    slope = Terrain([-2, 2], [-0.6, 0.6])
    needs = verify_trajectory(columns, "mini_cheetah", slope, needs=True, effort=200).needs
    assert 0.22 < needs["friction"] < 0.4
    assert needs["motor_scale"] < 0.2
    assert needs["searches"] <= 16
    for name in ("friction", "motor_scale"):
        assert (
            verify_trajectory(columns, "mini_cheetah", slope, effort=200, **{name: needs[name]}).verdict == "feasible"
        )


def test_a_batch_has_a_row_for_each_file_and_resumes(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    for name, columns in {"stand.csv": standing(), "other/stand.csv": hovering()}.items():
        write_csv(tmp_path / name, columns)
    (tmp_path / "=empty, bad.csv").write_text("")
    command = ["stand.csv", "other/stand.csv", "--robot", "mini_cheetah", "--out", "out"]

    assert main(["=empty, bad.csv", "missing.csv", *command, "--strict", "--jobs", "1"]) == 2
    rows = list(csv.DictReader((tmp_path / "out" / "verdicts.csv").read_text().splitlines()))
    assert [row["verdict"] for row in rows] == ["refused", "refused", "feasible", "infeasible"]
    assert "does not exist" in rows[1]["reason"]
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"stand", "stand_2", "verdicts.csv", "index.html"}
    assert "1 feasible, 1 infeasible, 0 undecided, 2 refused" in capsys.readouterr().out

    stored = (tmp_path / "out" / "stand" / "feasibility.json").read_bytes()
    assert (main([*command, "--strict"]), main(command)) == (3, 0)
    assert (tmp_path / "out" / "stand" / "feasibility.json").read_bytes() == stored
    capsys.readouterr()

    (tmp_path / "out" / "stand" / "mine.txt").write_text("kept")
    shutil.copy("other/stand.csv", "stand.csv")
    assert main([command[0], *command[2:]]) == 0
    said = capsys.readouterr().out.splitlines()
    assert said[1].startswith("infeasible")
    assert len(said) <= 10
    assert {file.name for file in (tmp_path / "out" / "stand").iterdir()} - {"repaired.csv"} == FILES | {"mine.txt"}
    assert len((tmp_path / "out" / "verdicts.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plan.csv", "needs a robot"),
        ("taken/plan", "If it holds plans, add --robot"),
        (". --friction 0.5", "--friction is for plan files"),
        ("plan.csv --robot nothing.urdf", "nothing.urdf does not exist"),
        ("plan.csv --robot mini_cheetah --terrain nothing.xml", "nothing.xml"),
        ("plan.csv --robot mini_cheetah --motor-scale nan", "must be a number above 0"),
        ("plan.csv --robot mini_cheetah --out plan.csv", "cannot write plan.csv"),
        ("plan.csv --robot mini_cheetah --out taken", "holds no verdict"),
        ("example:gallop --robot mini_cheetah", "Choose from: example:trot"),
    ],
)
def test_bad_input_gets_one_message(words, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "plan.csv", standing())
    (tmp_path / "taken" / "plan").mkdir(parents=True)
    (tmp_path / "taken" / "plan" / "mine.txt").touch()
    try:
        code = main(words.split())
    except SystemExit as stop:
        code = stop.code
    assert code == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"trajectory": [1, 2]}, "a trajectory is a path"),
        ({"robot": 3}, "robot must be"),
        ({"friction": 0}, "friction"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(BadInput, match=message):
        verify_trajectory(**{"trajectory": standing(), "robot": "mini_cheetah"} | arguments)
