"""Logs as people really save them give the clean file's plan, or one entry that does."""

import json

import humanoid
import numpy as np
import pytest
from humanoid import BODIES, BREADTH_FIRST, FPS, JOINTS, kick
from plan_samples import advice, save
from scipy.io import savemat

from harness.core import BadInput
from harness.core.spatial_terrain import SpatialTerrain
from harness.plans.space.steps import read_plan_in_file
from harness.robots.loading import load_spatial_robot

BASE = [f"base_{axis}" for axis in ("x", "y", "z", "qw", "qx", "qy", "qz")]
CLIP = kick(0)


def table(qpos=CLIP.qpos, **more):
    return {"t": np.arange(len(qpos)) / FPS} | dict(zip([*BASE, *JOINTS], qpos.T, strict=True)) | more


def assert_is(plan, qpos=CLIP.qpos, atol=1e-6):
    assert not plan.doubts
    np.testing.assert_allclose(plan.time, np.arange(len(qpos)) / FPS, atol=1e-6)
    np.testing.assert_allclose(plan.qpos, qpos, atol=atol)


@pytest.mark.parametrize("marked_by", ["a column", "the time", "nothing"])
def test_joined_episodes_are_named_and_one_can_be_taken(read_clip, marked_by):
    second = kick(1).qpos[:30]
    columns = table(np.vstack([CLIP.qpos, second]))
    if marked_by == "a column":
        columns["episode"] = np.repeat([4, 5], [51, 30])
    if marked_by == "the time":
        columns["t"] = np.append(CLIP.time, CLIP.time[:30])
    words, entry = advice(read_clip, columns)
    assert "from 1 to 0 s" in words if marked_by == "the time" else "between the rows at t = 1 and 1.02 s" in words
    assert_is(read_clip(columns, entry))
    later = {"a column": {"episode": 5}, "the time": {"episode": 1}, "nothing": {"span": [1.02, 9]}}[marked_by]
    assert_is(read_clip(columns, later), second)


def test_one_joint_that_jumps_is_a_note_and_no_doubt(read_clip):
    plan = read_clip(table(left_elbow=CLIP.angles[:, 6] - (CLIP.time > 0.5)))
    assert not plan.doubts
    assert any(note.startswith("left_elbow jumps by") and "t = 0.5 and 0.52 s" in note for note in plan.notes)


@pytest.mark.parametrize("axis", [0, 1, None], ids=["robots first", "time first", "rows in turn"])
def test_one_of_several_robots_can_be_taken(read_clip, axis):
    stack = np.array([CLIP.qpos, kick(1).qpos, kick(2).qpos])
    source = {"fps": FPS, "qpos": np.moveaxis(stack, 0, axis or 0)}
    if axis is None:
        source = table(stack.swapaxes(0, 1).reshape(-1, 21), t=CLIP.time.repeat(3), env_id=np.tile(range(3), 51))
    words, entry = advice(read_clip, source)
    assert "holds 3 robots" in words
    assert_is(read_clip(source, entry))
    assert_is(read_clip(source, {"env": 2}), stack[2])
    with pytest.raises(BadInput, match="0 to 2"):
        read_clip(source, {"env": 3})


@pytest.mark.parametrize("rows", [np.arange(51) // 3 * 3, np.r_[:20, [19] * 4, 24:51]], ids=["always", "once"])
def test_held_odometry_is_read_through(read_clip, rows):
    qpos = CLIP.qpos + np.outer(CLIP.time, 0.3 * np.eye(21)[0])
    plan = read_clip(table(np.column_stack([qpos[rows, :3], qpos[:, 3:]])), {"joint_order": None})
    assert np.abs(qpos[rows, :3] - qpos[:, :3]).max() > 0.02
    np.testing.assert_allclose(plan.qpos, qpos[: len(plan.time)], atol=0.003)
    assert any("base_x, base_y, base_z are held" in note for note in plan.notes)


def test_a_true_pause_is_kept(read_clip):
    paused = CLIP.qpos[np.r_[:20, [19] * 4, 20:51]]
    assert_is(read_clip(table(paused)), paused)


def test_topics_on_rows_of_their_own(read_clip, tmp_path):
    pose = [
        f"/robot/odom/pose/pose/{part}/{a}"
        for part, axes in (("position", "xyz"), ("orientation", "wxyz"))
        for a in axes
    ]
    lines = [",".join(["__time", *pose, *(f"/robot/joint_states/{name}/position" for name in JOINTS)])]
    for t, row in zip(1.7e9 + CLIP.time, CLIP.qpos, strict=True):
        lines.append(",".join(map(str, [t, *row[:7], *[""] * 14])))
        lines.append(",".join(map(str, [t + 1e-4, *[""] * 7, *row[7:]])))
    (file := tmp_path / "bag.csv").write_text("\n".join(lines))
    assert_is(read_clip(file), CLIP.qpos[:-1], atol=3e-4)


def test_zeros_that_differencing_left_in_the_first_row_do_not_start_it_at_rest(read_clip):
    velocity = np.diff(CLIP.qpos[:, :3], axis=0, prepend=CLIP.qpos[:1, :3]) * FPS
    start = read_clip(table(base_v=velocity)).qvel[0, :3]
    np.testing.assert_allclose(start, velocity[1], atol=1e-6)


def test_a_velocity_without_all_its_axes_is_left_out(read_clip):
    assert_is(read_clip(table(com_vx=CLIP.time, com_vy=CLIP.time)))


def test_each_steps_length_stands_for_the_time(read_clip, tmp_path):
    savemat(tmp_path / "plan.mat", {"qpos": CLIP.qpos.T, "dt": np.diff(CLIP.time)})
    assert_is(read_clip(tmp_path / "plan.mat"))


def test_mujocos_names_begin_with_the_free_joint(read_clip):
    assert_is(read_clip({"time": CLIP.time, "qpos": CLIP.qpos, "joint_names": ["floating_base", *JOINTS]}))


def test_pinocchios_cosine_and_sine(read_clip):
    elbow = CLIP.angles[:, 6:7]
    q = [
        CLIP.qpos[:, :3],
        CLIP.rotation.as_quat(),
        CLIP.angles[:, :6],
        np.cos(elbow),
        np.sin(elbow),
        CLIP.angles[:, 7:],
    ]
    assert_is(read_clip({"dt": 1 / FPS, "q": np.hstack(q), "joint_names": ["universe", "root_joint", *JOINTS]}))


def test_a_root_of_six_joints(tmp_path):
    (file := tmp_path / "robot.xml").write_text(humanoid.ON_SIX_JOINTS)
    qpos = np.hstack([CLIP.qpos[:, :3] - (0, 0, 0.5), CLIP.rotation.as_euler("ZYX"), CLIP.angles])
    assert_is(read_plan_in_file({"t": CLIP.time, "qpos": qpos}, load_spatial_robot(file), SpatialTerrain.level()).plan)


@pytest.mark.parametrize("named", [False, True])
def test_a_files_own_bodies_tell_against_joints_that_are_consistent_by_themselves(read_clip, named):
    """The arms and the swinging leg are off, which the standing foot does not show."""
    clip = humanoid.clip_of(CLIP.time, CLIP.qpos)
    arrays = {"fps": FPS, "body_pos_w": clip.places, "body_quat_w": clip.quats, "joint_names": JOINTS}
    arrays |= {"body_names": BODIES} if named else {}
    assert_is(read_clip(arrays | {"joint_pos": clip.angles}))
    wrong = arrays | {"joint_pos": clip.angles + np.isin(range(14), [5, 8, 12]) * np.sign(humanoid.STANCE)}
    words, entry = advice(read_clip, wrong)
    assert "not where its joints put them" in words
    assert entry == "{bodies: null}"
    assert not read_clip(wrong, entry).doubts


def test_a_clips_own_feet_show_the_order_even_while_it_skates(recorded, tmp_path):
    motion, _, read = recorded(1)
    feet = np.einsum("rji,rfj->rfi", motion.rotation.as_matrix(), motion.balls - motion.qpos[:, None, :3])
    place, order = motion.qpos[:, :3] + np.outer(motion.time, (1, 0, 0)), [1, 0, 3, 2]
    frames = [place, motion.rotation.as_quat(), *(part[:, order].reshape(-1, 12) for part in (motion.angles, feet))]
    (file := tmp_path / "clip.txt").write_text(
        json.dumps({"FrameDuration": 0.01, "Frames": np.hstack(frames).tolist()})
    )
    assert advice(read, file)[1] == "{joint_order: FR-FL-RR-RL}"


def test_flags_show_which_foot_stands(read_clip):
    flags = {"left_contact": 0 * CLIP.time, "right_contact": 1 + 0 * CLIP.time}
    assert advice(read_clip, table(**flags))[1] == "{foot_order: right-left}"


def test_a_tag_gives_the_quaternions_order(read_clip):
    arrays = {"fps": FPS, "dof_names": np.array(JOINTS)[BREADTH_FIRST], "dof_positions": CLIP.angles[:, BREADTH_FIRST]}
    arrays |= {"body_names": BODIES, "body_positions": CLIP.places, "body_rotations": np.roll(CLIP.quats, -1, axis=-1)}
    assert_is(read_clip(arrays | {"quaternion_order": "xyzw"}))
    assert advice(read_clip, arrays | {"quaternion_order": "wxyz"})[1] == "{quat_order: xyzw}"


def test_joints_that_a_plan_leaves_out_stay_at_the_stance_but_a_legs_cannot_be_left_out(read_clip):
    legs = {name: values for name, values in table().items() if not name.endswith(("shoulder", "elbow"))}
    plan = read_clip(legs)
    assert (plan.qpos[:, 7:][:, [5, 6, 12, 13]] == humanoid.STANCE[[5, 6, 12, 13]]).all()
    assert any("left_shoulder, left_elbow" in note and "stay as the robot stands" in note for note in plan.notes)
    misnamed = legs | {"L_elbow": CLIP.angles[:, 6], "left_knee_command": CLIP.time}
    assert "but has L_elbow. Say which" in read_clip(misnamed).doubts[0]
    assert not read_clip(misnamed, {"left_elbow": "L_elbow", "right_elbow": None}).doubts
    legs["ankle"] = legs.pop("left_ankle_roll")
    assert advice(read_clip, legs)[1] == "{left_ankle_roll: ankle}"


@pytest.mark.parametrize(
    ("renames", "entry"),
    [({"t": "Zeit"}, "{t: Zeit}"), ({name: f"m{k}" for k, name in enumerate(JOINTS)}, "{joints: m}")],
)
def test_a_refusal_prints_the_entry_that_would_do(read_clip, tmp_path, renames, entry):
    file = save(tmp_path / "log.csv", {renames.get(name, name): values for name, values in table().items()})
    words, printed = advice(read_clip, file)
    assert printed == entry
    assert "pitch" not in words.partition("It also has")[0].replace("hip_pitch", "")
    assert_is(read_clip(file, printed))


def test_a_huge_cell_is_refused_with_its_line_and_a_far_place_is_read(read_clip, tmp_path):
    far = CLIP.qpos + 5e6 * np.eye(21)[1]
    assert_is(read_clip(save(tmp_path / "far.csv", table(far))), far)
    far[3, 0] = 1e300
    with pytest.raises(BadInput, match=r"line 5: base_x is 1e\+300"):
        read_clip(save(tmp_path / "far.csv", table(far)))


def test_a_foots_yaw_is_read_under_its_usual_headings(read_clip):
    still = {name: np.repeat(values[:1], 51, axis=0) for name, values in CLIP.footed().items()} | {"t": CLIP.time}
    yaws = np.full(51, CLIP.rotation.as_euler("ZYX")[0, 0])
    plain, turned = (read_clip(still | {"left_yaw": yaws + turn, "R_foot_yaw": yaws}) for turn in (0, 0.5))
    assert "R_foot_yaw as right_yaw" in plain.notes[1]
    assert np.abs(turned.qpos - plain.qpos).max() > 0.01


def test_a_time_scale_slows_the_plan_and_its_rates(read_clip):
    columns = {"t": CLIP.time, "qpos": CLIP.qpos, "qvel": CLIP.qvel}
    plan, slow = read_clip(columns), read_clip(columns, time_scale=2.5)
    assert slow.duration == pytest.approx(2.5)
    np.testing.assert_allclose(slow.qpos, plan.qpos)
    np.testing.assert_allclose(2.5 * slow.qvel[1:], plan.qvel[1:], atol=1e-9)


def test_isaac_gyms_root_states(read_clip):
    states = np.hstack(
        [CLIP.qpos[:, :3], CLIP.rotation.as_quat(), CLIP.velocities[:, 0, 3:], CLIP.velocities[:, 0, :3]]
    )
    arrays = {"fps": FPS, "root_states": states, "dof_pos": CLIP.angles}
    assert_is(read_clip(arrays, advice(read_clip, arrays)[1]))


def test_a_slide_is_a_length_and_a_geared_joint_that_is_left_out_follows_its_leader(tmp_path):
    gear = '<equality><joint joint1="right_elbow" joint2="left_shoulder" polycoef="-0.5 -0.4 0 0 0"/></equality>'
    xml = humanoid.XML.replace('name="left_elbow"', 'name="left_elbow" type="slide"').replace(
        "<actuator>", f"{gear}<actuator>"
    )
    (file := tmp_path / "robot.xml").write_text(xml)
    columns = {name: values for name, values in table().items() if "elbow" not in name} | {
        "left_elbow (mm)": -20 * CLIP.time
    }
    angles = read_plan_in_file(columns, load_spatial_robot(file), SpatialTerrain.level(), {"ground_z": 0}).plan.qpos[
        :, 7:
    ]
    np.testing.assert_allclose(angles[:, 6], -0.02 * CLIP.time)
    np.testing.assert_allclose(angles[:, 13], -0.5 - 0.4 * CLIP.angles[:, 5])
