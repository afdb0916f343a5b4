"""What is made of a profile's columns and units, and what is said about any terrain file."""

import numpy as np
import pytest
from terrain_support import corners, read, said

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import BadInput, Terrain, make_task
from harness.core.stages import hearing_progress
from harness.formats.tables import table, text
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.sim.simulation import Simulation
from planners.decoupled import Decoupled

RISE = [(0, 0), (1, 0.1), (2, 0.1)]


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ("x,y,alt\n0,0,0\n1,0,0.1\n2,0,0.1\n", {}, "columns x, y, alt"),
        ("x,y\n0,0\n1,0.1\n2,0.1\n", {}, "columns x, y, taken to be in m: 2 m long from x = 0, with 0.1 m of relief"),
        ("x,y,grip\n0,0,1\n1,0.1,2\n2,0.1,3\n", {}, "ignored columns: grip"),
        ("x,y,top_cm\n0,0,0\n1,0,10\n2,0,10\n", {"fields": ["x", "top_cm"]}, "in m and cm"),
        ("s (mm),b (mm)\n0,0\n1000,100\n2000,100\n", {"fields": ["s", "b"]}, "in mm"),
        ("7,0,0\n8,1,0.1\n9,2,0.1\n", {"fields": [1, 2]}, "ignored columns: 0"),
        ("0,1\n0,0\n1,0.1\n2,0.1\n", {}, "line 1 numbers the columns"),
        (",0,1\n0,0,0\n1,1,0.1\n2,2,0.1\n", {}, "line 1 numbers the columns"),
        ("# distance_cm,ground_cm\n0,0\n100,10\n200,10\n", {}, "in cm"),
        ("# weg [mm]  boden [mm]\n0 0\n1000 100\n2000 100\n", {}, "in mm"),
        ("# units: centimetres\nx,z\n0,0\n100,10\n200,10\n", {}, "in cm"),
        ("0,0\n100,10\n200,10\n", {"unit": "cm"}, "in cm"),
        ("# measured in cm\n0,0\n1,0.1\n2,0.1\n", {}, "speaks of cm"),
        ('x,z,note\n0,0,"a\n\nb, c"\n1,0.1,d\n2,0.1,e\n', {}, "ignored columns: note"),
        ('x,z,note\n0,0,"\n1,0.1,"\n2,0.1,e\n', {}, "ignored columns: note"),
    ],
)
def test_the_right_columns_in_the_right_unit(tmp_path, content, settings, words):
    terrain = read(tmp_path / "ground.csv", content, **settings)
    assert corners(terrain) == RISE
    assert words in said(terrain)


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ("x,y,top\n0,0,0\n1,0,0.1\n", {}, "could be y or top"),
        ("x,y\n0,0\n0,1\n0,2\n1,0\n1,1\n1,2\n", {}, "no column of heights"),
        ("0,0\n80,0\n80,15\n160,15\n", {}, "160 m long with a wall of 15 m. Set terrain.unit"),
        ("x_cm,z_cm\n0,0\n80,0\n", {"unit": "mm"}, "says that it is in cm"),
        ("x,z\n0,0\n1,0\n", {"fields": ["x", "top"]}, "asks for top, but it has x, z"),
        ("x,z\n0,0\n1,0\n", {"y": 1}, "terrain.y does not apply"),
        ("x,z\n0,0\n1,0\n", {"row": 1, "column": 1}, "not both"),
        ('x,z,note\n0,0,"a\nb"\n1,?,c\n', {}, "line 4: z is"),
    ],
)
def test_a_doubt_is_a_question(tmp_path, content, settings, words):
    with pytest.raises(BadInput, match=words):
        read(tmp_path / "ground.csv", content, **settings)


@pytest.mark.parametrize("points", [[(0, 1), (1, 1), (2, 0)], [(0, 0), (1, 0), (1, -10), (2, -10), (2, 0), (3, 0)]])
def test_what_only_looks_wrong_is_read(tmp_path, points):
    assert corners(read(tmp_path / "ground.csv", "\n".join(f"{x},{z}" for x, z in points))) == points


@pytest.mark.parametrize("error", [1e-16, -1e-16, 6e-8, 3e-6])
def test_a_face_whose_ends_differ_by_rounding_is_a_step(cheetah, tmp_path, error):
    x, z = [0, 0.6, 0.6 + error, 1.5], [0, 0, 0.05, 0.05]
    terrains = [read(tmp_path / "step.csv", "\n".join(map("{},{}".format, x, z))), Terrain(sorted(x), z)]
    for terrain in terrains:
        assert terrain.height([0.5999, 0.6001]).tolist() == [0, 0.05]
        assert Simulation(make_task(cheetah, terrain)).model.nmesh == (error > 1e-6)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("map.tif", b"II*\0\x08\0\0\0", "a TIFF image"),
        ("map.png", b"\xff\xd8\xff\xe0\0\x10JFIF", "a JPEG image"),
        ("course.xml", '<?xml version="1.0"?><!-- <mujoco> --><sdf version="1.6"/>', "Gazebo"),
        ("course.xml", '<?xml version="1.0"?><World/>', "begins with <World>"),
        ("scan.pcd", "VERSION .7\n0 0 0\n", "PCD"),
        ("course.glb", b"glTF\x02\0\0\0", "glTF"),
        ("course.bin", bytes(range(8)) + bytes(40), "not known"),
    ],
)
def test_another_format_is_named_with_those_that_are_read(tmp_path, name, content, words):
    with pytest.raises(BadInput, match=f"{words}.*NPZ, MAT, JSON, PNG, STL, OBJ, PLY and MJCF"):
        read(tmp_path / name, content)


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "xml", "npz", "png"])
def test_the_limit_of_size_covers_every_format(tmp_path, suffix):
    with (tmp_path / f"huge.{suffix}").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(BadInput, match="the limit is 200 MB"):
        read(tmp_path / f"huge.{suffix}")


def test_a_large_file_shows_progress(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LARGE_BYTES", 100)
    monkeypatch.setattr(table, "PROGRESS_CELLS", 100)
    heard = []
    with hearing_progress(heard.append):
        read(tmp_path / "long.csv", "\n".join(f"{x},0" for x in np.arange(120) / 100))
    assert heard[0].startswith("reading long.csv (")
    assert heard[-1] == "reading long.csv: row 100 of 120"


def test_the_notes_come_before_the_run_and_stay_in_its_result(tmp_path):
    (file := tmp_path / "höhe (1).csv").write_text("x,z,who\n0,0,a\n0.8,0,b\n")
    setup = Setup(configure(["terrain=file", f"terrain.path={file}", "terrain.fields=[x,z]", "terrain.unit=m"]))
    assert setup.notes() == [
        "höhe (1).csv: x and z from columns x, z, in m: 0.8 m long from x = 0, with 0 m of relief",
        "höhe (1).csv: ignored columns: who. It is level: if one of those is the height, set terrain.fields",
    ]
    assert run_trial(setup.task(0), Decoupled(), WholeBodyQP()).result.notes == setup.notes()
