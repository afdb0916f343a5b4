"""Verdicts on our own biped: walks, bent walks, getting up, and clips that need mending."""

import os
import subprocess
import sys
from functools import cache

import mujoco
import numpy as np
import pytest
from support import ROOT
from threadpoolctl import threadpool_info, threadpool_limits

from harness.core.stages import hearing_progress
from harness.drawing import trajectory_figure
from harness.robots.loading import load_spatial_robot
from harness.verify import verify_trajectory

BIPED = ROOT / "models/biped.xml"
AS_IT_STANDS = {"ground_z": 0}


@cache
def walked():
    return verify_trajectory("example:walk", "biped")


def clip(every=10):
    """The walk's witness, as a recording with joints."""
    return {"t": walked().motion.time[::every], "qpos": walked().motion.qpos[::every].copy()}


def screened(plan, **more):
    return verify_trajectory(plan, "biped", effort=0, columns=AS_IT_STANDS, **more)


def test_a_call_from_python_keeps_blas_to_one_thread_and_then_gives_the_others_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during = []
    with threadpool_limits(2), hearing_progress(lambda text: during.append(threads())):
        before = threads()
        screened(clip())
        assert threads() == before
    assert during and all(counts == {1} for counts in during)


def test_the_walk_is_feasible_and_its_witness_replays_from_its_folder_alone(tmp_path):
    answer = walked()
    answer.save(tmp_path / "walk")
    model, witness = (
        mujoco.MjModel.from_xml_path(str(tmp_path / "walk/scene.xml")),
        np.load(tmp_path / "walk/witness.npz"),
    )
    data, plan, com = mujoco.MjData(model), answer.plan_columns, []
    mujoco.mj_resetDataKeyframe(model, data, 0)
    for torques in witness["ctrl"][:-1]:
        data.ctrl = torques
        mujoco.mj_step(model, data, 2)
        com.append(data.subtree_com[1].copy())
        assert all(model.geom(min(pair)).name.endswith("_sole") for pair in data.contact.geom)
    assert answer.verdict == "feasible" and (data.qpos == witness["qpos"][-1]).all()
    planned = np.column_stack([np.interp(witness["time"][1:], plan["t"], plan[f"com_{axis}"]) for axis in "xyz"])
    assert np.abs(com - planned).max() < answer.tolerance_m and "left_contact" in answer.motion_columns

    makers = mujoco.MjModel.from_xml_path(str(BIPED))
    assert (model.body_mass[: makers.nbody] == makers.body_mass).all()
    assert (model.geom_size[: makers.ngeom] == makers.geom_size).all()
    assert model.body_inertia[: makers.nbody] == pytest.approx(makers.body_inertia)


def test_joint_pd_is_not_tried_and_the_estimate_has_each_soles_centre_of_pressure():
    assert walked().joint_pd["followed"] is False and "balance" in walked().joint_pd["why_not"]
    model = mujoco.MjModel.from_xml_path(str(BIPED))
    qpos = np.tile(model.key_qpos[0], (20, 1))
    qpos[:, [13, 21]] = -1.5  # the arms are held out in front
    data = mujoco.MjData(model)
    data.qpos = qpos[0]
    mujoco.mj_forward(model, data)
    pressure = screened({"t": 0.02 * np.arange(20), "qpos": qpos}).as_written["pressure"]["left"]
    ahead = data.subtree_com[1, 0] - data.geom("left_sole").xpos[0]
    assert (pressure["way"], pressure["value"], pressure["limit"]) == (
        "along",
        pytest.approx(ahead, abs=1e-3),
        pytest.approx(0.07),
    )


def test_a_recording_of_only_the_legs_is_feasible_with_the_arms_at_the_files_stance():
    columns = {name: values[:600:10] for name, values in walked().motion_columns.items()}
    legs = {name: values for name, values in columns.items() if "shoulder" not in name and "elbow" not in name}
    answer = verify_trajectory({name: legs[name] for name in legs if not name.endswith(("_vel", "_torque"))}, "biped")
    assert answer.verdict == "feasible" and any("lacks left_shoulder" in note for note in answer.notes)


def test_a_sole_is_made_only_of_the_shapes_that_meet_the_ground(tmp_path):
    """Makers add a larger box to each foot, for the feet to meet each other by."""
    text, pairs = BIPED.read_text(), '<pair geom1="left_box" geom2="right_box"/>'
    for side in ("left", "right"):
        box = f'<geom name="{side}_box" type="box" size="0.1 0.04 0.05" contype="0" conaffinity="0" mass="0"/>'
        text = text.replace(f'<geom name="{side}_sole"', f'{box}<geom name="{side}_sole"')
        pairs += f'<pair geom1="{side}_sole" geom2="floor"/>'
    floor = f'<geom name="floor" type="plane" size="0 0 1"/></worldbody><contact>{pairs}</contact>'
    (file := tmp_path / "boxed.xml").write_text(text.replace("</worldbody>", floor))
    boxed, plain = load_spatial_robot(file), load_spatial_robot(BIPED)
    assert boxed.feet[0].points == pytest.approx(plain.feet[0].points) and len(boxed.feet[0].geoms) == 2
    assert boxed.standing == pytest.approx(plain.standing)


def test_a_walk_that_hovers_or_goes_through_a_beam_is_infeasible(tmp_path):
    hovering = clip()
    hovering["qpos"][:, 2] += 0.15 * np.interp(hovering["t"], (0.4, 0.7, 1.7, 2.0), (0, 1, 1, 0))
    assert screened(hovering).reason["argument"] == "force"
    beam = '<geom type="plane" size="0 0 1"/><geom type="box" pos="0.25 0 0.58" size="0.04 1 0.04"/>'
    (scene := tmp_path / "beam.xml").write_text(f"<mujoco><worldbody>{beam}</worldbody></mujoco>")
    assert "shape" in [fault["argument"] for fault in screened(clip(), terrain=scene).faults]


@pytest.mark.parametrize("height, crossed", [(0.56, True), (0.9, False)])
def test_a_thin_bar_cannot_be_passed_unless_it_is_overhead(tmp_path, height, crossed):
    model = mujoco.MjModel.from_xml_path(str(BIPED))
    qpos = np.tile(model.key_qpos[0], (50, 1))
    qpos[:, 0] = np.linspace(0, 1, 50)
    bar = f'<geom type="cylinder" pos="0.5 0 {height}" size="0.012 1" zaxis="0.3 1 0"/>'
    (scene := tmp_path / "bar.xml").write_text(
        f'<mujoco><worldbody><geom type="plane" size="0 0 1"/>{bar}</worldbody></mujoco>'
    )
    faults = screened({"t": 0.02 * np.arange(50), "qpos": qpos}, terrain=scene).faults
    assert any("right through" in fault["what"] for fault in faults) == crossed


def test_a_trunk_with_no_collision_shape_does_not_pass_through_a_beam_unremarked(tmp_path):
    bare = BIPED.read_text()
    for name in ("trunk", "head"):
        bare = bare.replace(f'<geom name="{name}"', f'<geom contype="0" conaffinity="0" name="{name}"')
    (robot := tmp_path / "bare.xml").write_text(bare)
    beam = '<geom type="plane" size="0 0 1"/><geom type="box" pos="0.25 0 0.58" size="0.02 0.05 0.02"/>'
    (scene := tmp_path / "beam.xml").write_text(f"<mujoco><worldbody>{beam}</worldbody></mujoco>")
    answer = verify_trajectory(clip(), robot, terrain=scene, columns=AS_IT_STANDS)
    assert answer.verdict == "undecided" and "no collision shape" in answer.reason["what"]


def test_arms_that_swing_far_faster_than_their_motors_can_are_not_feasible():
    plan = {name: values[:40] for name, values in clip(5).items()}
    plan["qpos"][:, [13, 21]] = -0.7 + np.sin(80 * plan["t"])[:, None]
    answer = verify_trajectory(plan, "biped", effort=1)
    assert answer.verdict != "feasible" and answer.as_written["torque"]["left_shoulder"]["ratio"] > 2


def test_a_recording_of_getting_up_on_all_fours_is_feasible_and_says_what_rests_on_the_floor():
    model = mujoco.MjModel.from_xml_string(walked().scene)
    data, rows = mujoco.MjData(model), []
    data.qpos[:7] = 0, 0, 0.085, np.sqrt(0.5), 0, np.sqrt(0.5), 0
    # The hip, knee, ankle, shoulder and elbow at three times.
    poses = {2: (0, -0.3, -2.15), 3: (0, 0.4, 2.4), 4: (0, -1.1, -1.15), 6: (0, -1.2, -1.5), 7: (0, -0.2, 0)}
    for step in range(2400):
        wanted = np.zeros(16)
        for joint, angles in poses.items():
            wanted[[joint, joint + 8]] = np.interp(step, (300, 1300, 2300), angles)
        data.ctrl = (40 * (wanted - data.qpos[7:]) - 0.8 * data.qvel[6:]).clip(*model.actuator_ctrlrange.T)
        mujoco.mj_step(model, data)
        rows.append(data.qpos.copy())
    qpos = np.array(rows[400::20])
    answer = verify_trajectory({"t": 0.02 * np.arange(len(qpos)), "qpos": qpos}, "biped")
    assert qpos[-1, 2] > qpos[0, 2] + 0.1, "it has risen"
    assert answer.verdict == "feasible" and "other than feet" in answer.reason["what"] and answer.ends_in_fall is None


def test_a_clip_whose_feet_float_tilt_and_slide_is_told_so_and_mended():
    bad = clip(17)
    bad["qpos"][:, 2] += 0.04
    bad["qpos"][:, 0] += 0.05 * np.sin(4 * bad["t"])
    bad["qpos"][:, [11, 19]] += 0.25
    answer = verify_trajectory(bad, "biped", columns=AS_IT_STANDS)
    flaws = answer.as_written["flaws"]
    assert answer.verdict != "feasible" and {"float", "tilt", "slide"} <= {flaw["kind"] for flaw in flaws}
    assert [flaw["severity"] for flaw in flaws] == sorted((flaw["severity"] for flaw in flaws), reverse=True)
    assert answer.repair["link_mean_error_m"] < 0.035 and answer.repair["joint_acceleration_rms"] < 40
    mended = {"t": answer.motion.time[::17], "qpos": answer.motion.qpos[::17]}
    again = verify_trajectory(mended, "biped")
    assert again.verdict == "feasible" and not {"float", "tilt"} & {flaw["kind"] for flaw in again.as_written["flaws"]}


def test_a_repair_is_drawn_with_its_feet_on_the_ground_though_the_clips_are_under_it(tmp_path, monkeypatch):
    drawn, sunk = {}, clip(17)
    monkeypatch.setattr(trajectory_figure, "save_trajectory_figure", lambda file, **parts: drawn.update(parts))
    sunk["qpos"][:, 2] -= 0.05
    verify_trajectory({name: rows[:20] for name, rows in sunk.items()}, "biped", columns=AS_IT_STANDS).save(
        tmp_path / "a"
    )
    assert drawn["plan"].soles[..., 2].min() < -0.04
    assert np.median(drawn["soles"][drawn["contact"]][:, 2]) == pytest.approx(0, abs=0.003)


def test_a_bad_stretch_does_not_cost_the_answer_for_the_rest():
    plan = clip()
    plan["qpos"][:, 2] -= 0.09 * np.interp(plan["t"], (0.9, 1.1, 1.3), (0, 1, 0))
    stretches = verify_trajectory(plan, "biped", columns=AS_IT_STANDS).stretches
    assert [part["witness"] for part in stretches] == [True, False, True]
    assert 0.8 < stretches[1]["start"] < 1.1 < stretches[1]["end"] < 1.7 and stretches[2]["end"] == pytest.approx(2.44)


def test_a_payload_is_carried():
    model = mujoco.MjModel.from_xml_string(screened(clip(), payload=2.5).scene)
    assert model.body_subtreemass[1] == pytest.approx(9.1 + 2.5)


def test_a_verdict_in_3d_compiles_nothing(tmp_path):
    script = """
from numba.core import event
from harness.robots.loading import load_spatial_robot
from harness.verify import verify_trajectory
with event.install_recorder("numba:compile") as compiled:
    answer = verify_trajectory("example:walk", "biped", effort=1)
assert answer.verdict == "feasible" and not compiled.buffer
"""
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
