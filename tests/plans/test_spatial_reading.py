"""Plans in 3-D, against what MuJoCo recorded of the same motion."""

import json
import shlex

import numpy as np
import pytest
from plan_samples import TIME, save, sway
from recordings import SHORT
from robots.makers import FOOT_RADIUS

from harness._paths import example_file
from harness.core import BadInput, Terrain
from harness.core.spatial_terrain import SpatialTerrain
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.plans.space.columns import plan_columns
from harness.plans.space.steps import read_plan_in_file
from harness.robots.loading import load_spatial_robot

CLAIM = ("time", "com", "quat", "soles", "contact")


def assert_is_recorded(plan, motion):
    assert not plan.doubts
    shift = (0, 0, plan.com[0, 2] - motion.com[0, 2])
    assert abs(shift[2]) < 0.003
    np.testing.assert_allclose(plan.time, motion.time, atol=1e-9)
    np.testing.assert_allclose(plan.com - shift, motion.com, atol=1e-5)
    np.testing.assert_allclose(plan.soles - shift, motion.balls - (0, 0, FOOT_RADIUS), atol=1e-5)


@pytest.mark.parametrize("seed", [0, 1])
def test_joints_give_mujocos_feet_and_contacts_and_only_doubtful_flags_are_wrong(recorded, seed):
    motion, _, read = recorded(seed)
    assert_is_recorded(plan := read(motion.whole_body()), motion)
    wrong = plan.contact != motion.contact
    assert 0.3 < motion.contact.mean() < 0.9
    assert wrong.mean() < 0.05
    assert not (wrong & ~plan.doubtful).any()
    assert plan.doubtful.mean() < 0.4


def test_feet_alone_give_the_recorded_joints_and_a_start_that_moves_as_the_robot_did(recorded):
    motion, robot, read = recorded(1)
    assert_is_recorded(plan := read(motion.four_footed()), motion)
    order = [motion.joints.index(name) for name in robot.joints]
    np.testing.assert_allclose(plan.qpos[:, 7:], motion.angles.reshape(-1, 12)[:, order], atol=1e-3)
    for start in (plan, read(motion.whole_body())):
        linear, angular = start.qvel[0, :3], start.qvel[0, 3:6]
        assert np.linalg.norm(linear - motion.qvel[0, :3]) < 0.3 * np.linalg.norm(motion.qvel[0, :3])
        assert np.linalg.norm(angular - motion.qvel[0, 3:6]) < 0.3 * np.linalg.norm(motion.qvel[0, 3:6])


@pytest.mark.parametrize("frame", ["world", "base"])
def test_the_files_velocities_start_the_robot_in_either_frame_unless_they_are_wrong(recorded, frame):
    motion, robot, read = recorded(1)
    linear, angular = motion.qvel[:, :3], motion.qvel[:, 3:6]
    given = (
        (linear, motion.rotation.apply(angular)) if frame == "world" else (motion.rotation.inv().apply(linear), angular)
    )
    speeds = dict(zip(motion.joints, motion.speeds.reshape(-1, 12).T, strict=True))
    columns = motion.whole_body() | {"base_v": given[0], "base_w": given[1]}
    columns |= {f"{name}_vel": values for name, values in speeds.items()} | {
        f"tau_{n}": -v[:-1] for n, v in speeds.items()
    }
    plan = read(columns)
    np.testing.assert_allclose(plan.qvel[0, :6], motion.qvel[0, :6], atol=0.01)
    np.testing.assert_allclose(plan.qvel[:, 6:].T, [speeds[name] for name in robot.joints])
    np.testing.assert_allclose(plan.torques[:-1], -plan.qvel[:-1, 6:])
    assert any("velocity of the base is not used" in note for note in read(columns | {"base_v": -given[0]}).notes)


def test_its_own_columns_read_back_as_the_same_claim(recorded, tmp_path):
    motion, _, read = recorded(1)
    plan = read(motion.whole_body() | {"base": motion.qpos[:, :3] - (0, 0, FOOT_RADIUS)})
    assert any(note.startswith("the whole plan is raised by 2") for note in plan.notes)
    again = read(save(tmp_path / "plan.csv", plan_columns(plan)))
    for name in CLAIM:
        np.testing.assert_allclose(getattr(again, name), getattr(plan, name), atol=1e-12)


def test_feet_at_the_balls_centres_are_lowered_along_the_grounds_normal():
    robot, slope = load_spatial_robot(), 0.3
    ground = SpatialTerrain.from_profile(Terrain([-1, 1], np.tan(slope) * np.array([-1, 1])))
    along, normal = np.array([np.cos(slope), 0, np.sin(slope)]), np.array([-np.sin(slope), 0, np.cos(slope)])
    soles = np.outer([0.19, 0.19, -0.19, -0.19], along) + np.outer([1, -1, 1, -1], [0, 0.11, 0])
    columns = {"com": 0.27 * normal, "rpy": [0, -slope, 0]} | dict(zip(SHORT, soles + 0.015 * normal, strict=True))
    plan = read_plan_in_file(
        {"t": TIME} | {name: np.tile(row, (21, 1)) for name, row in columns.items()}, robot, ground
    ).plan
    np.testing.assert_allclose(plan.soles[5], soles, atol=1e-9)
    assert plan.contact.all()


@pytest.mark.parametrize("with_joints", [False, True])
def test_a_planar_plan_is_made_two_sided(cheetah, with_joints):
    robot, columns = load_spatial_robot(), sway(front_fx=2, front_fz=42, rear_fx=0, rear_fz=45)
    com = np.column_stack([columns["com_x"], columns["com_z"]])
    flat = cheetah.inverse_kinematics(com, columns["pitch"], np.tile([[0.38, 0.015], [0, 0.015]], (21, 1, 1)))
    columns |= dict(zip(cheetah.joints, flat[:, 3:].T, strict=True)) if with_joints else {}
    plan = read_plan_in_file(columns, robot, SpatialTerrain.level()).plan
    assert plan.own_joints == with_joints
    np.testing.assert_allclose(plan.com[:, ::2], com)
    np.testing.assert_allclose(2 * np.arcsin(plan.quat[:, 2]), -columns["pitch"], atol=1e-12)
    np.testing.assert_allclose(
        plan.soles[-1], [[0.38, 0.111, 0], [0.38, -0.111, 0], [0, 0.111, 0], [0, -0.111, 0]], atol=1e-6
    )
    np.testing.assert_allclose(robot.kinematics(plan.qpos).feet, plan.soles + np.array([0, 0, 0.015]), atol=2e-4)
    np.testing.assert_allclose(plan.forces[0, 1], [1, 0, 21])


def pinocchio(motion):
    return np.column_stack([motion.qpos[:, :3], motion.rotation.as_quat(), motion.angles.reshape(-1, 12)])


def test_mujocos_qpos_is_in_the_order_of_the_users_own_model(recorded, tmp_path):
    motion, _, read = recorded(1)
    assert_is_recorded(read({"t": motion.time, "qpos": motion.qpos, "qvel": motion.qvel}), motion)
    table = {"time": motion.time} | {f"qpos_{i}": values for i, values in enumerate(motion.qpos.T)}
    assert_is_recorded(read(save(tmp_path / "log.csv", table)), motion)
    wider = {"t": motion.time, "qpos": np.pad(motion.qpos, ((0, 0), (0, 7)))}
    with pytest.raises(BadInput, match=r"the trajectory: qpos has 26 columns, and that of dog has 19"):
        read(wider)
    assert_is_recorded(read(wider, {"qpos": "qpos[0:19]"}), motion)


def test_pinocchios_q_and_crocoddyls_xs(recorded, tmp_path):
    motion, _, read = recorded(1)
    names = ["universe", "root_joint", *motion.joints]
    assert_is_recorded(read({"t": motion.time, "q": pinocchio(motion), "names": names}), motion)
    rates = np.column_stack(
        [motion.rotation.inv().apply(motion.qvel[:, :3]), motion.qvel[:, 3:6], motion.speeds.reshape(-1, 12)]
    )
    np.savez(
        tmp_path / "xs.npz", dt=0.01, xs=np.hstack([pinocchio(motion), rates]), us=rates[:-1, 6:], joint_names=names
    )
    assert_is_recorded(plan := read(tmp_path / "xs.npz"), motion)
    np.testing.assert_allclose(plan.torques[:-1], plan.qvel[:-1, 6:])


def test_a_motion_imitation_clip_in_a_text_file(recorded, tmp_path):
    motion, _, read = recorded(1)
    frames = np.pad(pinocchio(motion), ((0, 0), (0, 42)))
    for rows in (len(frames), 20):  # the shorter has more columns than rows
        (file := tmp_path / "clip.txt").write_text(
            json.dumps({"FrameDuration": 0.01, "Frames": frames[:rows].tolist()})
        )
        plan = read(file, "{joint_order: FL FR RL RR}")
        np.testing.assert_allclose(plan.com, motion.com[:rows], atol=0.003)


def test_isaac_labs_motion_file(recorded, tmp_path):
    motion, _, read = recorded(1)
    bodies = {"body_pos_w": motion.qpos[:, None, :3], "body_quat_w": motion.qpos[:, None, 3:7]}
    bodies = {name: np.concatenate([values, values], axis=1) for name, values in bodies.items()}
    bodies["body_pos_w"][:, 0] += motion.rotation.apply([0.2, 0, 0.05])
    joints = {"joint_names": np.reshape(motion.joints, (4, 3)).T.ravel(), "joint_pos": motion.angles.mT.reshape(-1, 12)}
    np.savez(tmp_path / "motion.npz", fps=[100], body_names=["head", "base"], **bodies, **joints)
    assert_is_recorded(read(tmp_path / "motion.npz"), motion)


def test_a_vector_named_zyx_has_yaw_first(recorded):
    motion, _, read = recorded(1)
    columns = {name: values for name, values in motion.whole_body().items() if name != "quat_wxyz"}
    assert_is_recorded(read(columns | {"eulerAnglesZyx": motion.rotation.as_euler("ZYX")}), motion)


def test_ocs2s_headings(recorded, tmp_path):
    motion, _, read = recorded(1)
    columns = {"time": motion.time} | {
        f"contactflag_{n}": motion.contact[:, k] * 1.0 for k, n in enumerate(["LF", "RF", "LH", "RH"])
    }
    names = [f"base_positionInWorld_{axis}" for axis in "xyz"] + [f"base_quaternion_{axis}" for axis in "wxyz"]
    names += [f"jointAngle_{name}" for name in motion.joints]
    columns |= dict(zip(names, [*motion.qpos[:, :7].T, *motion.angles.reshape(-1, 12).T], strict=True))
    assert_is_recorded(plan := read(save(tmp_path / "motion.txt", columns)), motion)
    assert (plan.contact == motion.contact).all()
    assert not plan.doubtful.any()


def test_towrs_messages_as_rostopic_prints_them(recorded, tmp_path):
    """The fields are those of xpp_msgs/RobotStateCartesian."""
    motion, robot, read = recorded(1)
    nanoseconds, zero = np.rint(1e9 * motion.time).astype(int), np.zeros_like(motion.com)
    vectors = {"base.pose.position": motion.com, "base.pose.orientation": motion.rotation.as_quat()}
    vectors |= {f"base.{rate}.{kind}": zero for rate in ("twist", "accel") for kind in ("linear", "angular")}
    forces = robot.weight * motion.contact[..., None] / motion.contact.sum(axis=1).clip(1)[:, None, None] * (0, 0, 1)
    for k, sole in enumerate(motion.balls.swapaxes(0, 1) - (0, 0, FOOT_RADIUS)):
        vectors |= {
            f"ee_motion{k}.pos": sole,
            f"ee_motion{k}.vel": zero,
            f"ee_motion{k}.acc": zero,
            f"ee_forces{k}": forces[:, k],
        }
    columns = {"%time": 2 * nanoseconds + 1000, "field.time_from_start": nanoseconds}
    columns |= {
        f"field.{name}.{axis}": part for name, v in vectors.items() for axis, part in zip("xyzw", v.T, strict=False)
    }
    columns |= {f"field.ee_contact{k}": motion.contact[:, k].astype(int) for k in range(4)}
    assert_is_recorded(plan := read(save(tmp_path / "towr.csv", columns)), motion)
    assert (plan.contact == motion.contact).all()
    np.testing.assert_allclose(plan.forces, forces)


def test_tables_with_time_across(recorded, tmp_path):
    motion, _, read = recorded(1)
    matrix, mapping = np.column_stack([motion.time, motion.qpos]).T, {"t": 0, "qpos": "1:20"}
    np.savetxt(file := tmp_path / "across.csv", matrix, delimiter=",")
    assert_is_recorded(read(file, mapping), motion)
    assert_is_recorded(read(file, {"dt": 0.01, "qpos": "1:20", "time_across": True}), motion)
    np.save(tmp_path / "short.npy", matrix[:, :12])
    assert read(tmp_path / "short.npy", mapping).duration == pytest.approx(0.11)
    lines = [
        f"{name},{line}"
        for name, line in zip(["t", *(f"qpos_{i}" for i in range(19))], file.read_text().split(), strict=True)
    ]
    file.write_text("\n".join(lines))
    assert_is_recorded(read(file), motion)
    file.write_text("\n".join(lines).replace(",", ",oops", 3))
    with pytest.raises(BadInput, match="cell 2: t is 'oops"):
        read(file)


def test_feet_whose_headings_put_them_in_the_bases_frame(recorded):
    motion, _, read = recorded(1)
    columns = motion.four_footed()
    columns |= {f"{leg}_foot_pos_body": motion.rotation.inv().apply(columns.pop(leg) - motion.com) for leg in SHORT}
    assert_is_recorded(read(columns), motion)


@pytest.mark.parametrize(
    ("source", "columns", "words"),
    [
        ([1, 2], None, "a path, or a mapping of headings to arrays, not list"),
        ({"t": ["a", "b"]}, None, "the trajectory holds no array of numbers"),
        ({"t": TIME, "com": np.zeros((21, 3))}, None, "the trajectory lacks an orientation .* or feet .*--columns"),
        (None, {"joints": "base"}, "--columns: joints takes 12 columns for dog, not 3"),
        (None, {"joint_order": "FL-FL-RL-RR"}, "joint_order must name each leg once"),
        (None, {"joint_signs": [1, -1]}, "takes 3 signs, or 12"),
        (None, {"quat_order": "zyxw"}, "quat_order must be one of wxyz, xyzw"),
        (None, {"base_frame": "nose"}, "base_frame must be one of"),
    ],
)
def test_bad_input_is_named(recorded, source, columns, words):
    motion, _, read = recorded(1)
    with pytest.raises(BadInput, match=words):
        read(source or motion.whole_body(), columns)


def test_blocks_of_text_are_not_a_table(recorded, tmp_path):
    (file := tmp_path / "blocks.csv").write_text("dt\n0.1\n" + "pose\n 0 0 0.3 0 0 0\njoints\n 0 1 2\n" * 5)
    with pytest.raises(BadInput, match=r"blocks\.csv is not a table"):
        recorded(1)[2](file)


def test_a_trial_answers_a_trot_with_the_command_that_takes_it(tmp_path):
    (file := tmp_path / "my trot.csv").write_bytes(example_file("trot").read_bytes())
    with pytest.raises(BadInput, match="as in a trot") as refusal:
        Setup(configure(["planner=file", f"planner.path='{file}'", "terrain=flat"]))
    command = shlex.split(str(refusal.value).splitlines()[-1])
    assert command == ["legged-harness", "verify", str(file), "--robot", "mini_cheetah"]
