"""Terrains and plans from files, as people really save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import BadInput, Terrain, make_task
from harness.formats.plan_columns import plan_columns
from harness.formats.tables import text
from harness.results.columns import write_csv
from harness.terrains import TerrainFile
from planners.file import PlanFile

X, Z = [0, 0.75, 0.75, 1.5], [0, 0, -0.125, 0.25]


def read(tmp_path, content, **settings):
    (tmp_path / "ground.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return TerrainFile(tmp_path / "ground.csv", **settings).generate(0)


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    style=st.sampled_from([(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", ".")]),
    header=st.sampled_from(
        [None, ("x", "z", 1), ("X", "Z", 1), ("x (mm)", "z [mm]", 1000), ("x_cm", "Height/cm", 100)]
    ),
    title=st.sampled_from(["", "# x and z, from the survey", "Gelände Nord", "Survey of 3 May 2024"]),
    swapped=st.booleans(),
    extra=st.booleans(),
    blank=st.booleans(),
)
def test_a_profile_reads_the_same_however_it_is_saved(
    tmp_path, encoding, newline, style, header, title, swapped, extra, blank
):
    delimiter, mark = style
    rows = [
        [f"{value * (header[2] if header else 1):g}".replace(".", mark) for value in row]
        for row in zip(X, Z, strict=True)
    ]
    if header:
        rows = [row[:: -1 if swapped else 1] + ["note"] * extra for row in [list(header[:2]), *rows]]
    lines = [title, *(delimiter.join(row) for row in rows)]
    if blank:
        lines[3:3] = ["", delimiter]
    terrain = read(tmp_path, newline.join(lines).encode(encoding))
    assert (terrain.x.tolist(), terrain.z.tolist()) == (X, Z)


@pytest.mark.parametrize(
    "content",
    [
        '"x","z"\n"0","0"\n"1,5","-0,25"\n',
        "sep=;\nx;z\n0;0\n1,5;\u22120,25\n",
        "# x z\n0.0e+00 0.0e+00\n1.5e+00 -2.5e-01\n",
        "x,z\nmm,cm\n0,0\n1500,-25\n",
        ",x,y,z,\n0,0,9,0,\n1,1.5,9,-0.25,\n",
    ],
)
def test_other_habits(tmp_path, content):
    terrain = read(tmp_path, content)
    assert (terrain.x.tolist(), terrain.z.tolist()) == ([0, 1.5], [0, -0.25])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,z\n0,0\n\n1,0\n0.5,0\n", "line 5: x goes backwards"),
        ("x,z\n0,0\n1,nan\n", "line 3: z is 'nan'"),
        ("x,z\n0,0\n1,\n2,0\n", "line 3: z is empty"),
        ("0,O\n1,0\n2,0\n", "line 1: z is 'O'"),
        ("0,\n1,0\n2,0\n", "line 1"),
        ("x,z\n0,0\n#DIV/0!,0.1\n2,0\n", "line 3: x is '#DIV/0!'"),
        ("#N/A;0\n1;0\n2;0\n", "line 1: x is '#N/A'"),
        ("x,z\n0,0\n", "line 2: it is the only row"),
        ("x,z\n", "no rows"),
        ("", "no rows"),
        ("x,z\n0,0\n1,5,0,2\n", "line 3: it has 4 cells"),
        ("x (mm);z (mm)\n0;0\n1,200;0\n", "line 3: the comma in 1,200"),
        ("x;z\n0,5;0\n1.200;0\n", "one decimal mark"),
        ("x (furlong),z\n0,0\n1,0\n", "furlong"),
        ("x,z,z\n0,0,0\n1,0,0\n", "both z"),
        ("a,b\n0,0\n1,0\n", "needs columns x and z"),
        ("0,0,0\n1,0,0\n", "terrain.row"),
        ("x,z\n0,0\n2250,0\n", "other units"),
        ("x,z\n1,0\n1,1\n", "some length"),
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, words):
    with pytest.raises(BadInput, match=f"ground.csv.*{words}"):
        read(tmp_path, content)


@given(st.binary(max_size=60) | st.text('xz01.,;-e \t\n"#(m)', max_size=40))
def test_any_bytes_give_a_terrain_or_a_message(tmp_path, content):
    try:
        assert np.isfinite(read(tmp_path, content).profile).all()
    except BadInput as error:
        assert "ground.csv" in str(error)


def test_too_large_a_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(BadInput, match="the limit is 200 MB"):
        TerrainFile(tmp_path / "huge.csv").generate(0)


@pytest.mark.parametrize("kind", ["csv", "npy", "8", "16", "rgb"])
def test_a_row_of_a_height_grid(tmp_path, kind):
    shades = np.array([[0, 0, 0, 0], [0, 0.2, 1, 0.4], [1, 1, 1, 1]])
    file, height = tmp_path / f"grid.{kind if kind in ('csv', 'npy') else 'png'}", 0.5
    if kind == "csv":
        height = np.savetxt(file, 0.5 * shades, delimiter=";")
    elif kind == "npy":
        np.save(file, 7 * shades + 3)
    else:
        image = Image.fromarray(np.uint16(65535 * shades) if kind == "16" else np.uint8(255 * shades))
        (image.convert("RGB") if kind == "rgb" else image).save(file)
    terrain = TerrainFile(file, row=1, length=3, height=height).generate(0)
    assert (terrain.x.tolist(), terrain.z) == ([0, 1, 2, 3], pytest.approx([0, 0.1, 0.5, 0.2]))
    with pytest.raises(BadInput, match=r"terrain\.row, from 0 to 2"):
        TerrainFile(file, row=3, length=3, height=height).generate(0)


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "grid.npy", np.array([{}, {}]))
    with pytest.raises(BadInput, match="array of numbers"):
        TerrainFile(tmp_path / "grid.npy", length=1).generate(0)


@pytest.fixture
def columns(main_trial):
    return plan_columns(main_trial.plan, main_trial.robot)


def run_file(task, tmp_path, columns):
    write_csv(tmp_path / "plan.csv", columns)
    return run_trial(task, PlanFile(tmp_path / "plan.csv"), WholeBodyQP())


def test_our_own_plan_reads_back_to_the_same_result(main_task, main_trial, columns, tmp_path):
    result = run_file(main_task, tmp_path, columns).result
    assert result.outcome == "success"
    assert result.notes[1:] == [f"read {', '.join(columns)}"]
    assert result.com_rmse_m == pytest.approx(main_trial.result.com_rmse_m, rel=0.05)


def test_positions_alone_are_enough(main_task, main_trial, columns, tmp_path):
    kept = {name: values for name, values in columns.items() if name in ("t", "pitch") or name[-2:] in ("_x", "_z")}
    trial = run_file(main_task, tmp_path, kept | {"t": columns["t"] + 5})
    assert trial.result.outcome == "success"
    assert sum(note.startswith("derived") for note in trial.result.notes) == 3
    for name, foot in main_trial.plan.feet.items():
        assert (trial.plan.feet[name].contact == foot.contact).mean() > 0.97
        assert np.median(np.abs(trial.plan.feet[name].force - foot.force)[:, 1]) < 2


def test_a_plan_from_a_spreadsheet(main_task, main_trial, columns, tmp_path):
    table = {name.upper(): values for name, values in reversed(columns.items())}
    table["Pitch [°]"], table["Time (ms)"] = np.degrees(table.pop("PITCH")), 1000 * table.pop("T")
    rows = [table, *(map(str, row) for row in zip(*(values.tolist() for values in table.values()), strict=True))]
    content = "\r\n".join(["Exported plan", *(";".join(row) for row in rows)])
    (tmp_path / "plan.csv").write_text(content.replace(".", ",").replace("True", "TRUE"), encoding="cp1252")
    again = plan_columns(PlanFile(tmp_path / "plan.csv").plan(main_task, None), main_task.robot)
    for name, values in columns.items():
        assert again[name] == pytest.approx(values)


def test_the_robot_starts_where_the_file_does(cheetah, flat_trial, tmp_path):
    columns = plan_columns(flat_trial.plan, cheetah)
    moved = {
        name: values + 0.8 * name.endswith("_x") if values.dtype == float else values
        for name, values in columns.items()
    }
    trial = run_file(make_task(cheetah, Terrain([0, 2], [0, 0])), tmp_path, moved)
    assert trial.result.outcome == "success"
    assert trial.rollout.qpos[0, 0] == pytest.approx(0.99)
    with pytest.raises(BadInput, match=r"plan\.csv, first row: the start stance is inside"):
        run_file(make_task(cheetah, Terrain([0, 0.7, 0.7, 2], [0, 0, 0.1, 0.1])), tmp_path, moved)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"com_z": None}, "lacks the column com_z"),
        ({"rear_fx": None}, "lacks the column rear_fx"),
        ({"front_hip": 0.0}, "front_knee, rear_hip, rear_knee"),
        ({"t": 0.0}, "line 3: t must rise"),
        ({"rear_contact": 0.5}, "line 2: rear_contact is 0.5"),
        ({"pitch": 20.0}, "degrees"),
    ],
)
def test_a_wrong_plan_file_is_named(main_task, columns, tmp_path, change, words):
    changed = {name: np.full(len(columns["t"]), value) for name, value in change.items() if value is not None}
    with pytest.raises(BadInput, match=words):
        run_file(main_task, tmp_path, {name: columns[name] for name in columns if name not in change} | changed)
