"""Sections through meshes and x, y, z points."""

import numpy as np
import pytest
import trimesh
from terrain_support import corners, read, said

from harness.core import BadInput

STEP = [(0, 0), (0.8, 0), (0.8, 0.08), (1.6, 0.08)]
OBJ = "".join(f"v {x} {y} {z}\n" for x, z in STEP for y in (-0.5, 0.5)) + "f 1 3 4 2\nf 3 5 6 4\nf 5 7 8 6\n"


def blocks(*bounds):
    return trimesh.util.concatenate([trimesh.creation.box(bounds=each) for each in bounds])


def step():
    return blocks([(0, -0.5, -0.1), (1.6, 0.5, 0)], [(0.8, -0.5, 0), (1.6, 0.5, 0.08)])


def table(points, header="x,y,z\n"):
    return header + "\n".join(",".join(map(str, point)) for point in np.asarray(points).tolist())


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("stl", {}), ("STL", {"file_type": "stl_ascii"}), ("obj", {}), ("ply", {}), ("ply", {"encoding": "ascii"})],
)
def test_a_step_in_every_format(tmp_path, suffix, options):
    content = step().export(**{"file_type": suffix} | options)
    terrain = read(tmp_path / f"step.{suffix}", content)
    assert (corners(terrain), len(terrain.notes)) == (STEP, 1)
    with pytest.raises(BadInput, match=r"cut short"):
        read(tmp_path / f"step.{suffix}", content[: len(content) * 4 // 5] if suffix != "obj" else OBJ + "f 1 2 99\n")


@pytest.mark.parametrize(
    "content",
    [
        OBJ,
        ("# Stufe ä\n" + OBJ).replace("\n", "\r\n").encode("cp1252"),
        OBJ.replace(" ", "\t").encode("utf-8-sig"),
        "mtllib gone.mtl\n" + OBJ.replace("f 3", "usemtl b\no second\nf 3").replace("f 5 7 8 6", "f 5 7 8\nf 5 8 6"),
        OBJ.replace("f 5 7 8 6", "f -4 -2 -1 -3"),
    ],
)
def test_an_open_surface_of_quads(tmp_path, content):
    assert corners(read(tmp_path / "step.obj", content)) == STEP


def test_a_face_stays_upright_along_any_line(tmp_path):
    mesh = step().apply_transform(trimesh.transformations.rotation_matrix(np.arctan2(3, 4), [0, 0, 1]))
    terrain = read(tmp_path / "turned.stl", mesh.export(file_type="stl"), line=(0, 0, 1.6, 1.2))
    assert corners(terrain) == STEP
    assert "only from x = " in said(terrain)


def test_the_middle_is_cut_where_y_0_is_an_edge(tmp_path):
    content = step().apply_translation([0, 0.5, 0]).export(file_type="stl")
    assert "along y = 0.5" in said(read(tmp_path / "step.stl", content))
    for edge in (0, 1):
        assert corners(read(tmp_path / "step.stl", y=edge)) == STEP
    with pytest.raises(BadInput, match=r"no ground along y = 3\. It spans x = 0 to 1\.6 and y = 0 to 1"):
        read(tmp_path / "step.stl", y=3)


def test_y_upward_and_millimetres_are_asked_about(tmp_path):
    mesh = step().apply_transform(trimesh.transformations.rotation_matrix(-np.pi / 2, [1, 0, 0])).apply_scale(1000)
    with pytest.raises(BadInput, match=r"terrain\.up=y"):
        read(tmp_path / "step.obj", mesh.export(file_type="obj"))
    with pytest.raises(BadInput, match=r"terrain\.unit"):
        read(tmp_path / "step.obj", up="y")
    assert corners(read(tmp_path / "step.obj", up="y", unit="mm")) == STEP


def test_narrow_tall_stairs_are_not_taken_to_lie_on_their_side(tmp_path):
    mesh = blocks(*([(0.3 * i, -0.2, 0), (0.3 * i + 0.3, 0.2, 0.2 * i + 0.2)] for i in range(8)))
    terrain = read(tmp_path / "stairs.stl", mesh.export(file_type="stl"))
    assert terrain.height(0.3 * np.arange(8) + 0.1) == pytest.approx(0.2 * np.arange(1, 9))
    assert len(terrain.x) == 16


@pytest.mark.parametrize("inside_out", [False, True])
def test_a_bridge_is_filled_in_and_said_to_be(tmp_path, inside_out):
    mesh = step() + blocks([(0.2, -0.5, 0.3), (0.5, 0.5, 0.35)])
    mesh.faces = mesh.faces[:, :: -1 if inside_out else 1]
    terrain = read(tmp_path / "bridge.ply", mesh.export(file_type="ply"))
    assert terrain.height(0.3) == pytest.approx(0.35)
    assert "overhang is filled in at x = 0.2 to 0.5: the space beneath, up to 0.3 m" in said(terrain)


def test_what_a_section_loses_is_said(tmp_path):
    fence = "v 0.4 -1 0\nv 0.4 1 0\nv 0.4 0 0.5\nf 9 10 11\n"
    assert "wall with no thickness at x = 0.4" in said(read(tmp_path / "fence.obj", OBJ + fence))
    aside = blocks([(0, -1, -0.1), (2, 1, 0)], [(1, 0.5, 0), (1.2, 0.7, 0.3)])
    assert "level, but the mesh has 0.3 m" in said(read(tmp_path / "aside.stl", aside.export(file_type="stl")))


def test_a_concave_polygon_is_never_filled_out(tmp_path):
    notched = [(0, -1), (1, -1), (1, 1), (2, 1), (2, -1), (3, -1), (3, 2), (0, 2)]
    content = "".join(f"v {x} {y} 0\n" for x, y in notched) + "f 1 2 3 4 5 6 7 8\n"
    with pytest.raises(BadInput, match="concave polygon"):
        read(tmp_path / "notched.obj", content)


def test_a_post_beside_the_line_is_not_on_it(tmp_path):
    points = [(x / 10, y, 0.6 * (y == 1 and 5 < x < 9)) for x in range(20) for y in (-1, 0, 1)]
    terrain = read(tmp_path / "points.csv", table(points))
    assert corners(terrain) == [(0, 0), (1.9, 0)]
    assert "level, but the points have 0.6 m" in said(terrain)
    assert read(tmp_path / "points.csv", y=1).height(0.7) == 0.6
    assert read(tmp_path / "points.csv", y=0.25).height(0.7) == pytest.approx(0.15)


@pytest.mark.parametrize("kind", ["csv", "bare", "xyz", "npy", "npz", "ply"])
def test_rows_of_points_in_any_order_keep_their_faces(tmp_path, kind):
    side = [*STEP, (1.6, -0.1), (2, -0.1)]
    points = np.random.default_rng(0).permutation([(x, y, z) for x, z in side for y in (-1, 0, 1)])
    file = tmp_path / f"points.{kind}"
    if kind == "npy":
        np.save(file, points)
    elif kind == "npz":
        np.savez(file, x=points[:, 0], y=points[:, 1], z=points[:, 2])
    elif kind == "ply":
        trimesh.PointCloud(points).export(file)
    else:
        file.write_text(table(points, "x,y,z\n" * (kind == "csv")))
    assert corners(read(file)) == side


def test_a_scattered_cloud_follows_its_surface_and_not_its_underside(tmp_path):
    x, y = np.random.default_rng(1).uniform((0, -0.5), (2, 0.5), (6000, 2)).T
    z = np.where(np.arange(6000) % 3, 0.05 * np.sin(4 * x) + 0.1 * y, -0.3)
    np.save(tmp_path / "cloud.npy", np.column_stack([x, y, z]))
    terrain, at = read(tmp_path / "cloud.npy", y=0.2), np.linspace(0.1, 1.9, 200)
    assert terrain.height(at) == pytest.approx(0.05 * np.sin(4 * at) + 0.02, abs=1e-3)
    assert "under others" in said(terrain)


@pytest.mark.parametrize("scattered", [True, False])
def test_a_hole_in_the_points_is_unknown(tmp_path, scattered):
    points = np.mgrid[0:2:0.025, -0.5:0.51:0.025, 0:1].reshape(3, -1).T
    points[:, :2] += scattered * np.random.default_rng(2).uniform(-0.01, 0.01, (len(points), 2))
    np.save(tmp_path / "cloud.npy", points[(np.abs(points[:, 0] - 1) > 0.2) | (np.abs(points[:, 1]) > 0.3)])
    with pytest.raises(BadInput, match=r"unknown at x = 0\.[78]\d* to 1\.[12]"):
        read(tmp_path / "cloud.npy")
    assert not read(tmp_path / "cloud.npy", fill="bridge").z.any()
    assert read(tmp_path / "cloud.npy", fill="pit").height([0.5, 1, 1.5]).tolist() == [0, -1, 0]


def test_points_all_over_two_solids_give_their_top(tmp_path):
    solids = blocks([(0, -0.5, -0.1), (3, 0.5, 0)], [(1, -0.5, 0), (2, 0.5, 0.2)])
    np.save(tmp_path / "cloud.npy", trimesh.sample.sample_surface(solids, 15000, seed=0)[0])
    terrain, at = read(tmp_path / "cloud.npy"), np.linspace(0.07, 0.93, 100)
    assert terrain.height([at, at + 1, at + 2]) == pytest.approx(np.outer([0, 0.2, 0], np.ones(100)), abs=1e-4)


def test_a_curve_drawn_in_x_and_y_is_asked_about(tmp_path):
    with pytest.raises(BadInput, match=r"terrain\.up=y"):
        read(tmp_path / "curve.csv", table([(x, z, 0) for x, z in STEP]))
    assert corners(read(tmp_path / "curve.csv", up="y")) == STEP


def test_a_surveyed_track_is_a_profile(tmp_path):
    terrain = read(tmp_path / "track.csv", table([(0, 0, 0), (1, 0.1, 0.2), (2, 0.3, 0.1)]))
    assert corners(terrain) == [(0, 0), (1, 0.2), (2, 0.1)]
    assert "0.3 m of travel in y is ignored" in said(terrain)
