"""Lifting stored trials, and the 3-D run in the report and in playback."""

import csv
import io
import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
from sample_trials import sample_trial
from support import harness

from harness.lift import lift_trial
from harness.lift.__main__ import main
from harness.report import spatial
from harness.report.commands import report_again
from harness.report.page import page
from harness.report.series import by_setting, make_cells
from harness.report.spreadsheet import spreadsheet
from harness.results.collection import collect
from harness.robots.spatial import VisualMesh
from harness.view import staging
from harness.view.__main__ import main as view
from harness.view.playlist import choose
from harness.view.source import load

FILES = {"lift.json", "scene.xml", "rollout.npz", "trajectory.csv"}


def save(folder, kind, seed):
    trial = sample_trial(kind)
    replace(trial, result=replace(trial.result, seed=seed)).save(folder / f"seed_{seed}", figure=False)
    return folder / f"seed_{seed}"


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Four trials that stand in the plane. In 3-D, 0 stands, 1 and 2 are knocked over, and 3 is not lifted."""
    job = tmp_path_factory.mktemp("job")
    folders = [save(job, "success", seed) for seed in range(4)]
    for folder, push in zip(folders, (1, 40, 40), strict=False):
        lift_trial(sample_trial("success"), push_impulse=push).save(folder)
    return job


@pytest.fixture
def job(stored, tmp_path, monkeypatch):
    monkeypatch.setenv("MUJOCO_GL", "")
    return shutil.copytree(stored, tmp_path / "job")


def test_the_command_adds_what_is_missing_and_changes_nothing_else(job, capsys):
    save(job, "no_plan", 4)
    before = contents(job)
    assert main([str(job)]) == 0
    after = contents(job)
    assert before.items() <= after.items() and after.keys() - before.keys() == {job / "seed_3/lift" / f for f in FILES}
    said = capsys.readouterr().out
    assert "4 crossed in the plane, 2 in 3-D" in said and "never simulated, so not lifted: 1" in said
    assert main([str(job / "seed_1"), "--push", "-0.5"]) == 0
    again = json.loads((job / "seed_1/lift/lift.json").read_text())
    assert (again["outcome"], again["push_impulse"]) == ("success", -0.5)


def test_a_trial_that_cannot_be_lifted_is_named(tmp_path, capsys):
    assert main([str(folder := save(tmp_path, "fall", 0))]) == 2
    assert "cannot be built again" in capsys.readouterr().err and not (folder / "lift").exists()


def test_a_fall_in_3d_leaves_the_planar_verdict_alone(tmp_path):
    quick = "terrain=flat", "task.goal_x=0.7", "figure=false", "isolate=false", "hydra.run.dir=job"
    run = harness(tmp_path, "lift=true", "lift_push_impulse=60", "strict=true", *quick)
    assert run.returncode == 0, run.stderr
    assert "crossed   yes" in run.stdout and "in 3-D    no, fall" in run.stdout
    assert {file.name for file in (tmp_path / "job/seed_0/lift").iterdir()} == FILES


def test_the_report_shows_planar_beside_3d_and_pools_no_two_pushes(job):
    found = collect([job])
    assert found.problems == [] and len(found.entries) == 4
    sweep = by_setting(make_cells(found.entries))
    assert [row[2:7] for row in spatial.rates(sweep).rows] == [
        ["10 mm, 1 N s", "1 of 4", (1, 1), (1, 1), (1, 1)],
        ["10 mm, 40 N s", "2 of 4", (2, 2), (0, 2), (0, 2)],
    ]
    assert [row[1:] for row in spatial.changes(sweep.series).rows] == [["success", "fall", "roll passed 1.5 rad", "2"]]
    rows = list(csv.DictReader(io.StringIO(spreadsheet(sweep).decode())))
    assert [(row["crossed"], row["lift_crossed"]) for row in rows] == [("1", "1"), ("1", "0"), ("1", "0"), ("1", "")]
    assert b"Trials not lifted: 1." in page(found, sweep, {}, {}, report_again(found.folders, None, False))


@pytest.mark.parametrize("damage", [{"final_y_m": "far"}, {"format": 99}, {"offset_m": 7}, {"cause": None}])
def test_a_damaged_lift_is_named_and_the_trial_still_counts(job, damage):
    file = job / "seed_0/lift/lift.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | damage))
    found = collect([job])
    assert "seed_0 counts as not lifted" in found.problems[0] and all(entry.succeeded for entry in found.entries)


def test_playback_poses_the_3d_robot_and_takes_its_falls_first(job):
    assert [folder.name for folder in choose(job, run="lift")] == ["seed_1", "seed_2", "seed_0"]
    replay = load(job / "seed_1", "lift")
    model, data = staging.build_model(replay)
    staging.pose(model, data, replay, replay.duration)
    assert np.array_equal(data.qpos, np.load(job / "seed_1/lift/rollout.npz")["qpos"][-1])
    assert replay.caption.verdict.startswith("fall: roll") and replay.focus(replay.duration)[1] > 0.05
    arrows = [mark for mark in replay.marks(0.15) if mark.kind == "arrow"]
    assert sorted(mark.start[1] for mark in arrows) == pytest.approx([-0.111, -0.111, 0.111, 0.111], abs=0.003)


def test_meshes_replace_the_shapes_while_their_files_last(job, tmp_path, capsys):
    (file := tmp_path / "shell.obj").write_text(
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    )
    replay = load(job / "seed_0", "lift")
    replay.meshes = (VisualMesh("trunk", str(file), (0.1, 0.1, 0.1), (0, 0, 0), (1, 0, 0, 0), (1, 0, 0, 1)),)

    def drawn():
        model, _ = staging.build_model(replay)
        return set(model.geom_type[(model.geom_bodyid == model.body("trunk").id) & (model.geom_group < 3)].tolist())

    assert drawn() == {int(mujoco.mjtGeom.mjGEOM_MESH)}
    file.unlink()
    assert drawn() == {int(mujoco.mjtGeom.mjGEOM_CAPSULE)} and "shell.obj is no longer" in capsys.readouterr().out


def test_joint_names_that_an_earlier_release_stored_raw_are_exported_safely(job, tmp_path):
    stored = job / "seed_0/lift"
    hip, knee = (mujoco.MjModel.from_xml_path(str(stored / "scene.xml")).joint(i).name for i in (2, 3))
    for file in (stored / "scene.xml", stored / "trajectory.csv"):
        file.write_text(file.read_text().replace(hip, "hip, left").replace(knee, "=1+1"))
    assert view([str(job / "seed_0"), "--lift", "--csv", str(tmp_path / "out.csv")]) == 0
    with (tmp_path / "out.csv").open() as file:
        *_, last = csv.DictReader(file)
    assert [float(last["hip, left"]), float(last["'=1+1"])] == np.load(stored / "rollout.npz")["qpos"][
        -1, 8:10
    ].tolist()


def test_the_3d_run_is_exported_or_it_says_why_not(job, tmp_path, capsys):
    out = ["--lift", "--csv", str(tmp_path / "out.csv"), "--overwrite"]
    assert view([str(job / "seed_1"), *out, "--video", str(tmp_path / "out.gif"), "--flat", "--width", "160"]) == 0
    assert (tmp_path / "out.csv").read_bytes() == (job / "seed_1/lift/trajectory.csv").read_bytes()
    ElementTree.ElementTree(ElementTree.Element("mujoco")).write(job / "seed_0/lift/scene.xml")
    for arguments in (["seed_3"], ["seed_0"], ["seed_1", "--witness"]):
        assert view([str(job / arguments[0]), *arguments[1:], *out]) == 2
    unlifted, damaged, both = capsys.readouterr().err.splitlines()
    assert "python -m harness.lift" in unlifted and "lift is damaged" in damaged and "either" in both
