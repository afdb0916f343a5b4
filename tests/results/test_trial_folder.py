"""What is stored, and that it opens again."""

import json
import time
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from support import DATA, Constant, Given

from controllers.qp import WholeBodyQP
from harness import Perturb, Trial, run_trial
from harness.core import BadInput, NoPlan


@pytest.fixture(scope="module")
def folder(main_trial, tmp_path_factory):
    folder = tmp_path_factory.mktemp("job") / "seed_0"
    main_trial.save(folder, figure=False)
    return folder


def replay_error(folder):
    model = mujoco.MjModel.from_xml_path(str(folder / "scene.xml"))
    worst = np.zeros(2)
    with np.load(folder / "rollout.npz") as file:
        qpos, qvel, ctrl = file["qpos"], file["qvel"], file["ctrl"]
    for row in range(0, len(qpos) - 1, 7):
        data = mujoco.MjData(model)
        data.qpos, data.qvel, data.ctrl = qpos[row], qvel[row], ctrl[row]
        mujoco.mj_step(model, data, 2)
        worst = np.maximum(worst, [np.abs(data.qpos - qpos[row + 1]).max(), np.abs(data.qvel - qvel[row + 1]).max()])
    return worst


def test_a_rollout_replays_in_plain_mujoco(folder):
    assert (replay_error(folder) < (1e-6, 1e-3)).all()


def test_a_perturbed_rollout_replays_too(main_task, main_trial, tmp_path):
    perturb = Perturb.realistic(push_impulse=0.0)
    run_trial(main_task, Given(main_trial.plan), WholeBodyQP(), perturb=perturb).save(tmp_path, figure=False)
    assert (replay_error(tmp_path) < (1e-6, 1e-3)).all()
    again = Trial.load(tmp_path)
    assert np.array_equal(again.planned_terrain.z, main_task.terrain.z)
    assert not np.array_equal(again.terrain.z, main_task.terrain.z)


def test_the_files_follow_the_contract(folder):
    result = json.loads((folder / "result.json").read_text(), parse_constant=pytest.fail)
    fixed = "planner controller robot seed outcome cause solve_time_s stage_times_s rollout_time_s com_rmse_m"
    assert {*fixed.split(), "leg_strikes", "audit", "config", "versions"} <= result.keys()
    assert result["format"] == 1
    assert (folder / "terrain.csv").read_text().startswith("x,z\n")
    assert (folder / "plan.csv").read_text().splitlines()[0] == (
        "t,com_x,com_z,pitch,com_vx,com_vz,pitch_rate,front_x,front_z,front_fx,front_fz,front_contact,"
        "rear_x,rear_z,rear_fx,rear_fz,rear_contact"
    )


def test_a_folder_opens_as_it_was_saved(folder, main_trial):
    again = Trial.load(folder)
    assert again.result.to_json() == main_trial.result.to_json()
    assert np.array_equal(again.plan.feet["rear"].force, main_trial.plan.feet["rear"].force)
    assert np.array_equal(again.rollout.ctrl, main_trial.rollout.ctrl)


def test_a_folder_of_format_1_still_opens():
    trial = Trial.load(DATA / "format_1")
    assert (trial.result.outcome, trial.result.seed, trial.robot.name) == ("fall", 0, "mini_cheetah")
    assert trial.plan.duration == trial.result.plan_duration_s
    assert trial.rollout.time[-1] == pytest.approx(trial.result.cause["when"])
    assert (replay_error(DATA / "format_1") < (1e-6, 1e-3)).all()


def test_numbers_that_json_lacks_become_null(main_trial):
    odd = replace(main_trial.result, slip_m=float("nan"), planner_info={"gap": np.array([np.inf, 1])})
    result = json.loads(odd.to_json(), parse_constant=pytest.fail)
    assert (result["slip_m"], result["planner_info"]) == (None, {"gap": [None, 1]})


def test_a_folder_is_never_overwritten(folder, flat_trial):
    before = (folder / "result.json").read_text()
    with pytest.raises(BadInput, match="already exists"):
        flat_trial.save(folder)
    assert (folder / "result.json").read_text() == before


def test_a_failed_save_leaves_nothing(flat_trial, tmp_path, monkeypatch):
    def full(*arguments, **keywords):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    with pytest.raises(BadInput, match="No space left"):
        flat_trial.save(tmp_path / "seed_0")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("file", ["result.json", "plan.csv", "rollout.npz", "robot.xml"])
def test_a_damaged_folder_is_named(flat_trial, tmp_path, file):
    flat_trial.save(tmp_path, figure=False)
    (tmp_path / file).write_bytes((tmp_path / file).read_bytes()[:200])
    with pytest.raises(BadInput, match=tmp_path.name):
        Trial.load(tmp_path)


def test_a_rollout_exports_with_named_columns(flat_trial, tmp_path):
    flat_trial.export_rollout(tmp_path / "rollout.csv")
    table = np.genfromtxt(tmp_path / "rollout.csv", delimiter=",", names=True)
    assert np.array_equal(table["rear_knee_torque"], flat_trial.rollout.ctrl[:, 3])
    assert np.array_equal(table["front_hip"], flat_trial.rollout.qpos[:, 3])
    assert table["front_fz"][-1] + table["rear_fz"][-1] == pytest.approx(8.912 * 9.81, rel=0.01)


def test_a_planner_that_waits_spends_wall_time_and_no_cpu_time(flat_task):
    class Sleepy:
        def plan(self, task, rng):
            time.sleep(0.2)
            raise NoPlan("waiting", "nothing came")

    result = run_trial(flat_task, Sleepy(), Constant(np.zeros(4))).result
    assert 0 <= result.solve_cpu_s < result.solve_time_s - 0.1
