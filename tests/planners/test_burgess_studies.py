"""Algorithm 2's graph and restarts, and the experiments that show them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from harness import Trial
from harness.core import BadInput, NoPlan, make_task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.terrains import Obstacles
from paper_studies.burgess.example import sampled_route
from planners.decoupled.routes import Sampler

START = np.array([0.38, 0.0])


@pytest.fixture(scope="module")
def published():
    return Setup(configure(["planner=decoupled_paper"])).planner


def sampler(robot, settings, seed):
    return Sampler(robot, Obstacles(3).generate(seed), 2.06, settings, np.random.default_rng(seed), leaps=False)


@pytest.mark.parametrize("seed", range(3))
def test_edges_join_the_nearest_stances_that_share_a_foot_and_the_path_is_the_shortest(cheetah, published, seed):
    tree = sampler(cheetah, replace(published, neighbours=4), seed).tree(START)
    feet = tree.places + 1j * Obstacles(3).generate(seed).height(tree.places)
    for new in range(1, len(feet)):
        nearest = np.argsort(np.linalg.norm(feet[:new] - feet[new], axis=1))[:4]
        steppable = {near for near in nearest if (tree.places[near] == tree.places[new]).any()}
        assert set(tree.joined[new]) - {-1} == steppable != set()

    edges, path = tree.edges(), tree.path()
    graph = coo_array((np.ones(len(edges)), edges.T), shape=(len(feet),) * 2).toarray()
    assert len(path) - 1 == shortest_path(graph, directed=False)[0, -1] < len(feet) - 1
    assert (path[0], path[-1]) == (0, len(feet) - 1)
    assert ((np.diff(tree.places[path], axis=0) > 0).sum(axis=1) == 1).all()


def test_the_restarts_reported_are_those_that_it_needs(cheetah, published):
    task, hasty = make_task(cheetah, Obstacles(0).generate(0)), replace(published, samples_per_metre=20)
    info = hasty.plan(task, np.random.default_rng(0)).info
    assert info["attempts"] == 1
    assert f"restarts: {info['restarts']}" in info["notes"][0]
    with pytest.raises(NoPlan, match=f"in {info['restarts']} runs? of 37 samples"):
        replace(hasty, restarts=info["restarts"] - 1).plan(task, np.random.default_rng(0))


def test_the_sampler_experiment_gives_its_table_and_graph(tmp_path):
    Setup(configure(["experiment=burgess_sampler", "trials=10", "study.levels=[2]"])).study.run(tmp_path)
    row = (tmp_path / "table.md").read_text().splitlines()[-1].strip("| ").split(" | ")
    level, first, ended, some, _, chain, _, graph = map(float, row)
    assert (level, some) == (2, 10)
    assert 0 < first <= first + ended <= some
    assert graph < chain
    assert (tmp_path / "algorithm_2_graph.png").exists()


def test_the_example_draws_the_poses_that_its_plan_was_fitted_to(tmp_path):
    study = Setup(configure(["experiment=burgess_example"])).study
    study.run(tmp_path)
    assert [file.name[:10] for file in sorted(tmp_path.glob("*.png"))] == [f"figure_4_{n}" for n in range(2, 6)]
    trial = Trial.load(tmp_path / "method=decoupled" / "seed_0")
    route = sampled_route(study.robot, make_task(study.robot, trial.terrain), study.planner, 0)
    for k, foot in enumerate(study.robot.feet):
        track = trial.plan.feet[foot]
        assert np.unique(track.position[track.contact, 0]) == pytest.approx(np.unique(route.points[:, k].real))


@pytest.mark.parametrize(
    "overrides", ["experiment=burgess_sampler planner=decoupled", "experiment=burgess_example planner=coupled"]
)
def test_an_experiment_refuses_another_planner(overrides):
    with pytest.raises(BadInput, match="planner=decoupled_paper"):
        Setup(configure(overrides.split()))
