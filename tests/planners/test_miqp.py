"""The mixed-integer program: its parts against closed forms and enumeration, and its plans against the terrain."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from controllers.qp import WholeBodyQP
from harness.core import BadInput, NoPlan, Terrain, make_task
from harness.judge.audit import audit
from harness.mechanics.arrays import as_complex, runs
from harness.terrains import Platforms, Step
from harness.trial import run_trial
from planners.valenzuela import Miqp
from planners.valenzuela.algebra import MixedProgram
from planners.valenzuela.regions import cut_regions
from planners.valenzuela.relaxations import error_bound, relax_product

BARE = Miqp(retime=False, walk_first=False, least_stance=None)
RANGES = (-0.1, 0.4), (-1.0, 2.0)


def extreme_product(u, v, kind, bits, sign):
    program = MixedProgram(None)
    w = relax_product(program.model, program.variable(u, u), program.variable(v, v), RANGES, kind, bits)
    program.minimize(sign * w)
    assert program.solve(1000, 1000).status == "solved"
    return program.values(w)


@pytest.mark.parametrize(
    ("kind", "bits", "parts"),
    [
        ("mccormick", 1, 1),
        ("piecewise", 1, 2),
        ("piecewise", 3, 8),
        ("disaggregation", 1, 2),
        ("disaggregation", 3, 8),
        ("bivariate", 1, 4),
        ("bivariate", 2, 16),
    ],
)
def test_a_relaxation_holds_the_product_and_meets_its_error_bound(kind, bits, parts):
    bound = error_bound(RANGES, kind, bits)
    assert bound == pytest.approx(0.5 * 3.0 / 4 / parts)
    for u, v in np.random.default_rng(0).uniform(*np.transpose(RANGES), (8, 2)).tolist():
        low, high = (extreme_product(u, v, kind, bits, sign) for sign in (1, -1))
        assert u * v - bound - 1e-6 <= low <= u * v + 1e-6
        assert u * v - 1e-6 <= high <= u * v + bound + 1e-6
    across = 2**bits if kind == "bivariate" else 1
    u, v = -0.1 + 0.25 * across / parts, -1.0 + 1.5 / across  # the middle of a part is where an envelope is loosest
    assert extreme_product(u, v, kind, bits, -1) == pytest.approx(u * v + bound, abs=1e-6)


def box(low, high):
    return np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])


@pytest.mark.parametrize("tangents", [None, 3, 60])
def test_a_tiny_miqp_agrees_with_enumeration(tangents):
    """Three points, each drawn to a target, choose among three boxes, and pay for every change of box."""
    boxes = [(0j, 0.3 + 0.1j), (0.5 + 0.2j, 0.8 + 0.3j), (1.1 - 0.2j, 1.5 - 0.1j)]
    targets, switch = [0.35 + 0.3j, 0.45 + 0.0j, 1.0 + 0.1j], 0.03

    def cost(choice):
        nearest = [
            complex(np.clip(t.real, low.real, high.real), np.clip(t.imag, low.imag, high.imag))
            for t, (low, high) in zip(targets, (boxes[j] for j in choice), strict=True)
        ]
        return np.sum(np.abs(np.subtract(nearest, targets)) ** 2) + switch * np.count_nonzero(np.diff(choice))

    best = min(product(range(3), repeat=3), key=cost)
    program = MixedProgram(tangents)
    flags = [[program.binary() for _ in boxes] for _ in targets]
    for n, target in enumerate(targets):
        point = program.variable(), program.variable()
        program.require(sum(flags[n]) == 1)
        program.within_chosen([point], [(flag, box(*ends)) for flag, ends in zip(flags[n], boxes, strict=True)])
        program.minimize_square(point[0] - target.real, 1.0, 0.6)
        program.minimize_square(point[1] - target.imag, 1.0, 0.6)
        for now, before in zip(flags[n], flags[max(n - 1, 0)], strict=True):
            change = program.variable(0)
            program.require(change >= now - before)
            program.minimize(switch * change)
    report = program.solve(1000, 1000)
    assert report.bound - 1e-5 <= cost(best) <= report.cost + 1e-5
    if tangents != 3:
        assert tuple(program.values(flags).argmax(axis=1)) == best
        assert report.cost == pytest.approx(cost(best), abs=3e-4)
        assert report.gap < 0.01


def test_the_disjunction_is_the_convex_hull_of_its_polygons():
    """With fractional indicators, it reaches exactly as far as a sum of scaled copies, which is how (4.6) has it."""
    polygons, shares = [np.array([0, 1 + 0.3j, 0.2 + 1j]), np.array([2 + 1j, 3 + 0.5j])], [0.3, 0.7]
    corners = np.concatenate(polygons)
    for way in np.exp(1j * np.linspace(0, 6, 9)).tolist():
        program = MixedProgram(None)
        point = program.variable(), program.variable()
        program.within_chosen([point], [(program.variable(s, s), p) for s, p in zip(shares, polygons, strict=True)])
        program.minimize(way.real * point[0] + way.imag * point[1])
        copies = linprog((corners * way.conjugate()).real, A_eq=[[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]], b_eq=shares)
        assert program.solve(10, 10).cost == pytest.approx(copies.fun, abs=1e-6)


@pytest.mark.parametrize("angle", [-0.6, -0.25, 0.0, 0.1, 0.45])
def test_sine_and_cosine_are_chords(angle):
    program = MixedProgram(None)
    chosen, sine, cosine = program.sine_and_cosine(0.6, 4)
    program.require(chosen == angle)
    program.minimize(cosine)
    program.solve(100, 100)
    corners = np.linspace(-0.6, 0.6, 5)
    expected = [np.interp(angle, corners, curve(corners)) for curve in (np.sin, np.cos)]
    assert program.values([sine, cosine]) == pytest.approx(expected, abs=1e-6)


def test_the_thesis_course_has_its_sizes_and_its_regions(cheetah):
    leg = cheetah.leg_length
    course = Platforms(5, jitter=0).generate(0)
    middles = leg * np.array([1, 4.3, 7.6])
    assert course.x[-1] == pytest.approx(8.6 * leg)
    assert course.height(middles) == pytest.approx([0, 0.3 * leg, 0.6 * leg])
    assert Platforms(5, layout="staggered", jitter=0).generate(0).height(middles) == pytest.approx([0, 0.3 * leg, 0])
    first, second, _ = cut_regions(cheetah, course, 0.04, 0.55)
    assert second.stand == pytest.approx((3.3 * leg + 0.04, 5.3 * leg - 0.04))
    assert first.fly[1] == pytest.approx(3.3 * leg - 0.04)  # to the edge of the next platform


def test_platforms_vary_with_seed_and_level():
    assert not np.array_equal(Platforms(5).generate(0).x, Platforms(5).generate(1).x)
    assert np.array_equal(Platforms(5).generate(1).x, Platforms(5).generate(1).x)
    assert not Platforms(level=0).generate(0).z.any()


@pytest.fixture(scope="module")
def step_task(cheetah):
    return make_task(cheetah, Step(height=0.12).generate(0))


@pytest.fixture(scope="module")
def step_plan(step_task):
    return BARE.plan(step_task, None)


def test_a_plan_keeps_its_regions_cones_and_linear_dynamics(step_task, step_plan):
    checks = audit(step_task, step_plan)
    for name in ("foothold_surface", "foothold_edge", "stance_slip", "force_in_air", "friction_cone", "force_balance"):
        assert checks[name].values.max() <= checks[name].tolerance, name
    assert step_plan.com[-1, 0] == pytest.approx(step_task.goal_x)
    assert step_plan.feet["rear"].position[-1, 1] == pytest.approx(0.12, abs=1e-4)
    assert 0 <= step_plan.info["optimality_gap"] < 1


def test_the_reported_moment_error_is_the_plans(cheetah, step_plan):
    knots = step_plan.resample(np.arange(0, step_plan.duration + 1e-6, step_plan.info["time_steps_s"][0]))
    moment = 0.0
    for foot in knots.feet.values():
        levers = as_complex(foot.position - knots.com)
        moment += ((levers[:-1] + levers[1:]).conj() / 2 * as_complex(foot.force[:-1])).imag
    error = cheetah.inertia * np.diff(knots.pitch_rate) / np.diff(knots.time) - moment
    assert np.abs(error).max() == pytest.approx(step_plan.info["moment_error_nm"], rel=1e-4)


def stances(plan):
    """Each foot and where it stands, in the order of landing."""
    found = [(a, name, foot.position[a]) for name, foot in plan.feet.items() for a, _ in runs(foot.contact)]
    return [(name, place) for _, name, place in sorted(found, key=lambda stance: stance[:2])]


def test_retiming_keeps_the_footholds_and_removes_the_false_moments(step_task):
    bare, trial = Miqp(retime=False).plan(step_task, None), run_trial(step_task, Miqp(), WholeBodyQP())
    for (foot, place), (same, kept) in zip(stances(bare), stances(trial.plan), strict=True):
        assert foot == same and kept == pytest.approx(place, abs=1e-4)
    before, after = (audit(step_task, plan)["moment_balance"] for plan in (bare, trial.plan))
    assert after.values.max() < after.tolerance < before.values.max()
    assert trial.result.followed and trial.result.outcome == "success"


def test_it_walks_where_it_can_and_leaps_where_it_must(cheetah, step_task):
    planner = Miqp(retime=False)
    walk = planner.plan(step_task, None)
    assert walk.info["flights"] == 0
    assert (walk.feet["front"].position - walk.feet["rear"].position)[:, 0].min() > planner.least_stance - 0.01
    gap = Terrain([0, 0.55, 0.55, 1.3, 1.3, 1.85], [0, 0, -1, -1, 0, 0])
    assert Miqp().plan(make_task(cheetah, gap), None).info["flights"] > 0


def test_full_effort_closes_the_gap_that_a_dive_leaves(cheetah):
    task = make_task(cheetah, Terrain([0, 0.65], [0, 0]))
    dive = replace(BARE, tangents=8, improve_nodes=0).plan(task, None).info
    proof = replace(BARE, tangents=8, improve_nodes=10_000, effort="full", gap=0.02).plan(task, None).info
    assert proof["optimality_gap"] < 0.05 < 0.2 < dive["optimality_gap"]


def test_swings_last_as_long_as_asked(step_plan):
    swings = [step_plan.time[b] - step_plan.time[a] for foot in step_plan.feet.values() for a, b in runs(~foot.contact)]
    assert len(swings) >= 4
    assert set(np.round(np.array(swings) / step_plan.info["time_steps_s"][0], 6)) <= {2, 3}


def test_a_time_step_that_is_too_short_is_passed_over(cheetah):
    plan = Miqp(time_steps=(0.01, 0.1)).plan(make_task(cheetah, Terrain([0, 0.8], [0, 0])), None)
    assert plan.info["time_steps_s"] == [0.1]


def test_a_window_that_ends_in_mid_gap_is_lengthened(cheetah):
    gap = Terrain([0, 0.8, 0.8, 1.55, 1.55, 2.2], [0, 0, -1, -1, 0, 0])
    plan = BARE.plan(make_task(cheetah, gap), None)
    assert plan.feet["rear"].position[-1, 0] > 1.55


def test_infeasible_is_told_from_out_of_budget(cheetah, step_task):
    wall = make_task(cheetah, Step(height=5.0).generate(0))
    with pytest.raises(NoPlan, match="proved infeasible"):
        Miqp(time_steps=(0.1,)).plan(wall, None)
    with pytest.raises(NoPlan, match="out of budget"):
        Miqp(time_steps=(0.1,), max_nodes=1).plan(step_task, None)


@pytest.mark.parametrize("bad", [{"relaxation": "exact"}, {"time_steps": []}, {"reach_z": [0.3, 0.2]}])
def test_bad_settings_are_named(bad):
    with pytest.raises(BadInput, match=next(iter(bad))):
        Miqp(**bad)
