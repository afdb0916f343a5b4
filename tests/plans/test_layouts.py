"""Each export that the manual lists is read as it describes, and another motion comes back in the same layout."""

import json
import pickle
import re

import humanoid
import numpy as np
import pytest
from humanoid import BODIES, BREADTH_FIRST, FPS, JOINTS, kick
from plan_samples import advice, save
from scipy.io import savemat

from harness.core import BadInput
from harness.core.spatial_terrain import SpatialTerrain
from harness.formats.containers import open_container, read_arrays
from harness.plans.space.steps import read_plan_in_file
from harness.plans.writing.states import States
from harness.plans.writing.steps import written_like
from harness.robots.loading import load_spatial_robot

LEVEL = SpatialTerrain.level()


def pose(clip):
    return np.hstack([clip.qpos[:, :3], clip.rotation.as_quat(), clip.angles])


def local_rates(clip):
    return np.hstack([clip.rotation.inv().apply(clip.qvel[:, :3]), clip.qvel[:, 3:]])


def mujoco(clip, file):
    np.savez(file, time=clip.time, qpos=clip.qpos, qvel=clip.qvel)


def pinocchio(clip, file):
    savemat(file, {"t": clip.time, "q": pose(clip).T, "v": local_rates(clip).T, "joint_names": JOINTS})


def crocoddyl(clip, file):
    states = np.hstack([pose(clip), local_rates(clip)]).tolist()
    file.write_text(json.dumps({"dt": 1 / FPS, "joint_names": JOINTS, "xs": states, "us": clip.angles[:-1].tolist()}))


def bodies(clip, order):
    order_of_bodies = [0, *(k + 1 for k in order)]
    of_bodies = {"body_pos_w": clip.places, "body_quat_w": clip.quats}
    of_bodies |= {"body_lin_vel_w": clip.velocities[..., 3:], "body_ang_vel_w": clip.velocities[..., :3]}
    arrays = {name: values[:, order_of_bodies] for name, values in of_bodies.items()}
    arrays |= {"joint_pos": clip.angles[:, order], "joint_vel": clip.qvel[:, 6:][:, order]}
    return {"fps": [FPS]} | {name: values.astype(np.float32) for name, values in arrays.items()}


def isaac_lab(clip, file):
    kept = {name: values for name, values in bodies(clip, BREADTH_FIRST).items() if "vel" not in name}
    np.savez(file, joint_names=np.array(JOINTS)[BREADTH_FIRST], **kept)


def beyond_mimic(clip, file):
    np.savez(file, **bodies(clip, BREADTH_FIRST))


def mjlab(clip, file):
    np.savez(file, **bodies(clip, range(len(JOINTS))))


def motion_imitation(clip, file):
    feet = np.einsum("rji,rfj->rfi", clip.rotation.as_matrix(), clip.soles - clip.qpos[:, None, :3]).reshape(-1, 6)
    frames = np.hstack([pose(clip), feet, local_rates(clip)])
    file.write_text(json.dumps({"LoopMode": "Wrap", "FrameDuration": 1 / FPS, "Frames": frames.tolist()}))


def lafan(clip, file):
    np.savetxt(file, pose(clip), "%.12f", delimiter=",")


def bones_seed(clip, file):
    names = ["Frame", *(f"root_{part}{axis}" for part in ("translate", "rotate") for axis in "XYZ")]
    angles = np.degrees(np.hstack([clip.rotation.as_euler("xyz"), clip.angles]))
    values = [range(len(angles)), *100 * clip.qpos[:, :3].T, *angles.T]
    save(file, dict(zip([*names, *(f"{name}_dof" for name in JOINTS)], values, strict=True)))


def gmr_dict(clip):
    local = np.einsum("rji,rbj->rbi", clip.rotation.as_matrix(), clip.places - clip.qpos[:, None, :3])
    root = {"fps": FPS, "root_pos": clip.qpos[:, :3], "root_rot": clip.rotation.as_quat()}
    return root | {"dof_pos": clip.angles, "local_body_pos": local, "link_body_list": BODIES}


def gmr(clip, file):
    file.write_bytes(pickle.dumps(gmr_dict(clip)))


def dict_in_npy(clip, file):
    np.save(file, {"kick": gmr_dict(clip)})


def mimic_kit(clip, file):
    frames = np.hstack([clip.qpos[:, :3], clip.rotation.as_rotvec(), clip.angles])
    file.write_bytes(pickle.dumps({"loop_mode": 1, "fps": FPS, "frames": frames.tolist()}))


def spreadsheet(clip, file):
    """With decimal commas, a title, another floor, and angles from the standing pose."""
    names = ["t (ms)", "base_x", "base_y", "base_z", "yaw", "pitch", "roll", *JOINTS, "com_x", "com_y", "com_z"]
    up, angles = (0, 0, 2), clip.rotation.as_euler("ZYX")
    rows = np.column_stack(
        [1000 * clip.time, clip.qpos[:, :3] + up, angles, clip.angles - humanoid.STANCE, clip.com + up]
    )
    lines = ["# a kick", ";".join(names), *(";".join(f"{value:.10f}" for value in row) for row in rows)]
    file.write_text("\n".join(lines).replace(".", ","))


def records(clip, file):
    rows = [{"t": t, "qpos": qpos.tolist(), "phase": "kick"} for t, qpos in zip(clip.time, clip.qpos, strict=True)]
    file.write_text(json.dumps(rows))


def feet_alone(clip, file):
    np.savez(file, **clip.footed())


# The suffix, and the entry that is printed for what the file cannot say.
LAYOUTS = {
    mujoco: ("npz", None),
    pinocchio: ("mat", None),
    crocoddyl: ("json", None),
    isaac_lab: ("npz", None),
    beyond_mimic: ("npz", None),
    mjlab: ("npz", None),
    motion_imitation: ("txt", None),
    lafan: ("csv", "{fps: RATE, quat_order: xyzw}"),
    bones_seed: ("csv", "{fps: RATE, units: {length: cm, angle: deg}}"),
    gmr: ("pkl", "{quat_order: xyzw}"),
    dict_in_npy: ("npy", "{quat_order: xyzw}"),
    mimic_kit: ("pkl", None),
    spreadsheet: ("csv", "{joint_zero: stance, ground_z: 2.0}"),
    records: ("json", None),
    feet_alone: ("npz", None),
}


def states(clip):
    rows = len(clip.time)
    return States(clip.time, clip.qpos, clip.qvel, clip.angles, np.zeros((rows, 2, 3)), np.tile([1, 0], (rows, 1)))


def content(file):
    """Its arrays, or else its lines of text and its numbers."""
    if open_container(file):
        return read_arrays(file)
    lines, delimiter = file.read_text().splitlines(), ";" if ";" in file.read_text() else ","
    above = [line for line in lines if line[0] not in "-0123456789"]
    cells = [[cell.replace(",", ".") for cell in line.split(delimiter)] for line in lines[len(above) :]]
    return {"above": np.array(above, str), "cells": np.array(cells, float)}


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_it_is_read_and_another_motion_is_written_as_its_own_tool_would(layout, manikin, read_clip, tmp_path):
    suffix, entry = LAYOUTS[layout]
    first, second, (given, expected, written) = kick(0), kick(1), (tmp_path / f"{name}.{suffix}" for name in "abc")
    layout(first, given)
    if entry:
        printed = advice(read_clip, given)[1]
        assert sorted(printed.replace("{", ", ").replace("}", "").split(", ")) == sorted(
            entry.replace("{", ", ").replace("}", "").split(", ")
        )
    file = read_plan_in_file(given, manikin, LEVEL, entry and entry.replace("RATE", str(FPS)))
    assert not file.plan.doubts
    np.testing.assert_allclose(file.plan.time, first.time, atol=1e-9)
    np.testing.assert_allclose(file.plan.com, first.com, atol=1e-5)
    np.testing.assert_allclose(file.plan.soles, first.soles, atol=1e-5)
    assert any("the clip loops" in note for note in file.plan.notes) == (layout in (motion_imitation, mimic_kit))

    layout(second, expected)
    repaired = written_like(file, states(second), manikin, LEVEL)
    written.write_bytes(repaired.content)
    ours, theirs = content(written), content(expected)
    assert not repaired.copied
    assert [(name, a.shape, a.dtype) for name, a in ours.items()] == [(n, a.shape, a.dtype) for n, a in theirs.items()]
    for name, array in theirs.items():
        if array.dtype.kind != "f":
            np.testing.assert_array_equal(ours[name], array)
        elif "quat" in name:
            np.testing.assert_allclose(np.abs(np.vecdot(ours[name], array)), 1, atol=1e-5)
        else:
            np.testing.assert_allclose(ours[name], array, atol=2e-5, err_msg=name)


def test_a_slowed_motion_keeps_the_rate_and_unknown_columns_are_named(manikin, read_clip, tmp_path):
    clip = kick(0)
    columns = {"t": 7 + clip.time, "frame": np.arange(51), "reward": np.cos(9 * clip.time), "gain": 0 * clip.time + 3}
    columns |= {f"qpos_{k}": values for k, values in enumerate(clip.qpos.T)}
    file = read_plan_in_file(save(tmp_path / "a.csv", columns), manikin, LEVEL, time_scale=2)
    repaired = written_like(file, states(clip)._replace(time=2 * clip.time), manikin, LEVEL)
    (tmp_path / "b.csv").write_bytes(repaired.content)
    table = np.genfromtxt(tmp_path / "b.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["t"], 7 + np.arange(101) / FPS)
    np.testing.assert_allclose(table["frame"], np.arange(101))
    np.testing.assert_allclose(read_clip(tmp_path / "b.csv").qpos[::2], clip.qpos, atol=1e-8)
    assert repaired.copied == "reward"


def test_a_root_of_six_joints_is_written_as_those(tmp_path):
    def qpos(clip):
        return np.hstack([clip.qpos[:, :3] - (0, 0, 0.5), clip.rotation.as_euler("ZYX"), clip.angles])

    (xml := tmp_path / "robot.xml").write_text(humanoid.ON_SIX_JOINTS)
    robot = load_spatial_robot(xml)
    file = read_plan_in_file({"t": kick(0).time, "qpos": qpos(kick(0))}, robot, LEVEL)
    (tmp_path / "b.npz").write_bytes(written_like(file, states(kick(1)), robot, LEVEL).content)
    np.testing.assert_allclose(np.load(tmp_path / "b.npz")["qpos"], qpos(kick(1)), atol=1e-7)


def test_a_quaternion_with_a_stated_order_is_not_said_to_begin_with_w(manikin, tmp_path):
    gmr(kick(0), file := tmp_path / "a.pkl")
    notes = " ".join(read_plan_in_file(file, manikin, LEVEL, "{quat_order: xyzw}").plan.notes)
    assert "root_rot[3] as the orientation" in notes and "quaternion's w" not in notes


def test_a_file_of_several_motions_or_of_too_few_joints_is_told_so(manikin, tmp_path):
    clip, file = kick(0), tmp_path / "a.pkl"
    short = {"fps": FPS, "root_pos": clip.qpos[:, :3], "root_quat_wxyz": clip.qpos[:, 3:7], "dof": clip.angles[:, :-1]}
    for content, message in (
        ({"walk": gmr_dict(clip), "run": gmr_dict(clip)}, "holds 2 motions: walk, run"),
        (short, f"name each in --columns, as in `{JOINTS[0]}: dof[0]`"),
    ):
        file.write_bytes(pickle.dumps(content))
        with pytest.raises(BadInput, match=re.escape(message)):
            read_plan_in_file(file, manikin, LEVEL)
    named = {joint: f"dof[{k}]" for k, joint in enumerate(JOINTS[:-1])}
    np.testing.assert_allclose(read_plan_in_file(file, manikin, LEVEL, named).plan.qpos[:, 7:-1], short["dof"])
