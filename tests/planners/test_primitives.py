"""The library of primitives, its search, and the walkers that follow it in MuJoCo."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import Given, edited

from controllers.virtual_constraint import VirtualConstraint
from harness import Trial, run_trial
from harness.core import BadInput, NoPlan, Terrain, load_robot, make_task
from harness.core.stages import hearing_progress
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.judge.audit import audit
from harness.robots.walker import RIGHT
from harness.terrains import Flat, Step, Walkway
from planners.primitives import Primitives, cache
from planners.primitives.constraints import join, landing_pose, through_impact
from planners.primitives.search import tree_search
from planners.primitives.zero_dynamics import speed_limits, zero_dynamics

SMALL = Primitives(step_lengths=(0.3, 0.38), max_height=0.02)
RNG = np.random.default_rng(0)


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARNESS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module")
def five_link():
    return load_robot("five_link")


@pytest.fixture(scope="module", params=["five_link", "compass_gait"])
def robot(request, five_link):
    return five_link if request.param == "five_link" else load_robot(request.param)


def constraint(robot, start, end, lift=0.05, kick=0.1):
    leaving, _, _ = through_impact(robot, landing_pose(robot, *start))
    pose = landing_pose(robot, *end)
    path = join(robot, leaving, pose[None], *np.array([[end[0].imag], [lift], [kick]]))[0]
    return path, float(robot.phase @ (pose - leaving.pose))


def full_dynamics(robot, path, span, speed):
    """Integrate all of MuJoCo's equations of motion, with the stance ball pinned and torques that hold the path.

    Returns θ'² at the end, and the torques and ground forces on the way.
    """
    model = mujoco.MjModel.from_xml_string(robot.xml)
    data, size, ball = mujoco.MjData(model), model.nv, model.geom("left_foot")
    curves = [np.polynomial.polynomial.polyder(path, order) / span**order for order in range(3)]
    phase, first = np.append([0, 0], robot.phase), robot.phase @ path[0]

    def solve(state):
        data.qpos, data.qvel = state[:size], state[size:]
        mujoco.mj_forward(model, data)
        inertia, jacobian, turning = np.zeros((size, size)), np.zeros((3, size)), np.zeros((3, size))
        mujoco.mj_fullM(model, data, inertia)
        mujoco.mj_jac(model, data, jacobian, None, data.geom_xpos[ball.id], ball.bodyid[0])
        mujoco.mj_jacDot(model, data, turning, None, data.geom_xpos[ball.id], ball.bodyid[0])
        _, slope, curve = (np.polynomial.polynomial.polyval((phase @ data.qpos - first) / span, c)[1:] for c in curves)
        motors = np.eye(size)[3:]
        held = np.vstack([jacobian[::2], motors - np.outer(slope, phase)])
        system = np.block([[inertia, -jacobian[::2].T, -motors.T], [held, np.zeros((size - 1, size - 1))]])
        wanted = np.concatenate([-data.qfrc_bias, -turning[::2] @ data.qvel, curve * (phase @ data.qvel) ** 2])
        return np.linalg.solve(system, wanted)

    def landed(_, state):
        return phase @ state[:size] - first - span

    landed.terminal = True
    start = np.concatenate(robot.place(path[0], curves[1][0] * np.sqrt(speed)))
    run = solve_ivp(lambda _, y: np.append(y[size:], solve(y)[:size]), (0, 3), start, events=landed, max_step=0.004)
    assert run.status == 1
    forces = np.array([solve(state)[size:] for state in run.y.T])
    return (phase @ run.y[size:, -1]) ** 2, forces[:, 2:], forces[:, :2]


@pytest.mark.parametrize("speed", [1.0, 1.8])
def test_the_closed_form_agrees_with_the_full_dynamics(robot, speed):
    path, span = constraint(robot, (0.35 - 0.02j, 0.1, 0.55), (0.42 + 0.04j, 0.2, 0.6))
    samples, _ = zero_dynamics(robot.links, robot.foot_shapes, path, span, 257)
    closed = samples["gain"][-1] * speed + samples["offset"][-1]
    assert closed == pytest.approx(full_dynamics(robot, path, span, speed)[0], rel=1e-4)
    assert np.gradient(samples["alpha"], span / 256)[1:-1] == pytest.approx(samples["beta"][1:-1], abs=0.02)


def test_at_its_top_speed_a_primitive_just_reaches_its_limit(robot):
    path, span = constraint(robot, (0.35 + 0j, 0.1, 0.55), (0.38 + 0j, 0.1, 0.55))
    solved = zero_dynamics(robot.links, robot.foot_shapes, path, span, 129)
    _, torques, _ = full_dynamics(robot, path, span, speed_limits(robot.links, *solved, 0.9, np.inf)[1])
    assert np.abs(torques / robot.links["torque_max"][3:]).max() == pytest.approx(0.9, rel=0.01)
    _, _, ground = full_dynamics(robot, path, span, speed_limits(robot.links, *solved, np.inf, 0.4)[1])
    assert np.abs(ground[:, 0] / ground[:, 1]).max() == pytest.approx(0.4, rel=0.01)


def test_constraints_that_share_a_landing_are_invariant_through_its_impact(robot):
    shared = 0.4 + 0.03j, 0.2, 0.58
    first, span = constraint(robot, (0.3 + 0j, 0.0, 0.5), shared)
    second, next_span = constraint(robot, shared, (0.35 - 0.04j, 0.1, 0.5), 0.08, -0.1)
    qpos, qvel = robot.place(first.sum(axis=0), np.arange(len(first)) @ first / span)
    delta = through_impact(robot, landing_pose(robot, *shared))[1]
    assert robot.pose_of(qpos, RIGHT) == pytest.approx(second[0])
    assert robot.pose_of(robot.impact(qpos, qvel, RIGHT)[0], RIGHT) == pytest.approx(delta * second[1] / next_span)


def test_the_tree_search_finds_what_a_linear_scan_finds(robot):
    library, rng = cache.shared_library(robot, SMALL.design(robot)), np.random.default_rng(1)
    found = 0
    for first, last in zip(library.groups[:-1], library.groups[1:], strict=True):
        group, speed = library.primitives[first:last], rng.uniform(0.2, 1.2)
        passes = group["critical_gain"] * speed + group["critical_offset"] >= SMALL.critical_speed**2
        answer = tree_search(library.primitives["threshold"], first, last, speed)
        assert np.flatnonzero(passes).tolist() == list(range(answer + 1 - first))
        assert sorted(library.by_energy[first:last]) == list(range(first, last))
        scan = [i for i in range(first, last) if library.demands[i] <= speed]
        assert tree_search(library.demands, first, last, speed) == max(scan, default=first - 1)
        found += 0 < passes.sum() < len(group)
    assert found > 5


def test_primitives_that_break_a_limit_are_dropped(five_link):
    def size(**limits):
        return len(cache.load_library(five_link, replace(SMALL, **limits).design(five_link)).primitives)

    free = size(torque_share=None, friction=None)
    assert size(torque_share=0.4, friction=None) < 0.8 * free
    assert size(torque_share=None, friction=0.15) < 0.8 * free
    with pytest.raises(BadInput, match="can make no step"):
        size(torque_share=0.01)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: b"not an archive",
        lambda data: data[:50_000] + bytes([data[50_000] ^ 1]) + data[50_001:],
    ],
)
def test_a_damaged_cache_is_rebuilt(five_link, damage):
    design, heard = SMALL.design(five_link), []
    whole, file = cache.load_library(five_link, design), cache.library_file(five_link, design)
    file.write_bytes(damage(file.read_bytes()))
    with hearing_progress(heard.append):
        rebuilt = cache.load_library(five_link, design)
        assert "building the library of primitives, 50%" in heard
        heard.clear()
        reloaded = cache.load_library(five_link, design)
    assert not heard
    for name, array in vars(whole).items():
        assert np.array_equal(array, getattr(rebuilt, name))
        assert np.array_equal(array, getattr(reloaded, name))


def test_the_cache_is_keyed_by_model_and_settings_and_may_be_unwritable(five_link, tmp_path, monkeypatch):
    (tmp_path / "heavy.xml").write_text(five_link.xml.replace('mass="12"', 'mass="13"'))
    pairs = (five_link, SMALL), (load_robot(tmp_path / "heavy.xml"), SMALL), (five_link, replace(SMALL, friction=0.5))
    assert len({cache.library_file(robot, planner.design(robot)) for robot, planner in pairs}) == 3
    monkeypatch.setenv("HARNESS_CACHE", str(tmp_path / "heavy.xml"))
    with pytest.warns(UserWarning, match="HARNESS_CACHE"):
        assert len(cache.load_library(five_link, SMALL.design(five_link)).primitives)


def test_a_walker_crosses_steps_and_a_gap_planning_at_every_footstep(robot, tmp_path):
    terrain = Walkway(level=2, rise=0.03 if robot.name == "five_link" else 0.015).generate(0)
    trial = run_trial(make_task(robot, terrain), Primitives(), VirtualConstraint())
    result = trial.result
    assert (result.outcome, result.leg_strikes) == ("success", 0)
    assert result.com_rmse_m < 0.01
    # A first step is bent to the measured state, which can use up its margin of friction.
    assert {name for name, check in result.audit.items() if not check["ok"]} <= {"friction_cone"}
    alone = trial.rollout.foot_contact[trial.rollout.foot_contact.sum(axis=1) == 1, 0]
    assert result.replans["count"] == pytest.approx(np.count_nonzero(np.diff(alone)), abs=1)

    trial.save(tmp_path / "trial")
    assert Trial.load(tmp_path / "trial").plan.duration == pytest.approx(result.crossing_time_s)


@pytest.mark.parametrize("search", ["energy", "best_first"])
def test_one_plan_for_the_whole_course_passes_the_audit(five_link, search):
    task = make_task(five_link, Walkway(level=3).generate(1))
    plan = Primitives(search=search, replan=False).plan(task, RNG)
    assert plan.com[-1, 0] > task.goal_x
    assert plan.info["nodes"] >= len(plan.info["step_lengths"])
    assert [name for name, check in audit(task, plan).items() if not check.report()["ok"]] == []
    weightless = edited(plan, "left", force=lambda force: 0.8 * force)
    assert not audit(task, weightless)["force_balance"].report()["ok"]


@pytest.mark.parametrize("steps", [1, 3, 8])
def test_on_level_ground_the_heuristic_evaluates_one_node_a_step(five_link, steps):
    plan = Primitives(lookahead=steps).plan(make_task(five_link, Flat().generate(0)), RNG)
    assert plan.info["nodes"] == len(plan.info["step_lengths"]) == steps


def test_a_thin_fence_is_seen_between_footholds(five_link):
    fence = Terrain([0, 1, 1, 1.002, 1.002, 3], [0, 0, 0.4, 0.4, 0, 0])
    with pytest.raises(NoPlan, match="no way past") as failure:
        Primitives().plan(make_task(five_link, fence), RNG)
    assert 0.6 < failure.value.x < 1.0


def test_a_wall_that_comes_into_view_is_judged_by_the_simulation(five_link):
    task = make_task(five_link, Step(length=6, height=0.5, at=4).generate(0))
    result = run_trial(task, Primitives(max_nodes=200), VirtualConstraint()).result
    assert result.outcome in ("fall", "stalled")
    assert (result.planned, result.planned_throughout, result.gave_up["stage"]) == (True, False, "search")
    assert 1 < result.gave_up["where"] < 4
    assert 0 < result.replans["failed"] < result.replans["count"]


def test_the_standard_grid_crosses_level_5_with_its_tallest_steps(five_link):
    setup = Setup(configure(["robot=five_link", "terrain.level=5"]))
    rises = np.concatenate([np.diff(setup.task(seed).terrain.z) for seed in range(5)])
    assert ((rises > 0.14) & (rises < 0.15)).any()
    assert sum(setup.run(seed).result.outcome == "success" for seed in range(5)) >= 4
    assert Primitives(step_lengths=(0.15, 0.3)).design(five_link).max_height < 0.15


def test_the_published_compass_gait_plans_with_straight_legs_at_each_landing():
    setup = Setup(
        configure(["robot=compass_gait", "planner=primitives_paper", "terrain.level=0", "planner.max_height=0"])
    )
    assert [share for _, share in setup.planner.design(setup.robot).postures] == [0.5]
    assert len(setup.planner.plan(setup.task(0), RNG).info["step_lengths"]) == 5


def test_the_controller_goes_by_phase_and_not_by_time(five_link):
    task = make_task(five_link, Flat().generate(0))
    plan = Primitives(replan=False).plan(task, RNG)
    timely, late = (run_trial(task, Given(p), VirtualConstraint()) for p in (plan, edited(plan, time=lambda t: 3 * t)))
    assert timely.result.outcome == "success"
    assert np.array_equal(timely.rollout.qpos, late.rollout.qpos)


@pytest.mark.parametrize(
    ("overrides", "chosen"),
    [
        ("planner=primitives robot=five_link terrain.level=2", ("primitives", "virtual_constraint", "walkway")),
        ("robot=compass_gait", ("primitives", "virtual_constraint", "low_walkway")),
        ("controller=pd terrain=gaps robot=five_link", ("primitives", "pd", "gaps")),
    ],
)
def test_a_robot_brings_its_defaults_and_a_choice_wins(overrides, chosen):
    names = Setup(configure(overrides.split())).job.names
    assert (names["planner"], names["controller"], names["terrain"]) == chosen


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("planner=primitives", "robot=five_link or robot=compass_gait"),
        ("controller=virtual_constraint", "robot=five_link or robot=compass_gait"),
        ("robot=five_link controller=qp", "planner=primitives and controller=virtual_constraint"),
        ("robot=compass_gait planner=decoupled", "planner=primitives and controller=virtual_constraint"),
        ("robot=five_link planner.step_lengths=[]", "at least one value"),
        ("robot=five_link planner.step_lengths=[2]", "at most at 0.72 m"),
        ("robot=five_link planner.height_spacing=0.0002", "the limit is 5,000,000"),
        ("robot=five_link planner.lookahead=0", "from 1 to 100"),
    ],
)
def test_what_cannot_work_is_refused(overrides, words):
    with pytest.raises(BadInput, match=words):
        Setup(configure(overrides.split()))


def test_the_experiment_draws_the_papers_figures_and_the_heuristic_saves_nodes(tmp_path):
    summary = Setup(configure(["experiment=manchester_walkers", "study.level=1"])).study.run(tmp_path)
    assert [file.name[:8] for file in sorted(tmp_path.glob("*.png"))] == [f"figure_{n}" for n in range(3, 8)]
    rows = {tuple(cells[:2]): cells[2:] for cells in map(str.split, summary.splitlines()[1:7])}
    assert rows["step_up", "energy"][0] == rows["step_up", "best_first"][0] == "success"
    assert int(rows["step_up", "energy"][-1]) < 10 < 100 < int(rows["step_up", "best_first"][-1])
