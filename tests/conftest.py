import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tests already run on every core

import pytest
from hypothesis import HealthCheck, settings

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import load_robot, make_task
from harness.terrains import Flat, Obstacles
from planners.decoupled import Decoupled

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Keeps the tests out of the user's cache folder."""
    os.environ["HARNESS_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def cheetah():
    return load_robot("mini_cheetah")


@pytest.fixture(scope="session")
def flat_task(cheetah):
    return make_task(cheetah, Flat().generate(0))


@pytest.fixture(scope="session")
def flat_trial(flat_task):
    return run_trial(flat_task, Decoupled(), WholeBodyQP())


@pytest.fixture(scope="session")
def main_task(cheetah):
    return make_task(cheetah, Obstacles(level=3).generate(0))


@pytest.fixture(scope="session")
def main_trial(main_task):
    return run_trial(main_task, Decoupled(), WholeBodyQP())
