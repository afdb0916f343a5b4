"""The 3-D optimiser's kinematics, residuals and model, against MuJoCo and finite differences."""

import mujoco
import numpy as np
import pytest
from harness.search.spatial.shapes import gap_between, gap_to_ground
from harness.search.spatial.skeleton import from_mujoco, place, to_mujoco
from sample_trajectories import level_with_box, trot

from harness.judge.question import Conditions, SpatialQuestion
from harness.robots.loading import shipped_spatial
from harness.search.optimiser import Optimiser
from harness.search.rehearsal import Rehearsal
from harness.search.spatial.costs import effort_residuals, state_residuals
from harness.search.spatial.problem import SpatialProblem


@pytest.fixture(scope="module")
def problem():
    plan = trot(yaw=2.0).resample(np.arange(0, 0.81, 0.02))
    terrain = level_with_box((0.0, 0.0, 0.0), (0.05, 0.05, 0.2))
    return SpatialProblem(SpatialQuestion(Conditions(0.03), shipped_spatial(), terrain, plan))


def near_the_plan(problem, rng, spread):
    point, plan = np.zeros(48), problem.question.plan
    from_mujoco(plan.qpos[25].copy(), np.zeros(18), problem.goals["facing"][50], point)
    return point + spread * rng.normal(size=48) * problem.units


@pytest.mark.parametrize("seed", range(5))
def test_bones_and_gaps_are_mujocos(problem, seed):
    terms, facing = problem._terms, problem.goals["facing"][50]
    point, model = near_the_plan(problem, np.random.default_rng(seed), 0.5), problem.question.simulation().model
    data, back = mujoco.MjData(model), np.zeros(36)
    to_mujoco(point, facing, data.qpos, data.qvel)
    from_mujoco(data.qpos, data.qvel, facing, back)
    assert back == pytest.approx(point[:36])

    mujoco.mj_kinematics(model, data)
    place(terms.bones, point, facing)
    bodies = np.roll(model.jnt_bodyid, -1)
    assert terms.bones["origin"] == pytest.approx(data.xpos[bodies])
    assert terms.bones["turn"].reshape(-1, 9) == pytest.approx(data.xmat[bodies])
    balls = [model.geom(leg.foot).id for leg in problem.question.robot.legs]
    geoms = balls + [geom for geom in range(len(terms.shapes.all)) if geom not in balls]
    for one, other, _ in terms.shapes.pairs:
        distance = mujoco.mj_geomDistance(model, data, geoms[one], geoms[other], 2.0, None)
        assert gap_between(terms.bones, terms.shapes.all, one, other)[0] == pytest.approx(distance, abs=1e-6)
    for i in range(len(geoms)):
        distance = min(
            mujoco.mj_geomDistance(model, data, geoms[i], g, 2.0, None) for g in range(len(geoms), model.ngeom)
        )
        if distance > 0:
            assert gap_to_ground(terms.bones, terms.shapes, i, terms.ground, 2.0)[0] == pytest.approx(
                distance, abs=0.003
            )


@pytest.mark.parametrize("seed", range(5))
def test_the_residuals_slopes_are_their_differences(problem, seed):
    """At rest and facing as planned, where the slopes that are left out are zero."""

    def residuals(point):
        rows = np.zeros_like(problem._rows)
        count = state_residuals(problem._terms, 50, point, False, rows)
        return rows[: effort_residuals(problem._terms, 50, point, rows, count)]

    point = near_the_plan(problem, np.random.default_rng(seed), 0.5)
    point[3:6] *= 1e-3
    point[18:36] = 0.0
    rows = residuals(point)
    differences = [(residuals(point + step) - residuals(point - step))[:, -1] / 2e-7 for step in 1e-7 * np.eye(48)]
    assert len(rows) > 65
    assert rows[:, :-1] == pytest.approx(np.transpose(differences), rel=2e-3, abs=0.05)


def test_its_model_foresees_what_the_simulation_does():
    question = SpatialQuestion(Conditions(0.03), shipped_spatial(), level_with_box((9, 9, 0), (1, 1, 1)), trot())
    optimiser = Optimiser(problem := SpatialProblem(question), 50)
    run = Rehearsal(optimiser)
    optimiser.improve(0, 50, run.simulation.measure(), 3)
    run.run_to(50)
    assert problem.state_at(50, run.simulation.measure()) == pytest.approx(optimiser.motion.points[50, :36], abs=1e-4)
