from dataclasses import replace
from itertools import pairwise

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from harness.core import BadInput, NoPlan, Terrain, load_robot, make_task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from paper_studies.fan.hoppers import ONE_LEG, TWO_LEGS
from planners.heat_flow import HeatFlow
from planners.heat_flow.controls import integrate, planning_error
from planners.heat_flow.crossing import start_values
from planners.heat_flow.flow import flow
from planners.heat_flow.gait import make_gait
from planners.heat_flow.model import Body, foot_of
from planners.heat_flow.output import draft_plan
from planners.heat_flow.smoothing import smooth_terrain
from planners.heat_flow.steps import Step

COARSE = replace(ONE_LEG, spacing=0.1, sharpness=None)


def setup_of(overrides):
    return Setup(configure(["planner=heat_flow", *overrides.split()]))


def dense(bands):
    lower = sum(np.diag(band[: len(band) - i], -i) for i, band in enumerate(bands))
    return lower + np.tril(lower, -1).T


def test_activation_follows_the_schedule():
    gait = make_gait(1.0, [[(0.25, 0.5)]], 0.125)
    assert gait.stance[:, 0].tolist() == [True, True, False, False, True, True, True, True]
    assert gait.time[~gait.down[:, 0]].tolist() == [0.375]
    assert gait.time[gait.unloaded[:, 0]].tolist() == [0.25, 0.375, 0.5]


def test_the_flow_takes_the_bell_for_the_derivative_of_the_step():
    alpha, beta, h = 20.0, 0.05, ca.SX.sym("h")
    step, at = Step(alpha, beta), np.linspace(-1, 1, 81)
    cost = 0.5 * h**2 * step(h) + step.correction(h)
    values, slopes = (ca.Function("f", [h], [each])(at[None]).full()[0] for each in (cost, ca.gradient(cost, h)))
    bell = np.exp(-((at / beta) ** 2)) / (beta * np.sqrt(2 * np.pi))
    assert slopes == pytest.approx(at / (1 + np.exp(-alpha * at)) + 0.5 * at**2 * bell, abs=1e-7)
    assert np.diff(values) == pytest.approx(0.025 * (slopes[1:] + slopes[:-1]) / 2, abs=2e-5)  # so it has no jump
    assert values[0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(("sharpness", "bell_width"), [(None, None), (20.0, 0.08)])
def test_derivatives_match_finite_differences(sharpness, bell_width):
    hopper, rng = replace(TWO_LEGS, spacing=0.2, sharpness=sharpness, bell_width=bell_width), np.random.default_rng(0)
    functional, curve = hopper.functional(10.0), hopper.straight_line()
    curve += 0.3 * rng.normal(size=curve.shape)
    gradient, bands = functional.derivatives(curve)
    nudge = 1e-6 * rng.normal(size=curve.shape) * functional.free
    assert functional.value(curve + nudge) - functional.value(curve - nudge) == pytest.approx(
        2 * (gradient * nudge).sum(), rel=1e-5
    )
    change = functional.derivatives(curve + nudge)[0] - functional.derivatives(curve - nudge)[0]
    assert change.ravel() == pytest.approx(2 * dense(bands) @ nudge.ravel(), rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("inverse_metric", [False, True])
def test_the_integrator_follows_the_same_flow_as_scipy(inverse_metric):
    functional, start = COARSE.functional(100.0), COARSE.straight_line()
    # (20) in the middle of a stance and of a flight.
    assert functional.metric[[1, 4]] == pytest.approx(np.array([[100] * 6 + [1, 1, g, g] for g in (101, 1)]))
    spans = (functional.spans * functional.metric**inverse_metric).ravel()

    def derivatives(y):
        return functional.derivatives(y.reshape(start.shape))

    reference = solve_ivp(
        lambda s, y: -derivatives(y)[0].ravel() / spans,
        (0, 0.01),
        start.ravel(),
        "BDF",
        jac=lambda s, y: -dense(derivatives(y)[1]) / spans[:, None],
        rtol=1e-4,
    ).y.T.reshape(-1, *start.shape)
    *_, last = flow(functional, start, 0.01, np.full(start.shape[1], 1e-4), 10_000, inverse_metric)
    assert last.s == 0.01
    assert np.linalg.norm(last.curve - reference[-1]) < 0.02 * np.linalg.norm(reference[-1] - start)
    # SciPy knows nothing of the functional, so here it is the flow itself that descends.
    assert all(functional.value(after) < functional.value(before) for before, after in pairwise(reference))


def test_the_functional_never_rises_and_fixed_values_stay():
    hopper = replace(TWO_LEGS, spacing=0.05)
    functional, snapshots = hopper.functional(1e6), list(hopper.flow(1e6, 5e-4))
    values = [functional.value(each.curve) for each in snapshots]
    assert all(after <= before for before, after in pairwise(values))
    assert values[-1] < 0.01 * values[0]
    assert np.array_equal(snapshots[-1].curve[~functional.free], hopper.straight_line()[~functional.free])


def test_the_planning_error_falls_as_the_penalty_grows():
    errors = []
    for penalty in (1e5, 1e6, 1e7):
        *_, last = COARSE.flow(penalty, 0.05)
        time = COARSE.gait.time
        errors.append(planning_error(time, last.curve, integrate(COARSE.body, time, last.curve)))
    assert errors[0] > 3 * errors[1] > 9 * errors[2]


def test_integration_matches_a_closed_form():
    """A vertical force that grows at 6 N/s, 0.1 m ahead of a 2 kg body with inertia 0.5."""
    time, curve = np.linspace(0, 1, 6), np.zeros((6, 10))
    curve[:, 7], curve[:, 8] = 6 * time, 0.1
    path = integrate(Body(2.0, 0.5, 1), time, curve)
    assert path[:, 1] == pytest.approx(time**3 / 2 - 9.81 * time**2 / 2)
    assert path[:, 2] == pytest.approx(0.2 * time**3)


def test_the_smooth_ground_is_true_wherever_a_foot_may_stand():
    terrain = Terrain([0, 0.8, 0.8, 1.2, 1.2, 2], [0, 0, 0.15, 0.15, 0, 0.2])
    ground = smooth_terrain(load_robot("mini_cheetah"), terrain, np.array([0.38, 0.0]), HeatFlow())
    x = np.linspace(0, 2, 2001)
    allowed = ground.at("astray", x) < 1e-4
    assert allowed[[400, 1000, 1600]].all()
    assert not allowed[(abs(x - 0.8) < 0.035) | (abs(x - 1.2) < 0.035)].any()
    assert ground.at("height", x)[allowed] == pytest.approx(terrain.height(x)[allowed], abs=1e-3)
    assert (ground.at("envelope", x) > terrain.height(x) - 0.005).all()


def test_a_step_is_crossed_on_the_true_terrain():
    result = setup_of("terrain=step terrain.height=0.1").run(0).result
    assert result.outcome == "success"
    assert all(result.audit[check]["ok"] for check in ("foothold_surface", "foothold_edge", "force_balance", "reach"))


def test_a_flow_cut_short_is_no_plan():
    result = setup_of("terrain=flat planner.s_max=1e-9 planner.attempts=1").run(0).result
    assert result.outcome == "no_plan"
    assert "at s = 1e-09 the motion breaks" in result.cause["what"]


@pytest.mark.parametrize(("reshape", "expected"), [(False, 0.07), (True, 0.0)])
def test_faults_are_those_of_the_swings_that_are_returned(reshape, expected):
    """The front foot treads on the spot, by way of 7 cm under the ground."""
    task = make_task(load_robot("mini_cheetah"), Terrain([0, 1], [0, 0]))
    gait = make_gait(0.4, [[(0.1, 0.3)], []], 0.05)
    path = np.tile(start_values(task.robot, task), (len(gait.time), 1))
    path[4, foot_of(0)][1] = -0.07
    draft = draft_plan(task.robot, task.terrain, gait, path, HeatFlow(reshape_swings=reshape, clearance=None))
    assert draft.faults.max() == pytest.approx(expected, abs=1e-3)
    assert draft.points.imag.min() == pytest.approx(-expected, abs=1e-3)


def test_a_motion_that_is_right_only_on_the_smooth_ground_is_no_plan():
    ditch = Terrain([0, 0.42, 0.42, 0.75, 0.75, 0.8], [0, 0, -0.2, -0.2, 0, 0])
    planner = HeatFlow(edge_margin=None, blur=0.5, attempts=1)
    with pytest.raises(NoPlan, match="on the true terrain"):
        planner.plan(make_task(load_robot("mini_cheetah"), ditch), np.random.default_rng(0))


def test_a_bell_needs_a_smooth_step():
    with pytest.raises(BadInput, match="sharpness"):
        HeatFlow(bell_width=0.01)


def test_a_reach_the_wrong_way_round_is_refused():
    with pytest.raises(BadInput, match="reach"):
        HeatFlow(reach=(0.3, 0.1))


def test_the_hopping_study_marks_what_it_writes(tmp_path):
    study = setup_of("experiment=heat_flow_hopping study.s_max=1e-8 study.penalties=[10] study.long_s_max=1e-4").study
    assert "planned and integrated only" in study.run(tmp_path)
    assert {file.name for file in tmp_path.glob("*.png")} == {"one_leg.png", "two_legs.png", "planning_error.png"}
    assert np.loadtxt(tmp_path / "two_legs.csv", delimiter=",", skiprows=1).shape[1] == 15
