"""Playing a verified trajectory beside its plan."""

import shutil

import mujoco
import numpy as np
import pytest
from PIL import Image
from sample_trajectories import level_with_box, trot, write_trajectory
from sample_trials import pixels_of, sample_trial, write_job, write_verdict

from harness.drawing import palette
from harness.results.collection import collect
from harness.view import staging
from harness.view.__main__ import main
from harness.view.flat import flat_frame
from harness.view.playlist import choose
from harness.view.replay import GHOST
from harness.view.source import load

SIDEWAYS = trot(yaw=np.pi / 2, start=(3.0, -2.0))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("MUJOCO_GL", "")
    monkeypatch.chdir(tmp_path)


def ghost(replay, time):
    """Its ends, the trunk's and then the feet's, without the centre of mass."""
    return np.array([mark[:2] for mark in replay.marks(time) if mark.opacity == GHOST])[:-1]


def test_the_viewers_camera_follows_a_motion_that_goes_any_way(tmp_path):
    replay = load(write_trajectory(tmp_path / "turned", SIDEWAYS))
    (model, data), camera = staging.build_model(replay), mujoco.MjvCamera()
    staging.aim(camera, replay, 0.0, model)
    for row in (0, 50, 100):
        staging.pose(model, data, replay, SIDEWAYS.time[row])
        assert data.qpos == pytest.approx(SIDEWAYS.qpos[row])
        assert data.subtree_com[camera.trackbodyid, :2] == pytest.approx(SIDEWAYS.com[row, :2], abs=0.02)


def test_the_ghost_is_the_plan_and_goes_on_where_the_motion_ends(tmp_path):
    replay = load(write_trajectory(tmp_path / "early", SIDEWAYS, "undecided", until=0.5))
    assert (replay.duration, replay.caption.title) == (2.0, "best motion found: early")
    assert replay.qpos(2.0) == pytest.approx(SIDEWAYS.qpos[25])
    assert replay.focus(2.0)[:2] == pytest.approx(SIDEWAYS.com[-1, :2], abs=0.02)
    assert ghost(replay, 1.1)[2:, 0] == pytest.approx(SIDEWAYS.soles[55] + (0, 0, 0.015))
    trunk = ghost(replay, 2.0)[:2].reshape(-1, 3)  # two capsules, from hip to hip
    assert np.ptp(trunk, axis=0) == pytest.approx([0.098, 0.38, 0], abs=1e-3)
    assert trunk.mean(axis=0) == pytest.approx(SIDEWAYS.qpos[-1, :3], abs=1e-3)


def test_a_flat_frame_looks_along_the_way_that_it_goes_and_shows_the_scenes_ground(tmp_path):
    step = level_with_box((3.0, -1.4, 0.0), (0.5, 0.1, 0.07))
    replay = load(write_trajectory(tmp_path / "step", SIDEWAYS, "infeasible", until=0, terrain=step))
    y, z = replay.silhouette(0.0, 1.0).ground.T
    assert z == pytest.approx(0.07 * (np.abs(y + 1.4) < 0.1))
    assert np.ptp(pixels_of(flat_frame(replay, 0.0, (480, 270)), palette.TRUNK)[1]) > 80  # from ahead, 40


def test_a_planar_robots_folder_plays(tmp_path):
    trial = sample_trial("success")
    trial.save(tmp_path / "trial", figure=False)
    write_verdict(tmp_path / "trial", "feasible")
    shutil.copy(tmp_path / "trial/plan.csv", folder := shutil.move(tmp_path / "trial/verify", tmp_path / "planar"))
    replay = load(folder)
    _, data = staging.build_model(replay)
    assert ghost(replay, 0.0)[-1, 0] == pytest.approx(data.geom("rear_foot").xpos, abs=1e-3)
    total = sum(mark.end - mark.start for mark in replay.marks(0.35) if mark.kind == "arrow")
    assert total == pytest.approx([0, 0, replay.size / 2], abs=0.02)
    assert main(["planar", "--video", "out.gif", "--flat", "--width", "240", "--speed", "8"]) == 0
    with Image.open("out.gif") as gif:
        assert len(pixels_of(gif, palette.TRUNK)[0]) > 100


def test_a_folder_of_them_is_listed_by_verdict_and_is_no_damaged_trial(tmp_path, capsys):
    for name, verdict in (("seed_1", "feasible"), ("b", "infeasible"), ("c", "undecided"), ("d", "unheard of")):
        write_trajectory(tmp_path / "out" / name, SIDEWAYS, verdict, until=0.1)
    assert [folder.name for folder in choose("out")] == ["c", "b", "seed_1"]
    said = capsys.readouterr()
    assert "2 of 3 plans" in said.out and "d/feasibility.json cannot be read" in said.err
    write_job(tmp_path / "job", ["fall"])
    assert collect([tmp_path]).problems == []
    assert [folder.name for folder in choose(tmp_path)] == ["seed_0"] and "name it alone" in capsys.readouterr().err


def test_its_motion_is_exported_or_it_says_why_not(tmp_path, capsys):
    folder = write_trajectory(tmp_path / "trot", SIDEWAYS, until=0.1)
    assert main(["trot", "--csv", "out.csv"]) == 0
    assert (tmp_path / "out.csv").read_bytes() == (folder / "motion.csv").read_bytes()
    assert main(["trot", "--csv", "trot/plan.csv", "--overwrite"]) == main(["trot", "--lift"]) == 2
    (folder / "witness.npz").unlink()
    assert main(["trot", "--video", "out.gif"]) == 2
    stored, lifted, damaged = capsys.readouterr().err.splitlines()
    assert "never overwritten" in stored and "--lift is for trials" in lifted and "trot is damaged" in damaged
