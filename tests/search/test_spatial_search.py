"""The 3-D optimiser's costs, model and Riccati pass, against finite differences and the true simulation."""

import numpy as np
import pytest

from harness.search.optimiser import Optimiser
from harness.search.rehearsal import Rehearsal
from harness.search.riccati import sweep_back
from harness.search.spatial.problem import SpatialProblem, knot_times
from harness.search.spatial.reference import follow_closely
from harness.verify.inputs import load_setup

FIRST, END = 20, 26  # knots, in the first step


@pytest.fixture(
    scope="module", params=[("example:trot", "mini_cheetah"), ("example:walk", "biped")], ids=["trot", "walk"]
)
def optimiser(request):
    """With its motion run up to `END`."""
    question = load_setup(request.param[1], None, None, None, 1.0, None).ask(request.param[0], None)[0]
    optimiser = Optimiser(SpatialProblem(question, follow_closely(question, knot_times(question))), END)
    optimiser.improve(0, END, question.simulation().measure(), 3)
    return optimiser


def test_the_costs_slopes_by_speeds_and_inputs_are_their_differences(optimiser):
    """Those by the pose leave out how a velocity changes with it, so they are held to less."""
    problem, rng = optimiser.problem, np.random.default_rng(0)
    points = optimiser.motion.points[FIRST : END + 1] + 0.03 * problem.units * rng.normal(size=(7, len(problem.units)))
    slopes, nv = 2 * problem._window(FIRST, points).quadratics()[3, -1, :-1], problem.question.robot.model.nv
    differences = np.zeros(len(slopes))
    for part, unit in enumerate(problem.units):
        nudge = np.outer(np.arange(7) == 3, 1e-5 * unit * (np.arange(len(slopes)) == part))
        ahead, behind = (problem._window(FIRST, points + way * nudge).cost() for way in (1, -1))
        differences[part] = (ahead - behind) / (2e-5 * unit)
    assert slopes[nv:] == pytest.approx(differences[nv:], rel=1e-3, abs=1e-6)
    assert np.linalg.norm((slopes - differences)[:nv]) < 0.05 * np.linalg.norm(differences[:nv])


def test_its_model_foresees_what_the_simulation_does(optimiser):
    run, nv = Rehearsal(optimiser), optimiser.problem.question.robot.model.nv
    run.run_to(END)
    reached = optimiser.problem.state_at(END, run.simulation.measure())
    assert reached[:3] == pytest.approx(optimiser.motion.points[END, :3], abs=1e-3)
    assert reached[3:nv] == pytest.approx(optimiser.motion.points[END, 3:nv], abs=0.03)


def test_its_slopes_foresee_what_a_change_of_torque_does(optimiser):
    problem, motion = optimiser.problem, optimiser.motion.copy()
    states = problem.differentiated
    slopes = problem._models.slopes(motion.outcomes[[FIRST + 4], : problem._halfway])[0]
    change, reached = 0.03 * problem.peaks * np.random.default_rng(1).normal(size=len(problem.peaks)), []
    for way in (1, -1):
        old, new = motion.copy(), motion.copy()
        old.points[FIRST + 4, states:] += way * change
        problem.roll_out(old, new, FIRST + 4, FIRST + 5, 0.0, np.inf)
        reached.append(new.points[FIRST + 5, :states])
    true = (reached[0] - reached[1]) / 2
    assert np.linalg.norm(slopes[:, states:] @ change - true) < 0.4 * np.linalg.norm(true)


def test_the_riccati_pass_by_blas_is_the_compiled_one(optimiser):
    arguments = optimiser._slopes, optimiser._costs, optimiser.problem.units**-2.0
    ours, compiled = np.zeros((2, *optimiser.motion.policy.shape))
    promise = optimiser.problem.sweep_back(*arguments, ours, 0, END)
    assert promise == pytest.approx(sweep_back(*arguments, compiled, 0, END), rel=1e-5)
    assert ours == pytest.approx(compiled, rel=1e-4, abs=1e-4) and ours.any()
