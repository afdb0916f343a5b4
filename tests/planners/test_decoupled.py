"""The decoupled planner's mathematics, and the blocks that it shares."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from controllers.qp import WholeBodyQP
from harness import run_trial
from harness.core import NoPlan, Terrain, make_task
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.mechanics.arrays import as_complex, runs
from harness.mechanics.legs import knee_position
from harness.terrains import Obstacles, Stairs
from planners.common.clearance import lowest_knee
from planners.common.limits import knee_between
from planners.common.mechanics import newton_euler
from planners.decoupled import Decoupled, crossing
from planners.decoupled.stances import pose_through_knees


def footholds(plan, foot):
    track = plan.feet[foot]
    return np.array([track.position[first, 0] for first, _ in runs(track.contact)])


def test_the_closed_form_step_is_the_integral_of_newton_euler():
    points, forces = np.array([[0.3, 0.1], [-0.2, 0.0]]), np.array([[0.3, 0.9], [-0.1, 0.6]])
    start = np.array([0.05, 0.3, 0.1, 0.8, -0.4, 2.0])

    def rates(_, state):
        levers = points - state[:2]
        moment = np.sum(levers[:, 0] * forces[:, 1] - levers[:, 1] * forces[:, 0])
        return [*state[3:], *(9.81 * (forces.sum(axis=0) - (0, 1))), 9.81 * moment / 0.03]

    contacts = [(ca.DM(point), ca.DM(force)) for point, force in zip(points, forces, strict=True)]
    ours = ca.vertcat(*newton_euler(ca.DM(start[:3]), ca.DM(start[3:]), contacts, 0.2, 0.03, exact=True))
    assert ours.full().ravel() == pytest.approx(solve_ivp(rates, (0, 0.2), start, rtol=1e-11, atol=1e-11).y[:, -1])


def test_fatrop_and_ipopt_find_the_same_plan(flat_task):
    ours, theirs = (Decoupled(solver=name).plan(flat_task, np.random.default_rng(0)) for name in ("fatrop", "ipopt"))
    assert ours.duration == pytest.approx(theirs.duration, abs=0.01)
    assert ours.com == pytest.approx(theirs.resample(ours.time).com, abs=0.005)


def test_the_pose_through_two_knees_closes_the_linkage(cheetah):
    balls = np.array([0.42 + 0.115j, 0.015j])
    knees, pose = balls + 0.18 * np.exp(1j * (np.pi - np.array([0.7, 1.1]))), np.zeros(3)
    assert np.isfinite(pose_through_knees(cheetah.legs, balls, *knees, pose))
    hips = as_complex(pose[:2]) + np.exp(1j * pose[2]) * cheetah.legs["hip"]
    assert np.abs(hips - knees) == pytest.approx([0.209, 0.209])
    far = np.array([0.6, 0])  # (3.7) as printed would accept this
    assert pose_through_knees(cheetah.legs, balls + far, *(knees + far), pose) == np.inf


def test_one_circle_tells_whether_a_knee_clears_a_wall(cheetah):
    wall, ball = Terrain([0, 1, 1, 2], [0.5, 0.5, 0, 0]), 1.12 + 0.015j
    limit, rng = lowest_knee(wall.profile, cheetah.legs, 0, ball, 0.02), np.random.default_rng(0)
    hips = ball + rng.uniform(0.15, 0.37, 200) * np.exp(1j * rng.uniform(0.6, 2.2, 200))
    gaps = np.array([knee_position(cheetah.legs, 0, hip, ball).real - 1 - 0.015 - 0.02 for hip in hips])
    clear = np.abs(gaps) > 0.005
    assert 30 < (gaps > 0).sum() < 170
    assert np.array_equal((np.abs(hips - limit) > 0.209)[clear], (gaps > 0)[clear])


def test_the_published_method_keeps_its_own_rules(main_task):
    planner = Setup(configure(["planner=decoupled_paper"])).planner
    plan = planner.plan(main_task, np.random.default_rng(1))
    front, rear = plan.feet["front"], plan.feet["rear"]
    assert (front.contact | rear.contact).all()  # (3.9)
    widths = (front.position - rear.position)[front.contact & rear.contact, 0]
    assert 0.14 - 1e-9 <= widths.min() < widths.max() <= 0.68  # (3.11)
    for name, foot in plan.feet.items():
        assert np.diff(footholds(plan, name)).min() >= 0.03  # (3.12)
        assert (np.abs(foot.force[:, 0]) <= 0.8 * foot.force[:, 1] + 1e-3).all()  # (3.31)
        assert foot.force[:, 1].max() <= 300  # (3.32)
    assert plan.com[-1, 0] == pytest.approx(2.06, abs=0.0301)  # (3.24)


def test_the_additions_keep_theirs(main_trial):
    edges = main_trial.terrain.x[1:-1]
    for foot in main_trial.plan.feet:
        assert np.abs(footholds(main_trial.plan, foot)[:, None] - edges).min() >= 0.04
    assert main_trial.plan.com_vel[-1] == pytest.approx([0, 0], abs=1e-4)


@pytest.mark.parametrize("settings", [{}, {"branching": None}])
def test_a_wall_is_named_as_what_blocked_the_sampler(cheetah, settings):
    task = make_task(cheetah, Terrain([0, 1, 1, 2], [0, 0, 1.5, 1.5]))
    with pytest.raises(NoPlan) as refusal:
        Decoupled(**settings).plan(task, np.random.default_rng(0))
    assert refusal.value.stage == "sample"
    assert 0.8 < refusal.value.x <= 1


def test_a_failed_solve_names_a_constraint(flat_task):
    with pytest.raises(NoPlan, match=r"solve: .*(dynamics|friction|reach|clearance).* near x"):
        Decoupled(max_force=0.1, attempts=1, max_iterations=30).plan(flat_task, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("terrain", "task"),
    [
        (Obstacles(2, repeats=3).generate(0), {}),
        (Stairs(0, rise=0.1, tread=0.17).generate(0), {}),
        (Terrain([0, 0.8, 0.8, 1, 1, 1.8], [0, 0, -1, -1, 0, 0]), {}),
        (Terrain([0, 1.5], [0, 0.3]), {}),
        (Terrain([0, 1.5], [0, 0]), {"start_speed": 0.7}),
    ],
    ids=["several_windows", "stairs", "gap", "slope", "moving_start"],
)
def test_other_courses_are_crossed(cheetah, terrain, task):
    result = run_trial(make_task(cheetah, terrain, **task), Decoupled(), WholeBodyQP()).result
    assert result.outcome == "success", result.cause
    assert result.audit["force_balance"]["ok"]


def test_a_route_that_failed_is_not_tried_again(cheetah, monkeypatch):
    routes = []

    def failing_at_the_start(robot, terrain, knots, *rest):
        routes.append(knots.points.tobytes())
        raise NoPlan("solve", "no convergence", float(knots.poses[0, 0]))  # where every route must stand

    monkeypatch.setattr(crossing, "optimize_body", failing_at_the_start)
    with pytest.raises(NoPlan):
        Decoupled().plan(make_task(cheetah, Obstacles(3).generate(0)), np.random.default_rng(0))
    assert len(set(routes)) == len(routes) == Decoupled().attempts


@pytest.mark.parametrize("span", [0.0, 1e-4, 0.25, 5.0])
def test_the_knee_has_finite_derivatives_wherever_a_solver_may_put_the_foot(cheetah, span):
    ball = ca.SX.sym("ball", 2)
    curvature, slope = ca.hessian(ca.sum1(knee_between(cheetah, 0, ca.DM([0, 0]), ball)), ball)
    assert all(np.isfinite(value.full()).all() for value in ca.Function("f", [ball], [slope, curvature])([0, -span]))
