"""Receding horizon in the trial loop, with planners that know nothing of walkers."""

from dataclasses import replace

import numpy as np
import pytest
from support import Given, edited

from controllers.qp import WholeBodyQP
from harness import Perturb, Trial, run_trial
from harness.core import NoPlan, report_progress
from harness.core.reference import stay_put
from harness.judge import verdict


class Stander:
    """Plans to stand for 0.3 s, and asks again every 0.2 s. `later` makes all its plans but the first."""

    def __init__(self, replans, later=lambda task: stay_put(task, 0.3)):
        self.replans, self.later, self.starts = replans, later, []

    def plan(self, task, rng):
        self.starts.append(task.start)
        return stay_put(task, 0.3) if len(self.starts) == 1 else self.later(task)

    def replan_due(self, task, state):
        assert task.start is self.starts[-1]
        return state.time >= 0.2 and len(self.starts) <= self.replans


class Watched(WholeBodyQP):
    times = ()

    def act(self, state):
        self.times += (state.time,)
        return super().act(state)


@pytest.fixture(scope="module")
def here(flat_task):
    return replace(flat_task, goal_x=0.2)


def refuse(task):
    raise NoPlan("search", "nothing fits")


def test_each_replan_starts_from_the_measured_state_and_moves_the_deadline(here, tmp_path):
    planner, controller = Stander(3), Watched()
    trial = run_trial(here, planner, controller)
    replans = trial.result.replans

    assert (trial.result.outcome, trial.result.cause["when"]) == ("success", pytest.approx(0.9, abs=0.003))
    assert trial.rollout.time[-1] == pytest.approx(0.6 + 0.3 + 1.0, abs=0.003)
    assert [entry["when"] for entry in replans["log"]] == pytest.approx([0.2, 0.4, 0.6])
    assert (replans["count"], replans["failed"]) == (3, 0)
    assert replans["max_latency_s"] == max(entry["latency_s"] for entry in replans["log"]) > 0
    for start, row in zip(planner.starts, (0, 100, 200, 300), strict=True):
        assert start.time == 0
        assert np.array_equal(start.qpos, trial.rollout.qpos[row])
    assert controller.times[-950:][98:102] == pytest.approx([0.196, 0.198, 0.0, 0.002])

    trial.save(tmp_path / "trial", figure=False)
    saved = Trial.load(tmp_path / "trial")
    assert saved.result.replans == replans
    assert saved.plan.duration == pytest.approx(0.9)
    measured = here.robot.kinematics(trial.rollout.qpos[200]).com
    assert saved.plan.resample([0, 0.4]).com[1] == pytest.approx(measured, abs=1e-8)


def test_a_planner_without_the_hook_has_no_replans(flat_trial):
    assert flat_trial.result.replans is None


@pytest.mark.parametrize("later", [refuse, lambda task: None, lambda task: edited(stay_put(task), com=lambda c: c + 1)])
def test_a_failed_replan_leaves_the_verdict_to_the_simulation(here, later):
    trial, alone = (run_trial(here, p, WholeBodyQP()) for p in (Stander(2, later), Given(stay_put(here, 0.3))))
    assert (trial.result.outcome, trial.result.planned) == ("success", True)
    assert np.array_equal(trial.rollout.qpos, alone.rollout.qpos)
    assert (trial.result.replans["count"], trial.result.replans["failed"]) == (2, 2)
    assert all(entry["failure"] for entry in trial.result.replans["log"])
    assert "2 of 2 replans found no plan" in " ".join(trial.result.notes)


def test_a_crash_in_a_replan_is_an_error_that_keeps_the_run_so_far(here):
    trial = run_trial(here, Stander(1, lambda task: 1 / 0), WholeBodyQP())
    assert trial.result.outcome == "error"
    assert trial.rollout.time[-1] == trial.plan.duration == pytest.approx(0.2)
    assert "ZeroDivisionError" in trial.result.replans["log"][0]["failure"]


def test_the_audit_covers_later_plans_at_their_own_times(here):
    def pulling(task):
        return edited(stay_put(task, 0.3), "front", force=lambda force: -force)

    report = run_trial(here, Stander(1, pulling), WholeBodyQP()).result.audit["pulling"]
    assert (report["ok"], report["part"], report["when"]) == (False, "front", pytest.approx(0.2))


def test_replanning_for_ever_still_ends(flat_task, monkeypatch):
    monkeypatch.setattr(verdict, "POLICY_TIME", 0.7)
    monkeypatch.setattr(verdict, "POLICY_TIME_PER_METRE", 0.0)
    result = run_trial(flat_task, Stander(10**6), WholeBodyQP()).result
    assert (result.outcome, result.replans["count"]) == ("stalled", 3)


def test_prepare_can_report_progress(here):
    class Slow(Given):
        def prepare(self, task):
            report_progress("planning")

    heard = []
    run_trial(here, Slow(stay_put(here, 0.1)), WholeBodyQP(), on_phase=heard.append)
    assert heard == ["preparing: planning", "planning", "simulating"]


def test_a_hook_that_asks_is_shown_the_plan_on_its_own_clock_after_a_failed_replan(flat_task, flat_trial):
    errors = []

    class Watcher(Given):
        def plan(self, task, rng):
            return refuse(task) if errors else super().plan(task, rng)

        def replan_due(self, task, state, plan):
            errors.append(plan.com[plan.row_at(state.time), 0] - task.robot.kinematics(state.qpos).com[0])
            return state.time >= 0.7

    trial = run_trial(flat_task, Watcher(flat_trial.plan), WholeBodyQP())
    assert trial.result.replans["failed"] > 3
    assert np.abs(errors).max() < 0.02


def test_a_planner_that_never_plans_to_the_goal_gave_up_at_its_first_refusal(flat_task):
    result = run_trial(flat_task, Stander(2, refuse), WholeBodyQP()).result
    assert (result.outcome, result.planned, result.planned_throughout) == ("stalled", True, False)
    where = pytest.approx(0.19, abs=0.02)
    assert result.gave_up == {
        "what": "search: nothing fits",
        "when": pytest.approx(0.2),
        "where": where,
        "stage": "search",
    }


def test_a_refusal_is_no_giving_up_if_a_plan_follows_it_or_one_led_to_the_goal(flat_task, flat_trial):
    answers = iter([refuse, lambda task: stay_put(task, 0.3)])
    relenting = run_trial(flat_task, Stander(2, lambda task: next(answers)(task)), WholeBodyQP()).result

    class Finished(Stander):
        def plan(self, task, rng):
            self.starts.append(task.start)
            return refuse(task) if len(self.starts) > 1 else flat_trial.plan

    fallen = run_trial(flat_task, Finished(1), WholeBodyQP(), perturb=Perturb(push_impulse=60, push_time_s=0.3)).result
    for result in (relenting, fallen):
        assert result.outcome != "success"
        assert (result.replans["failed"], result.gave_up, result.planned_throughout) == (1, None, True)
