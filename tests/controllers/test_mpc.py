"""The predictive controller, and the parts of its optimiser against MuJoCo and closed forms."""

import numpy as np
import pytest
from support import Given, edited

from controllers.mpc import WholeBodyMPC
from controllers.mpc.estimate import estimate
from harness import Perturb, run_trial
from harness.core import FootTrack, Plan, State, Terrain, make_task
from harness.core.reference import stay_put
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.judge.question import PlanarQuestion
from harness.search.optimiser import Optimiser
from harness.search.planar.problem import PlanarProblem
from harness.search.planar.swings import with_clear_swings
from harness.search.riccati import sweep_back
from harness.sim.simulation import Simulation
from planners.decoupled import Decoupled


def test_it_follows_a_plan_up_a_step_from_measured_states_under_perturbation(cheetah):
    task = make_task(cheetah, Terrain([0, 0.55, 0.55, 1.2], [0, 0, 0.12, 0.12]))
    result = run_trial(task, Decoupled(), WholeBodyMPC(), seed=1, perturb=Perturb.realistic(push_time_s=0.6)).result
    assert (result.outcome, result.followed, result.leg_strikes) == ("success", True, 0)


def test_it_repeats_exactly_and_stands_for_as_long_as_it_is_watched(cheetah, flat_task):
    task = make_task(cheetah, flat_task.terrain, goal_x=0.19)
    controller, push = WholeBodyMPC(horizon=0.2), Perturb(push_impulse=2.0, push_time_s=0.8)
    first, second = (run_trial(task, Given(stay_put(task, 0.1)), controller, perturb=push) for _ in range(2))
    assert first.result.outcome == "success"
    assert np.array_equal(first.rollout.qpos, second.rollout.qpos)


def test_it_follows_a_published_plan_that_qp_does_not_and_replays_its_search_until_it_is_pushed():
    setup = Setup(configure(["planner=decoupled_paper", "terrain.level=1", "task.goal_x=1.2"]))
    task, by_qp, controller = setup.task(0), setup.run(0), WholeBodyMPC()
    calm = run_trial(task, Given(by_qp.plan), controller).result
    pushed = run_trial(task, Given(by_qp.plan), controller, perturb=Perturb(push_impulse=2.0, push_time_s=0.3)).result
    assert (by_qp.result.followed, calm.followed, calm.outcome, pushed.outcome) == (False, True, "success", "success")
    assert calm.controller_info["search_followed"]
    assert calm.controller_info["optimisations"] < pushed.controller_info["optimisations"]


@pytest.mark.parametrize("effort", [0, 150])
def test_with_no_search_or_one_that_fails_it_stays_upright(flat_task, effort):
    time, standing = np.array([0, 0.1, 0.11, 0.3]), stay_put(flat_task, 0.3)
    leaping = edited(standing.resample(time), com=lambda com: com + np.outer(time > 0.1, (0.1, 0)))
    result = run_trial(flat_task, Given(leaping), WholeBodyMPC(effort=effort)).result
    assert (result.followed, result.outcome) == (False, "stalled")
    assert result.controller_info.get("search_followed") is (False if effort else None)


def test_its_model_foresees_what_the_simulation_does(main_task, main_trial):
    problem = PlanarProblem(PlanarQuestion.nominal(main_task, main_trial.plan), 0.5)
    optimiser, simulation = Optimiser(problem, 50), Simulation(main_task)
    optimiser.improve(0, 50, main_task.start, 2)
    for knot in range(50):
        added = optimiser.input_at(knot, simulation.measure())
        for tick in range(5):
            simulation.advance(problem.torque(knot, tick, added, simulation.measure()))
    assert optimiser.motion.points[:51, :7] == pytest.approx(simulation.rollout().qpos[::5], abs=1e-6)


def test_the_riccati_step_is_the_least_squares_solution():
    rng, knots, states, inputs = np.random.default_rng(0), 4, 3, 2
    slopes = rng.normal(size=(knots + 1, states, states + inputs))
    terms = rng.normal(size=(knots + 1, 8, states + inputs + 1))
    terms[-1, :, states:-1] = 0.0
    policy = np.zeros((knots + 1, inputs, states + 1))
    promise = sweep_back(slopes, terms.transpose(0, 2, 1) @ terms, np.full(states + inputs, 1e-12), policy, 0, knots)

    def residuals(choose):
        state, found = np.zeros(states), []
        for k in range(knots + 1):
            point = np.append(state, choose(k, state))
            state = slopes[k] @ point
            found += list(terms[k] @ np.append(point, 1.0))
        return np.array(found)

    still = residuals(lambda k, state: np.zeros(inputs))
    units = np.eye((knots + 1) * inputs).reshape(-1, knots + 1, inputs)
    effects = np.column_stack([residuals(lambda k, state, unit=unit: unit[k]) - still for unit in units])
    best = still + effects @ np.linalg.lstsq(effects, -still)[0]
    assert residuals(lambda k, state: policy[k] @ np.append(state, 1.0)) == pytest.approx(best, abs=1e-6)
    assert promise == pytest.approx(still @ still - best @ best)


@pytest.mark.parametrize(("drop", "touching", "side"), [(0.008, True, -1), (-0.008, True, -1), (0.008, False, 1)])
def test_a_foot_is_put_in_or_out_of_the_models_ground_as_its_sensor_says(flat_task, drop, touching, side):
    problem = PlanarProblem(PlanarQuestion.nominal(flat_task, stay_put(flat_task)), 0.1)
    optimiser, start = Optimiser(problem, 10), flat_task.start
    optimiser.improve(0, 10, start, 1)
    measured = State(0.0, start.qpos - drop * np.eye(7)[1], start.qvel, np.full(2, touching))
    fitted = estimate(problem.body, measured, optimiser.motion.points[5])
    gaps = flat_task.robot.kinematics(fitted.qpos).balls[:, 1] - 0.015
    assert ((side * gaps > 0) & (np.abs(gaps) < 0.001)).all()
    assert np.array_equal(fitted.qpos[:3], measured.qpos[:3])


def test_a_swing_through_a_block_is_led_over_it_and_a_clear_one_is_kept(cheetah):
    terrain, time = Terrain([0, 0.5, 0.5, 0.6, 0.6, 1], [0, 0, 0.1, 0.1, 0, 0]), np.linspace(0, 0.4, 201)
    share, still = ((time - 0.1) / 0.2).clip(0, 1), np.zeros((201, 2))
    arc, down = np.column_stack([0.3 * share, 0.04 * np.sin(np.pi * share)]), (share == 0) | (share == 1)
    feet = {"front": FootTrack(arc + np.array([0.4, 0]), still, down), "rear": FootTrack(arc, still, down)}
    plan = with_clear_swings(cheetah, terrain, Plan(time, still, 0 * time, still, 0 * time, feet))
    assert terrain.clearance(plan.feet["front"].position + np.array([0, 0.015])).min() > 0.015 - 1e-9
    assert plan.feet["front"].position[down] == pytest.approx(feet["front"].position[down])
    assert plan.feet["rear"].position == pytest.approx(arc)
