"""Playback that needs no display: the order of trials, the clock, the marks, videos and exports."""

import csv
import shlex
import sys

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence
from sample_trials import KINDS, pixels_of, sample_trial, write_job

from harness.core import BadInput
from harness.drawing import palette
from harness.view import launch, show, staging
from harness.view.__main__ import main
from harness.view.clock import Clock
from harness.view.flat import flat_frame
from harness.view.playlist import choose
from harness.view.source import next_playable
from harness.view.trial_replay import replay_trial


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    monkeypatch.setenv("MUJOCO_GL", "")
    monkeypatch.setattr(launch, "has_display", lambda: False)


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path / "my job", ["success", "no_plan", "stalled", "fall"], expected=5)


def test_failures_come_first(job, capsys):
    assert [folder.name for folder in choose(job)] == ["seed_3", "seed_2", "seed_1", "seed_0"]
    assert "3 of 4 trials failed" in capsys.readouterr().out
    assert [folder.name for folder in choose(job, pick=3)] == ["seed_1", "seed_0", "seed_3", "seed_2"]


def test_a_damaged_trial_is_named_and_passed_over(job, capsys):
    (job / "seed_3/rollout.npz").write_bytes(b"PK")
    index, replay = next_playable(choose(job), 0, 1)
    assert index == 1 and replay.caption.verdict.startswith("stalled")
    assert "seed_3 is damaged" in capsys.readouterr().err


def test_the_clock_runs_pauses_steps_and_loops():
    clock = Clock(2.0, speed=0.5)
    clock.advance(1.0)
    clock.step(1)
    clock.advance(1.0)
    assert (clock.time, clock.paused) == (pytest.approx(0.52), True)
    clock.toggle()
    clock.advance(100.0)
    clock.advance(0.9)
    assert clock.time == 2.0
    clock.advance(0.2)
    assert clock.time == 0.0


def test_the_model_shows_the_recorded_state_and_the_arrows_carry_the_weight():
    trial = sample_trial("fall")
    replay = replay_trial(trial)
    model, data = staging.build_model(replay)
    staging.pose(model, data, replay, trial.rollout.time[50])
    assert (data.qpos == trial.rollout.qpos[50]).all()
    assert data.geom("front_foot").xpos[[0, 2]] == pytest.approx(trial.robot.kinematics(data.qpos).balls[0])
    standing = replay_trial(sample_trial("success"))
    total = sum(mark.end - mark.start for mark in standing.marks(1.0) if mark.kind == "arrow")
    assert total == pytest.approx([0, 0, standing.size / 2], abs=0.003)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_trial_has_a_frame(kind):
    replay = replay_trial(sample_trial(kind))
    picture = flat_frame(replay, replay.duration, (480, 270))
    assert all(len(pixels_of(picture, colour)[0]) > 500 for colour in (palette.TRUNK, palette.GROUND))


def test_with_no_display_it_prints_a_command_that_works(job, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    show(job)
    (command,) = (line for line in capsys.readouterr().out.splitlines() if "--video" in line)
    assert main([*shlex.split(command)[3:], "--flat", "--width", "321", "--speed", "0.5"]) == 0
    frames = imageio_ffmpeg.read_frames("trial.mp4")
    assert next(frames)["size"] == (320, 180)
    seconds = sample_trial("fall").rollout.time[-1] / 0.5 + 1
    assert sum(1 for _ in frames) == pytest.approx(30 * seconds, abs=2)


def test_a_display_that_is_not_there_costs_only_a_message(job, capsys, monkeypatch):
    monkeypatch.setattr(launch, "has_display", lambda: True)
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(job))
    show(job)
    assert "--web" in capsys.readouterr().out


def test_on_macos_the_window_runs_under_mjpython(job, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(launch, "has_display", lambda: True)
    monkeypatch.setattr(launch.sysconfig, "get_path", lambda name: str(tmp_path))
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setenv("PATH", "")
    show(job)
    assert "needs mjpython" in capsys.readouterr().out
    (tmp_path / "mjpython").write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/called\n')
    (tmp_path / "mjpython").chmod(0o755)
    show(job)
    assert (tmp_path / "called").read_text() == "-m harness.view.window\n"
    assert "cannot open" not in capsys.readouterr().out


def test_without_opengl_a_video_is_drawn_flat(job, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("MUJOCO_GL", "no_such_backend")
    assert main([str(job), "--video", str(tmp_path / "new/fall.gif"), "--width", "320"]) == 0
    assert "drawn in 2D" in capsys.readouterr().out
    with Image.open(tmp_path / "new/fall.gif") as gif:
        standing = pixels_of(gif, palette.TRUNK)[0].mean()
        gif.seek(gif.n_frames - 1)
        assert pixels_of(gif, palette.TRUNK)[0].mean() > standing + 10
    assert [file.name for file in (tmp_path / "new").iterdir()] == ["fall.gif"]


def test_two_trials_play_side_by_side_until_the_longer_ends_and_the_caption_can_go(job, tmp_path):
    def frames(name, *more):
        both = [str(job / "seed_3"), "--beside", str(job / "seed_0"), "--flat", "--width", "480", "--speed", "4"]
        assert main([*both, "--video", str(tmp_path / name), *more]) == 0
        with Image.open(tmp_path / name) as gif:
            played = [(frame.convert("RGB"), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)]
        return played[-1][0], sum(milliseconds for _, milliseconds in played) / 1000

    (lettered, seconds), (bare, _) = frames("lettered.gif"), frames("bare.gif", "--no-caption")
    longer = max(sample_trial(kind).rollout.time[-1] for kind in ("fall", "success"))
    assert seconds == pytest.approx(longer / 4 + 1, abs=0.1)
    for half in ((0, 0, 240, 180), (240, 0, 480, 180)):
        assert len(pixels_of(bare.crop(half), palette.TRUNK)[0]) > 200
    title, legend = (0, 6, 100, 20), (0, 165, 100, 180)
    assert np.min(lettered.crop(title)) < 120 < 240 < np.min(bare.crop(title))
    assert np.min(lettered.crop(legend)) < 120 < np.min(bare.crop(legend))


def test_the_rollout_exports_to_csv_and_replaces_a_file_only_if_asked(job, tmp_path):
    export = [str(job / "seed_3"), "--csv", str(tmp_path / "out.csv")]
    (tmp_path / "out.csv").write_text("mine")
    assert main(export) == 2
    assert (tmp_path / "out.csv").read_text() == "mine"
    assert main([*export, "--overwrite"]) == 0
    with (tmp_path / "out.csv").open() as file:
        knees = [float(row["front_knee"]) for row in csv.DictReader(file)]
    assert np.array_equal(knees, sample_trial("fall").rollout.qpos[:, 4])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pick 9", "from 1 to 4"),
        ("--video out.avi", ".mp4 or .gif"),
        ("--video job.json/out.gif", "cannot write"),
        ("--video out.gif --speed nan", "--speed must be"),
        ("--flat", "only with --video"),
        ("--pick 3 --csv out.csv", "no rollout"),
        ("--csv seed_0/plan.csv --overwrite", "never overwritten"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(job, capsys, monkeypatch, options, message):
    monkeypatch.chdir(job)
    before = {file: file.stat().st_size for file in job.rglob("*") if file.is_file()}
    assert main([".", *options.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {file: file.stat().st_size for file in job.rglob("*") if file.is_file()} == before


def test_show_refuses_a_folder_with_nothing_to_play(tmp_path):
    with pytest.raises(BadInput, match="has finished yet"):
        show(write_job(tmp_path / "job", [], expected=2))
