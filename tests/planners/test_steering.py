import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import kstest

from harness.core import BadInput, NoPlan
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.terrains import SteepSlope
from paper_studies.fernbach.runs import COURSES, course_task
from planners.steering import Steering, dimt
from planners.steering.contacts import generate_contacts
from planners.steering.equilibrium import CONTACT, contact_forces, in_equilibrium, max_acceleration
from planners.steering.jumps import find_jump
from planners.steering.method import steer, validate
from planners.steering.pieces import FLIGHT, backwards, duration, end_of, state, states_at
from planners.steering.planner import end_states
from planners.steering.reachability import FREE, OUT_OF_REACH, UNBALANCED, estimate_contacts, make_world, start_feet
from planners.steering.sampling import uniform_state
from planners.steering.search import Tally
from planners.steering.simplex import maximize_last

G = 9.81


def feet(half_width, slope=0.0):
    along = np.exp(1j * slope)
    return np.array([(half_width * along, 1j * along), (-half_width * along, 1j * along)], CONTACT)


def setup_of(overrides):
    return Setup(configure(["planner=steering", *overrides.split()]))


def study_of(name, overrides):
    return Setup(
        configure([f"experiment=fernbach_{name}", "trials=1", "planner.patience=400", *overrides.split()])
    ).study


def world_of(overrides):
    setup = setup_of(overrides)
    task = setup.task(0)
    return make_world(setup.robot, task, setup.planner), task


def test_simplex_agrees_with_highs():
    rng, seen = np.random.default_rng(0), set()
    for trial in range(300):
        rows = rng.normal(size=(3, 6)) if trial % 2 else rng.integers(-1, 2, (3, 6)).astype(float)  # degenerate
        expected = linprog([0, 0, 0, 0, -1], A_eq=rows[:, :5], b_eq=rows[:, 5], options={"presolve": False})
        solution = np.empty(5)
        found = maximize_last(np.vstack([rows, np.zeros(6)]), solution)
        seen.add(expected.status)
        assert found == pytest.approx(
            -expected.fun if expected.status == 0 else {2: -np.inf, 3: np.inf}[expected.status]
        )
        if found > -np.inf:
            assert rows[:, :5] @ solution == pytest.approx(rows[:, 5], abs=1e-7)
            assert solution.min() > -1e-9
    assert seen == {0, 2, 3}


@pytest.mark.parametrize(
    ("half_width", "direction", "expected"),
    [(1.0, 1, 0.5 * G), (0.06, 1, G * 0.06 / 0.3), (0.06, -1, G * 0.06 / 0.3), (0.2, -1j, G), (0.2, 1j, np.inf)],
    ids=["slips", "tips back", "tips forward", "free fall", "unbounded"],
)
def test_greatest_acceleration_on_level_ground(half_width, direction, expected):
    assert max_acceleration(feet(half_width), 0.5, 0.3j, complex(direction)) == pytest.approx(expected)


def test_a_steep_slope_holds_only_a_robot_that_accelerates_down_it():
    angle, friction = math.radians(40), 0.55
    contacts, down = feet(1.0, -angle), np.exp(-1j * angle)
    least, most = (G * (math.sin(angle) + sign * friction * math.cos(angle)) for sign in (-1, 1))
    held = [in_equilibrium(contacts, friction, 0.3j * down, rate * down) for rate in (0, 0.99 * least, 1.01 * least)]
    assert held == [False, False, True]
    assert max_acceleration(contacts, friction, 0.3j * down, down) == pytest.approx(most)
    assert max_acceleration(contacts, friction, 0.3j * down, -down) == -np.inf


def test_standing_forces_obey_the_lever_rule():
    assert contact_forces(feet(0.2), 0.5, 0.1 + 0.3j, 0j).imag == pytest.approx([0.75 * G, 0.25 * G])
    assert not in_equilibrium(feet(0.2), 0.5, 0.21 + 0.3j, 0j)


@pytest.mark.parametrize(
    ("gap", "v0", "v1", "top", "expected"),
    [
        (1, 0, 0, 9, math.sqrt(2)),
        (3, 0, 0, 1, 3.5),
        (1 + 4j, 0, 0, 9, math.sqrt(8)),
        (0, 2, 0, 9, 1 + math.sqrt(2)),
        # x cannot arrive between 0.26 s and 7.74 s, which z's least time of 1 s falls in.
        (1 + 0.5j, 4, 4, 9, 4 + math.sqrt(14)),
    ],
    ids=["bang-bang", "cruise", "slower axis", "overshoot", "barred times"],
)
def test_minimum_time(gap, v0, v1, top, expected):
    found = dimt.minimum_time(complex(gap), complex(v0), complex(v1), complex(top, top), 2 + 2j)
    assert found == pytest.approx(expected)


def test_steered_pieces_arrive_within_their_bounds():
    rng = np.random.default_rng(1)
    for _ in range(300):
        start, goal = (state(complex(*rng.normal(size=2)), complex(*rng.uniform(-1, 1, 2)), rng.normal()) for _ in "ab")
        pieces = dimt.connect(start, goal, 1.5 + 1j, 3 + 2j)
        for name in ("com", "velocity", "pitch"):
            assert end_of(pieces)[name] == pytest.approx(goal[name], abs=1e-5)
        assert end_of(backwards(pieces))["com"] == pytest.approx(start["com"])
        shares = np.maximum(abs(pieces["acceleration"].real) / 3, abs(pieces["acceleration"].imag) / 2)
        assert shares.max() == pytest.approx(1, abs=1e-5)
        assert max(abs(pieces["velocity"].real).max() / 1.5, abs(pieces["velocity"].imag).max()) <= 1 + 1e-6


def test_steering_takes_its_bound_from_friction_where_a_fixed_bound_slips():
    world, _ = world_of("terrain=flat planner.friction=0.3")
    start, goal = state(0.2 + 0.27j, 0j, 0.0), state(0.8 + 0.27j, 0j, 0.0)
    pieces, same_direction = steer(world, start, goal, 9 + 9j, 20.0, 1.0)
    assert same_direction
    assert duration(pieces) == pytest.approx(2 * math.sqrt(0.6 / (0.3 * G)))
    assert validate(world, pieces) == (pytest.approx(duration(pieces)), FREE)
    assert validate(world, steer(world, start, goal, 9 + 9j, 4.0, 0.0)[0]) == (0.0, UNBALANCED)


def test_validation_keeps_the_prefix_up_to_a_gap():
    world, task = world_of("terrain=chasm")
    pieces = steer(world, *end_states(world, task), 0.5 + 0.5j, 20.0, 0.5)[0]
    valid, fault = validate(world, pieces)
    assert fault == UNBALANCED  # the centre of mass passes the last foothold, 4 cm short of the edge
    assert states_at(pieces, np.array([valid]))["com"][0].real == pytest.approx(0.95, abs=0.025)


def test_a_run_up_backs_away_flies_and_keeps_every_stance_in_equilibrium():
    world, task = world_of("+scenario=run_up")
    search = Steering().searches(task.robot, world, np.random.default_rng(0), Tally())[-1]
    start, goal = end_states(world, task)
    path = search.shorten(search.connect(start, goal))
    assert path["com"].real.min() < start["com"][0].real - 0.1
    assert set(path["acceleration"][path["kind"] == FLIGHT]) == {-1j * G}
    for name in ("com", "velocity"):
        assert [end_of(path[i : i + 1])[name][0] for i in range(len(path) - 1)] == pytest.approx(
            path[name][1:], abs=1e-5
        )

    stances = generate_contacts(world, path, start_feet(task.robot, task), 0.34)
    assert any(stance.after_flight for stance in stances)
    for stance in stances[1:]:
        root = states_at(path, np.array([stance.start]))[0]
        assert in_equilibrium(stance.contacts, world.friction, root["com"], root["acceleration"])


def test_the_papers_jump_flies_from_the_last_contact_to_the_target():
    world, _ = world_of("terrain=chasm")
    start, target = state(0.8 + 0.27j, 0j, 0.0), state(1.8 + 0.3j, 1 + 0j, 0.1)
    pieces = dimt.connect(start, target, 9 + 9j, 4 + 4j)
    valid, fault = validate(world, pieces)
    assert fault == OUT_OF_REACH
    jump = find_jump(world, pieces, valid, Steering(landing="target", stroke=None), np.random.default_rng(0))
    assert (jump["kind"].tolist(), jump["acceleration"].tolist()) == ([FLIGHT], [-1j * G])
    for name in ("com", "pitch"):
        assert jump[name] == pytest.approx(states_at(pieces, np.array([valid]))[name])
        assert end_of(jump)[name] == pytest.approx(target[name])


def test_uniform_states_are_reachable_and_favour_no_direction():
    world, _ = world_of("terrain=flat")
    rng, contacts = np.random.default_rng(0), np.empty(2, CONTACT)
    states = np.concatenate([uniform_state(world, 0.0, 1.0, 2 + 1j, rng) for _ in range(400)])
    assert all(estimate_contacts(world, each["com"], each["pitch"], contacts) == FREE for each in states)
    for values in (states["com"].real, states["velocity"].real / 4 + 0.5, states["velocity"].imag / 2 + 0.5):
        assert kstest(values, "uniform").pvalue > 0.01


def test_the_gap_needs_a_jump():
    setup = setup_of("+scenario=gap_jump planner.jumps=false planner.patience=300")
    with pytest.raises(NoPlan, match="the trees did not meet"):
        setup.planner.plan(setup.task(0), np.random.default_rng(0))


def test_the_slope_is_too_steep_for_the_true_ground():
    terrain = SteepSlope().generate(0)
    assert -(np.diff(terrain.z) / np.diff(terrain.x)).min() > 0.8


def test_only_the_retimed_plan_balances_its_moments():
    retimed, plain = (setup_of(f"terrain.level=2 planner.retime={flag}").run(1).result for flag in ("true", "false"))
    assert retimed.outcome == "success"
    assert retimed.audit["moment_balance"]["ok"]
    assert plain.audit["force_balance"]["ok"]
    assert not plain.audit["moment_balance"]["ok"]


def test_a_goal_on_the_slope_is_no_plan():
    result = setup_of("terrain=steep_slope terrain.length=3 task.goal_x=1.8").run(0).result
    assert result.outcome == "no_plan"
    assert "cannot stand still at the goal" in result.cause["what"]


def test_a_range_the_wrong_way_round_is_refused():
    with pytest.raises(BadInput, match="bound_share"):
        Steering(bound_share=(0.9, 0.1))


def test_the_bounds_study_writes_its_table(tmp_path):
    study = study_of("bounds", "study.fixed_bounds=[9] study.obstacles.level=0")
    rows = {tuple(line.split(" | ")[:2]): line.split(" | ")[2] for line in study.run(tmp_path).splitlines()}
    assert rows["| obstacles", "LP"] == "1/1"
    assert rows["| slope", "9 m/s²"] == "0/1"
    assert len((tmp_path / "searches.csv").read_text().splitlines()) == 5


def test_table_one_has_a_direct_recovery_as_the_paper_does(tmp_path):
    row = study_of("times", "study.courses=[recovery]").run(tmp_path).splitlines()[-1].split(" | ")
    assert row[1:5] + row[7:8] == ["1/1", "100%", "100%", "2", "1/1"]


def test_the_quasi_static_planner_walks_over_planes_and_cannot_go_down_the_slope(tmp_path):
    study = study_of("quasi_static", "study.courses=[inclined_planes,steep_slope] planner.sampler=terrain")
    rows = [line.strip("| ").split(" | ") for line in study.run(tmp_path).splitlines()[2:]]
    assert [row[1:3] for row in rows[1::2]] == [["quasi-static", "1/1"], ["quasi-static", "0/1"]]
    assert rows[0][-1] == "0"  # a steered velocity is continuous
    assert (tmp_path / "trajectories.png").exists()


def test_the_studies_courses_are_the_scenarios():
    for name in COURSES.keys() - {"obstacles", "slope_30"}:
        task = setup_of(f"+scenario={name}").task(0)
        ours = course_task(task.robot, name, 0)
        assert np.array_equal(ours.terrain.profile, task.terrain.profile)
        assert (ours.goal_x, *ours.start.qpos, *ours.start.qvel) == (task.goal_x, *task.start.qpos, *task.start.qvel)
    with pytest.raises(BadInput, match="slalom"):
        study_of("times", "study.courses=[slalom]")
