from functools import cache

import humanoid
import pytest
from recordings import record

from harness.core.spatial_terrain import SpatialTerrain
from harness.plans.space.steps import read_plan_in_file
from harness.robots.loading import load_spatial_robot


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """For a seed: a real motion, its robot, and a function that reads a plan for that robot on level ground."""

    @cache
    def make(seed):
        motion, file = record(seed), tmp_path_factory.mktemp("maker") / "dog.xml"
        file.write_text(motion.xml)
        robot, level = load_spatial_robot(file), SpatialTerrain.level()
        return motion, robot, lambda source, columns=None: read_plan_in_file(source, robot, level, columns).plan

    return make


@pytest.fixture(scope="session")
def manikin(tmp_path_factory):
    (file := tmp_path_factory.mktemp("maker") / "manikin.xml").write_text(humanoid.XML)
    return load_spatial_robot(file)


@pytest.fixture(scope="session")
def read_clip(manikin):
    level = SpatialTerrain.level()
    return lambda source, columns=None, **more: read_plan_in_file(source, manikin, level, columns, **more).plan
