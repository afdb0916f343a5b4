"""The same plan from any format, layout and headings."""

import json

import numpy as np
import pytest
from plan_samples import LEGS, TIME, assert_is_sway, four_footed, read, said, save, sway, whole_body
from robots import makers
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from harness.core import BadInput, load_robot
from harness.core.stages import hearing_progress
from harness.formats import containers
from harness.formats.tables import table
from harness.plans.sources import arrays as array_source

TOWR = {"t": 0, "com": [1, 2, 3], "rpy": [4, 5, 6]} | {
    leg: [3 * k + i for i in (7, 8, 9)] for k, leg in enumerate(LEGS)
}


def spread(vectors, spell="{}_{}".format):
    """One column for each component."""
    columns = {"time": TIME} | dict(zip(("roll", "pitch", "yaw"), vectors["rpy"].T, strict=True))
    for name, values in vectors.items():
        for axis, column in zip("xyz", values.T if name not in ("t", "rpy") else (), strict=False):
            columns[f"base_{axis}" if name == "com" else spell(name, axis)] = column
    return columns


def write(file, arrays):
    if file.suffix == ".npz":
        np.savez(file, **arrays)
    elif file.suffix == ".mat":
        savemat(file, {"plan": {name: np.transpose(values) for name, values in arrays.items()}})
    elif file.stem == "records":
        file.write_text(json.dumps([{name: v[row].tolist() for name, v in arrays.items()} for row in range(len(TIME))]))
    else:
        file.write_text(json.dumps({name: np.asarray(values).tolist() for name, values in arrays.items()}))
    return file


@pytest.mark.parametrize("name", ["plan.npz", "plan.mat", "plan.json", "records.json"])
@pytest.mark.parametrize("make", [sway, four_footed])
def test_every_container_holds_the_same_plan(cheetah, tmp_path, name, make):
    assert_is_sway(read(write(tmp_path / name, make()), cheetah))


@pytest.mark.parametrize(
    "spell", ["{}_{}", "foot_pos_{}.{}", "{}_FOOT_positionInWorld_{}", "p_{}_{} [m]"], ids=lambda text: text
)
def test_four_feet_under_common_headings(cheetah, tmp_path, spell):
    plan = read(save(tmp_path / "plan.csv", spread(four_footed(), spell.format)), cheetah)
    assert_is_sway(plan)
    assert "nose-down" in said(plan)
    assert "base is taken as the centre of mass" in said(plan)


def test_a_plan_along_another_line_is_turned_and_its_forces_are_summed(cheetah, tmp_path):
    force = np.tile([2 * np.cos(2.0), 2 * np.sin(2.0), 22.0], (len(TIME) - 1, 1))
    plan = read(write(tmp_path / "p.npz", four_footed(2.0) | {f"{leg}_force": force for leg in LEGS}), cheetah)
    assert_is_sway(plan)
    assert plan.feet["rear"].force[:-1] == pytest.approx(np.tile([4, 44], (len(TIME) - 1, 1)))
    assert "heads 115 degrees" in said(plan)


def test_arrays_take_their_labels_and_their_step_from_the_file(cheetah, tmp_path):
    vectors, order = four_footed(), ["RH", "LF", "LH", "RF"]
    feet = np.stack([vectors[leg] for leg in order], axis=1)
    arrays = {"dt": 0.05, "com": vectors["com"], "rpy": vectors["rpy"], "feet": feet, "cost": 3.0}
    plan = read(write(tmp_path / "a.npz", arrays | {"foot_names": order}), cheetah)
    assert_is_sway(plan)
    assert "Ignored: cost" in said(plan)
    with pytest.raises(BadInput, match=r"lacks either 12 joints .* or feet .* has feet\[0,0\].*Say which column"):
        read(write(tmp_path / "b.npz", arrays), cheetah)
    assert_is_sway(read(tmp_path / "b.npz", cheetah, {leg: f"feet[{k}]" for k, leg in enumerate(order)}))
    matrix = {"columns": list(sway()), "data": np.column_stack(list(sway().values()))}
    assert_is_sway(read(write(tmp_path / "c.json", matrix), cheetah))


def test_numbers_in_quotes_and_a_row_of_dashes_for_units(cheetah, tmp_path):
    assert_is_sway(read(write(tmp_path / "a.json", {name: v.astype(str) for name, v in sway().items()}), cheetah))
    assert_is_sway(read(save(tmp_path / "b.csv", {name: ["-", *v] for name, v in sway().items()}), cheetah))


def test_a_plan_is_found_among_other_things(cheetah, tmp_path):
    content = {"solver": {"gains": [1, 2, 3]}, "motion": {name: values.tolist() for name, values in sway().items()}}
    (file := tmp_path / "plan.json").write_text(json.dumps(content))
    assert "Ignored: solver.gains" in said(read(file, cheetah))
    assert_is_sway(read(file, cheetah, {"com_x": "motion.com_x", "front_f": None}))


def test_a_file_with_no_header_needs_a_mapping(cheetah, tmp_path):
    matrix = np.column_stack([*four_footed().values(), TIME])
    np.savetxt(file := tmp_path / "towr.txt", matrix)
    with pytest.raises(BadInput, match=r"has no header.*its 20 columns.*planner\.columns their numbers"):
        read(file, cheetah)
    (tmp_path / "towr.yaml").write_text("".join(f"{key}: {value}\n" for key, value in TOWR.items()))
    plan = read(file, cheetah, tmp_path / "towr.yaml")
    assert_is_sway(plan)
    assert "columns 1, 2, 3 as com position" in said(plan)
    assert "Ignored: column 19" in said(plan)
    np.save(tmp_path / "towr.npy", matrix)
    assert_is_sway(read(tmp_path / "towr.npy", cheetah, TOWR))
    np.savetxt(file, np.column_stack(list(sway().values())), "%.17g", header="0 1 2 3 4 5 6 7", comments="")
    assert_is_sway(read(file, cheetah, list(sway())))


def test_a_mapping_gives_headings_units_and_signs(cheetah, tmp_path):
    names = dict(zip(sway(), ("Zeit", "sx", "sz", "nick", "vx", "vz", "hx", "hz"), strict=True))
    columns = {names[name]: 1000 * values for name, values in sway().items()} | {"nick": -np.degrees(sway()["pitch"])}
    mapping = names | {"t": "Zeit (ms)", "pitch": "-nick (deg)", "units": {"length": "mm"}}
    plan = read(save(tmp_path / "plan.csv", columns), cheetah, mapping)
    assert_is_sway(plan)
    assert "minus nick as pitch" in said(plan)


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"t": "tim"}, "not in .* It has t, com_x"),
        ({"t": 8}, "are 0 to 7"),
        ({"comm_x": 1}, "comm_x is no quantity"),
        ({"com": 1}, "com cannot be in 1 column"),
        ({"quat": [0, 1, 2, 3]}, "say which order"),
        ({"com": [1, 2], "com_x": 1}, "com_x twice"),
        ({"units": {"time": "kg"}}, "must be one of s, ms"),
        ({"dt": 0}, "above 0"),
        (3, "must be a mapping"),
    ],
)
def test_a_wrong_mapping_is_named(cheetah, tmp_path, mapping, words):
    with pytest.raises(BadInput, match=words):
        read(save(tmp_path / "plan.csv", sway()), cheetah, mapping)


def test_a_pair_that_disagrees_is_refused_by_how_much(cheetah, tmp_path):
    vectors = four_footed()
    vectors["LH"][10, 2] += 0.08
    with pytest.raises(BadInput, match=r"differ by up to 80 mm \(the rear feet at t = 0.50 s.*plane cannot hold"):
        read(write(tmp_path / "plan.npz", vectors), cheetah)
    flags = {f"contact_{leg}": (TIME < 0.3) | (TIME > 0.5) | (leg != "LF") for leg in LEGS}
    with pytest.raises(BadInput, match="only one front foot is in contact"):
        read(write(tmp_path / "plan.npz", four_footed() | flags), cheetah)
    vectors = four_footed()
    vectors["rpy"][10, 0] = 0.3
    with pytest.raises(BadInput, match=r"roll reaches 0\.30 rad"):
        read(write(tmp_path / "plan.npz", vectors), cheetah)


@pytest.fixture(scope="module")
def dog(tmp_path_factory):
    maker, file = makers.design(3), tmp_path_factory.mktemp("dog") / "dog.urdf"
    file.write_text(makers.urdf(maker))
    return maker, load_robot(file)


@pytest.mark.parametrize("form", ["xyzw", "wxyz", "euler", "arrays"])
def test_a_whole_body_plan_has_mujocos_centre_of_mass_and_feet(dog, tmp_path, form):
    maker, robot = dog
    base, joints, com, balls = whole_body(maker, makers.mjcf(maker))
    columns = {"time": TIME} | {f"base_position_{axis}": base[:, i] for i, axis in enumerate("xyz")}
    if form == "euler":
        angles = Rotation.from_quat(np.roll(base[:, 3:], -1, axis=1)).as_euler("ZYX")
        columns |= dict(zip(("yaw", "pitch", "roll"), angles.T, strict=True))
    elif form != "arrays":
        columns |= {f"base_q{axis}": base[:, 3 + "wxyz".index(axis)] for axis in form}
    columns |= {f"jointAngle_{name}": joints[name] for name in sorted(joints)} | {f"tau_{n}": TIME for n in joints}
    if form == "arrays":
        arrays = {"t": TIME, "qpos": np.column_stack([base, *joints.values()]), "joint_names": list(joints)}
        plan = read(write(tmp_path / "plan.npz", arrays), robot, {"base": "qpos[:3]", "quat_wxyz": "qpos[3:7]"})
    else:
        plan = read(save(tmp_path / "plan.csv", columns), robot)
        assert "Ignored: tau_" in said(plan)
    assert plan.com == pytest.approx(com[:, ::2], abs=1e-6)
    assert plan.pitch == pytest.approx(0.1 * TIME)
    planar = robot.kinematics(robot.configuration(plan.com, plan.pitch, np.transpose(list(plan.joints.values()))))
    for k, foot in enumerate(robot.feet):
        assert plan.feet[foot].position == pytest.approx(balls[:, 2 * k, ::2] - (0, makers.FOOT_RADIUS), abs=1e-6)
        assert planar.balls[:, k] == pytest.approx(balls[:, 2 * k, ::2], abs=1e-4)


def test_a_whole_body_plan_that_cannot_be_settled_is_refused(dog, cheetah, tmp_path):
    maker, robot = dog
    base, joints, *_ = whole_body(maker, makers.mjcf(maker), lag=0.3)
    arrays = {"t": TIME, "base": base[:, :3], "quat": base[:, 3:]} | {f"{n}_joint": v for n, v in joints.items()}
    file = write(tmp_path / "plan.npz", arrays)
    with pytest.raises(BadInput, match=r"which order its quaternion is in.*planner\.columns\.quat_order=wxyz$"):
        read(file, robot)
    with pytest.raises(BadInput, match="left and right differ by up to"):
        read(file, robot, {"quat_wxyz": "quat"})
    with pytest.raises(BadInput, match=r"not those of mini_cheetah.*robot=file"):
        read(file, cheetah)
    with pytest.raises(BadInput, match=r"units\.angle=deg"):
        read(
            write(file, arrays | {f"{n}_joint": np.degrees(v) for n, v in joints.items()}), robot, {"quat_wxyz": "quat"}
        )


def test_planar_joints_give_the_feet_and_the_centre_of_mass(flat_task, tmp_path):
    robot, qpos = flat_task.robot, flat_task.start.qpos
    columns = {"t": 0, "base_x": 0.19, "base_z": 0.28, "pitch": 0} | dict(zip(robot.joints, qpos[3:], strict=True))
    plan = read(save(tmp_path / "plan.csv", {n: v + 0 * TIME for n, v in columns.items()} | {"t": TIME}), robot)
    assert plan.com[0] == pytest.approx(robot.kinematics(qpos).com)
    assert plan.feet["front"].position[0] == pytest.approx([0.38, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("run.bag", b"#ROSBAG V2.0\n", "ROS"),
        ("plan.dat", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("plan.pt", b"PK\x03\x04", "PyTorch"),
        ("plan.yaml", b"t: [0, 1]", "YAML"),
        ("plan.xml", b"<plan/>", "XML"),
    ],
)
def test_a_format_that_is_not_read_is_named(cheetah, tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(BadInput, match=f"is .*{kind}.*Plans are read from CSV"):
        read(tmp_path / name, cheetah)


def test_large_files_show_progress_and_have_limits(cheetah, tmp_path, monkeypatch):
    monkeypatch.setattr(table, "PROGRESS_CELLS", 80)
    heard = []
    with hearing_progress(heard.append):
        read(save(tmp_path / "plan.csv", sway()), cheetah)
    assert "reading plan.csv: row 10 of 21" in heard
    monkeypatch.setattr(array_source, "MAX_LINES", 20)
    with pytest.raises(BadInput, match="21 rows, and the limit is 20"):
        read(write(tmp_path / "plan.npz", sway()), cheetah)
    monkeypatch.setattr(containers, "MAX_UNPACKED", 100)
    with pytest.raises(BadInput, match="unpacks to"):
        read(tmp_path / "plan.npz", cheetah)


def test_a_long_run_of_unnamed_columns_is_named_by_its_ends(cheetah, tmp_path):
    np.savetxt(file := tmp_path / "wide.txt", np.column_stack([*four_footed().values(), *[TIME] * 70]))
    assert "Ignored: columns 19 to 88" in said(read(file, cheetah, TOWR))
