"""Terrain geometry, the generators, and the ground that MuJoCo is given."""

import mujoco
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.core import BadInput, Terrain, make_task
from harness.sim.scene import build_scene
from harness.terrains import Flat, Gaps, Obstacles, Rough, Slope, Stairs, Step, Stones
from harness.terrains.simplify import simplify


@st.composite
def terrains(draw):
    spans = draw(st.lists(st.sampled_from([0, 0, 0.03, 0.2, 0.5]), min_size=1, max_size=10))
    heights = st.integers(-50, 50).map(lambda z: z / 100)
    x = np.cumsum([0, 0.3, *spans])
    return Terrain(x, draw(st.lists(heights, min_size=len(x), max_size=len(x))))


def dense(terrain):
    return np.concatenate([np.linspace(a, b, 2001) for a, b in zip(terrain.profile, terrain.profile[1:], strict=False)])


@pytest.mark.parametrize(("level", "seed"), [(0, 0), (3, 0), (5, 7), (8, 123)])
def test_obstacles_follow_the_published_rule(level, seed):
    rng = np.random.default_rng(seed)
    widths, heights = rng.uniform(0.25, 0.40, 2), rng.uniform(-0.076 * level, 0.076 * level, 2)
    terrain = Obstacles(level).generate(seed)
    assert (terrain.x[0], terrain.x[-1]) == (0, 2.25)
    for centre, width, height in zip((0.675, 1.575), widths, heights, strict=True):
        probes = centre + width / 2 * np.array([-1.001, -0.999, 0.999, 1.001])
        assert terrain.height(probes).tolist() == [0, height, height, 0]


def test_the_step_and_the_standard_task(cheetah):
    assert Step().generate(0).height([-1.9, 0.599, 0.601, 3.1]).tolist() == [0, 0, 0.2, 0.2]
    task = make_task(cheetah, Obstacles(0).generate(0))
    assert task.goal_x == pytest.approx(2.06)
    assert task.start.qpos[:3] == pytest.approx([0.19, 0.28, 0])
    assert cheetah.kinematics(task.start.qpos).balls == pytest.approx(np.array([[0.38, 0.015], [0, 0.015]]))


def test_a_moving_start_moves_the_body_and_not_the_feet(cheetah):
    start = make_task(cheetah, Flat().generate(0), start_speed=1.5).start
    motion = cheetah.kinematics(start.qpos, start.qvel)
    assert motion.com_vel == pytest.approx([1.5, 0], abs=1e-4)
    assert motion.ball_vel == pytest.approx(np.zeros((2, 2)), abs=1e-4)


def test_a_grainy_scan_has_the_normals_of_its_trend(cheetah):
    x = np.linspace(0, 1, 20_001)
    scan = Terrain(x, 0.1 * x + np.random.default_rng(0).uniform(-3e-4, 3e-4, len(x)))
    assert scan.normal(x[500:-500])[:, 0] == pytest.approx(-0.1, abs=0.035)
    assert cheetah.kinematics(make_task(cheetah, scan).start.qpos).pitch == pytest.approx(0.1, abs=0.01)


def test_a_start_inside_an_obstacle_is_refused(cheetah):
    with pytest.raises(BadInput, match="inside the terrain"):
        make_task(cheetah, Terrain([0, 0.1, 0.1, 0.2, 0.2, 2], [0, 0, 0.4, 0.4, 0, 0]), start_x=0.0)


@pytest.mark.parametrize("generator", [Gaps, Rough, Slope, Stairs, Stones])
def test_levels_start_flat_and_get_harder(cheetah, generator):
    def hardness(terrain):
        x = np.linspace(0, terrain.x[-1], 2000)
        return np.abs(terrain.height(x)).sum() * terrain.x[-1]

    courses = [generator(level).generate(1) for level in range(9)]
    assert hardness(courses[0]) == 0
    assert (np.diff([hardness(course) for course in courses]) > 0).all()
    assert np.array_equal(courses[4].x, generator(4).generate(1).x)
    assert not np.array_equal(courses[4].x, generator(4).generate(2).x)
    make_task(cheetah, courses[8])


@given(terrains(), st.floats(-1, 3), st.floats(-1, 1))
def test_clearance_is_the_signed_distance_to_the_profile(terrain, x, z):
    nearest = np.abs(dense(terrain) - complex(x, z)).min()
    found = terrain.clearance([x, z], horizon=10)
    if x < terrain.x[-1] + 2:
        assert abs(found) == pytest.approx(nearest, abs=1e-3)
        assert nearest < 2e-3 or (found > 0) == (z > terrain.height(x))


@given(terrains(), *[st.floats(-0.7, 1.5)] * 4)
def test_a_segment_is_as_clear_as_its_nearest_point(terrain, ax, az, bx, bz):
    along = terrain.clearance(np.linspace((ax, az), (bx, bz), 2000), horizon=10).min()
    found = terrain.clearance([ax, az], [bx, bz], horizon=10)
    assert found == pytest.approx(along, abs=2e-3) if along > 2e-3 else found < 2e-3
    assert along > -2e-3 or found < 0


@given(terrains())
def test_mujoco_is_given_the_same_ground(flat_task, terrain):
    model = mujoco.MjModel.from_xml_string(build_scene(flat_task.robot, terrain, flat_task.start))
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    for x in np.linspace(-1.987, terrain.x[-1] + 1.987, 23):
        depth = mujoco.mj_ray(model, data, np.array([x, 0.3, 2.0]), np.array([0, 0, -1.0]), None, 1, -1, None)
        assert 2 - depth == pytest.approx(terrain.height(x), abs=1e-5)


@given(st.integers(0, 1000), st.sampled_from([0.0, 1e-4, 1e-2]))
def test_simplifying_keeps_the_surface_and_its_faces(seed, tolerance):
    rng = np.random.default_rng(seed)
    x = np.cumsum(np.append(0.01, rng.choice([0, 0.002, 0.002, 0.002], 1500)))
    z = 0.1 * np.sin(5 * x) + np.cumsum(np.diff(x, prepend=-1) == 0) * 1e-3
    kept = simplify(x + 1j * z, tolerance)
    assert np.abs(Terrain(x[kept], z[kept]).clearance(np.column_stack([x, z]))).max() <= tolerance + 1e-9
    assert (np.diff(x[kept]) == 0).sum() == (np.diff(x) == 0).sum()
