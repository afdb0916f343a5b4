"""Each outcome comes when it should, and only then."""

import time
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from support import Constant, Given, edited

from controllers.qp import WholeBodyQP
from harness import Perturb, run_trial
from harness.core import NoPlan, State, Terrain, make_task
from harness.core.reference import stay_put
from harness.judge.verdict import Referee
from harness.sim.simulation import Simulation


def test_the_main_job_succeeds_by_mujocos_own_account(main_trial):
    result, rollout = main_trial.result, main_trial.rollout
    model = mujoco.MjModel.from_xml_string(main_trial.scene)
    data, errors = mujoco.MjData(model), []
    for now, qpos, qvel in zip(rollout.time, rollout.qpos, rollout.qvel, strict=True):
        data.qpos, data.qvel = qpos, qvel
        mujoco.mj_forward(model, data)
        assert model.geom("trunk").id not in data.contact.geom
        if now <= main_trial.plan.duration:
            planned = [np.interp(now, main_trial.plan.time, axis) for axis in main_trial.plan.com.T]
            errors.append(data.body("trunk").subtree_com[::2] - planned)
    assert result.outcome == "success"
    assert rollout.time[-1] == pytest.approx(main_trial.plan.duration + 1, abs=0.002)
    assert abs(data.body("trunk").subtree_com[0] - 2.06) < 0.15
    assert {model.geom("front_foot").id, model.geom("rear_foot").id} <= set(data.contact.geom.ravel())
    assert result.com_rmse_m == pytest.approx(np.sqrt(np.mean(np.sum(np.square(errors), axis=1))), rel=0.05)
    assert result.com_rmse_m < 0.01
    assert sum(result.stage_times_s.values()) == pytest.approx(result.solve_time_s)


def test_zero_torque_is_a_fall(flat_task, flat_trial):
    result = run_trial(flat_task, Given(flat_trial.plan), Constant(np.zeros(4))).result
    assert (result.outcome, result.planned) == ("fall", True)
    assert result.cause["when"] < 1
    assert result.cause["violation"] is None  # the plan was sound
    assert result.leg_strikes >= 2


def test_a_plan_through_a_wall_falls_at_the_wall(cheetah, flat_trial):
    task = make_task(cheetah, Terrain([0, 0.7, 0.7, 0.75, 0.75, 1.2], [0, 0, 0.6, 0.6, 0, 0]))
    result = run_trial(task, Given(flat_trial.plan), WholeBodyQP()).result
    assert result.outcome == "fall"
    assert result.cause["where"] < 0.7
    assert result.cause["violation"]["check"].endswith("_clearance")
    assert not result.audit["trunk_clearance"]["ok"]


@pytest.mark.parametrize(
    ("ahead", "outcome"), [(1.0, "stalled"), (0.16, "stalled"), (0.14, "success"), (-0.16, "stalled")]
)
def test_a_plan_that_never_leaves_succeeds_only_if_the_goal_is_there(flat_task, ahead, outcome):
    plan = stay_put(flat_task)
    result = run_trial(replace(flat_task, goal_x=plan.com[0, 0] + ahead), Given(plan), WholeBodyQP()).result
    assert result.outcome == outcome
    assert result.leg_strikes == 0


def test_toppling_just_after_arriving_is_a_fall(flat_task):
    plan = stay_put(flat_task)
    shove = Perturb(push_impulse=40, push_time_s=plan.duration + 0.1)
    trial = run_trial(replace(flat_task, goal_x=plan.com[0, 0]), Given(plan), WholeBodyQP(), perturb=shove)
    assert trial.result.outcome == "fall"


@pytest.mark.parametrize(
    ("lift", "speed", "pitch", "outcome"),
    [(0, 0, 0, "success"), (0.05, 0, 0, None), (0, 0.4, 0, None), (1, 0, 1.51, "fall"), (1, 0, -1.49, None)],
)
def test_arriving_means_standing_slow_and_upright(cheetah, lift, speed, pitch, outcome):
    task = make_task(cheetah, Terrain([0, 1], [0, 0]), goal_x=0.2, start_speed=speed)
    qpos = task.start.qpos + np.array([0, lift - 2e-4, pitch, 0, 0, 0, 0])
    task = replace(task, start=State(0.0, qpos, task.start.qvel, task.start.contact))
    simulation = Simulation(task)
    simulation.advance([0, -6, 0, -6])
    verdict = Referee(task, simulation).look()
    assert (verdict and verdict.outcome) == outcome


class Raises:
    def __init__(self, error):
        self.error = error

    def plan(self, task, rng):
        raise self.error


@pytest.mark.parametrize(
    ("error", "outcome", "words"),
    [
        (NoPlan("sample", "a wall", 0.7), "no_plan", "sample: a wall"),
        (ZeroDivisionError("oops"), "error", "ZeroDivisionError: oops"),
        (SystemExit(0), "error", "SystemExit"),
    ],
)
def test_what_a_planner_raises_becomes_an_outcome(flat_task, error, outcome, words):
    trial = run_trial(flat_task, Raises(error), WholeBodyQP())
    assert (trial.result.outcome, trial.result.planned, trial.rollout) == (outcome, False, None)
    assert words in trial.result.cause["what"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda plan: None, "NoneType, not a Plan"),
        (lambda plan: edited(plan, com=lambda com: com + np.array([1.0, 0])), "centre of mass is off"),
        (lambda plan: edited(plan, com_vel=lambda speed: speed + 1), "velocity is off"),
        (lambda plan: edited(plan, "rear", position=lambda at: at - np.array([0.1, 0])), "rear foot is off"),
        (lambda plan: replace(plan, feet={"left": plan.feet["front"]}), "feet are left"),
        (lambda plan: edited(plan, pitch=lambda pitch: pitch * np.nan), "pitch is not a finite number"),
        (lambda plan: edited(plan, time=lambda times: times * 1e9), "the limit is"),
    ],
)
def test_what_is_not_a_plan_from_the_start_is_no_plan(flat_task, spoil, words):
    class Spoiler:
        def plan(self, task, rng):
            return spoil(stay_put(task))

    result = run_trial(flat_task, Spoiler(), WholeBodyQP()).result
    assert result.outcome == "no_plan"
    assert words in result.cause["what"]


def test_a_late_plan_is_a_timeout(flat_task):
    class Slow:
        def plan(self, task, rng):
            time.sleep(0.05)
            return stay_put(task)

    assert run_trial(flat_task, Slow(), WholeBodyQP(), time_limit_s=0.01).result.outcome == "timeout"


@pytest.mark.parametrize("torque", [[np.nan, 0, 0, 0], [0, 0, 0], None])
def test_a_broken_controller_is_an_error(flat_task, torque):
    assert run_trial(flat_task, Given(stay_put(flat_task)), Constant(torque)).result.outcome == "error"


def test_divergence_is_an_error_and_leaves_no_log(flat_task, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blast = Perturb(push_impulse=1e14, push_time_s=0.1)
    trial = run_trial(flat_task, Given(stay_put(flat_task)), WholeBodyQP(), perturb=blast)
    assert trial.result.outcome == "error"
    assert "diverged" in trial.result.cause["what"]
    assert not list(tmp_path.iterdir())
