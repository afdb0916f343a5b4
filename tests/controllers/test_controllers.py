"""The controllers, on plans whose right answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from support import Given

from controllers.pd import JointPD
from controllers.qp import WholeBodyQP
from controllers.qp.regulator import solve_regulator
from harness import Perturb, run_trial
from harness.core import State, Terrain
from harness.core.reference import stay_put
from harness.judge.loop import execute
from harness.sim.simulation import Simulation
from planners.common.assembly import fill_swings, join
from planners.common.centroidal import CentroidalSettings, optimize_body
from planners.common.schedule import Phase, lay_knots


def test_the_regulator_settles_to_the_algebraic_riccati_solution():
    rows, dt, gyration, g = 600, 0.005, 0.03, 9.81
    feet, q, r = np.array([0.2 - 0.3j, -0.2 - 0.3j]), np.array([300, 400, 20, 1, 1, 0.1]), np.array([2.0, 1.0])
    rates = np.block([[np.zeros((3, 3)), np.eye(3)], [np.zeros((3, 6))]])
    rates[5, 0] = -g / gyration
    push = g * dt * np.array([[1, 0, 1, 0], [0, 1, 0, 1], np.array([0.3, 0.2, 0.3, -0.2]) / gyration])
    expected = solve_discrete_are(
        np.eye(6) + dt * rates, np.vstack([dt / 2 * push, push]), dt * np.diag(q), dt * np.diag([*r, *r])
    )
    standing = np.tile(feet, (rows, 1)), np.full((rows, 2), 0.5j), np.ones((rows, 2), bool)
    prices = solve_regulator(np.arange(rows) * dt, np.zeros((rows, 6)), *standing, gyration, q, r)
    assert prices[0, :, :6] == pytest.approx(expected[3:], abs=1e-6)
    assert prices[0, :, 6] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("controller", [WholeBodyQP, JointPD])
def test_standing_recovers_from_a_push(flat_task, controller):
    push = Perturb(push_impulse=2.0, push_time_s=0.1)
    trial = run_trial(flat_task, Given(stay_put(flat_task)), controller(), perturb=push)
    assert trial.result.com_peak_error_m > 0.002
    assert trial.rollout.qpos[-1, :3] == pytest.approx(flat_task.start.qpos[:3], abs=0.01)


@pytest.mark.parametrize("error", [-0.02, 0.015], ids=["late", "early"])
def test_feet_land_on_ground_that_is_not_where_it_was_planned(flat_task, flat_trial, error):
    real = replace(flat_task, terrain=Terrain([0, 0.42, 0.45, 1.2], [0, 0, error, error]))
    assert execute(flat_task, flat_trial.plan, WholeBodyQP(), Simulation(real)).outcome == "success"


def test_a_hop_flies_and_lands(flat_task):
    robot, terrain = flat_task.robot, flat_task.terrain
    start = np.append(robot.kinematics(flat_task.start.qpos).com, 0)
    feet, end = np.array([0.38, 0j]), start + np.array([0.3, 0, 0])
    phases = [
        Phase(feet, (True, True), (0.2, 0.5), 8, start),
        Phase(feet + 0.3, (False, False), (0.25, 0.3), 6, end),
        Phase(feet + 0.3, (True, True), (0.2, 0.5), 8, end),
    ]
    knots = lay_knots(robot, terrain, phases, start)
    motion = optimize_body(robot, terrain, knots, np.zeros(3), CentroidalSettings())
    plan = join(robot, [fill_swings(robot, terrain, knots, motion, 0.04, 0.02)], {})
    trial = run_trial(replace(flat_task, goal_x=end[0]), Given(plan), WholeBodyQP())
    assert trial.result.outcome == "success"
    assert trial.result.com_peak_error_m < 0.03
    assert (~trial.rollout.foot_contact.any(axis=1)).sum() * 0.002 > 0.2


def test_an_infeasible_qp_is_counted_and_keeps_the_torque_limits(flat_task):
    controller = WholeBodyQP()
    controller.reset(flat_task, stay_put(flat_task))
    skidding = np.array([100.0, 0, 0, 0, 0, 0, 0])  # no motor could bring these feet to rest as asked
    torque = controller.act(State(0.0, flat_task.start.qpos.copy(), skidding, np.ones(2, bool)))
    assert controller.info() == {"qp_fallbacks": 1}
    assert (np.abs(torque) <= np.array([36, 56, 36, 56]) + 1e-6).all()
