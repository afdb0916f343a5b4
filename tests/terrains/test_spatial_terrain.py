"""Ground in 3-D, against MuJoCo's own collisions with the geoms that it is written as, and against closed forms."""

from xml.etree.ElementTree import tostring

import mujoco
import numpy as np
import pytest
import trimesh
from PIL import Image

from harness.core import BadInput, Terrain
from harness.terrains import TerrainFile
from harness.terrains.spatial import load_spatial_terrain
from harness.terrains.spatial_geoms import ground_shapes

BUMPS = np.random.default_rng(0).uniform(0, 1, (40, 37))
BUMPS[:34, :34] = 0
SCENE = f"""<mujoco><asset>
  <mesh name="wedge" vertex="0 0 0  .4 0 0  0 .4 0  .4 .4 0  .4 0 .2  .4 .4 .2"/>
  <hfield name="bumps" nrow="6" ncol="5" size=".3 .35 .15 .05" elevation="{" ".join(map(str, BUMPS[-6:, -5:].flat))}"/>
  </asset><worldbody>
  <geom type="plane" size="1 1 1" euler="3 0 0" pos="0 0 -.05"/>
  <geom type="box" size=".2 .3 .1" pos="-.6 -.6 .1" euler="10 20 30"/>
  <geom type="cylinder" size=".2 .15" pos="0 -.6 .1" euler="25 0 0"/>
  <geom type="capsule" size=".1 .2" pos=".6 -.6 .2" euler="0 70 0"/>
  <geom type="sphere" size=".2" pos="-.6 0 .3"/>
  <geom type="ellipsoid" size=".02 .03 .01" pos="0 0 .1"/>
  <geom type="mesh" mesh="wedge" pos=".4 -.2 0" euler="0 0 20"/>
  <geom type="hfield" hfield="bumps" pos="0 .6 .1" euler="5 0 30"/>
  <body name="robot" pos="0 0 .2"><freejoint/><geom size=".3"/>{"<body><joint/><geom size='.1'/></body>" * 4}</body>
</worldbody></mujoco>"""


def arch():
    """One closed mesh: a deck at z = 0.3 to 0.4 on two piers, turned by 0.3 rad about z."""
    side = [(-0.6, 0), (-0.4, 0), (-0.4, 0.3), (0.4, 0.3), (0.4, 0), (0.6, 0), (0.6, 0.4), (-0.6, 0.4)]
    faces = [(0, 1, 2), (0, 2, 7), (2, 3, 7), (3, 6, 7), (3, 4, 5), (3, 5, 6)]
    mesh = trimesh.creation.extrude_triangulation(np.array(side), np.array(faces), 1.0)
    mesh.apply_transform(trimesh.transformations.euler_matrix(np.pi / 2, 0, 0.3))
    return mesh


def write(folder, kind):
    x, y = np.linspace(-1, 1, 37), np.linspace(-1, 1, 40)
    if kind == "scene":
        (file := folder / "scene.xml").write_text(SCENE)
    elif kind == "arch":
        arch().export(file := folder / "arch.stl")
    elif kind == "sheet":
        (mesh := arch()).update_faces(mesh.face_normals[:, 2] > -0.5)
        mesh.invert()
        mesh.export(file := folder / "sheet.obj")
    elif kind in ("grid", "uneven"):
        step = 1 if kind == "grid" else 3
        np.savez(file := folder / "grid.npz", x=x[::step] ** step, y=y[::step], z=0.2 * BUMPS[::step, ::step])
    elif kind == "cloud":
        np.save(file := folder / "cloud.npy", np.random.default_rng(1).uniform(-1, 1, (60, 3)) * (1, 1, 0.01))
    else:
        (file := folder / "profile.csv").write_text("x,z\n-1,0\n0,0\n0,0.2\n0.4,0.2\n1,-0.1\n")
    return file


def elements(ground):
    """The MJCF of each geom, and of each asset."""
    geoms, assets = zip(*(parts for _, *parts in ground_shapes(ground)), strict=True)
    return [[tostring(each, "unicode") for each in some if each is not None] for some in (geoms, assets)]


def simulated(ground):
    """MuJoCo's distance from a point to the ground, and its normal, by the depth of a ball there."""
    geoms, assets = elements(ground)
    ball = '<body><freejoint/><geom size="0.06" conaffinity="0"/></body>'
    model = mujoco.MjModel.from_xml_string(
        f"<mujoco><asset>{''.join(assets)}</asset><worldbody>{ball}<body>{''.join(geoms)}</body></worldbody></mujoco>"
    )
    data = mujoco.MjData(model)

    def distance(point, radius):
        data.qpos[:3], model.geom_size[0, 0] = point, radius
        mujoco.mj_fwdPosition(model, data)
        if not data.ncon:
            return np.inf, None
        contact = data.contact[int(np.argmin(data.contact.dist))]
        return radius + contact.dist, contact.frame[:3] * (1 if contact.geom2 == 0 else -1)

    return distance


@pytest.mark.parametrize("kind", ["scene", "arch", "sheet", "grid", "uneven", "cloud", "profile"])
def test_distances_and_normals_are_those_that_mujoco_collides_by(tmp_path, kind):
    ground = load_spatial_terrain(write(tmp_path, kind))
    points = np.random.default_rng(2).uniform((-1.1, -1.1, -0.05), (1.1, 1.1, 0.5), (2500, 3))
    distance = simulated(ground.near(points, 0.1))
    clearances, normals = ground.nearest(points, 0.05)
    assert ((clearances > 0.002) & (clearances < 0.05)).sum() > 100 and (clearances < 0).sum() > 20
    for point, ours, normal in zip(points, clearances, normals, strict=True):
        theirs, way = distance(point, max(ours, 0) + 0.001 * (ours < 0.05))
        assert (theirs < np.inf) == (ours < 0.05)
        if 0.002 < ours < 0.05:
            assert theirs == pytest.approx(ours, abs=1e-4)
            assert ground.clearance(point - ours * normal) == pytest.approx(0, abs=1e-6)
            assert ground.clearance(point - theirs * way) == pytest.approx(0, abs=1e-3)
            assert (ground.normals_near(point, ours + 1e-6) @ normal).max() > 0


@pytest.mark.parametrize("kind", ["scene", "arch", "grid", "profile"])
def test_the_height_is_the_top_of_the_ground(tmp_path, kind):
    ground = load_spatial_terrain(write(tmp_path, kind))
    places = np.random.default_rng(3).uniform(-1, 1, (300, 2))
    tops = np.column_stack([places, ground.height(places)])[np.isfinite(ground.height(places))]
    assert len(tops) > 50 and ground.clearance(tops) == pytest.approx(0, abs=1e-7)
    assert (ground.clearance(tops[:, None] + np.linspace(1e-4, 0.6, 30)[:, None] * (0, 0, 1)) > 0).all()


def test_a_scenes_height_field_is_where_mujoco_has_it(tmp_path):
    ground, model = load_spatial_terrain(write(tmp_path, "scene")), mujoco.MjModel.from_xml_string(SCENE)
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    for x, y in np.random.default_rng(4).uniform((-0.15, 0.45), (0.15, 0.75), (20, 2)):
        drop = mujoco.mj_rayHfield(model, data, 7, np.array([x, y, 1.0]), np.array([0, 0, -1.0]))
        assert ground.height([x, y]) == pytest.approx(1 - drop, abs=1e-6)
    assert "the robot (robot)" in " ".join(ground.notes) and "ellipsoid is made of flat" in " ".join(ground.notes)


def test_a_closed_mesh_keeps_its_overhang_and_an_open_one_is_filled_with_a_note(tmp_path):
    closed, sheet = (load_spatial_terrain(write(tmp_path, kind)) for kind in ("arch", "sheet"))
    under = [0.5 * np.sin(0.3), -0.5 * np.cos(0.3), 0.2]
    assert closed.clearance(under) == pytest.approx(0.1, abs=1e-6) and closed.normal(under)[2] == pytest.approx(-1)
    assert sheet.clearance(under) == pytest.approx(-0.2, abs=1e-6) and "is not closed" in sheet.notes[1]
    assert len(closed.notes) == 1 and closed.height([5, 5]) == -np.inf


def test_a_finely_divided_mesh_becomes_few_geoms(tmp_path):
    mesh = trimesh.creation.box((2, 2, 0.2)).subdivide().subdivide().subdivide().subdivide()
    mesh.update_faces(mesh.face_normals[:, 2] > 0.5)
    mesh.export(file := tmp_path / "floor.stl")
    assert len(elements(load_spatial_terrain(file))[0]) == 1


def test_level_ground_and_the_faces_that_a_foot_could_touch():
    level, step = load_spatial_terrain(None), load_spatial_terrain(Terrain([0, 1, 1, 2], [0, 0, 0.1, 0.1]))
    assert level.clearance([[900, -900, 0.3], [0, 0, -0.2]]) == pytest.approx([0.3, -0.2])
    assert level.normals_near([5, 5, 0.01], 0.05).tolist() == [[0, 0, 1]] and 'type="plane"' in str(elements(level))
    assert step.normals_near([0.9, 7, 0.02], 0.05).tolist() == [[0, 0, 1]]
    assert step.normals_near([0.97, 7, 0.02], 0.05).tolist() == [[-1, 0, 0], [0, 0, 1]]
    assert not len(step.normals_near([0.5, 0, 0.2], 0.05))


def test_the_faces_of_a_box_and_a_cylinder_count_only_when_they_are_near(tmp_path):
    (file := tmp_path / "stones.xml").write_text(
        '<mujoco><worldbody><geom type="box" size=".2 .2 .2"/><geom type="cylinder" size=".2 .2" pos="1 0 0"/>'
        "</worldbody></mujoco>"
    )
    ground = load_spatial_terrain(file)
    assert ground.normals_near([0, 0, 0.21], 0.05).tolist() == ground.normals_near([1, 0, 0.21], 0.05).tolist()
    assert ground.normals_near([0, 0.18, 0.21], 0.05).tolist() == [[0, 0, 1], [0, 1, 0]]
    assert len(ground.normals_near([1, 0.18, 0.21], 0.05)) == 6


def test_an_image_lies_as_it_is_seen_from_above_and_its_settings_come_from_a_yaml_file(tmp_path):
    greys = np.zeros((5, 9), np.uint8)
    greys[0, -1] = 255
    Image.fromarray(greys).save(image := tmp_path / "map.png")
    with pytest.raises(BadInput, match=r"terrain\.length.*YAML"):
        load_spatial_terrain(image)
    (settings := tmp_path / "map.yaml").write_text("path: map.png\nlength: 4\nheight: 0.3\n")
    ground = load_spatial_terrain(settings)
    assert ground.height([[3.99999, 0.99999], [3.99999, -0.99999]]) == pytest.approx([0.3, 0], abs=1e-4)
    assert ground.files == (settings, image)
    down = load_spatial_terrain(TerrainFile(str(image), column=0, length=2, height=0.3))
    assert down.height([1e-5, 3.99999]) == pytest.approx(0.3, abs=1e-4)
    settings.write_text("path: map.png\nlenght: 4\n")
    with pytest.raises(BadInput, match="lenght"):
        load_spatial_terrain(settings)


def test_a_huge_grid_is_cropped_to_what_is_asked_and_stays_the_same_there(tmp_path):
    x = np.linspace(0, 30, 1501)
    np.save(file := tmp_path / "hills.npy", 0.1 * np.add.outer(np.sin(x), np.cos(3 * x)))
    ground = load_spatial_terrain(TerrainFile(str(file), length=30, row=0))
    path = np.linspace((4, -4), (5, -6), 51)
    true = 0.1 * (np.sin(-path[:, 1]) + np.cos(3 * path[:, 0]))
    near = ground.near(path, 0.3)
    assert ground.height(path) == pytest.approx(true, abs=1e-4) and near.height(path) == pytest.approx(true, abs=1e-4)
    assert len(elements(near)[0]) < 20


def test_unknown_ground_stops_only_a_plan_that_comes_near(tmp_path):
    heights = np.zeros((11, 51))
    heights[5, 40] = np.nan
    np.save(file := tmp_path / "map.npy", heights)
    ground = load_spatial_terrain(TerrainFile(str(file), length=5))
    assert ground.near([[1, 0]], 0.5).height([1, 0]) == 0
    with pytest.raises(BadInput, match="unknown near the plan"):
        ground.near([[3.7, 0]], 0.5)
    pit = load_spatial_terrain(TerrainFile(str(file), length=5, fill="pit"))
    assert pit.near([[3.7, 0]], 0.5).height([4, 0]) == pytest.approx(-1, abs=1e-6)
