"""The figure of a verified trajectory."""

import numpy as np
import pytest
from PIL import Image
from sample_trajectories import level_with_box, trot
from sample_trials import pixels_of

from harness.core.spatial_terrain import SpatialTerrain
from harness.drawing import palette
from harness.drawing.page import DPI, LEFT, RIGHT, WIDTH
from harness.drawing.time_panels import share_of_limit
from harness.drawing.trajectory_figure import save_trajectory_figure

SHADED = "#f3d3ce"  # a fault's colour at its opacity, over white


def motion(plan, until=None, motors=12):
    moved = plan.resample(np.arange(0, (until or plan.duration) + 1e-9, 0.002))
    torque = 9 * np.sin(moved.time[:, None] + np.arange(motors))
    limits = np.broadcast_to([-18.0, 18.0], (*torque.shape, 2))
    tracks = {"time": moved.time, "com": moved.com, "soles": moved.soles, "contact": moved.contact}
    return tracks | {"torque": torque, "torque_limits": limits, "joints": [f"joint_{i}" for i in range(motors)]}


def drawn(folder, plan, terrain=None, **more):
    save_trajectory_figure(
        folder / "f.png", title="a plan", plan=plan, terrain=terrain or SpatialTerrain.level(), **more
    )
    with Image.open(folder / "f.png") as picture:
        return picture.copy()


def shares_across(columns):
    return (np.array([columns.min(), columns.max()]) / DPI - LEFT) / (WIDTH - LEFT - RIGHT)


def test_a_fault_is_shaded_at_its_time(tmp_path):
    picture = drawn(tmp_path, trot(), marks=[(0.5, 0.8, "a foot is in the air")], **motion(trot()))
    _, columns = pixels_of(picture.crop((0, picture.height - 600, *picture.size)), SHADED)
    assert shares_across(np.flatnonzero(np.bincount(columns) > 100)) == pytest.approx([0.25, 0.4], abs=0.005)


def test_a_long_plan_is_enlarged_around_its_first_fault(tmp_path):
    plan = trot(repeats=15)
    picture = drawn(tmp_path, plan, marks=[(21.0, 21.4, "here")], **motion(plan, until=5.0))
    _, columns = pixels_of(picture.crop((0, picture.height - 250, *picture.size)), SHADED)
    assert shares_across(np.flatnonzero(np.bincount(columns) > 50)) == pytest.approx([0.5, 0.6], abs=0.005)


@pytest.mark.parametrize("yaw", [0.0, np.pi / 2, -2.4])
def test_the_plan_fills_the_views_whichever_way_it_goes_and_a_motion_only_if_there_is_one(tmp_path, yaw):
    plan = trot(yaw, (30.0, -20.0))
    alone, beside = drawn(tmp_path, plan), drawn(tmp_path, plan, **motion(plan, motors=8))
    assert np.ptp(pixels_of(alone.crop((0, 150, 1000, 600)), palette.PLANNED)[1]) > 150
    assert len(pixels_of(alone, palette.ACTUAL)[0]) == 0 < len(pixels_of(beside, palette.ACTUAL)[0])


def test_a_step_is_drawn_and_a_roof_does_not_hide_the_ground(tmp_path):
    def ground(terrain):
        return len(pixels_of(drawn(tmp_path, trot(), terrain), palette.GROUND)[0])

    level = ground(SpatialTerrain.level())
    assert ground(level_with_box((0.25, 0, 1.0), (0.3, 1, 0.05))) == pytest.approx(level, rel=0.05)
    assert ground(level_with_box((0.9, 0, 0), (0.1, 1, 0.2))) > 1.1 * level


def test_a_motion_that_diverged_or_has_one_row_is_still_drawn(tmp_path):
    wild = motion(trot())
    wild["com"] = np.where(wild["time"][:, None] < 1, wild["com"], [np.nan, 1e30, -np.inf])
    for given in (wild, {name: rows[:1] for name, rows in wild.items() if name != "joints"}):
        assert len(pixels_of(drawn(tmp_path, trot(), **given), palette.PLANNED)[0]) > 500


def test_a_figure_keeps_nothing_of_those_before_it(tmp_path):
    def short():
        return drawn(tmp_path, trot(), panels={"Hip": [0, 1]}, **motion(trot())).tobytes()

    first, long, step = short(), trot(repeats=15), level_with_box((0.9, 0, 0), (0.1, 1, 0.2))
    drawn(tmp_path, long, step, marks=[(21.0, 21.4, "here")], panels={"a": [0], "b": [1]}, **motion(long, until=5.0))
    drawn(tmp_path, long, step)
    assert short() == first


def test_torque_is_measured_against_the_limit_on_its_own_side():
    limits = np.array([[-20, 5], [-20, 5], [-20, 0], [-np.inf, np.inf]])
    assert share_of_limit(np.array([4.0, -4, 0, 9]), limits).tolist() == [80, -20, 0, 0]
