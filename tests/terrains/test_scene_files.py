"""Sections through MJCF scenes, against MuJoCo's own rays."""

import mujoco
import numpy as np
import pytest
from PIL import Image
from support import ROOT
from terrain_support import corners, read, said

from harness.core import BadInput
from harness.terrains import TerrainFile

FLOOR, BOX = '<geom type="plane" size="3 1 0.1"/>', '<geom type="box" pos="1.5 0 0.04" size="0.4 0.5 0.04"/>'
STEP = [(0, 0), (1.1, 0), (1.1, 0.08), (1.9, 0.08), (1.9, 0), (2.9, 0)]
FIELD = '<asset><hfield name="hills" size="1 1 0.2 0.1" file="hills.png"/></asset>'


@pytest.fixture
def scene(tmp_path):
    def scene(world, head="", **settings):
        return read(tmp_path / "scene.xml", f"<mujoco>{head}<worldbody>{world}</worldbody></mujoco>", **settings)

    return scene


@pytest.mark.parametrize("seed", range(4))
def test_every_shape_along_any_line_is_where_a_ray_finds_it(scene, tmp_path, seed):
    rng = np.random.default_rng(seed)
    Image.fromarray(rng.integers(0, 255, (7, 9), np.uint8)).save(tmp_path / "hills.png")
    cloud = " ".join(map(str, rng.uniform(-0.3, 0.3, 30)))
    world = '<geom type="plane" size="0 0 1" euler="2 -1 0"/>'
    world += '<geom type="hfield" hfield="hills" pos="1 0 0" euler="0 0 25"/><body pos="0.1 0 0" euler="0 0 3">'
    for i, kind in enumerate(["box", "sphere", "capsule", "cylinder", "ellipsoid", "mesh"] * 2):
        size, euler = (" ".join(map(str, rng.uniform(*span, 3))) for span in ((0.15, 0.35), (0, 180)))
        shape = 'mesh="rock"' if kind == "mesh" else f'size="{size}"'
        world += f'<geom type="{kind}" {shape} pos="{0.3 * i} {rng.uniform(-0.1, 0.1)} 0.1" euler="{euler}"/>'
    start, end = np.array([-0.5, rng.uniform(-0.2, 0.2)]), np.array([4.5, rng.uniform(-0.2, 0.2)])
    start, end = (end, start) if seed % 2 else (start, end)
    head = f'{FIELD}<asset><mesh name="rock" vertex="{cloud}"/></asset>'
    terrain = scene(world + "</body>", head, line=(*start, *end), tolerance=0)
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "scene.xml"))
    data, way = mujoco.MjData(model), (end - start) / np.linalg.norm(end - start)
    mujoco.mj_forward(model, data)
    places = start + np.outer(rng.uniform(0, 5, 500), way)
    z = [5 - mujoco.mj_ray(model, data, [*place, 5], [0, 0, -1], None, 1, -1, None) for place in places]
    assert (terrain.x[0], terrain.x[-1]) == pytest.approx((start @ way, end @ way))
    assert np.ptp(z) > 0.3
    assert np.abs(terrain.clearance(np.column_stack([places @ way, z]))).max() < 3e-4
    assert "convex hull" not in said(terrain)


def test_a_box_on_a_floor_is_a_step_with_upright_faces(scene):
    terrain = scene(FLOOR + BOX, '<visual><headlight diffuse="0.5 0.5 0.5" ambient="0.2 0.2 0.2"/></visual>')
    assert corners(terrain) == STEP
    assert len(terrain.notes) == 1


@pytest.mark.parametrize("robot", [ROOT / "models" / "mini_cheetah.xml", "gone.xml", "meshless.xml"])
def test_the_robot_is_left_out_whether_present_or_missing(scene, tmp_path, robot):
    (tmp_path / "meshless.xml").write_text(
        '<mujoco><asset><mesh file="gone.stl"/><texture type="2d" file="gone.png"/></asset>'
        '<worldbody><body name="base"><freejoint/><geom type="mesh" mesh="gone"/></body></worldbody></mujoco>'
    )
    terrain = scene(FLOOR + BOX, f'<include file="{robot}"/><keyframe><key qpos="1 2 3"/></keyframe>')
    assert corners(terrain) == STEP
    assert ("not simulated" if robot == "meshless.xml" else "left out") in said(terrain)


def test_only_what_is_fixed_and_solid_is_ground(scene):
    ghost = 'contype="0" conaffinity="0"'
    world = f'{FLOOR}<geom name="paired" {ghost} {BOX[6:]}<geom size="2" {ghost}/>'
    world += '<body name="arm"><geom size="0.3"/><body><joint name="j"/><geom name="hand" size="0.1"/></body></body>'
    head = '<contact><pair geom1="paired" geom2="hand"/></contact><actuator><motor joint="j"/></actuator>'
    terrain = scene(world, head)
    assert corners(terrain) == STEP
    assert "geoms that collide with nothing (1)" in said(terrain) and "has arm, which can move" in said(terrain)


def test_ground_from_included_and_attached_files(scene, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "floor.xml").write_text(f"<mujocoinclude>{FLOOR}</mujocoinclude>")
    (tmp_path / "box.xml").write_text(f'<mujoco><worldbody><body name="b">{BOX}</body></worldbody></mujoco>')
    world = '<include file="parts/floor.xml"/><body><attach model="kerb" body="b" prefix="k"/></body>'
    assert corners(scene(world, '<asset><model name="kerb" file="box.xml"/></asset>')) == STEP
    assert {file.name for file in TerrainFile(tmp_path / "scene.xml").other_files} == {"floor.xml", "box.xml"}


def test_an_overhang_is_filled_in_and_a_stack_is_none(scene):
    shelf = '<geom type="box" pos="1.5 0 0.3" size="0.2 0.5 0.02"/>'
    terrain = scene(FLOOR + BOX + shelf)
    assert terrain.height([1.2, 1.5]) == pytest.approx([0.08, 0.32])
    assert "overhang is filled in at x = 1.3 to 1.7: the space beneath, up to 0.2 m" in said(terrain)
    assert "overhang" not in said(scene(FLOOR + BOX + shelf.replace("0 0.3", "0 0.1")))


def test_a_floor_that_is_a_huge_box_or_is_paired_in_a_missing_file(scene):
    assert corners(scene('<geom type="box" size="50 50 1" pos="0 0 -1"/><!-- a -- b -->' + BOX)) == STEP
    terrain = scene(FLOOR.replace("/>", ' contype="0" conaffinity="0"/>') + BOX, '<include file="robot.xml"/>')
    assert (corners(terrain), "taken to be solid" in said(terrain)) == (STEP, True)


def test_a_gap_with_no_floor_is_a_pit(scene):
    terrain = scene(BOX + BOX.replace("1.5", "2.5"))
    assert corners(terrain) == [(1.1, 0.08), (1.9, 0.08), (1.9, -0.92), (2.1, -0.92), (2.1, 0.08), (2.9, 0.08)]
    assert "no ground at x = 1.9 to 2.1" in said(terrain)


def test_a_line_that_misses_everything_is_pointed_out(scene):
    aside = FLOOR + BOX.replace("1.5 0", "1.5 2")
    assert "level, and misses 1 of the geoms, the nearest at (1.5, 2)" in said(scene(aside))
    assert corners(scene(aside, y=2)) == STEP


def test_a_concave_mesh_is_cut_as_drawn_and_said_to_be(scene, tmp_path):
    side = [(0, 0), (1, 0), (1, 0.2), (2, 0.2)]
    points = "".join(f"v {x} {y} {z}\n" for x, z in side for y in (-1, 1))
    (tmp_path / "step.obj").write_text(points + "f 1 3 4 2\nf 3 5 6 4\nf 5 7 8 6\n")
    terrain = scene('<geom type="mesh" mesh="step"/>', '<asset><mesh file="step.obj"/></asset>')
    assert np.array(corners(terrain)) == pytest.approx(np.array(side), abs=2e-6)
    assert "convex hull" in said(terrain)


def test_a_missing_height_field_matters_only_on_the_line(scene):
    world = f'{FLOOR}{BOX}<geom type="hfield" hfield="hills" pos="0 3 0"/>'
    assert corners(scene(world, FIELD)) == STEP
    with pytest.raises(BadInput, match=r"crosses the height field hills, but its file hills\.png is missing"):
        scene(world, FIELD, y=3)


@pytest.mark.parametrize(
    ("world", "head", "words"),
    [
        (BOX.replace("/>", ' euler="0 0.3 0"/>'), '<include file="robot.xml"/>', "degrees or radians"),
        ('<geom class="kerb" size="1 1 1"/>', '<include file="robot.xml"/>', "type may come from robot.xml"),
        ('<geom type="mesh" mesh="m"/>', '<asset><mesh name="m" file="m.stl"/></asset>', "m.stl, which is missing"),
        ('<geom type="hfield" hfield="hills"/>', FIELD.replace('file="hills.png"', 'nrow="9" ncol="9"'), "a program"),
        ('<body><freejoint/><geom size="1"/></body>', "", "no ground"),
        (BOX.replace("1.5 0", "1.5 4"), "", "no ground along y = 0"),
        ('<geom type="cone"/>', "", "MuJoCo cannot build"),
        ("<geom>", "", "not well-formed"),
        (BOX, '<include file="scene.xml"/>', "includes itself"),
    ],
)
def test_what_cannot_be_known_is_refused(scene, world, head, words):
    with pytest.raises(BadInput, match=words):
        scene(world, head)
