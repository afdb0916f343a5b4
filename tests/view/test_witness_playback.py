"""Playing the motion that verifying a plan found."""

import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from sample_trials import pixels_of, sample_trial, write_job, write_verdict

from harness.core import Terrain
from harness.drawing import palette
from harness.view import launch, show
from harness.view.__main__ import main
from harness.view.playlist import choose
from harness.view.source import load


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.setenv("MUJOCO_GL", "")
    monkeypatch.setattr(launch, "has_display", lambda: False)
    monkeypatch.chdir(tmp_path)
    job = write_job(tmp_path / "my job", ["fall", "fall", "fall", "no_plan"])
    write_verdict(job / "seed_1", "feasible")
    write_verdict(job / "seed_2", "undecided")
    return job


def test_only_a_feasible_plans_motion_is_called_a_witness(job):
    proof, attempt = (load(job / name, "witness").caption for name in ("seed_1", "seed_2"))
    assert proof.title.startswith("witness: a, mini_cheetah")
    assert attempt.title.startswith("best motion found")
    assert attempt.verdict == "undecided: why it is undecided, at 0.25 s, x = 0.50 m"


def test_a_witness_is_shown_on_the_terrain_that_was_planned_for(tmp_path):
    trial = sample_trial("fall")
    replace(trial, terrain=Terrain([0, 1], [0, -1]), scene="perturbed").save(tmp_path / "trial", figure=False)
    write_verdict(tmp_path / "trial", "feasible")
    shown = load(tmp_path / "trial", "witness")
    assert np.array_equal(shown.profile, trial.terrain.profile) and shown.scene == sample_trial("success").scene


def test_trials_keep_their_numbers_and_those_not_verified_are_passed_over(job):
    assert [folder.name for folder in choose(job, run="witness")] == ["seed_1", "seed_2"]
    assert [folder.name for folder in choose(job, pick=3, run="witness")] == ["seed_2", "seed_1"]


def test_the_video_and_the_csv_hold_the_witness_and_not_the_fall(job, capsys):
    show(job, witness=True)
    (command,) = (line for line in capsys.readouterr().out.splitlines() if "--video" in line)
    assert main([*shlex.split(command)[3:-1], "out.gif", "--flat", "--width", "480", "--csv", "out.csv"]) == 0
    with open("out.csv") as file:
        knees = [float(row["front_knee"]) for row in csv.DictReader(file)]
    assert np.array_equal(knees, sample_trial("success").rollout.qpos[:201, 4])
    with Image.open("out.gif") as gif:
        red, green, _ = np.asarray(gif.convert("RGB"), dtype=int)[22:38, :200].T
        assert (green > red + 50).sum() > 50  # the verdict, from the first frame
        standing = pixels_of(gif, palette.TRUNK)[0].mean()
        gif.seek(gif.n_frames - 1)
        assert pixels_of(gif, palette.TRUNK)[0].mean() == pytest.approx(standing, abs=2)


def test_with_no_witness_to_play_it_says_why(job, capsys):
    (job / "seed_1/verify/witness.npz").write_bytes(b"PK")
    for arguments in ([job / "seed_0"], [job, "--pick", 1], [job / "seed_3"], [job / "seed_1"]):
        assert main([*map(str, arguments), "--witness", "--csv", "out.csv"]) == 2
    alone, picked, unplanned, damaged = capsys.readouterr().err.splitlines()
    assert alone == picked and alone.endswith(f"python -m harness.verify '{job / 'seed_0'}'")
    assert "has no plan" in unplanned and "verify is damaged" in damaged
